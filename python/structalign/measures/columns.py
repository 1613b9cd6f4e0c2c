"""What an alignment's columns say: their means and spread, and the consensus."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.superposition import squared_distances
from ..model.aligned import Aligned, derived
from ..model.structure import Structure
from .kinship import related_members


def consensus_chain(chains: Sequence[Structure], trace: Ints, columns: Ints, coord: Floats) -> Structure:
    """A chain with the commonest letter of each of `columns`."""
    votes = np.zeros((len(columns), 128))
    for chain, rows in zip(chains, trace[columns].T, strict=True):
        votes[np.flatnonzero(rows >= 0), chain.codes[rows[rows >= 0]]] += 1
    votes[:, ord("X")] = 0.5
    return Structure(
        coord,
        votes.argmax(1).astype(np.uint8).tobytes().decode(),
        name="consensus",
        res_id=columns + 1,
        kind=chains[0].kind,
    )


@derived
def consensus_of(alignment: Aligned) -> Structure:
    """The method's own; or the means of the columns that most members fill, or else of the fullest."""
    if alignment.consensus is not None:
        return alignment.consensus
    means, counts = _means(alignment)
    related = related_members(alignment)
    columns = np.flatnonzero(counts >= min(related.sum() // 2 + 1, counts.max()))
    chains = [chain for chain, keep in zip(alignment.structures, related, strict=True) if keep]
    return consensus_chain(chains, alignment.trace[:, related], columns, means[columns])


@derived
def deviations(alignment: Aligned) -> Floats:
    means, counts = _means(alignment)
    table, related = np.full(alignment.trace.shape, np.nan, dtype=np.float32), related_members(alignment)
    for member, rows in enumerate(alignment.aligned_trace.T):
        columns = np.flatnonzero((rows >= 0) & (counts > int(related[member])))
        table[columns, member] = np.sqrt(
            squared_distances(alignment.moved(member)[rows[columns]], means[columns])
        )
    return table


@derived
def spread(alignment: Aligned) -> Floats:
    squares = deviations(alignment)[:, related_members(alignment)] ** 2
    counts = np.isfinite(squares).sum(1)
    return np.where(
        counts > 0, np.sqrt(np.nansum(squares, axis=1, dtype=float) / np.maximum(counts, 1)), np.nan
    )


def _means(alignment: Aligned) -> tuple[Floats, Ints]:
    sums, counts = np.zeros((len(alignment), 3)), np.zeros(len(alignment), dtype=int)
    for member in np.flatnonzero(related_members(alignment)).tolist():
        rows = alignment.aligned_trace[:, member]
        filled = np.flatnonzero(rows >= 0)
        sums[filled] += alignment.moved(member)[rows[filled]]
        counts[filled] += 1
    return sums / np.maximum(counts, 1)[:, None], counts
