"""Choosing representatives, a batch at a time. Every member is compared with its own, so no chain of links drifts.

1. A chain whose key is near that of a placed one tries that one's representative.
2. Of the others, those that are near each other wait for the first of them to be placed.
3. The rest search among the representatives.
4. Those that find none search among each other, and the best connected become representatives.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Rows
from .criteria import Criteria
from .folded import squared_distances
from .neighbours import Comparer, ranks_in
from .tasks import MOST_NEIGHBOURS

BATCH = 4096
# Squared distances of keys: within the first, a chain tries another's representative; within the second, it waits for that.
_NEAR, _VERY_NEAR = 3000, 1200
# With so many candidates, a chain may have more than its search has room for.
_CROWDED = MOST_NEIGHBOURS // 2
# A chain's candidates among the representatives are tried in these lots, until one will do.
_LOTS = (0, 2, 8, 32)
_KEYS_AT_ONCE = 1024


class Assignment(NamedTuple):
    """For each chain: its representative, or -1 if it has none yet, and its TM-score with that by its own length."""

    representative: Ints
    tm_score: Floats


class Chooser:
    def __init__(self, comparer: Comparer, criteria: Criteria, assignment: Assignment) -> None:
        """It fills in the `assignment`, and leaves what is there."""
        self._comparer, self._criteria, (self._representative, self._tm_score) = (
            comparer,
            criteria,
            assignment,
        )
        self._chosen = np.unique(self._representative[self._representative >= 0])
        self._has_waited = np.zeros(len(self._representative), bool)
        # The chains that were placed by a search, with their keys.
        self._anchors = [(part, comparer.keys(part)) for part in _batches(self._chosen)]

    def place(self, queue: Ints, advance: Callable[[int], None]) -> None:
        while len(queue):
            batch, keys, waiting = queue[:0], self._comparer.keys(queue[:0]), []
            while len(queue) and len(batch) < BATCH:
                some, queue = queue[:BATCH], queue[BATCH:]
                some_keys = self._comparer.keys(some)
                self._try_anchors(some, some_keys)
                is_open = self._representative[some] < 0
                advance(len(some) - int(is_open.sum()))
                some, some_keys = some[is_open], some_keys[is_open]
                waits = self._waits(some, some_keys, keys)
                waiting.append(some[waits])
                batch, keys = np.append(batch, some[~waits]), np.concatenate([keys, some_keys[~waits]])
            if len(batch) and len(self._chosen):
                self._try_representatives(batch)
            self._choose_among(batch[self._representative[batch] < 0])
            is_placed = self._representative[batch] >= 0
            advance(int(is_placed.sum()))
            self._anchors.append((batch[is_placed], keys[is_placed]))
            queue = np.concatenate([batch[~is_placed], *waiting, queue])

    def _links(self, pairs: Ints) -> Rows:
        figures = self._comparer.figures(pairs)
        return figures[self._criteria.met_by(figures)]

    def _try_anchors(self, chains: Ints, keys: Floats) -> None:
        least, nearest = np.full(len(chains), float(_NEAR)), np.full(len(chains), -1)
        for anchors, anchor_keys in self._anchors:
            distances, places = _nearest(keys, anchor_keys)
            is_nearer = distances < least
            least[is_nearer], nearest[is_nearer] = distances[is_nearer], anchors[places[is_nearer]]
        pairs = np.column_stack([self._representative[nearest], chains])[nearest >= 0]
        self._join(_turned(self._links(pairs)))

    def _try_representatives(self, chains: Ints) -> None:
        candidates = self._comparer.candidates(chains, self._chosen)
        pairs, ranks = _pairs_in(candidates), ranks_in(candidates)
        for first, end in pairwise(_LOTS):
            self._join(
                self._links(pairs[(ranks >= first) & (ranks < end) & (self._representative[pairs[:, 0]] < 0)])
            )

    def _waits(self, chains: Ints, keys: Floats, batch_keys: Floats) -> np.ndarray:
        """Each chain waits only once."""
        may_wait = ~self._has_waited[chains]
        waits = may_wait & (_nearest(keys, batch_keys)[0] < _VERY_NEAR)
        for start in range(0, len(chains), _KEYS_AT_ONCE):
            is_near = squared_distances(keys[start : start + _KEYS_AT_ONCE], keys[start:]) < _VERY_NEAR
            for k in np.flatnonzero(is_near.sum(axis=1) > 1).tolist():
                if not waits[start + k]:
                    waits[start + k + 1 :] |= is_near[k, k + 1 :] & may_wait[start + k + 1 :]
        self._has_waited[chains[waits]] = True
        return waits

    def _join(self, links: Rows) -> None:
        """Each row joins the column that it scores best with."""
        ranked = links[np.lexsort([links["column"], -links["score"], links["row"]])]
        members, firsts = np.unique(ranked["row"].astype(int), return_index=True)
        self._representative[members], self._tm_score[members] = (
            ranked["column"][firsts],
            ranked["tm_score"][firsts, 0],
        )

    def _choose_among(self, chains: Ints) -> None:
        """In waves: of the open chains, those that have more likely neighbours than any neighbour has take theirs."""
        chains, chosen = np.sort(chains), [chains[:0]]
        candidates = self._comparer.candidates(chains, None)
        pairs, weights = (
            chains.searchsorted(_pairs_in(candidates)),
            np.rint(100 / (1 + np.exp(-2 * candidates["odds"]))),
        )
        is_crowded = np.bincount(pairs.ravel(), minlength=len(chains)) >= _CROWDED
        while (is_open := self._representative[chains] < 0).any():
            are_open = is_open[pairs].all(axis=1)
            pairs, weights = pairs[are_open], weights[are_open]
            merits = np.bincount(pairs.ravel(), np.repeat(weights, 2), len(chains))
            ranks = np.argsort(np.argsort(-merits, kind="stable"))
            is_open[pairs[np.arange(len(pairs)), ranks[pairs].argmax(axis=1)]] = False
            chosen.append(wave := chains[is_open][np.argsort(ranks[is_open])])
            links = self._links(chains[pairs[is_open[pairs].any(axis=1)]])
            links = np.concatenate([links, _turned(links)])
            self._join(links[np.isin(links["column"], wave)])
            self._representative[wave], self._tm_score[wave] = wave, 1.0
        all_chosen = np.concatenate(chosen)
        has_members = np.isin(all_chosen, self._representative[np.setdiff1d(chains, all_chosen)])
        redundant = self._redundant(
            all_chosen, all_chosen[has_members & is_crowded[chains.searchsorted(all_chosen)]]
        )
        self._representative[chains[np.isin(self._representative[chains], redundant)]] = -1
        self._chosen = np.append(self._chosen, all_chosen[~np.isin(all_chosen, redundant)])

    def _redundant(self, chosen: Ints, crowded: Ints) -> list[int]:
        """In a large family, several are chosen that have not seen each other. The later ones step back."""
        rank, found = {chain: place for place, chain in enumerate(chosen.tolist())}, set[int]()
        while len(crowded):
            candidates = self._comparer.candidates(chosen, crowded)
            candidates = candidates[candidates["row"] != candidates["column"]]
            if not len(links := self._links(_pairs_in(candidates[ranks_in(candidates) < _LOTS[2]]))):
                break
            ends = (sorted(pair, key=rank.__getitem__) for pair in _pairs_in(links).tolist())
            for earlier, later in sorted(ends, key=lambda pair: rank[pair[1]]):
                if earlier not in found:
                    found.add(later)
            chosen, crowded = (some[~np.isin(some, list(found))] for some in (chosen, crowded))
        return list(found)


def _pairs_in(rows: Rows) -> Ints:
    return np.column_stack([rows["row"], rows["column"]]).astype(np.int64)


def _turned(links: Rows) -> Rows:
    turned = links.copy()
    turned["row"], turned["column"] = links["column"], links["row"]
    turned["coverage"], turned["tm_score"] = links["coverage"][:, ::-1], links["tm_score"][:, ::-1]
    return turned


def _nearest(keys: Floats, others: Floats) -> tuple[Floats, Ints]:
    """For each key: the squared distance to the nearest of the others, and its place."""
    least, places = np.full(len(keys), np.inf), np.zeros(len(keys), int)
    usable = np.flatnonzero(~np.isnan(others[:, 0]))
    for start in range(0, len(keys), _KEYS_AT_ONCE) if len(usable) else ():
        some = slice(start, start + _KEYS_AT_ONCE)
        distances = squared_distances(keys[some], others[usable])
        nearest = distances.argmin(axis=1)
        least[some], places[some] = distances[np.arange(len(nearest)), nearest], usable[nearest]
    return least, places


def _batches(chains: Ints) -> list[Ints]:
    return [chains[start : start + BATCH] for start in range(0, len(chains), BATCH)]
