"""Gap costs that follow secondary structure."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..model.structure import Structure


def gap_weights(chain: Structure, contrast: float, smoothing: int) -> Floats:
    """For each residue, about `contrast` times as much in helices and strands as in loops. The mean is 1."""
    weights = np.where(np.frombuffer(chain.secondary_structure.encode(), np.uint8) == ord("C"), 1.0, contrast)
    for _ in range(smoothing):
        padded = np.concatenate([weights[:1], weights, weights[-1:]])
        weights = (padded[:-2] + 2 * weights + padded[2:]) / 4
    return weights / weights.mean()


def at_breaks(chain: Structure) -> np.ndarray:
    """For each residue but the last, whether the chain is broken after it."""
    return np.diff(chain.backbone.segments()) > 0
