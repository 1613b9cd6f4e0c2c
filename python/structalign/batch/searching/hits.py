"""The result of `search`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ...api.alignment import PairAlignment
from ...base.columns import Table
from ...base.sequences import LazySequence
from ...model.views import as_chain
from ...writing.notebook import table_html
from ..matrices.scores import data_frame
from . import hit_files
from .hit_table import HitExtent, HitTable

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Hit:
    """`tm_score` is by the query's whole length. `index` is the target's place among those searched.

    After a search by TM-score, the score, the E-value and the ranges are computed when first asked for.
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

    @cached_property
    def alignment(self) -> PairAlignment:
        """With the query, or a family's member that found it, as the fixed chain. Computed when first asked for."""
        return PairAlignment(self._table.alignment(self._rank))

    @property
    def score(self) -> float:
        """The relatedness score: higher is better, and comparable between queries."""
        return self._extent.score

    @property
    def e_value(self) -> float:
        """How many unrelated targets are expected to score as well."""
        return self._extent.e_value

    @property
    def query_range(self) -> tuple[int, int]:
        """The author's numbers of the first and last aligned residue; for a family, its columns from 1."""
        return self._extent.query_range

    @property
    def target_range(self) -> tuple[int, int]:
        return self._extent.target_range

    @property
    def _extent(self) -> HitExtent:
        return self._table.extent(self._rank)


class Hits(LazySequence[Hit]):
    """One query's hits, best first. Also has the `query`, and the errors of `skipped` inputs."""

    def __init__(self, table: HitTable, skipped: Sequence[str]) -> None:
        self.query, self.skipped, self._table = as_chain(table.query.chain), tuple(skipped), table

    def __len__(self) -> int:
        return len(self._table)

    def _item(self, rank: int) -> Hit:
        return Hit(*self._table.scores(rank), self._table, rank)

    def __repr__(self) -> str:
        if not self:
            return f"<Hits of {self.query.name}: none. {self._table.advice('max_e_value=', 'sensitivity=')}>"
        return f"<Hits of {self.query.name}: {len(self):,}, the best {self[0].name} at {self._table.best_text()}>"

    def _repr_html_(self) -> str:
        return table_html(
            repr(self),
            hit_files.FIELDS,
            Table("", "", hit_files.COLUMNS, hit_files.records(self._table, 12)).cells(),
        )

    def to_pandas(self) -> pandas.DataFrame:
        return data_frame(hit_files.records(self._table, None), columns=hit_files.FIELDS)

    def to_text(self, format: str = "tsv") -> str:
        """As 'tsv' or 'html'; or in twelve columns as 'foldseek' (also named 'blast') or as BLAST's own 'blast6'."""
        return "".join(hit_files.lines([self._table], None, format))

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes `hits.tsv`, `hits.m8` and `hits.html`, all or none."""
        return hit_files.write([self._table], folder, None, self.skipped, [self.query.source])


def table_of(hits: Hits) -> HitTable:
    return hits._table
