"""The search by TM-score: every target is aligned whole, and is a hit if it reaches the threshold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Rows
from ...measures.significance import has_verdict, significance_of
from ...methods.base import Method, align_pair
from ...model.aligned import AlignedPair
from ...model.structure import Structure
from ..jobs.runner import RunOptions
from ..jobs.tiles import blocks
from ..library.sets import names_in
from ..matrices.pair_task import PairTask
from .hit_table import HitExtent, HitTable, Query, ends_of, gap_openings, rows_by_query, search_tiles


def search_by_tm_score(
    queries: Sequence[Query], targets: Sequence[Structure], task: PairTask, how: RunOptions
) -> list[HitTable]:
    tiles = search_tiles(queries, 64, blocks(1, len(targets), int(np.clip(len(targets) // 16, 8, 256))))
    job, names = (
        task.job("Searching", ([query.chain for query in queries], targets), tiles),
        names_in(targets),
    )
    return [
        TMScoreHits(
            query, targets, names, rows[np.lexsort((rows["column"], -rows["tm_score_fixed"]))], task.options
        )
        for query, rows in rows_by_query(queries, job.run(how))
    ]


class TMScoreHits(HitTable):
    def __init__(
        self, query: Query, targets: Sequence[Structure], names: Sequence[str], rows: Rows, options: Method
    ) -> None:
        super().__init__(query, targets, names, rows)
        self._options = options

    def alignment(self, rank: int) -> AlignedPair:
        return align_pair(self._options, self.query.chain, self.target(rank))

    def best_text(self) -> str:
        return f"{self.scores(0).tm_score:.3f}"

    def advice(self, e_value: str, sensitivity: str) -> str:
        if self.query.chain.kind == "nucleic":
            return "Try a lower TM-score."
        return f"Try {e_value}10, which also finds remote relatives and single domains."

    def _extent(self, rank: int) -> HitExtent:
        pair = self.alignment(rank)
        found = significance_of(pair) if has_verdict(pair) else None
        score, p_value = (found.score, found.p_value) if found else (np.nan, np.nan)
        return self._extent_of(
            rank, score, p_value, len(self.targets), ends_of(pair.pairs), gap_openings(pair.pairs)
        )
