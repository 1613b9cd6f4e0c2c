"""What the method leaves in `details`."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.arrays import Floats, Ints
from ...base.record import figure
from ...model.aligned import Described, DetailsWithFiles
from .tables import as_text, as_xml


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SSMDetails(DetailsWithFiles):
    """The outputs of the paper's section 3.3.

    `matrices` are 4 x 4, each chain onto the consensus. `elements` is aligned SSEs x chains x 2: the
    first and the last residue index; `element_types` has H or E for each. `groups` is groups x chains.
    """

    n_aligned: int
    overall_rmsd: float = figure(
        "SSM RMSD", "{:.2f} Å", "the root mean square of the group distances (equation 6)"
    )
    overall_q_score: float = figure(
        "SSM Q-score", "{:.4f}", "by the shortest and the longest chain's length (equation 5)"
    )
    consensus_rmsd: Floats
    consensus_q_score: Floats
    matrices: Floats
    pairwise_rmsd: Floats
    pairwise_q_score: Floats
    pairwise_identity: Floats
    element_types: str
    elements: Ints
    groups: Ints

    def to_text(self, alignment: Described) -> str:
        return as_text(alignment)

    def to_xml(self, alignment: Described) -> str:
        return as_xml(alignment)

    def _files(self, alignment: Described) -> dict[str, str]:
        return {"ssm.txt": self.to_text(alignment), "ssm.xml": self.to_xml(alignment)}
