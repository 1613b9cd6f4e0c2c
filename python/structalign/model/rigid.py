"""Which aligned pairs move together, and the superposition on the largest such set."""

from __future__ import annotations

import numpy as np

from .. import _native
from ..base.arrays import Ints
from ..geometry.superposition import fit, squared_distances
from ..geometry.transform import Transform
from .structure import Structure

# A pair at this distance, in Å, has a quarter of the weight.
_SCALE = 3.0


def body_labels(fixed: Structure, mobile: Structure, pairs: Ints) -> Ints:
    """The body of each pair. The largest is 0."""
    pairs = np.ascontiguousarray(pairs, dtype=np.int64)
    return np.frombuffer(_native.bodies(fixed.backbone, mobile.backbone, pairs), np.uint8)


def least_squares(fixed: Structure, mobile: Structure, pairs: Ints) -> Transform:
    """The plain fit of the pairs; of the centres if there are none."""
    if len(pairs) == 0:
        return Transform(np.eye(3), fixed.coord.mean(0) - mobile.coord.mean(0))
    return Transform(*fit(fixed.coord[pairs[:, 0]], mobile.coord[pairs[:, 1]], np.ones(len(pairs))))


def on_rigid_core(fixed: Structure, mobile: Structure, pairs: Ints) -> Transform:
    """Neither other bodies, nor loose ends, nor the chains' lengths have a say in it."""
    if len(pairs) < 4:
        return least_squares(fixed, mobile, pairs)
    i, j = pairs[body_labels(fixed, mobile, pairs) == 0].T
    here, there, weights = fixed.coord[i], mobile.coord[j], np.ones(len(i))
    for _ in range(6):
        motion = fit(here, there, weights)
        weights = (1 + squared_distances(here, motion.apply(there)) / _SCALE**2) ** -2
    return Transform(*motion)
