"""The options, apart from the drivers that read them."""

from __future__ import annotations

from dataclasses import dataclass

from ..base import Method, option

GROUP_DISTANCES = ("rms", "diameter", "radius")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SSMOptions(Method):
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
    partial_groups: bool = option(True, "whether to align what only some members share, between the groups")
