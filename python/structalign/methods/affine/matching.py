"""Equation 7's dynamic programming, and the rigid search that stands in where curvature is out of register."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints
from ...geometry.superposition import fit
from ..tracks import track

_STRETCH, _MOST_STARTS, _ROUNDS = 16, 24, 5


class GapCosts(NamedTuple):
    """For the first skipped residue and for each further one: inside a chain, and at its ends."""

    first: float
    further: float
    first_at_end: float
    further_at_end: float

    def with_dear_ends(self, factor: float = 1.0) -> GapCosts:
        """With cheap ends, skipping both chains whole can cost less than their right alignment."""
        return GapCosts(*(factor * cost for cost in 2 * self[:2]))

    def track(self, points: Floats) -> _native.Track:
        return track(points, self.first, self.further, (self.first_at_end, self.further_at_end))


def match(references: Sequence[Floats], structures: Sequence[Floats], costs: GapCosts) -> Ints:
    """Each structure's partner for each point of its reference."""
    centres = [points.mean(axis=0) for points in references]
    firsts, seconds = (
        [costs.track(points - centre) for points, centre in zip(side, centres, strict=True)]
        for side in (references, structures)
    )
    return _native.align_tracks(firsts, seconds)[0]


def superposed_rigidly(reference: Floats, points: Floats, partners: Ints, costs: GapCosts) -> Floats:
    """`points` on `reference`, which is no longer, by the cheapest of several rigid fits, each refined.

    They start from each stretch of the given partners, and from shifts without gaps.
    """
    rows, matched = np.arange(len(reference)), np.cumsum(partners >= 0)
    firsts = np.unique(np.linspace(0, max(matched[-1] - _STRETCH, 0), _MOST_STARTS).astype(int))[:, None]
    shifts = np.linspace(-len(rows) // 4, len(points) - 3 * len(rows) // 4, _MOST_STARTS).astype(int)
    shifted = rows + np.unique(shifts)[:, None]
    tries = np.vstack([
        np.where((matched > firsts) & (matched <= firsts + _STRETCH), partners, -1),
        np.where(shifted < len(points), shifted, -1),
    ])  # fmt: skip
    middle, points = reference.mean(axis=0), points - points.mean(axis=0)
    tracks = costs.track(reference - middle), costs.track(points)
    for _ in range(_ROUNDS):
        motions = fit(reference - middle, points[tries.clip(0)], tries >= 0)
        found, scores = _native.align_tracks([tracks[0]] * len(tries), [tracks[1]] * len(tries), motions)
        order = np.argsort(-scores, kind="stable")
        tries = found[order[: max(len(order) // 2, 1)]]
    return motions.transforms()[order[0]].apply(points) + middle
