"""Comparing whole complexes. Those whose chains mostly fall into the same clusters are worth an alignment."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Rows
from ...base.errors import muted
from ...complexes.mapping import align_whole_complexes
from ...measures.pair_scores import identity
from ...model.structure import Structure
from ..jobs.runner import RunOptions
from ..jobs.tiles import Block, Task, Tile, blocks, raise_if_stopped
from ..library.entries import Entries
from .neighbours import best_candidates, run_tiles
from .tasks import CANDIDATE, FIGURES, MOST_NEIGHBOURS
from .work import Work

_PAIRS_PER_TILE = 8


class _AlignmentTask(NamedTuple):
    """The tile's one block has each pair's two complexes in turn."""

    pairs: Ints
    needs_beta_carbons: bool = False
    row_type: np.dtype = FIGURES

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        found = np.zeros(len(self.pairs), FIGURES)
        for row, pair, first, second in zip(found, self.pairs, rows[::2], rows[1::2], strict=True):
            raise_if_stopped(stop)
            with muted():
                both = align_whole_complexes(first, second)
            row["row"], row["column"], row["identity"] = pair[0], pair[1], identity(both)
            row["tm_score"], row["score"] = both.fit[:2], sum(both.fit[:2])
            row["coverage"] = len(both.pairs) / len(first), len(both.pairs) / len(second)
        return found


class ComplexComparer:
    def __init__(
        self,
        entries: Entries,
        places: Ints,
        families: Ints,
        least_tm_score: float,
        work: Work,
        how: RunOptions,
    ) -> None:
        """`families` has the cluster of each chain."""
        self._entries, self._places, self._least, self._work, self._how = (
            entries,
            places,
            least_tm_score,
            work,
            how,
        )
        # For each complex, the residues that it has of each family.
        self._shares = [defaultdict[int, int](int) for _ in places]
        for number in np.argsort(places).tolist():
            place = int(places[number])
            for family, chain in zip(families[entries.starts[place] :], entries.records(place), strict=False):
                self._shares[number][int(family)] += len(chain)
        self._lengths = np.array([sum(shares.values()) for shares in self._shares])

    def keys(self, chains: Ints) -> Floats:
        return np.full((len(chains), 1), np.nan, np.float32)

    def candidates(self, rows: Ints, columns: Ints | None) -> Rows:
        others, lists = rows if columns is None else columns, defaultdict[int, list[tuple[int, int]]](list)
        for place, other in enumerate(others.tolist()):
            for family, residues in self._shares[other].items():
                lists[family].append((place, residues))
        holders, found = {family: np.transpose(pairs) for family, pairs in lists.items()}, [np.empty((0, 3))]
        for place, row in enumerate(rows.tolist()):
            shared, end = np.zeros(len(others)), place if columns is None else len(others)
            for family in self._shares[row].keys() & holders.keys():
                shared[holders[family][0]] += np.minimum(holders[family][1], self._shares[row][family])
            longer = np.maximum(self._lengths[others[:end]], self._lengths[row])
            shorter = np.minimum(self._lengths[others[:end]], self._lengths[row])
            # Related chains can lie in different clusters, so half of what the threshold asks for will do.
            near = np.flatnonzero(
                (2 * shared[:end] >= self._least * longer) & (shorter >= self._least * longer)
            )
            near = near[np.argsort(-shared[near] / longer[near], kind="stable")[:MOST_NEIGHBOURS]]
            odds = 10 * (shared[near] / longer[near] - self._least)
            found.append(np.column_stack([np.full(len(near), row), others[near], odds]))
        return best_candidates(np.concatenate(found).view(CANDIDATE)[:, 0])

    def figures(self, pairs: Ints) -> Rows:
        return self._work.figures(pairs, 2.0, self._aligned)

    def _aligned(self, pairs: Ints) -> Rows:
        tasks: dict[Tile, Task] = {
            Tile(block, block): _AlignmentTask(pairs[block.start : block.stop])
            for block in blocks(0, len(pairs), _PAIRS_PER_TILE)
        }

        def complexes_of(block: Block) -> list[Structure]:
            return [
                self._entries[place]
                for place in self._places[pairs[block.start : block.stop]].ravel().tolist()
            ]

        return run_tiles(tasks, complexes_of, FIGURES, self._how)
