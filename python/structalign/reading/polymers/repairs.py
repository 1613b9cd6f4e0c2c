"""Faults that would be misread without a word: other units, placeholders, residues out of order, a periodic box.

Each is judged by the guide atoms alone, so that a model is repaired alike with and without its other atoms.
"""

from __future__ import annotations

from dataclasses import replace
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.errors import listing
from ...base.words import is_all
from ...model.atom_table import AtomTable
from .residues import FURTHEST, NEAREST, distances_along

# The usual distance between neighbouring C-alphas, and C3' atoms, if it is given in nanometres.
_NANOMETRE_STEPS = {"protein": (0.36, 0.40), "nucleic": (0.50, 0.68)}
# Neighbours in number that lie further apart than this, in Å, are across a box rather than a gap.
_ACROSS_A_BOX = 45.0


class Repair(Enum):
    UNITS = auto()
    PLACEHOLDERS = auto()
    ORDER = auto()
    BOX = auto()


class Repaired(NamedTuple):
    atoms: AtomTable
    # What was found and done, each to follow the file's name.
    notes: dict[Repair, str]


def is_in_nanometres(steps: Floats, kind: str) -> bool:
    low, high = _NANOMETRE_STEPS[kind]
    return len(steps) >= 4 and 2 * int(np.count_nonzero((steps > low) & (steps < high))) > len(steps)


NANOMETRES_NOTE = "has coordinates in nanometres, so they are converted to Å"


def repaired(atoms: AtomTable) -> Repaired:
    rows = atoms.is_guide().nonzero()[0]
    steps, numbers = distances_along(atoms, rows), atoms.res_id[rows]
    # A gap alone is no fault, unless a placeholder or a box may have made it.
    is_in_order = is_all((steps > NEAREST) & (numbers[1:] >= numbers[:-1]))
    if is_in_order and (is_all(steps < FURTHEST["nucleic"]) or _has_plain_gaps(atoms, rows, steps)):
        return Repaired(atoms, {})
    notes = {}
    if len(rows) and is_in_nanometres(steps, "protein" if atoms.name[rows[0]] == "CA" else "nucleic"):
        atoms, notes = replace(atoms, coord=10 * atoms.coord), {Repair.UNITS: NANOMETRES_NOTE}
    with np.errstate(all="ignore"):  # absurd coordinates are reported once the chain is known
        for repair, mend in (
            (Repair.PLACEHOLDERS, _without_placeholders),
            (Repair.ORDER, _in_order),
            (Repair.BOX, _made_whole),
        ):
            atoms, note = mend(atoms, np.flatnonzero(atoms.is_guide()))
            notes |= {repair: note} if note else {}
    return Repaired(atoms, notes)


def _has_plain_gaps(atoms: AtomTable, rows: Ints, steps: Floats) -> bool:
    x, y, z = atoms.coord.take(rows, axis=0).T
    return len(atoms.about.cells) == 0 and is_all(steps < _ACROSS_A_BOX) and is_all((x != y) | (y != z))


def _bonded(atoms: AtomTable, rows: Ints, steps: Floats | None = None) -> Bools:
    steps = distances_along(atoms, rows) if steps is None else steps
    return (steps > NEAREST) & (steps < np.where(atoms.name[rows[1:]] == "CA", *FURTHEST.values()))


def _labels(atoms: AtomTable, rows: Ints) -> str:
    return listing((f"{atoms.res_id[row]}{atoms.ins_code[row]}" for row in rows), 8)


def _without_placeholders(atoms: AtomTable, rows: Ints) -> tuple[AtomTable, str]:
    """Programs put what they lack at the origin, or at a row of nines."""
    x, y, z = atoms.coord.T
    suspect = (x == y) & (y == z) & ((x == 0) | (np.abs(x) >= 999))
    if not suspect[rows].any():
        return atoms, ""
    bonded, piled = _bonded(atoms, rows), distances_along(atoms, rows) == 0
    is_real = (
        (np.append(bonded, False) | np.append(False, bonded))
        & ~np.append(piled, False)
        & ~np.append(False, piled)
    )
    missing = rows[suspect[rows] & ~is_real]
    if len(missing) in (0, len(rows)):
        return atoms, ""
    residues = atoms.residues()
    kept = ~np.isin(residues, residues[missing]) & (
        ~suspect | np.isin(residues, residues[rows[suspect[rows]]])
    )
    where = f"{x[missing[0]]:.7g}"
    note = f"has {len(missing)} residue(s) with placeholder coordinates of {where}, which are left out"
    return atoms[kept], f"{note}: {_labels(atoms, missing)}"


def _in_order(atoms: AtomTable, rows: Ints) -> tuple[AtomTable, str]:
    """Sorts a chain by number if that joins more of it, as where modified residues are listed last."""
    residues, misplaced, block = atoms.residues(), list[int](), atoms.block.copy()
    keys = np.column_stack([np.arange(len(atoms)), np.zeros(len(atoms), int)])
    for chain_id in dict.fromkeys(atoms.chain[rows].tolist()):
        chain_rows = rows[atoms.chain[rows] == chain_id]
        numbers = atoms.res_id[chain_rows]
        if (numbers[1:] >= numbers[:-1]).all():
            continue
        ordered = chain_rows[np.argsort(numbers, kind="stable")]
        bonded, labels = (
            _bonded(atoms, ordered),
            set(zip(numbers.tolist(), atoms.ins_code[chain_rows].tolist(), strict=True)),
        )
        if len(labels) < len(chain_rows) or bonded.sum() <= _bonded(atoms, chain_rows).sum():
            continue
        misplaced += chain_rows[numbers < np.maximum.accumulate(numbers)].tolist()
        # A free amino acid stays where it is.
        ordered = ordered[np.append(bonded, False) | np.append(False, bonded) | ~atoms.hetero[ordered]]
        ranks = np.full(len(atoms), -1)
        ranks[residues[ordered]] = np.arange(len(ordered))
        moved = ranks[residues] >= 0
        keys[moved, 0], keys[moved, 1], block[moved] = (
            chain_rows[0],
            ranks[residues[moved]],
            block[chain_rows[0]],
        )
    if not misplaced:
        return atoms, ""
    note = f"lists residues out of order, so they are sorted by number: {_labels(atoms, np.array(misplaced))}"
    return replace(atoms, block=block)[np.lexsort(keys.T[::-1])], note


def _made_whole(atoms: AtomTable, rows: Ints) -> tuple[AtomTable, str]:
    differences, rises = np.diff(atoms.coord[rows], axis=0), np.diff(atoms.res_id[rows])
    follows = (
        (atoms.chain[rows[1:]] == atoms.chain[rows[:-1]]) & (np.diff(atoms.block[rows]) == 0) & (rises >= 0)
    )
    lengths = np.linalg.norm(differences, axis=1)
    apart = (
        follows
        & (rises <= 1)
        & (lengths > FURTHEST["nucleic"])
        & (atoms.name[rows[1:]] == atoms.name[rows[:-1]])
    )
    box = _box(atoms) if apart.any() else None
    if (
        box is None
        or not (apart & _bonded(atoms, rows, np.linalg.norm(_nearest(differences, box), axis=1))).any()
    ):
        far = rows[1:][apart & (lengths > _ACROSS_A_BOX) & (lengths < 1e4) & ~atoms.hetero[rows[1:]]]
        if len(far) == 0:
            return atoms, ""
        return atoms, (
            f"may be split by a periodic box: its chain jumps over {_ACROSS_A_BOX:g} Å to residue(s) "
            f"{_labels(atoms, far)}. If so, make it whole first"
        )
    start = atoms.coord[rows[:1]]
    whole = np.vstack([start, start + np.cumsum(np.nan_to_num(_nearest(differences, box)), axis=0)])
    # Each further molecule takes the image nearest to those before it.
    borders = [*(np.flatnonzero(~follows) + 1).tolist(), len(rows)]
    for first, end in pairwise(borders):
        away = whole[first:end].mean(0) - whole[:first].mean(0)
        whole[first:end] += _nearest(away, box) - away
    residues, guides = atoms.residues(), np.full(atoms.coord.shape, np.nan)
    guides[residues[rows]] = whole
    shifts = np.nan_to_num(np.round((atoms.coord - guides[residues]) @ np.linalg.inv(box)))
    # Term by term, so that the rounding does not depend on how many atoms there are.
    coord = atoms.coord - sum(shifts[:, axis, None] * box[axis] for axis in range(3))
    return replace(atoms, coord=coord), "has a chain that is split by the periodic box, so it is made whole"


def _nearest(vectors: Floats, box: Floats) -> Floats:
    return vectors - np.round(vectors @ np.linalg.inv(box)) @ box


def _box(atoms: AtomTable) -> Floats | None:
    if len(atoms.about.cells) == 0:
        return None
    box = np.array(atoms.about.cells[0], dtype=float)
    if box.shape == (6,):
        (alpha, beta, gamma), sine = np.cos(np.radians(box[3:])), np.sin(np.radians(box[5]))
        across = (alpha - beta * gamma) / sine
        box = box[:3, None] * [[1, 0, 0], [gamma, sine, 0], [beta, across, np.sqrt(1 - beta**2 - across**2)]]
    return box if np.isfinite(box).all() and 1000 < abs(np.linalg.det(box)) < 1e15 else None
