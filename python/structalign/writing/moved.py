"""A member's atoms as they are written: moved, and with a value for each residue."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.superposition import squared_distances
from ..measures.bodies import bodies_of, residue_bodies
from ..model.aligned import Aligned

if TYPE_CHECKING:
    from biotite.structure import AtomArray


def moved_atoms(alignment: Aligned, member: int, atoms: AtomArray, *, flexible: bool = False) -> AtomArray:
    moved = alignment.transforms[member].apply(atoms)
    if flexible and member and len(bodies := bodies_of(alignment, member)) > 1:
        labels = _atom_bodies(atoms, alignment.chains[member].coord, residue_bodies(alignment, member))
        for label, body in enumerate(bodies):
            moved.coord[labels == label] = body.transform.apply(atoms.coord[labels == label])
    return moved


def _atom_bodies(atoms: AtomArray, alphas: Floats, labels: Ints) -> Floats:
    """A ligand goes whole with the nearest residue."""
    from biotite.structure import get_residue_starts

    found, starts = (
        per_atom(atoms, alphas, labels.astype(float), -1),
        get_residue_starts(atoms, add_exclusive_stop=True),
    )
    for start, stop in pairwise(starts):
        if found[start] < 0:
            found[start:stop] = labels[
                squared_distances(alphas, atoms.coord[start:stop].mean(axis=0)).argmin()
            ]
    return found


def per_atom(atoms: AtomArray, alphas: Floats, values: Floats, elsewhere: float) -> Floats:
    """Each residue's value on all its atoms. Residues are recognised by where their C-alpha is."""
    from biotite.structure import get_residue_starts

    by_place = {
        point.tobytes(): value for point, value in zip(alphas.astype(np.float32), values, strict=True)
    }
    starts = get_residue_starts(atoms, add_exclusive_stop=True)
    per_residue = np.full(len(starts) - 1, elsewhere)
    rows = np.flatnonzero(atoms.atom_name == "CA")
    per_residue[np.searchsorted(starts, rows, "right") - 1] = [
        by_place.get(p.tobytes(), elsewhere) for p in atoms.coord[rows]
    ]
    return np.repeat(per_residue, np.diff(starts))
