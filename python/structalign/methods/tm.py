"""The alignment with the highest TM-score. The whole search is one Rust kernel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from .. import _native
from ..base.arrays import Rows
from ..measures.significance import optimise
from ..model.aligned import AlignedPair, Details
from ..model.structure import Structure
from .base import PAIR_FIGURES, Method, option


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TMDetails(Details):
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

    def _takes_nucleic_acids(self) -> bool:
        return True

    def _align_pair(self, fixed: Structure, mobile: Structure) -> AlignedPair:
        found, shorter = (
            optimise(fixed, mobile, self.effort),
            fixed if len(fixed.coord) <= len(mobile.coord) else mobile,
        )
        details = _details(_native.optimiser_scales(shorter.backbone))
        return AlignedPair(
            fixed, mobile, found.pairs, options=self, details=details, fit=found.fit, optimum=found
        )

    def _score_row(
        self, fixed: Structure, mobiles: Sequence[Structure], give_up_below: tuple[float, float]
    ) -> Iterator[Rows]:
        # Calls stay short, so that an interrupted job ends soon.
        step = max(1, 20_000 // len(fixed))
        for at in range(0, len(mobiles), step):
            backbones = [mobile.backbone for mobile in mobiles[at : at + step]]
            yield _native.optimise_many(fixed.backbone, backbones, self.effort, give_up_below).view(
                PAIR_FIGURES
            )[:, 0]


@lru_cache(maxsize=4096)
def _details(scales: tuple[float, float]) -> TMDetails:
    return TMDetails(d0=scales[0], cutoff=scales[1])
