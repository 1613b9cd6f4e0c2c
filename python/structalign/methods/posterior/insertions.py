"""In a large family: columns for the insertions that members share, but no representative has."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ... import _native
from ...base.arrays import Bools, Floats, Ints
from ...base.threads import map_threads
from ...measures.domains import in_domains
from ...model import traces
from ..members import Members
from .options import PosteriorOptions
from .pair import posterior_of

_SHORTEST = 3
# Insertions this many columns apart may be the same one.
_NEAR = 6
# Time stays linear: each member is aligned with at most so many others, and only so many give columns.
_MOST_TRIES, _MOST_DONORS = 3, 40


@dataclass
class Placed:
    """Columns x members: residue indices, and for all but the founders each one's probability."""

    columns: Ints
    probabilities: Floats
    # Which of the columns are the founders'.
    original: Ints


def align_insertions(
    options: PosteriorOptions, members: Members, placed: Placed, candidates: list[int]
) -> None:
    """The member whose insertions most others share gives them columns, and those others are aligned with it."""
    tries = dict.fromkeys(candidates, _MOST_TRIES)

    @cache
    def folded(member: int) -> Bools:
        is_folded = in_domains(members.chains[member])
        members.release(member)
        return is_folded

    for _ in range(_MOST_DONORS):
        runs = {
            member: member_runs
            for member in tries
            if (
                member_runs := list(
                    _runs(placed.columns[:, member], members.lengths[member], partial(folded, member))
                )
            )
        }
        crowd = np.zeros(len(placed.columns) + 1)
        for slot, _ in (run for member_runs in runs.values() for run in member_runs):
            crowd[max(slot - _NEAR, 0) : slot + _NEAR + 1] += 1
        merits = {
            m: sum(
                (crowd[slot] - _near(member_runs, [slot])) * len(residues) for slot, residues in member_runs
            )
            for m, member_runs in runs.items()
        }
        if not any(merits.values()):
            return
        donor = max(merits, key=merits.__getitem__)
        slots = [slot for slot, _ in runs[donor]]
        takers = [
            member for member, member_runs in runs.items() if member != donor and _near(member_runs, slots)
        ]
        _add_columns(placed, donor, runs[donor])
        _realign(options, members, placed, donor, takers)
        tries = {m: left for m in runs if m != donor and (left := tries[m] - (m in takers))}


def _near(runs: list[tuple[int, Ints]], slots: list[int]) -> int:
    return sum(any(abs(start - slot) <= _NEAR for slot in slots) for start, _ in runs)


def _runs(rows: Ints, length: int, folded: Callable[[], Bools]) -> Iterator[tuple[int, Ints]]:
    """A member's folded residues without a column: the column that each run would precede, and its residues."""
    where = (rows >= 0).nonzero()[0]
    bounds = np.concatenate([[-1], rows[where], [length]])
    for k in (bounds[1:] - bounds[:-1] > _SHORTEST).nonzero()[0].tolist() if len(where) else ():
        first, end = bounds.item(k) + 1, bounds.item(k + 1)
        if len(places := folded()[first:end].nonzero()[0]) >= _SHORTEST:
            yield where.item(k - 1) + 1 if k else where.item(0), first + places


def _add_columns(placed: Placed, donor: int, runs: list[tuple[int, Ints]]) -> None:
    slots = np.repeat([slot for slot, _ in runs], [len(residues) for _, residues in runs])
    placed.columns, placed.probabilities = (
        _inserted(placed.columns, slots, -1),
        _inserted(placed.probabilities, slots, 0),
    )
    placed.columns[slots + np.arange(len(slots)), donor] = np.concatenate([residues for _, residues in runs])
    placed.original = placed.original + np.searchsorted(slots, placed.original, "right")


def _inserted(table: np.ndarray, slots: Ints, value: int) -> np.ndarray:
    """`np.insert` of rows, in whole blocks. It grows within a buffer, since fresh memory is slow to get."""
    length, buffer = len(table), table.base
    if not isinstance(buffer, np.ndarray) or len(buffer) < length + len(slots):
        buffer = np.empty((2 * (length + len(slots)), table.shape[1]), table.dtype)
        buffer[:length] = table
    starts, counts = np.unique(slots, return_counts=True)
    for start, end, shift in reversed(list(zip(starts, [*starts[1:], length], counts.cumsum(), strict=True))):
        # Flat, numpy moves overlapping rows without a copy.
        buffer[start + shift : end + shift].ravel()[:] = buffer[start:end].ravel()
    buffer[slots + np.arange(len(slots))] = value
    return buffer[: length + len(slots)]


def _realign(
    options: PosteriorOptions, members: Members, placed: Placed, donor: int, takers: list[int]
) -> None:
    where = np.flatnonzero(placed.columns[:, donor] >= 0)
    chain = members.chains[donor].take(placed.columns[where, donor].astype(np.int64), "donor")

    def place(member: int) -> tuple[Ints, Floats]:
        pairs = traces.pairs_of(placed.columns[:, member])
        held = list(zip(pairs.tolist(), placed.probabilities[pairs[:, 0], member].tolist(), strict=True))
        posterior = posterior_of(options, chain, members.chains[member])
        members.release(member)
        return _native.attach([(posterior, where.tolist())], options.family_threshold, held)

    for member, (pairs, values) in zip(
        takers, list(map_threads(place, takers, members.threads, "Aligning insertions")), strict=True
    ):
        placed.columns[:, member], placed.probabilities[:, member] = -1, 0
        placed.columns[pairs[:, 0], member], placed.probabilities[pairs[:, 0], member] = pairs[:, 1], values
