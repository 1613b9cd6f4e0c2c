"""Building traces: columns x chains of residue indices, -1 for a gap, every residue once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Ints


def complete(columns: Ints, lengths: Sequence[int], *, packed: bool = False) -> tuple[Ints, Ints]:
    """Adds the residues that `columns` leaves out. Returns the trace, and where `columns` went in it.

    Each added residue has a column to itself, or with `packed` shares it with the other members'
    residues from the same slot, which keeps the width bounded.
    """
    count = len(columns)
    widths = np.zeros(count + 1, dtype=np.int64)
    placed = []
    for rows, length in zip(columns.T, lengths, strict=True):
        where = np.flatnonzero(rows >= 0)
        left_out = np.ones(length, dtype=bool)
        left_out[rows[where]] = False
        residues = np.flatnonzero(left_out)
        # A residue goes just after the column of its predecessor; leading ones just before the first.
        slots = np.concatenate([where[:1] if len(where) else [count], where + 1])
        slot = slots[np.searchsorted(rows[where], residues)]
        rank = np.arange(len(slot)) - np.searchsorted(slot, slot)
        needed = np.bincount(slot, minlength=count + 1)
        placed.append((residues, slot, rank if packed else rank + widths[slot]))
        widths = np.maximum(widths, needed) if packed else widths + needed
    ends = np.cumsum(widths) + np.arange(count + 1)
    trace = np.full((ends[-1], len(lengths)), -1, dtype=np.int64)
    trace[ends[:-1]] = columns
    starts = ends - widths
    for member, (residues, slot, rank) in enumerate(placed):
        trace[starts[slot] + rank, member] = residues
    return trace, ends[:-1]


def star(partners: Sequence[Ints], lengths: Sequence[int]) -> tuple[Ints, Ints]:
    """Centre-star merging. `partners[k][i]` is member k's residue at the centre's position i, or -1.

    Returns the trace, and the column of each of the centre's positions (-1 if no member is there).
    """
    columns = np.array(partners, dtype=np.int64).T
    used = (columns >= 0).any(axis=1)
    trace, where = complete(columns[used], lengths)
    column_of = np.full(len(columns), -1)
    column_of[used] = where
    return trace, column_of


def pairs_between(trace: Ints, first: int, second: int) -> Ints:
    both = trace[:, [first, second]]
    pairs: Ints = both[(both >= 0).all(axis=1)]
    return pairs


def partners_of(pairs: Ints, length: int) -> Ints:
    """For each residue of the first chain, its partner in the second, or -1."""
    partners = np.full(length, -1, dtype=np.int64)
    partners[pairs[:, 0]] = pairs[:, 1]
    return partners


def pairs_of(partners: Ints) -> Ints:
    paired = np.flatnonzero(partners >= 0)
    return np.column_stack([paired, partners[paired]]).astype(np.int64)
