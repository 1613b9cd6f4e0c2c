"""Each method's frozen options, and the record that it leaves in `details`. `__init__.pyi` lists them.

`posterior` seeks what a curator would align, and `tm` the highest TM-score. The other five follow their papers.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
