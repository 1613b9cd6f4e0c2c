"""A member's atoms as they are written: moved, and with a value for each residue."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Ints
from ..geometry.superposition import squared_distances
from ..measures.bodies import bodies_of, residue_bodies
from ..model.aligned import Aligned
from ..model.atom_table import AtomTable, turned_tensors
from ..model.structure import Structure


def moved_atoms(alignment: Aligned, member: int, atoms: AtomTable, *, flexible: bool = False) -> AtomTable:
    moves, labels = [alignment.transforms[member]], None
    if flexible and member and len(bodies := bodies_of(alignment, member)) > 1:
        moves = [body.transform for body in bodies]
        labels = _atom_bodies(atoms, alignment.structures[member], residue_bodies(alignment, member))
    coord, anisotropy = atoms.coord.copy(), None if atoms.anisotropy is None else atoms.anisotropy.copy()
    for label, move in enumerate(moves):
        in_body = slice(None) if labels is None else labels == label
        coord[in_body] = move.apply(coord[in_body])
        if anisotropy is not None:
            anisotropy[in_body] = turned_tensors(anisotropy[in_body], move.rotation)
    return replace(atoms, coord=coord, anisotropy=anisotropy)


def _atom_bodies(atoms: AtomTable, chain: Structure, labels: Ints) -> Ints:
    """A ligand goes whole with the nearest residue."""
    found, starts = (
        np.append(labels, -1)[atoms.structure_residue],
        np.flatnonzero(atoms.residue_starts()),
    )
    for start, stop in zip(starts, [*starts[1:], len(atoms)], strict=True):
        if found[start] < 0:
            found[start:stop] = labels[
                squared_distances(chain.coord, atoms.coord[start:stop].mean(axis=0)).argmin()
            ]
    return found
