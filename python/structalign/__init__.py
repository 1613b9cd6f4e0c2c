"""Protein structure alignment.

Public are the names in `__init__.pyi` here and in `structalign.methods`, and those in `structalign.plot` and
`structalign.compat`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
