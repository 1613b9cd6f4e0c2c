"""A member's atoms as they are written: moved, and with a value for each residue."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.superposition import squared_distances
from ..measures.bodies import bodies_of, residue_bodies
from ..model.aligned import Aligned
from ..model.atoms import residues_of_atoms
from ..model.chain import Chain

if TYPE_CHECKING:
    from biotite.structure import AtomArray


def moved_atoms(alignment: Aligned, member: int, atoms: AtomArray, *, flexible: bool = False) -> AtomArray:
    moved = alignment.transforms[member].apply(atoms)
    if flexible and member and len(bodies := bodies_of(alignment, member)) > 1:
        labels = _atom_bodies(atoms, alignment.chains[member], residue_bodies(alignment, member))
        for label, body in enumerate(bodies):
            moved.coord[labels == label] = body.transform.apply(atoms.coord[labels == label])
    return moved


def _atom_bodies(atoms: AtomArray, chain: Chain, labels: Ints) -> Floats:
    """A ligand goes whole with the nearest residue."""
    from biotite.structure import get_residue_starts

    found, starts = (
        per_atom(atoms, chain, labels.astype(float), -1),
        get_residue_starts(atoms, add_exclusive_stop=True),
    )
    for start, stop in pairwise(starts):
        if found[start] < 0:
            found[start:stop] = labels[
                squared_distances(chain.coord, atoms.coord[start:stop].mean(axis=0)).argmin()
            ]
    return found


def per_atom(atoms: AtomArray, chain: Chain, values: Floats, elsewhere: float) -> Floats:
    """Each residue's value on all its atoms."""
    return np.append(values, elsewhere)[residues_of_atoms(atoms, chain)]
