"""The scores of two aligned chains, each as a function. `Scores` gives each its name and meaning."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _native
from ..base.arrays import Ints, Rows, float_rows
from ..geometry.superposition import squared_distances
from ..model.aligned import AlignedPair
from ..model.structure import Structure


def pair_count(pair: AlignedPair) -> int:
    return len(pair.pairs)


def rmsd(pair: AlignedPair) -> float:
    return pair.fit.rmsd


def rmsd_superposed(pair: AlignedPair) -> float:
    i, j = pair.structural_pairs.T
    squared = squared_distances(pair.structures[0].coord[i], pair.moved(1)[j])
    return float(np.sqrt(squared.mean())) if len(squared) else np.nan


def identity(pair: AlignedPair) -> float:
    return identical_count(pair.structures[0], pair.structures[1], pair.pairs) / max(len(pair.pairs), 1)


def tm_score(pair: AlignedPair) -> float:
    fixed, mobile = pair.structures
    return pair.fit.tm_score_fixed if len(fixed) <= len(mobile) else pair.fit.tm_score_mobile


def q_score(pair: AlignedPair) -> float:
    count = len(pair.structural_pairs)
    return q_formula(count, pair.fit.rmsd, *map(len, pair.structures)) if count else 0.0


def lddt(pair: AlignedPair) -> float:
    """Against a native structure it is as Mariani et al. 2013 define it: what only the model has counts for nothing."""
    fixed, mobile = pair.structures
    if not pair.has_native:
        return _native.lddt(fixed.backbone, mobile.backbone, pair.pairs)
    counts = distances_kept(fixed, mobile, pair.pairs)
    return float(counts["kept"].sum() / max(counts["near"].sum(), 1))


def q_formula(aligned: Any, rmsd: Any, first_length: Any, second_length: Any, scale: float = 3.0) -> Any:
    return aligned**2 / ((1 + (rmsd / scale) ** 2) * first_length * second_length)


def identical_count(first: Structure, second: Structure, pairs: Ints) -> int:
    letters = first.codes[pairs[:, 0]]
    return int(((letters == second.codes[pairs[:, 1]]) & (letters != ord("X"))).sum())


def distances_kept(reference: Structure, other: Structure, pairs: Ints) -> Rows:
    """For each two chains of the reference that are near, or one twice: their short distances, and those kept."""
    partners = np.full(reference.coord.shape, np.nan)
    partners[pairs[:, 0]] = other.coord[pairs[:, 1]] - other.coord.mean(0)
    counts = _native.lddt_by_chains(
        reference.coord - reference.coord.mean(0), partners, list(map(len, reference.chains))
    )
    return counts.view(float_rows("first second near kept"))[:, 0]
