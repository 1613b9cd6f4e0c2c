"""Protein structure alignment.

Public are the names in `__all__` here, in `structalign.methods` and in `structalign.plot`.
"""

from typing import TYPE_CHECKING

from ._lazy import lazy_exports
from ._native import __version__

__all__ = [
    "Alignment",
    "Chain",
    "PairAlignment",
    "PairScores",
    "PairwiseScores",
    "Scores",
    "StructAlignError",
    "StructAlignWarning",
    "Transform",
    "__version__",
    "align",
    "align_multiple",
    "load",
    "load_chains",
    "load_models",
    "methods",
    "read_result",
    "superpose",
]

if TYPE_CHECKING:
    from . import methods
    from .aligning import align, align_multiple
    from .alignment import Alignment, PairAlignment
    from .chain import Chain
    from .errors import StructAlignError, StructAlignWarning
    from .io.load import load, load_chains, load_models
    from .results.stored import read_result
    from .scores import PairScores, PairwiseScores, Scores
    from .superposition import superpose
    from .transform import Transform
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "aligning": "align align_multiple",
            "alignment": "Alignment PairAlignment",
            "chain": "Chain",
            "errors": "StructAlignError StructAlignWarning",
            "io.load": "load load_chains load_models",
            "methods": "methods",
            "results.stored": "read_result",
            "scores": "PairScores PairwiseScores Scores",
            "superposition": "superpose",
            "transform": "Transform",
        },
    )


def __dir__() -> list[str]:
    return __all__
