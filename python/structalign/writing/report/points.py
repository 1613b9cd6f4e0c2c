"""Coordinates in the short form that the pages' `pointsOf` reads."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats


def steps_of(coord: Floats, steps_per_angstrom: int) -> list[int]:
    """From each point to the next."""
    return list(np.diff(np.rint(coord * steps_per_angstrom).astype(int), axis=0, prepend=0).ravel().tolist())
