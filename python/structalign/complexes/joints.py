"""Chains that hold several molecules, as design and docking programs write a partner of several chains."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..base.errors import listing, warn
from ..model.chain import breaks_of, ranges_text, subchain
from ..model.complex import AlignedComplex, Complex, with_chains

# A stretch between breaks belongs to its chain's match if this share of it is aligned.
_ALIGNED_SHARE = 0.3


def parted(complex: Complex, joints: Mapping[int, Sequence[int]]) -> Complex:
    """`joints` are, by a chain's place, the residues that start another molecule. Chain A becomes A, A-2 and so on."""
    if not joints:
        return complex
    pieces = []
    for place, chain in enumerate(complex):
        residues = np.split(np.arange(len(chain)), sorted(joints.get(place, ())))
        pieces += [subchain(chain, own, chain.name) for own in residues] if place in joints else [chain]
    return with_chains(complex, pieces)


def warn_of_parting(complex: Complex, joints: Mapping[int, Sequence[int]], other: Complex) -> None:
    ids = iter(parted(complex, joints).chain_ids)
    for place, chain in enumerate(complex):
        pieces = np.split(np.arange(len(chain)), sorted(joints.get(place, ())))
        named = [
            f"{next(ids)} ({ranges_text(chain, residues[[0, -1]]).replace(',', '-')})" for residues in pieces
        ]
        if place in joints:
            warn(
                f"Chain {complex.chain_ids[place]} of {complex.source or complex.name} holds {len(pieces)} chains of "
                f"{other.name}, so it is parted at its breaks into {listing(named)}"
            )


def likely_joints(both: AlignedComplex, side: int) -> list[tuple[int, int, int]]:
    """The breaks beyond which a matched chain is not aligned, and might be to a chain that the other side has left.

    Each is a chain's place, the residue after the break, and how many residues could gain a partner.
    """
    found = []
    for match in both.matches:
        place = match.mobile if side else match.fixed
        chain = both.complexes[side][place]
        spare = [
            len(own)
            for k in both.unmatched[1 - side]
            if (own := both.complexes[1 - side][k]).kind == chain.kind
        ]
        if not spare:
            continue
        borders = np.array([0, *breaks_of(chain), len(chain)])
        counts = np.diff(np.searchsorted(match.pairs[:, side], borders))
        aligned = np.flatnonzero(counts >= np.minimum(_ALIGNED_SHARE * np.diff(borders), counts.max()))
        start, stop = borders[aligned[0]], borders[aligned[-1] + 1]
        for joint, beyond in ((start, start), (stop, len(chain) - stop)):
            if beyond >= (10 if chain.kind == "protein" else 4) and 2 * beyond >= min(spare):
                found.append((place, int(joint), min(int(beyond), min(spare))))
    return found
