"""What the method leaves in `details`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ...model.aligned import Aligned
from ...model.views import Chain, structure_of
from .tables import SSMOutputs, as_text, as_xml


class NamedChains(Protocol):
    """As the public `Alignment` has them."""

    @property
    def chains(self) -> Sequence[Chain]: ...
    @property
    def names(self) -> Sequence[str]: ...


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SSMDetails(SSMOutputs):
    """The outputs of the paper's section 3.3.

    `matrices` are 4 x 4, each chain onto the consensus. `elements` is aligned SSEs x chains x 2: the
    first and the last residue index; `element_types` has H or E for each. `groups` is groups x chains.
    """

    def to_text(self, alignment: NamedChains) -> str:
        return as_text(self, alignment.names, list(map(structure_of, alignment.chains)))

    def to_xml(self, alignment: NamedChains) -> str:
        return as_xml(self, alignment.names, list(map(structure_of, alignment.chains)))

    def _files(self, alignment: Aligned) -> dict[str, str]:
        given = self, alignment.names, alignment.structures
        return {"ssm.txt": as_text(*given), "ssm.xml": as_xml(*given)}
