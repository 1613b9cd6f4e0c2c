"""The result of `search`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ...api.alignment import Alignment, PairAlignment
from ...base.columns import Table
from ...base.sequences import LazySequence
from ...model.views import as_chain
from ..matrices.scores import data_frame
from . import hit_files
from .hit_family import hit_family
from .hit_table import HitTable

if TYPE_CHECKING:
    import pandas

_Value = TypeVar("_Value")


class _Column(Generic[_Value]):
    """The value of that name in a hit's row."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, hit: Hit | None, owner: type | None = None) -> _Value:
        return self if hit is None else hit._values[self._name]  # type: ignore[return-value]


@dataclass(frozen=True)
class Hit:
    """After a search by TM-score, all that follows `index` is computed when first asked for.

    Attributes
    ----------
    name, source : str
        Of the target.
    tm_score, tm_score_target : float
        By the query's whole length, and by the target's.
    index : int
        The target's place among those searched.
    score : float
        The relatedness score: higher is better, and comparable between queries.
    e_value : float
        How many unrelated targets are expected to score as well.
    query_ranges, target_ranges : str
        Its pieces, in author numbers with insertion codes, as in `3-61,328-405A`. For a family, its columns from 1.
    query_length, target_length : int
    query_coverage, target_coverage : float
        The share of either chain that those pieces cover.
    lddt : float
        Among the aligned residues.
    plddt : float or None
        The mean of the target's aligned residues, if it is a prediction.
    description : str
        The target's title.
    """

    name: str
    tm_score: float
    tm_score_target: float
    rmsd: float
    n_aligned: int
    identity: float
    source: str
    index: int
    _table: HitTable = field(repr=False, compare=False)
    _rank: int = field(repr=False)

    score, e_value, lddt, plddt = (
        _Column[float](),
        _Column[float](),
        _Column[float](),
        _Column[float | None](),
    )
    query_ranges, target_ranges, description = _Column[str](), _Column[str](), _Column[str]()
    query_length, target_length = _Column[int](), _Column[int]()
    query_coverage, target_coverage = _Column[float](), _Column[float]()

    @cached_property
    def alignment(self) -> PairAlignment:
        """With the query, or a family's member that found it, as the fixed chain. Computed when first asked for."""
        return PairAlignment(self._table.alignment(self._table.matches[self._rank]))

    @property
    def query_range(self) -> tuple[int, int]:
        """The author's numbers of the first and last aligned residue; for a family, its columns from 1."""
        return self._values["query_start"], self._values["query_end"]

    @property
    def target_range(self) -> tuple[int, int]:
        return self._values["target_start"], self._values["target_end"]

    @cached_property
    def _values(self) -> dict[str, Any]:
        return self._table.values(self._table.matches[self._rank])


class Hits(LazySequence[Hit]):
    """One query's hits, best first. Also has the `query`, and the errors of `skipped` inputs."""

    def __init__(self, table: HitTable, skipped: Sequence[str]) -> None:
        self.query, self.skipped, self._table = as_chain(table.query.chain), tuple(skipped), table

    def __len__(self) -> int:
        return len(self._table)

    def _item(self, rank: int) -> Hit:
        match, targets = self._table.matches[rank], self._table.targets
        figures = match.tm_score, match.tm_score_target, match.rmsd, match.n_aligned, match.identity
        return Hit(
            targets.name(match.target),
            *figures,
            targets.record(match.target).source,
            match.target,
            self._table,
            rank,
        )

    def __repr__(self) -> str:
        if not self:
            return f"<Hits of {self.query.name}: none. {self._table.advice('max_e_value=', 'sensitivity=')}>"
        best = f"E-value {self[0].e_value:.1e}" if self._table.aligner.is_local else f"{self[0].tm_score:.3f}"
        return f"<Hits of {self.query.name}: {len(self):,}, the best {self[0].name} at {best}>"

    def _repr_html_(self) -> str:
        from ...writing.notebook import table_html

        return table_html(
            repr(self),
            hit_files.FIELDS,
            Table("", "", hit_files.COLUMNS, hit_files.records(self._table, 12)).cells(),
        )

    def align(self, threads: int | None = None) -> Alignment:
        """The query and the matching part of each target, aligned as a family. The query comes first.

        Examples
        --------
        >>> import structalign as sa
        >>> family = sa.search("examples/proteases/1eaw_A.pdb.gz", "examples/proteases", max_e_value=0.1).align()
        >>> family.to_text("a3m").count(">")
        3
        """
        return hit_family(self._table, threads)

    def to_pandas(self) -> pandas.DataFrame:
        return data_frame(hit_files.records(self._table), columns=hit_files.FIELDS)

    def to_text(self, format: str = "tsv") -> str:
        """As 'tsv' or 'html'; or in twelve columns as 'foldseek' (also named 'blast') or as BLAST's own 'blast6'."""
        return "".join(hit_files.lines([self._table], format))

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes `hits.tsv`, `hits.m8` and `hits.html`, all or none."""
        return hit_files.write([self._table], folder, self.skipped, [self.query.source])


def table_of(hits: Hits) -> HitTable:
    return hits._table
