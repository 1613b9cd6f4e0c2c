"""What most members of a family share. Unlike the strict core, it survives a few fragments and strays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools
from ..model.aligned import Aligned, AlignedPair, derived
from .columns import deviations
from .kinship import related_members

SHARE = 0.9
# In Å, from the column's mean.
NEAR = 3.0
# A member fits if it is near in this share of the columns where most members are.
LEAST_FIT = 0.6


class SharedCore(NamedTuple):
    is_filled: Bools
    is_core: Bools
    rmsd: float


@derived
def shared_core(alignment: Aligned) -> SharedCore:
    related = related_members(alignment)
    table, needed = deviations(alignment)[:, related], SHARE * related.sum() - 1e-9
    is_core = ((table <= NEAR).sum(axis=1) >= needed) & ~alignment.by_sequence
    inside = table[is_core][table[is_core] <= NEAR].astype(float)
    is_filled = (alignment.aligned_trace[:, related] >= 0).sum(axis=1) >= needed
    return SharedCore(is_filled, is_core, float(np.sqrt(np.mean(inside**2))) if len(inside) else np.nan)


@derived
def misfits_of(alignment: Aligned) -> tuple[int, ...]:
    """Related members that are fragments, or shaped otherwise. The worst comes first."""
    related, is_near = related_members(alignment), deviations(alignment) <= NEAR
    usual = is_near[:, related].mean(axis=1) > 0.5
    if isinstance(alignment, AlignedPair) or not usual.any():
        return ()
    fit = is_near[usual].mean(axis=0)
    return tuple(k for k in np.argsort(fit, kind="stable").tolist() if related[k] and fit[k] < LEAST_FIT)
