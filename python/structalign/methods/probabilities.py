"""The probability of each pair of residues, for the methods that have one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.record import Record


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairProbabilities(Record):
    """The pairs that are not negligible, with their `values`. `np.asarray` gives the whole table."""

    shape: tuple[int, int]
    pairs: Ints
    values: Floats

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> Floats:
        table: Floats = np.zeros(self.shape, dtype=dtype or float)
        table[self.pairs[:, 0], self.pairs[:, 1]] = self.values
        return table
