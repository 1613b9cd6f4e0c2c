"""Every search: candidates, then their alignments and scores, then the filters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeVar

from ..jobs.runner import RunOptions
from .filters import filtered
from .hit_table import Aligner, HitTable
from .matches import Match
from .queries import Query, Wanted
from .targets import Targets

_Candidates = TypeVar("_Candidates")


class Stages(Aligner, Protocol[_Candidates]):
    """What one kind of search does in its own way."""

    def candidates(self, how: RunOptions) -> _Candidates: ...

    def matches(self, candidates: _Candidates, how: RunOptions) -> list[list[Match]]:
        """For each query, best first."""


def run_search(
    queries: Sequence[Query], targets: Targets, stages: Stages[_Candidates], wanted: Wanted, how: RunOptions
) -> list[HitTable]:
    found = zip(queries, stages.matches(stages.candidates(how), how), strict=True)
    tables = [filtered(HitTable(query, targets, matches, stages), wanted) for query, matches in found]
    targets.look_up({match.target for table in tables for match in table.matches})
    return tables
