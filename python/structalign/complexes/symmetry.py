"""Mappings that tie because a complex is exactly symmetric, as one built from a crystal's operators is.

Nothing in the coordinates tells such mappings apart, so rounding would choose. The chains' ids choose instead.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Ints
from ..geometry.superposition import fit, squared_distances
from ..geometry.transform import Transform
from ..model.structure import Structure

# In Å. A file's three decimals leave far less, and copies that were refined apart far more.
_EXACT = 0.02


def first_by_ids(
    fixed: Structure, mobile: Structure, places: Sequence[tuple[int, int]], move: Transform
) -> tuple[list[tuple[int, int]], Transform]:
    """Of the mappings that symmetry makes of this one, the first by chain ids, with its mobile onto fixed."""
    if not places:
        return [], move
    if _size(mobile) < _size(fixed):  # so that swapping the two only turns the result round
        swapped, back = first_by_ids(mobile, fixed, [(j, i) for i, j in places], move.inverse())
        return [(i, j) for j, i in swapped], back.inverse()
    (here, fixed_moves), (there, mobile_moves) = (
        _images(complex, chains)
        for complex, chains in zip((fixed, mobile), np.transpose(places), strict=True)
    )
    fixed_ranks, mobile_ranks = (np.argsort(np.argsort(complex.part_ids)) for complex in (fixed, mobile))
    choices = []
    for first, ranks in enumerate(fixed_ranks[here]):
        order = ranks.argsort()
        second = int(mobile_ranks[there[:, order[0]]].argmin())
        choices.append((ranks[order].tolist(), mobile_ranks[there[second, order]].tolist(), first, second))
    *_, first, second = min(choices)
    chosen = list(zip(here[first].tolist(), there[second].tolist(), strict=True))
    return chosen, fixed_moves[first] @ move @ mobile_moves[second].inverse()


def equivalent_mappings(fixed: Structure, mobile: Structure, mapping: dict[int, int]) -> list[dict[int, int]]:
    """All that symmetry makes of it, in the order of their chain ids. For complexes of a few chains."""
    here, there = (
        _images(complex, np.array(chains))[0].tolist()
        for complex, chains in ((fixed, list(mapping)), (mobile, list(mapping.values())))
    )
    images = (dict(zip(first, second, strict=True)) for first in here for second in there)
    return sorted(
        images, key=lambda image: sorted((fixed.part_ids[i], mobile.part_ids[j]) for i, j in image.items())
    )


def _size(complex: Structure) -> tuple[int, list[str], float]:
    points = np.concatenate([chain.coord for chain in complex.parts])
    return (
        len(points),
        sorted(chain.sequence for chain in complex.parts),
        round(float(points.var(axis=0).sum()), 1),
    )


def _images(complex: Structure, chains: Ints) -> tuple[Ints, list[Transform]]:
    """A row for each motion that puts these chains exactly onto chains of the complex: onto which."""
    images, moves = [chains], [Transform.identity()]
    lead = complex.parts[int(max(chains, key=lambda place: len(complex.parts[place])))]
    copies = [chain for chain in complex.parts if chain is not lead and chain.sequence == lead.sequence]
    centres = np.array([chain.coord.mean(0) for chain in complex.parts] if copies else [])
    for copy in copies:
        move = Transform(*fit(copy.coord, lead.coord, np.ones(len(lead))))
        if squared_distances(move.apply(lead.coord), copy.coord).mean() > _EXACT**2:
            continue
        nearest = squared_distances(move.apply(centres[chains])[:, None], centres).argmin(axis=1)
        if len(set(nearest.tolist())) == len(chains) and all(
            complex.parts[place].sequence == complex.parts[other].sequence
            and squared_distances(move.apply(complex.parts[place].coord), complex.parts[other].coord).mean()
            < _EXACT**2
            for place, other in zip(chains.tolist(), nearest.tolist(), strict=True)
        ):
            images.append(nearest)
            moves.append(move)
    return np.array(images), moves
