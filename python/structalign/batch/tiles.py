"""The unit of batch work: one block of chains against another."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

import numpy as np

from ..base.arrays import Floats
from ..complexes.mapping import align_wholes, share_a_kind
from ..measures.significance import significance_of
from ..methods.base import Method, align_pair, figure_row, score_row
from ..model.aligned import AlignedPair
from ..model.chain import Chain
from ..model.complex import Whole
from . import local_hits
from .funnel import Settings

# The columns of a tile's result. Twelve more hold [R | t], the column's chain onto the row's, if kept.
ROW, COLUMN, TM_BY_ROW, TM_BY_COLUMN, RMSD, ALIGNED, IDENTITY, MOTION = range(8)
# With the significance, these come last.
SCORE, P_VALUE = -2, -1


class Block(NamedTuple):
    """Consecutive chains of one of the two sets."""

    side: int
    start: int
    stop: int


class Tile(NamedTuple):
    rows: Block
    columns: Block

    def pair_count(self) -> int:
        height, width = self.rows.stop - self.rows.start, self.columns.stop - self.columns.start
        return height * (height - 1) // 2 if self.rows == self.columns else height * width


class Recipe(NamedTuple):
    options: Method
    keep_transforms: bool = False
    # Pairs below this TM-score by the row's chain are left out, and with `leave_early` perhaps unfinished.
    min_tm_score: float = 0.0
    leave_early: bool = False
    significance: bool = False
    # Unless they reach this by the column's chain.
    min_tm_score_target: float | None = None
    # With these, the tile gives local hits in place of one row for each pair.
    local: Settings | None = None
    # Then this is the query that each row searches for.
    families: tuple[int, ...] = ()

    def description(self) -> list[object]:
        """For a checkpoint. Those of version 1 have four entries."""
        later = {
            name: value
            for name, value in self._asdict().items()
            if name in self._fields[4:] and value != self._field_defaults[name]
        }
        return [*self[:4], *([later] if later else [])]


def blocks(side: int, count: int, size: int) -> list[Block]:
    return [Block(side, start, min(start + size, count)) for start in range(0, count, size)]


def score_tile(
    tile: Tile,
    rows: Sequence[Chain],
    columns: Sequence[Chain],
    recipe: Recipe,
    stop: threading.Event | None = None,
) -> Floats:
    """A row of figures for each pair. A block against itself gives each pair once."""
    if recipe.local is not None:
        hits = local_hits.score_block(
            rows,
            recipe.families[tile.rows.start : tile.rows.stop],
            columns,
            recipe.local,
            stop or threading.Event(),
        )
        hits[:, :2] += tile.rows.start, tile.columns.start
        return hits
    wanted = [*range(MOTION + 12 * recipe.keep_transforms), *[SCORE, P_VALUE] * recipe.significance]
    parts = [np.empty((0, len(wanted)))]
    for row, chain in enumerate(rows):
        first = row + 1 if tile.rows == tile.columns else 0
        figures = _score_row(chain, columns[first:], recipe, stop or threading.Event())
        by_column = np.inf if recipe.min_tm_score_target is None else recipe.min_tm_score_target
        kept = np.flatnonzero((figures[:, 0] >= recipe.min_tm_score) | (figures[:, 1] >= by_column))
        indices = [np.full(len(kept), tile.rows.start + row), tile.columns.start + first + kept]
        parts.append(np.column_stack([*indices, figures[kept]])[:, wanted])
    return np.concatenate(parts)


def _score_row(fixed: Chain, mobiles: Sequence[Chain], recipe: Recipe, stop: threading.Event) -> Floats:
    parts: list[Floats] = [np.empty((0, MOTION - TM_BY_ROW + 12 + 2 * recipe.significance))]
    by_column = np.inf if recipe.min_tm_score_target is None else recipe.min_tm_score_target
    give_up_below = (recipe.min_tm_score, by_column) if recipe.leave_early else (0.0, 0.0)
    if isinstance(fixed, Whole):
        rows: Iterable[Floats] = (_of_complexes(fixed, cast(Whole, mobile)) for mobile in mobiles)
    elif recipe.significance:
        rows = (_with_significance(align_pair(recipe.options, fixed, mobile)) for mobile in mobiles)
    else:
        rows = score_row(recipe.options, fixed, mobiles, give_up_below)
    for part in rows:
        if stop.is_set():
            raise InterruptedError
        parts.append(part)
    return np.concatenate(parts)


def _with_significance(pair: AlignedPair) -> Floats:
    found = significance_of(pair)
    return np.array([[*figure_row(pair), found.score, found.p_value]])


def _of_complexes(fixed: Whole, mobile: Whole) -> Floats:
    if not share_a_kind(fixed.complex, mobile.complex):
        return np.array([[0, 0, np.nan, 0, 0, *np.eye(3, 4).flat]])
    return np.array([figure_row(align_wholes(fixed.complex, mobile.complex))])
