"""Building traces: columns x chains of residue indices, -1 for a gap, every residue once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import StructAlignError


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
    # A large family's trace is read member by member.
    order: Literal["C", "F"] = "F" if len(lengths) > 2 else "C"
    trace = np.full((ends[-1], len(lengths)), -1, dtype=np.int64, order=order)
    trace[ends[:-1]] = columns
    starts = ends - widths
    for member, (residues, slot, rank) in enumerate(placed):
        trace[starts[slot] + rank, member] = residues
    return trace, ends[:-1]


def packed(columns: Ints, lengths: Sequence[int]) -> tuple[Ints, Ints]:
    """As `complete`, in the fewest columns: what members leave out shares them, and all tails lie at the two ends."""
    count, runs = len(columns), []
    for member, (rows, length) in enumerate(zip(columns.T, lengths, strict=True)):
        where = np.flatnonzero(rows >= 0)
        bounds, slots = np.concatenate([[-1], rows[where], [length]]), np.concatenate([[-1], where, [count]])
        # A run may lie in any slot between its neighbours' columns. Slot k comes before column k.
        runs += [
            (slots[k + 1], slots[k] + 1, member, np.arange(bounds[k] + 1, bounds[k + 1]))
            for k in np.flatnonzero(np.diff(bounds) > 1)
        ]
    widths = np.zeros(count + 1, dtype=np.int64)
    for last, first, _, residues in sorted(runs, key=lambda run: (run[1] == 0, run[0], -run[1])):
        widths[last if first else 0] += max(len(residues) - widths[first : last + 1].sum(), 0)
    where = np.cumsum(widths)[:-1] + np.arange(count)
    trace = np.full((widths.sum() + count, len(lengths)), -1, dtype=np.int64, order="F")
    trace[where] = columns
    spare, before = np.setdiff1d(np.arange(len(trace)), where), np.append(0, np.cumsum(widths))
    for last, first, member, residues in runs:
        start = before[first] if first else max(widths[0] - len(residues), 0)
        if first and last == count:
            start = min(before[count], len(spare) - len(residues))
        trace[spare[start : start + len(residues)], member] = residues
    return trace, where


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
    one, other = trace[:, first], trace[:, second]
    columns = ((one >= 0) & (other >= 0)).nonzero()[0]
    return np.column_stack([one[columns], other[columns]])


def partners_of(pairs: Ints, length: int) -> Ints:
    """For each residue of the first chain, its partner in the second, or -1."""
    partners = np.full(length, -1, dtype=np.int64)
    partners[pairs[:, 0]] = pairs[:, 1]
    return partners


def pairs_of(partners: Ints) -> Ints:
    paired = np.flatnonzero(partners >= 0)
    return np.column_stack([paired, partners[paired]]).astype(np.int64)


def checked(trace: Any, lengths: Sequence[int]) -> Ints:
    """A trace from outside. Residues that it leaves out get columns of their own."""
    table = np.array(trace, dtype=np.int64)
    is_trace = (
        table.ndim == 2
        and table.shape[1] == len(lengths)
        and all(
            (np.diff([-1, *rows[rows != -1], length]) > 0).all()
            for rows, length in zip(table.T, lengths, strict=True)
        )
    )
    if not is_trace:
        raise StructAlignError(
            "The trace",
            "it does not fit the chains",
            "Give rising residue indices for each, and -1 for a gap",
        )
    return complete(table, lengths)[0]


def carried_over(values: Floats | None, old: Ints, new: Ints) -> Floats | None:
    """A value for each column: the old one where the column is unchanged, and otherwise 0."""
    if values is None:
        return None
    known = {
        column.tobytes(): value for column, value in zip(old.astype(np.int64), values.tolist(), strict=True)
    }
    return np.array([known.get(column.tobytes(), 0.0) for column in new])
