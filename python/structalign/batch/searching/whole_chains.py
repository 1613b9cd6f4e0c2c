"""The stages of a search by TM-score: every target is a candidate, and is aligned whole, by any method."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ... import _native
from ...measures.significance import has_verdict, significance_of
from ...methods.base import Method, align_pair
from ...model.aligned import AlignedPair
from ...model.structure import Structure
from ..jobs.runner import RunOptions
from ..jobs.tiles import Tile, blocks
from ..matrices.pair_task import PairTask
from .matches import Match, Scored, pairs_in
from .queries import Query, Wanted, row_blocks
from .targets import Targets

_FIGURES = ["row", "column", "tm_score_fixed", "tm_score_mobile", "rmsd", "n_aligned", "identity"]


class WholeChains:
    is_local = False

    def __init__(
        self, queries: Sequence[Query], targets: Targets, options: Method, wanted: Wanted, exhaustive: bool
    ) -> None:
        self._queries, self._targets, self.tries = queries, targets, len(targets)
        # What the filter would drop is not kept, and unless it is exhaustive, perhaps not finished.
        by_query = 2.0 if wanted.min_tm_score is None else float(wanted.min_tm_score)
        self._task = PairTask(options, False, by_query, not exhaustive, False, wanted.min_tm_score_target)

    def candidates(self, how: RunOptions) -> list[Tile]:
        columns = blocks(1, self.tries, int(np.clip(self.tries // 16, 8, 256)))
        return [Tile(rows, block) for block in columns for rows in row_blocks(self._queries, 64)]

    def matches(self, candidates: list[Tile], how: RunOptions) -> list[list[Match]]:
        sides = [query.chain for query in self._queries], self._targets.chains
        rows = np.concatenate(list(self._task.job("Searching", sides, candidates).run(how)))
        found: list[list[Match]] = [[] for _ in self._queries]
        for row, column, by_query, by_target, rmsd, count, identity in rows[
            np.lexsort((rows["column"], -rows["tm_score_fixed"]))
        ][_FIGURES].tolist():
            found[int(row)].append(Match(0, int(column), by_query, by_target, rmsd, int(count), identity))
        return found

    def alignment(self, member: Structure, target: Structure, match: Match) -> AlignedPair:
        pair = align_pair(self._task.options, member, target)
        if match.scored is None or match.n_aligned >= len(pair.pairs):
            return pair
        return AlignedPair(
            member, target, pairs_in(match.scored.runs), options=pair.options
        )  # it was cut back

    def scored(self, member: Structure, target: Structure, match: Match) -> Scored:
        pair = self.alignment(member, target, match)
        found = significance_of(pair) if has_verdict(pair) else None
        score, p_value = (found.score, found.p_value) if found else (np.nan, np.nan)
        figures, runs = _native.hit_figures(member.backbone, target.backbone, score, pair.pairs)
        return Scored(score, p_value, figures[-1], runs)

    def advice(self, query: Query, e_value: str, sensitivity: str) -> str:
        if query.chain.kind == "nucleic":
            return "Try a lower TM-score."
        return f"Try {e_value}10, which also finds remote relatives and single domains."
