"""Secondary-structure matching (Krissinel and Henrick 2005)."""

from __future__ import annotations

from dataclasses import dataclass

from ..._types import Floats, Ints
from ...alignment import Alignment
from ...record import Record, figure
from ..base import Members, Method, option

GROUP_DISTANCES = ("rms", "diameter", "radius")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SSMDetails(Record):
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

    def to_text(self, alignment: Alignment) -> str:
        from .tables import as_text

        return as_text(alignment)

    def to_xml(self, alignment: Alignment) -> str:
        from .tables import as_xml

        return as_xml(alignment)

    def _files(self, alignment: Alignment) -> dict[str, str]:
        return {"ssm.txt": self.to_text(alignment), "ssm.xml": self.to_xml(alignment)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SSM(Method):
    """Krissinel and Henrick 2005: common helices and strands first, then the C-alphas that maximise Q."""

    name = "ssm"
    _bytes_per_cell = 1

    shortest_helix: int = option(4, "residues in the shortest helix that counts", 4, 1000)
    shortest_strand: int = option(3, "the same for a strand", 3, 1000)
    length_ratio: float = option(2.5, "the most by which matched elements differ in length", 1, 1000)
    distance_tolerance: float = option(3.0, "for the distance between two elements' centres, in Å")
    relative_tolerance: float = option(0.12, "added to that, as a share of the distance")
    angle_tolerance: float = option(40.0, "for the angles of an edge, in degrees", 0, 180)
    dihedral_tolerance: float = option(45.0, "for its dihedral, in degrees", 0, 180)
    max_steps: int = option(300_000, "the most edges compared in one subgraph search", 1, 1e12)
    subgraphs: int = option(4, "how many of the largest common subgraphs are superposed", 1, 10_000)
    r0: float = option(3.0, "R0 of the Q-score, in Å", 0.01)
    cutoff: float = option(7.0, "C-alphas further apart, in Å, are not mapped", 0.1, 30)
    group_distance: str = option("rms", "the size of a group: equation 2, 3 or 4", choices=GROUP_DISTANCES)
    max_iterations: int = option(12, "the most rounds of mapping and fitting", 1, 10_000)
    start: str | Method | None = option(
        None, "a method whose superposition each pair also tries", kind="method"
    )

    def _align_family(self, members: Members) -> Alignment:
        from .atoms import align_atoms
        from .elements import align_elements

        return align_atoms(self, members, align_elements(self, members))
