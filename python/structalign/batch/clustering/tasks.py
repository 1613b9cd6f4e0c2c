"""What a worker does for a clustering: it finds each chain's likeliest neighbours, or compares given pairs."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints, Rows, float_rows
from ...model.structure import Structure
from ..jobs.tiles import Tile, raise_if_stopped
from ..library import prefilter
from ..library.prefilter import odds_terms
from .criteria import Breadth
from .folded import FoldedChains, squared_distances

# The odds are of meeting the default thresholds. They are even where so few strangers have better ones.
_EVEN_ODDS = 1e-4
CANDIDATE = float_rows("row column odds")
# The two values of a figure are by the row's chain and by the column's. `left_over` is the length of the longest
# domain of either that matches nothing.
FIGURES = float_rows("row column score p_value identity left_over", coverage=(2,), tm_score=(2,))
# For each chain, so many go on from the scan, and so many from the alignment by fine codes.
_MOST_SCANNED, MOST_NEIGHBOURS = 128, 64
# The codes of a shorter chain say too little to rule anything out.
_SHORT = 46


class NeighbourTask(NamedTuple):
    breadth: Breadth
    # Whether the rows are among the columns. Then each meets only those before it.
    is_triangle: bool
    needs_beta_carbons: bool = False
    row_type: np.dtype = CANDIDATE

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        assert isinstance(rows, FoldedChains) and isinstance(columns, FoldedChains)
        found, ratio = [np.empty((0, 3))], max(self.breadth.least_length_ratio, 1e-3)
        firsts = columns.lengths.searchsorted(ratio * rows.lengths).tolist()
        ends = columns.lengths.searchsorted(rows.lengths / ratio, "right").tolist()
        for row, (first, end) in enumerate(zip(firsts, ends, strict=True)):
            raise_if_stopped(stop)
            end = min(end, tile.rows.start + row - tile.columns.start) if self.is_triangle else end
            if first < end:
                others, odds = self._best(rows, row, columns, first, end)
                found.append(
                    np.column_stack(
                        [np.full(len(odds), tile.rows.start + row), tile.columns.start + others, odds]
                    )
                )
        return np.concatenate(found).view(CANDIDATE)[:, 0]

    def _best(
        self, rows: FoldedChains, row: int, columns: FoldedChains, first: int, end: int
    ) -> tuple[Ints, Floats]:
        model, query, codes = prefilter.built_in(), rows.searchable(row), columns.scannable
        shares = (1.0, 1.0) if rows.lengths[row] < _SHORT else self.breadth[:2]
        traits = np.array(model.native.traits(query)[0], np.float32)
        scores = model.native.scan(query, codes, (first, end))[0]
        odds = model.scan.odds(odds_terms(scores, traits, columns.lengths[first:end]))
        others = np.flatnonzero((odds >= model.scan.least_odds(shares[0])) | (scores == 255))
        if len(others) > _MOST_SCANNED:
            # The scan cannot rank what saturates it, but the keys can.
            distances = squared_distances(rows.keys[[row]], columns.keys[first + others])[0]
            ranks = np.lexsort([distances, np.where(scores == 255, -np.inf, -odds)[others]])
            others = others[ranks[:_MOST_SCANNED]]
        others += first
        local_scores = model.native.local_scores(query, [0] * len(others), codes, others.tolist())
        odds = model.local.odds(odds_terms(local_scores, traits, columns.lengths[others]))
        best = np.argsort(-odds, kind="stable")[:MOST_NEIGHBOURS]
        best = best[odds[best] >= model.local.least_odds(shares[1])]
        return others[best], odds[best] - model.local.least_odds(_EVEN_ODDS)


class ComparisonTask(NamedTuple):
    effort: float
    # Places in the tile's one block, and the numbers that the rows are to have for those.
    pairs: Ints
    numbers: Ints
    needs_beta_carbons: bool = False
    row_type: np.dtype = FIGURES

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        assert isinstance(rows, FoldedChains)
        model, searchable, found = prefilter.built_in().native, lru_cache(256)(rows.searchable), []
        for row, column in self.pairs.tolist():
            raise_if_stopped(stop)
            runs = rows.chains[row].runs, rows.chains[column].runs
            found.append(_native.link_figures(model, searchable(row), searchable(column), runs, self.effort))
        return np.column_stack([self.numbers[self.pairs], found]).view(FIGURES)[:, 0]
