"""Chains that hold several molecules, as design and docking programs write a partner of several chains."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..base.arrays import Ints
from ..base.errors import listing, warn
from ..model.aligned import AlignedPair
from ..model.complex import regrouped
from ..model.names import ranges_text
from ..model.structure import Structure

# A stretch between breaks belongs to its chain's match if this share of it is aligned.
_ALIGNED_SHARE = 0.3


def parted(complex: Structure, joints: Mapping[int, Sequence[int]]) -> Structure:
    """`joints` are, by a chain's place, the residues that start another molecule. Chain A becomes A, A-2 and so on."""
    if not joints:
        return complex
    pieces: list[tuple[int, Ints | None]] = []
    for place, chain in enumerate(complex.parts):
        cut = np.split(np.arange(len(chain)), sorted(joints[place])) if place in joints else [None]
        pieces += [(place, residues) for residues in cut]
    return regrouped(complex, pieces)


def warn_of_parting(complex: Structure, joints: Mapping[int, Sequence[int]], other: Structure) -> None:
    ids = iter(parted(complex, joints).part_ids)
    for place, chain in enumerate(complex.parts):
        pieces = np.split(np.arange(len(chain)), sorted(joints.get(place, ())))
        named = [
            f"{next(ids)} ({ranges_text(chain, residues[[0, -1]]).replace(',', '-')})" for residues in pieces
        ]
        if place in joints:
            warn(
                f"Chain {complex.part_ids[place]} of {complex.source or complex.name} holds {len(pieces)} chains of "
                f"{other.name}, so it is parted at its breaks into {listing(named)}"
            )


def likely_joints(both: AlignedPair, side: int) -> list[tuple[int, int, int]]:
    """The breaks beyond which a matched chain is not aligned, and might be to a chain that the other side has left.

    Each is a chain's place, the residue after the break, and how many residues could gain a partner.
    """
    found = []
    for match in both.matches:
        place = match.mobile if side else match.fixed
        chain = both.given[side].parts[place]
        spare = [
            len(other)
            for k in both.unmatched(1 - side)
            if (other := both.given[1 - side].parts[k]).kind == chain.kind
        ]
        if not spare:
            continue
        borders = np.array([0, *chain.breaks, len(chain)])
        counts = np.diff(np.searchsorted(match.pairs[:, side], borders))
        aligned = np.flatnonzero(counts >= np.minimum(_ALIGNED_SHARE * np.diff(borders), counts.max()))
        start, stop = borders[aligned[0]], borders[aligned[-1] + 1]
        for joint, beyond in ((start, start), (stop, len(chain) - stop)):
            if beyond >= (10 if chain.kind == "protein" else 4) and 2 * beyond >= min(spare):
                found.append((place, int(joint), min(int(beyond), min(spare))))
    return found
