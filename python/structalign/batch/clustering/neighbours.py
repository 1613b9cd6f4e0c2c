"""Comparing the chains of a library, in jobs that run on threads or an executor."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NoReturn, Protocol

import numpy as np

from ...base.arrays import Floats, Ints, Rows
from ...model.structure import Structure
from ..jobs.runner import RunOptions, TiledJob
from ..jobs.tiles import Block, Task, Tile, blocks
from ..library.stored import StoredChains
from .criteria import Breadth
from .folded import FoldedChain, FoldedChains, gathered, keys_of
from .tasks import CANDIDATE, MOST_NEIGHBOURS, ComparisonTask, NeighbourTask
from .work import Work

_ROWS_PER_TILE, _COLUMNS_PER_TILE, _COLUMNS_PER_JOB, _PAIRS_PER_TILE = 128, 4096, 32_768, 1024


class Comparer(Protocol):
    """What choosing representatives needs. Structures are known by their numbers in the order of content."""

    def keys(self, chains: Ints) -> Floats:
        """Near copies have near keys. Where that cannot be told, a key is NaN."""

    def candidates(self, rows: Ints, columns: Ints | None) -> Rows:
        """Each row's likeliest neighbours in turn, best first: among the columns, or else among the other rows."""

    def figures(self, pairs: Ints) -> Rows: ...


class ProteinComparer:
    def __init__(
        self, library: StoredChains, places: Ints, breadth: Breadth, work: Work, how: RunOptions
    ) -> None:
        """`places` are the chains' in the library."""
        self._library, self._places, self._breadth, self._work, self._how = (
            library,
            places,
            breadth,
            work,
            how,
        )
        self.unfolded: set[int] = set()
        # The columns of the last search, which the next will mostly have again.
        self._columns: dict[bytes, tuple[Ints, FoldedChains]] = {}

    def keys(self, chains: Ints) -> Floats:
        read = self._read(chains)
        keys, is_unfolded = keys_of(read), np.array([not chain.length for chain in read], bool)
        self.unfolded.update(chains[is_unfolded].tolist())
        keys[is_unfolded] = np.nan
        return keys

    def candidates(self, rows: Ints, columns: Ints | None) -> Rows:
        parts = [None] if columns is None else np.split(columns, range(0, len(columns), _COLUMNS_PER_JOB)[1:])
        found = [
            self._work.result(
                self._breadth,
                [rows] if part is None else [rows, part],
                CANDIDATE,
                partial(self._search, rows, part),
            )
            for part in parts
        ]
        return best_candidates(np.concatenate(found))

    def figures(self, pairs: Ints) -> Rows:
        return self._work.figures(pairs, self._breadth.effort, self._compare)

    def _read(self, chains: Ints) -> list[FoldedChain]:
        return gathered(self._library, self._places[chains])

    def _by_length(self, chains: Ints) -> tuple[Ints, FoldedChains]:
        read = self._read(chains)
        order = [
            k for k in np.argsort([chain.length for chain in read], kind="stable").tolist() if read[k].length
        ]
        return chains[order], FoldedChains([read[k] for k in order])

    def _search(self, rows: Ints, columns: Ints | None) -> Rows:
        rows, of_rows = self._by_length(rows)
        if not len(rows):
            return np.empty(0, CANDIDATE)
        sides = [(rows, of_rows)] if columns is None else self._column_blocks(columns)
        held = {
            block: FoldedChains(of_rows.chains[block.start : block.stop])
            for block in blocks(0, len(rows), _ROWS_PER_TILE)
        }
        row_blocks, start = list(held), 0
        for numbers, chains in sides:
            held[Block(1, start, start := start + len(numbers))] = chains
        tiles = [
            Tile(one, other)
            for other in list(held)[len(row_blocks) :]
            for one in row_blocks
            if other.stop > other.start
        ]
        found = run_tiles(
            dict.fromkeys(tiles, NeighbourTask(self._breadth, columns is None)),
            held.__getitem__,
            CANDIDATE,
            self._how,
        )
        found["row"] = rows[found["row"].astype(int)]
        found["column"] = np.concatenate([numbers for numbers, _ in sides])[found["column"].astype(int)]
        return found

    def _column_blocks(self, columns: Ints) -> list[tuple[Ints, FoldedChains]]:
        parts = np.split(columns, range(0, len(columns), _COLUMNS_PER_TILE)[1:])
        self._columns = {
            part.tobytes(): self._columns.get(part.tobytes()) or self._by_length(part) for part in parts
        }
        return list(self._columns.values())

    def _compare(self, pairs: Ints) -> Rows:
        numbers = np.unique(pairs)
        read, tasks, held = self._read(numbers), dict[Tile, Task](), dict[Block, Sequence[Structure]]()
        ordered = _by_neighbourhood(numbers.searchsorted(pairs), len(numbers))
        for block in blocks(0, len(pairs), _PAIRS_PER_TILE):
            own, places = np.unique(ordered[block.start : block.stop].ravel(), return_inverse=True)
            held[block] = FoldedChains([read[k] for k in own.tolist()])
            tasks[Tile(block, block)] = task = ComparisonTask(
                self._breadth.effort, places.reshape(-1, 2), numbers[own]
            )
        return run_tiles(tasks, held.__getitem__, task.row_type, self._how)


def run_tiles(
    tasks: Mapping[Tile, Task],
    chains_of: Callable[[Block], Sequence[Structure]],
    row_type: np.dtype,
    how: RunOptions,
) -> Rows:
    def never() -> NoReturn:
        raise AssertionError("`Work` keeps the results, so the job has no checkpoint")

    found = [np.empty(0, row_type)]
    if tasks:
        job = TiledJob("", next(iter(tasks.values())), list(tasks), chains_of, never, tasks=tasks)
        found += job.run(how._replace(checkpoint=None))
    return np.concatenate(found)


def best_candidates(candidates: Rows) -> Rows:
    ranked = candidates[np.lexsort([candidates["column"], -candidates["odds"], candidates["row"]])]
    return ranked[ranks_in(ranked) < MOST_NEIGHBOURS]


def ranks_in(candidates: Rows) -> Ints:
    """Each one's place among those of its row."""
    return np.arange(len(candidates)) - candidates["row"].searchsorted(candidates["row"])


def _by_neighbourhood(pairs: Ints, count: int) -> Ints:
    """Pairs that share chains come together, so that few chains are prepared twice."""
    labels = np.arange(count)
    for _ in range(3):
        for side in (0, 1):
            np.minimum.at(labels, pairs[:, side], labels[pairs[:, 1 - side]])
    return pairs[np.lexsort([pairs[:, 0], labels[pairs[:, 0]]])]
