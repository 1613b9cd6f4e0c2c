"""One query's hits as a plain record, which the public `Hits` and the writers read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..measures.significance import has_verdict, significance_of
from ..methods.base import align_pair
from ..model.aligned import AlignedPair
from ..model.chain import Chain
from . import local_hits, tiles
from .family_search import Searcher


class Basics(NamedTuple):
    name: str
    tm_score: float
    tm_score_target: float
    rmsd: float
    n_aligned: int
    identity: float
    source: str
    target: int


class Place(NamedTuple):
    """The ranges are author numbers, and the ends positions from 0: along the query, then along the target."""

    score: float
    e_value: float
    p_value: float
    query_range: tuple[int, int]
    target_range: tuple[int, int]
    ends: tuple[int, ...]
    gap_openings: int


class HitTable:
    """`figures` are rows of tiles, whose ROW is the place among `searchers`. `name` is the query's, `names` the targets'."""

    def __init__(
        self,
        query: Chain,
        searchers: Sequence[Searcher],
        targets: Sequence[Chain],
        figures: Floats,
        recipe: tiles.Recipe,
        name: str,
        names: Sequence[str],
    ) -> None:
        self.query, self.searchers, self.targets, self.recipe = query, searchers, targets, recipe
        self.is_local = recipe.local is not None
        self._places: dict[int, Place] = {}
        self.name, self._names = name, names
        keys = [tiles.TM_BY_ROW, tiles.COLUMN]
        if self.is_local:
            keys = [
                local_hits.SCORE,
                tiles.COLUMN,
                local_hits.TARGET_FIRST,
                local_hits.QUERY_FIRST,
                tiles.ROW,
            ]
        self.figures = figures[np.lexsort((*figures[:, keys[:0:-1]].T, -figures[:, keys[0]]))]

    def __len__(self) -> int:
        return len(self.figures)

    def basics(self, rank: int) -> Basics:
        _, index, by_query, by_target, rmsd, aligned, identity = self.figures[rank, : tiles.MOTION].tolist()
        target = self.targets[int(index)]
        return Basics(
            self._names[int(index)],
            by_query,
            by_target,
            rmsd,
            int(aligned),
            identity,
            target.source,
            int(index),
        )

    def chains(self, rank: int) -> tuple[Chain, Chain]:
        row, column = self.figures[rank, :2].astype(int).tolist()
        return self.searchers[row].chain, self.targets[column]

    def alignment(self, rank: int) -> AlignedPair:
        query, target = self.chains(rank)
        if self.recipe.local is None:
            return align_pair(self.recipe.options, query, target)
        # One member may have passed the scan for all.
        settings = self.recipe.local.unlimited() if len(self.searchers) > 1 else self.recipe.local
        found = local_hits.found_again(query, target, settings, self.figures[rank])
        return AlignedPair(query, target, found.pairs, options=self.recipe.options, measures=found.measures)

    def place(self, rank: int) -> Place:
        """Kept, since after a search by TM-score it takes an alignment, and every format asks for it."""
        if rank not in self._places:
            self._places[rank] = self._place(rank)
        return self._places[rank]

    def _place(self, rank: int) -> Place:
        if self.is_local:
            score, p_value, *ends, openings = self.figures[rank, local_hits.SCORE :].tolist()
        else:
            pair = self.alignment(rank)
            found = significance_of(pair) if has_verdict(pair) else None
            score, p_value = (found.score, found.p_value) if found else (np.nan, np.nan)
            ends = local_hits.ends_of(pair.pairs).tolist() if len(pair.pairs) else [0] * 4
            openings = local_hits.gap_openings(pair.pairs)
        tries = (
            self.targets.domain_count if isinstance(self.targets, local_hits.Targets) else len(self.targets)
        )
        first, last, start, stop = map(int, ends)
        searcher, res_id = self.searchers[int(self.figures[rank, tiles.ROW])], self.chains(rank)[1].res_id
        ranges = (
            (int(searcher.numbers[first]), int(searcher.numbers[last])),
            (int(res_id[start]), int(res_id[stop])),
        )
        along = int(searcher.positions[first]), int(searcher.positions[last])
        return Place(score, p_value * tries, p_value, *ranges, (*along, start, stop), int(openings))

    def gap_openings(self, rank: int) -> int:
        """Against a family, also where the member that found the hit has a gap."""
        searcher = self.searchers[int(self.figures[rank, tiles.ROW])]
        if searcher.query_length == len(searcher.chain):
            return self.place(rank).gap_openings
        i, j = self.alignment(rank).pairs.T
        return local_hits.gap_openings(np.column_stack([searcher.positions[i], j]))

    def advice(self, e_value: str, sensitivity: str) -> str:
        """For a search without hits, in the names that the caller gives these two options."""
        if self.is_local:
            return f"Try {sensitivity}4, or a higher E-value."
        if self.query.kind == "nucleic":
            return "Try a lower TM-score."
        return f"Try {e_value}10, which also finds remote relatives and single domains."
