"""Protein structure alignment.

Public are the names in `__all__` here, in `structalign.methods` and in `structalign.plot`.
"""

from typing import TYPE_CHECKING

from ._lazy import lazy_exports
from ._native import __version__

__all__ = [
    "Alignment",
    "Chain",
    "Cluster",
    "EvaluationDetails",
    "Hit",
    "Hits",
    "Library",
    "Matrix",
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
    "evaluate",
    "load",
    "load_chains",
    "load_models",
    "matrix",
    "methods",
    "plot",
    "read_matrix",
    "read_result",
    "search",
    "superpose",
]

if TYPE_CHECKING:
    from . import methods, plot
    from .aligning import align, align_multiple
    from .alignment import Alignment, PairAlignment
    from .batch.library import Library
    from .batch.matrix import matrix
    from .batch.matrix_files import read_matrix
    from .batch.search import Hit, Hits, search
    from .batch.table import Cluster, Matrix
    from .chain import Chain
    from .errors import StructAlignError, StructAlignWarning
    from .evaluation import EvaluationDetails, evaluate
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
            "batch.library": "Library",
            "batch.matrix": "matrix",
            "batch.matrix_files": "read_matrix",
            "batch.search": "Hit Hits search",
            "batch.table": "Cluster Matrix",
            "chain": "Chain",
            "errors": "StructAlignError StructAlignWarning",
            "evaluation": "EvaluationDetails evaluate",
            "io.load": "load load_chains load_models",
            "methods": "methods",
            "plot": "plot",
            "results.stored": "read_result",
            "scores": "PairScores PairwiseScores Scores",
            "superposition": "superpose",
            "transform": "Transform",
        },
    )


def __dir__() -> list[str]:
    return __all__
