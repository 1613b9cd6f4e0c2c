"""What an alignment's columns say: their means and spread, the consensus and the strict core."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import _native
from ._types import Bools, Floats, Ints
from .alignment import Alignment
from .chain import Chain
from .superposition import fit, squared_distances

CORE_DIAMETER = 4.0
# Larger families search for their core from the reported superposition alone.
_MOST_MEMBERS_FOR_WINDOWS = 40


class Core(NamedTuple):
    columns: Bools
    rmsd: float


def consensus_chain(chains: Sequence[Chain], trace: Ints, columns: Ints, coord: Floats) -> Chain:
    """A chain with the commonest letter of each of `columns`."""
    votes = np.zeros((len(columns), 128))
    for chain, rows in zip(chains, trace[columns].T, strict=True):
        votes[np.flatnonzero(rows >= 0), chain._codes[rows[rows >= 0]]] += 1
    votes[:, ord("X")] = 0.5
    return Chain(
        coord, votes.argmax(1).astype(np.uint8).tobytes().decode(), name="consensus", res_id=columns + 1
    )


def majority_consensus(alignment: Alignment) -> Chain:
    """The means of the columns that more than half of the members fill, or else of the fullest."""
    means, counts = _means(alignment)
    columns = np.flatnonzero(counts >= min(alignment._related.sum() // 2 + 1, counts.max()))
    related = [chain for chain, keep in zip(alignment.chains, alignment._related, strict=True) if keep]
    return consensus_chain(related, alignment.trace[:, alignment._related], columns, means[columns])


def deviations(alignment: Alignment) -> Floats:
    means, counts = _means(alignment)
    table = np.full(alignment.trace.shape, np.nan, dtype=np.float32)
    for member, rows in enumerate(alignment.trace.T):
        columns = np.flatnonzero((rows >= 0) & (counts > int(alignment._related[member])))
        table[columns, member] = np.sqrt(
            squared_distances(alignment._moved(member)[rows[columns]], means[columns])
        )
    return table


def spread(alignment: Alignment) -> Floats:
    squares = alignment.deviations[:, alignment._related] ** 2
    counts = np.isfinite(squares).sum(1)
    return np.where(
        counts > 0, np.sqrt(np.nansum(squares, axis=1, dtype=float) / np.maximum(counts, 1)), np.nan
    )


def strict_core(alignment: Alignment) -> Core:
    """The largest core found by refitting, starting from fits to stretches of columns."""
    members = np.flatnonzero(alignment._related)
    members = members[_native.content_order([alignment.chains[member]._backbone for member in members])]
    trace = alignment.trace[:, members]
    full = np.flatnonzero((trace >= 0).all(axis=1))
    core = np.zeros(len(trace), dtype=bool)
    if len(full) < 3:
        return Core(core, np.nan)
    points = np.array(
        [alignment._moved(member)[rows] for member, rows in zip(members.tolist(), trace[full].T, strict=True)]
    )
    moved = points[None]
    if len(members) <= _MOST_MEMBERS_FOR_WINDOWS:
        moved = fit(points[0], points, windows(len(full))[:, None]).apply(points)
    # For each start: the largest core that it has passed through, and that core's RMSD.
    cores, rmsds = np.zeros((len(moved), len(full)), dtype=bool), np.full(len(moved), np.nan)
    for _ in range(12):
        diameters = np.array([_native.diameters(start) for start in moved])
        inside, means = diameters <= CORE_DIAMETER, moved.mean(axis=1, keepdims=True)
        for start in np.flatnonzero(inside.sum(axis=1) > cores.sum(axis=1)):
            cores[start] = inside[start]
            rmsds[start] = np.sqrt(squared_distances(moved[start], means[start])[:, inside[start]].mean())
        weights = 1 / (1 + (diameters.astype(float) / CORE_DIAMETER) ** 4)
        moved = fit(means, points, weights[:, None]).apply(points)
    best = cores.sum(axis=1).argmax()
    core[full] = cores[best]
    return Core(core, float(rmsds[best]))


def windows(count: int, halvings: int = 3) -> Bools:
    """Masks of the whole, and of its halves, quarters and so on, each overlapping the next by half."""
    sizes = dict.fromkeys(max(count >> halving, min(count, 4)) for halving in range(halvings + 1))
    spans = np.array(
        [(at, at + size) for size in sizes for at in range(0, count - size + 1, max(size // 2, 1))]
    )
    return (np.arange(count) >= spans[:, :1]) & (np.arange(count) < spans[:, 1:])


def _means(alignment: Alignment) -> tuple[Floats, Ints]:
    sums, counts = np.zeros((len(alignment), 3)), np.zeros(len(alignment), dtype=int)
    for member in np.flatnonzero(alignment._related).tolist():
        filled = np.flatnonzero(alignment.trace[:, member] >= 0)
        sums[filled] += alignment._moved(member)
        counts[filled] += 1
    return sums / np.maximum(counts, 1)[:, None], counts
