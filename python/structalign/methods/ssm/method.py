"""The public options, joined to their drivers."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.aligned import Aligned
from ..members import Members
from .atoms import align_atoms
from .elements import align_elements
from .options import SSMOptions


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SSM(SSMOptions):
    """Krissinel and Henrick 2005: common helices and strands first, then the C-alphas that maximise Q."""

    def _align_family(self, members: Members) -> Aligned:
        return align_atoms(self, members, align_elements(self, members))
