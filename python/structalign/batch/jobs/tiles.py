"""The unit of a job: one block of chains against another, and what is done with them."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...base.arrays import Rows
from ...base.sequences import LazySequence
from ...model.structure import Structure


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


class Task(Protocol):
    """What a job computes for each tile. It is pickled for other machines."""

    @property
    def row_type(self) -> np.dtype:
        """Of its results; see `float_rows`."""

    @property
    def needs_beta_carbons(self) -> bool: ...

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        """It calls `raise_if_stopped(stop)` now and then."""


class PackedChains(LazySequence[Structure]):
    """A block that is sent to other machines as it is."""

    residue_count: int


def blocks(side: int, count: int, size: int) -> list[Block]:
    return [Block(side, start, min(start + size, count)) for start in range(0, count, size)]


def raise_if_stopped(stop: threading.Event) -> None:
    if stop.is_set():
        raise InterruptedError
