"""Plots, with the `plot` extra. Each draws into `ax`, or into a new figure, and returns the axes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import methods
from .api.alignment import Alignment
from .api.result import record_of
from .batch.matrices.matrix import Matrix
from .writing import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["along_alignment", "curvature", "gap_sweep", "heat_map", "probabilities", "variability"]


def along_alignment(alignment: Alignment, ax: Axes | None = None) -> Axes:
    """Each column's spread, with its confidence behind it and the strict core below."""
    return plots.along_alignment(record_of(alignment), ax)


def heat_map(result: Matrix | Alignment, ax: Axes | None = None) -> Axes:
    """The TM-scores of a matrix, or within a family, ordered by the tree beside them."""
    if isinstance(result, Alignment):
        return plots.family_heat_map(record_of(result), ax)
    return plots.heat_map(
        result.tm_score, result.names, result.column_names, ax, with_tree=result.within_one_set
    )


def probabilities(pair: Alignment, ax: Axes | None = None) -> Axes:
    """The probability of each pair of residues, from method `posterior` or `fuzzy`."""
    return plots.probabilities(record_of(pair), ax)


def gap_sweep(sweep: methods.GapSweep, ax: Axes | None = None) -> Axes:
    """RMSD against aligned length, from `Fuzzy.gap_sweep`."""
    return plots.gap_sweep(sweep, ax)


def curvature(alignment: Alignment, ax: Axes | None = None) -> Axes:
    """The first twelve members' curvature, one above the other, with the landmarks or gap-free columns joined."""
    return plots.curvature(record_of(alignment), ax)


def variability(alignment: Alignment, ax: Axes | None = None) -> Axes:
    """Each landmark's residual standard deviation, from method `affine`, over the first chain's helices and strands."""
    return plots.variability(record_of(alignment), ax)
