"""The public options, joined to their drivers."""

from __future__ import annotations

import os
from dataclasses import dataclass

from ...model.aligned import Aligned, AlignedPair
from ...model.structure import Structure
from ..members import Members
from .options import PosteriorOptions
from .pair import align_two
from .weights import BUILT_IN


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior(PosteriorOptions):
    """The alignment closest to what an expert would curate, with a confidence for every column."""

    def _weights_files(self) -> list[str]:
        # A user's file takes the constants that it lacks from the built-in one.
        return [BUILT_IN, *([os.fspath(self.weights)] if self.weights else [])]

    def _align_pair(self, fixed: Structure, mobile: Structure) -> AlignedPair:
        return align_two(self, fixed, mobile)

    def _align_family(self, members: Members) -> Aligned:
        from .family import align_members

        return align_members(self, members)
