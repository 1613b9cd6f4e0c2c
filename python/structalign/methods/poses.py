"""Working in each chain's standard pose, so that its orientation cannot change a result."""

from __future__ import annotations

import numpy as np

from ..geometry.superposition import fit
from ..geometry.transform import Transform
from ..model.structure import Structure
from .base import Method, align_pair


def pose_of(chain: Structure) -> Transform:
    """From the chain's own coordinates to its standard pose."""
    return Transform(*fit(chain.backbone.posed(), chain.coord, np.ones(len(chain))))


def posed_start(start: str | Method | Transform, fixed: Structure, mobile: Structure) -> Transform:
    """A user's start, as a motion of the posed mobile chain onto the posed fixed one."""
    move = start if isinstance(start, Transform) else align_pair(start, fixed, mobile).transform
    return pose_of(fixed) @ move @ pose_of(mobile).inverse()
