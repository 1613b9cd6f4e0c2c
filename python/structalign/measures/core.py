"""The strict core: gap-free columns whose C-alphas can all be brought near each other."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Bools, Floats
from ..geometry.superposition import fit, squared_distances, windows
from ..model.aligned import Aligned, derived
from ..model.structure import content_order
from .kinship import related_members

CORE_DIAMETER = 4.0

# Larger families search for their core from the reported superposition alone.
_MOST_MEMBERS_FOR_WINDOWS = 40


class Core(NamedTuple):
    columns: Bools
    rmsd: float


@derived
def strict_core(alignment: Aligned) -> Core:
    """The largest core found by refitting, starting from fits to stretches of columns."""
    members = np.flatnonzero(related_members(alignment))
    members = members[content_order(alignment.structures[member] for member in members)]
    trace = alignment.aligned_trace[:, members]
    full = np.flatnonzero((trace >= 0).all(axis=1) & ~alignment.by_sequence)
    core = np.zeros(len(trace), dtype=bool)
    if len(full) < 3:
        return Core(core, np.nan)
    points = np.array(
        [alignment.moved(member)[rows] for member, rows in zip(members.tolist(), trace[full].T, strict=True)]
    )
    moved = points[None]
    if len(members) <= _MOST_MEMBERS_FOR_WINDOWS:
        moved = fit(points[0], points, windows(len(full))[:, None]).apply(points)
    found = grown_core(points, moved, 12)
    core[full] = found.columns
    return Core(core, found.rmsd)


def grown_core(points: Floats, moved: Floats, rounds: int) -> Core:
    """Of members x columns, by refitting from each of the superpositions in `moved`."""
    # For each start: the largest core that it has passed through, and that core's RMSD.
    cores, rmsds = np.zeros((len(moved), points.shape[1]), dtype=bool), np.full(len(moved), np.nan)
    for _ in range(rounds):
        diameters = np.array([_native.diameters(start) for start in moved])
        inside, means = diameters <= CORE_DIAMETER, moved.mean(axis=1, keepdims=True)
        for start in np.flatnonzero(inside.sum(axis=1) > cores.sum(axis=1)):
            cores[start] = inside[start]
            rmsds[start] = np.sqrt(squared_distances(moved[start], means[start])[:, inside[start]].mean())
        weights = 1 / (1 + (diameters.astype(float) / CORE_DIAMETER) ** 4)
        moved = fit(means, points, weights[:, None]).apply(points)
    best = cores.sum(axis=1).argmax()
    return Core(cores[best], float(rmsds[best]))
