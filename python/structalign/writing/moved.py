"""A member's atoms as they are written: moved, and with a value for each residue."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.superposition import squared_distances
from ..measures.bodies import bodies_of, residue_bodies
from ..model.aligned import Aligned
from ..model.atoms import residues_of_atoms
from ..model.chain import Chain
from ..model.records import Records, turned_tensors


def moved_atoms(alignment: Aligned, member: int, atoms: Records, *, flexible: bool = False) -> Records:
    moves, labels = [alignment.transforms[member]], np.zeros(len(atoms), int)
    if flexible and member and len(bodies := bodies_of(alignment, member)) > 1:
        moves = [body.transform for body in bodies]
        labels = _atom_bodies(atoms, alignment.chains[member], residue_bodies(alignment, member))
    coord, anisotropy = atoms.coord.copy(), None if atoms.anisotropy is None else atoms.anisotropy.copy()
    for label, move in enumerate(moves):
        own = labels == label
        coord[own] = move.apply(coord[own])
        if anisotropy is not None:
            anisotropy[own] = turned_tensors(anisotropy[own], move.rotation)
    return replace(atoms, coord=coord, anisotropy=anisotropy)


def _atom_bodies(atoms: Records, chain: Chain, labels: Ints) -> Ints:
    """A ligand goes whole with the nearest residue."""
    found, starts = (
        np.append(labels, -1)[residues_of_atoms(atoms, chain)],
        np.flatnonzero(atoms.residue_starts()),
    )
    for start, stop in zip(starts, [*starts[1:], len(atoms)], strict=True):
        if found[start] < 0:
            found[start:stop] = labels[
                squared_distances(chain.coord, atoms.coord[start:stop].mean(axis=0)).argmin()
            ]
    return found


def per_atom(atoms: Records, chain: Chain, values: Floats, elsewhere: float) -> Floats:
    """Each residue's value on all its atoms."""
    return np.append(values, elsewhere)[residues_of_atoms(atoms, chain)]
