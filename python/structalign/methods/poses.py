"""Working in each chain's standard pose, so that its orientation cannot change a result."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Ints
from ..geometry.superposition import fit
from ..geometry.transform import Transform
from ..model.chain import Chain, backbone_of
from .base import Method, align_pair


def pose_of(chain: Chain) -> Transform:
    """From the chain's own coordinates to its standard pose."""
    return Transform(*fit(backbone_of(chain).posed(), chain.coord, np.ones(len(chain))))


def posed_start(start: str | Method | Transform, fixed: Chain, mobile: Chain) -> Transform:
    """A user's start, as a motion of the posed mobile chain onto the posed fixed one."""
    move = start if isinstance(start, Transform) else align_pair(start, fixed, mobile).transform
    return pose_of(fixed) @ move @ pose_of(mobile).inverse()


def least_squares(fixed: Chain, mobile: Chain, pairs: Ints) -> Transform:
    """The plain fit of the pairs; of the centres if there are none."""
    if len(pairs) == 0:
        return Transform(np.eye(3), fixed.coord.mean(0) - mobile.coord.mean(0))
    return Transform(*fit(fixed.coord[pairs[:, 0]], mobile.coord[pairs[:, 1]], np.ones(len(pairs))))
