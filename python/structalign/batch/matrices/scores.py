"""The scores of all pairs, and what follows from them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.columns import Column
from ...base.errors import StructAlignError, listing, missing_extra
from ...base.memory import require_memory
from ...geometry.transform import Transform
from ...geometry.trees import average_linkage_newick, tm_distances
from ...methods.base import Method

if TYPE_CHECKING:
    import pandas

MATRIX_COLUMNS = {
    key: Column(key, style=style)
    for key, style in {
        "tm_score": ".4f",
        "tm_score_by_column": ".4f",
        "rmsd": ".2f",
        "n_aligned": "d",
        "identity": ".3f",
        "score": ".2f",
        "p_value": ".2e",
    }.items()
}
FIGURES, SIGNIFICANCE = tuple(MATRIX_COLUMNS)[:5], tuple(MATRIX_COLUMNS)[5:]


class Cluster(NamedTuple):
    """Indices into `names`. `members` starts with the representative."""

    representative: int
    members: tuple[int, ...]


class Linkage(NamedTuple):
    """What joins a member to its cluster's representative. Either of the last two takes the place of the first."""

    min_tm_score: float = 0.5
    max_p_value: float | None = None
    min_score: float | None = None

    @property
    def needs_significance(self) -> bool:
        return self.max_p_value is not None or self.min_score is not None

    def check(self) -> None:
        require_score(self.min_tm_score)
        if self.max_p_value is not None:
            require_score(self.max_p_value, "p-value")
        if self.min_score is not None and not (
            isinstance(self.min_score, Real) and math.isfinite(self.min_score)
        ):
            raise StructAlignError("The score threshold", f"{self.min_score!r} is not a number", "Give one")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScoreMatrix:
    """The fields are those of the public `Matrix`."""

    names: tuple[str, ...]
    column_names: tuple[str, ...]
    tm_score: Floats
    tm_score_by_column: Floats
    rmsd: Floats
    n_aligned: Ints
    identity: Floats
    transforms: Floats | None
    within_one_set: bool
    options: Method
    skipped: tuple[str, ...] = ()
    score: Floats | None = None
    p_value: Floats | None = None

    def __repr__(self) -> str:
        return f"<Matrix by {self.options.name}: {len(self.names):,} x {len(self.column_names):,}>"

    def transform(self, row: int, column: int) -> Transform:
        """The column's chain onto the row's."""
        if self.transforms is None:
            raise StructAlignError(repr(self), "its transforms were not kept", "Pass keep_transforms=True")
        return Transform.from_matrix(self.transforms[row, column])

    def distances(self) -> Floats:
        """1 less the mean of the two TM-scores."""
        self._require_one_set("distances")
        require_memory(
            24 * self.tm_score.size, f"Distances among {len(self.names):,} chains", "Write only pairs or npz"
        )
        return np.maximum(tm_distances(self.tm_score), 0)

    def to_newick(self) -> str:
        """The average-linkage tree of `distances`."""
        return average_linkage_newick(self.distances(), self.names)

    def clusters(
        self, min_tm_score: float = 0.5, *, max_p_value: float | None = None, min_score: float | None = None
    ) -> list[Cluster]:
        """Largest first. Each member reaches `min_tm_score` with its representative, by both lengths.

        With `max_p_value` or `min_score`, it meets those in place of a TM-score. The chain with the most such unclustered
        neighbours takes them, then the next.
        """
        self._require_one_set("clusters")
        linkage = Linkage(min_tm_score, max_p_value, min_score)
        linkage.check()
        neighbours, closeness = zip(*(self._linked(k, linkage) for k in range(len(self.names))), strict=True)
        # The fraction breaks ties by content, not by input order.
        merit = (
            np.array([len(linked) for linked in neighbours])
            + np.array(closeness) / 4
            + self.tm_score.mean(axis=1) / 4
        )
        clusters = []
        while merit[best := int(merit.argmax())] > -np.inf:
            members = [best, *(k for k in neighbours[best].tolist() if k != best and merit[k] > -np.inf)]
            for member in members:
                merit[neighbours[member]] -= 1
            merit[members] = -np.inf
            clusters.append(Cluster(best, tuple(members)))
        return clusters

    def to_pandas(self, figure: str | None = "tm_score") -> pandas.DataFrame:
        """One figure as a labelled square; with None, all of them with a row for each pair."""
        if figure is None:
            rows, columns = (
                np.triu_indices(len(self.names), 1)
                if self.within_one_set
                else np.indices(self.tm_score.shape).reshape(2, -1)
            )
            labels = {"row": np.array(self.names)[rows], "column": np.array(self.column_names)[columns]}
            return data_frame(
                labels | {name: getattr(self, name)[rows, columns] for name in figures_in(self)}
            )
        if figure not in figures_in(self):
            raise StructAlignError(
                f"Figure {figure!r}",
                "this matrix has no such figure",
                f"Choose from {listing(figures_in(self))}",
            )
        return data_frame(getattr(self, figure), index=list(self.names), columns=list(self.column_names))

    def _linked(self, row: int, linkage: Linkage) -> tuple[Ints, float]:
        """The row's neighbours, itself among them, and their mean TM-score."""
        both = np.minimum(self.tm_score[row], self.tm_score[:, row])
        linked = linkage.needs_significance | (both >= linkage.min_tm_score)
        if linkage.needs_significance:
            if self.score is None or self.p_value is None:
                raise StructAlignError(repr(self), "it has no scores or p-values", "Pass significance=True")
            if linkage.max_p_value is not None:
                linked &= self.p_value[row] <= linkage.max_p_value
            if linkage.min_score is not None:
                linked &= self.score[row] >= linkage.min_score
        linked[row] = True
        return np.flatnonzero(linked), float(both[linked].mean())

    def _require_one_set(self, wanted: str) -> None:
        if not self.within_one_set:
            raise StructAlignError(
                repr(self), f"two different sets give no {wanted}", "Compute the matrix of one set"
            )


def figures_in(table: ScoreMatrix) -> tuple[str, ...]:
    return FIGURES if table.score is None else FIGURES + SIGNIFICANCE


def data_frame(data: Any, **labels: Any) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError:
        raise missing_extra("to_pandas", "pandas") from None
    return pandas.DataFrame(data, **labels)


def require_score(value: float, what: str = "TM-score") -> None:
    if not isinstance(value, int | float | np.number) or not 0 <= value <= 1:
        raise StructAlignError(
            f"The {what} threshold", f"{value!r} is out of range", "Give a number from 0 to 1"
        )
