"""Comparing structures that have no codes, such as RNA: each is aligned with all that it might join."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...base.arrays import Floats, Ints, Rows
from ...methods.base import resolve
from ...model.structure import Structure
from ..jobs.runner import RunOptions
from ..jobs.tiles import Tile, blocks
from ..matrices.pair_task import PairTask
from .neighbours import best_candidates, run_tiles
from .tasks import CANDIDATE, FIGURES
from .work import Work

_BLOCK = 64


class WholeComparer:
    def __init__(
        self,
        structures: Sequence[Structure],
        places: Ints,
        least_tm_score: float,
        work: Work,
        how: RunOptions,
    ) -> None:
        """Pairs below `least_tm_score` are no candidates."""
        self._structures, self._places, self._work, self._how = structures, places, work, how
        self._task = PairTask(resolve("tm"), False, least_tm_score, True)
        self._found: dict[tuple[float, float], np.void] = {}

    def keys(self, chains: Ints) -> Floats:
        return np.full((len(chains), 1), np.nan, np.float32)

    def candidates(self, rows: Ints, columns: Ints | None) -> Rows:
        numbers = [rows] if columns is None else [rows, columns]
        found = self._work.result(
            self._task.min_tm_score, numbers, FIGURES, partial(self._aligned, rows, columns)
        )
        self._found = dict(zip(found[["row", "column"]].tolist(), found, strict=True))
        odds = 20 * (found["tm_score"].min(axis=1) - self._task.min_tm_score)
        return best_candidates(np.column_stack([found["row"], found["column"], odds]).view(CANDIDATE)[:, 0])

    def figures(self, pairs: Ints) -> Rows:
        """Of the last candidates."""
        return np.array([self._found[row, column] for row, column in pairs.tolist()], FIGURES)

    def _aligned(self, rows: Ints, columns: Ints | None) -> Rows:
        sides = [rows] if columns is None else [rows, columns]
        read = [[self._structures[place] for place in self._places[side].tolist()] for side in sides]
        parts = [blocks(number, len(side), _BLOCK) for number, side in enumerate(sides)]
        tiles = [Tile(one, other) for one in parts[0] for other in parts[-1] if one <= other]
        held = {block: read[block.side][block.start : block.stop] for part in parts for block in part}
        pairs = run_tiles(dict.fromkeys(tiles, self._task), held.__getitem__, self._task.row_type, self._how)
        pairs = pairs[pairs["tm_score_mobile"] >= self._task.min_tm_score]
        found = np.zeros(len(pairs), FIGURES)
        for side, (key, by) in enumerate([("row", "tm_score_fixed"), ("column", "tm_score_mobile")]):
            places, lengths = pairs[key].astype(int), np.array(list(map(len, read[-side])))
            found[key], found["tm_score"][:, side] = sides[-side][places], pairs[by]
            found["coverage"][:, side] = pairs["n_aligned"] / lengths[places]
        found["score"], found["identity"] = found["tm_score"].sum(axis=1), pairs["identity"]
        return found
