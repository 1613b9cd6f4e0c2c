"""The alignment with the highest TM-score. The whole search is one Rust kernel."""

from __future__ import annotations

from dataclasses import dataclass

from .. import _native
from ..alignment import PairAlignment
from ..chain import Chain
from ..record import Record
from .base import Method, option


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TMDetails(Record):
    """`d0` scales the shorter chain's TM-score; pairs beyond `cutoff` are left out. Both are in Å."""

    d0: float
    cutoff: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TM(Method):
    """The highest TM-score by the shorter chain, fastest. Pairs only."""

    name = "tm"
    _aligns_families = False
    _bytes_per_cell = 5

    effort: float = option(1.0, "multiplies the number of superpositions tried", 0.1, 100)

    def _align_pair(self, fixed: Chain, mobile: Chain) -> PairAlignment:
        pairs, measures, (d0, cutoff) = _native.search(fixed._backbone, mobile._backbone, self.effort)
        return PairAlignment(
            fixed, mobile, pairs, options=self, details=TMDetails(d0=d0, cutoff=cutoff), measures=measures
        )
