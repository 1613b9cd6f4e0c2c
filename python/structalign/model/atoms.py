"""Which residue of a chain each atom belongs to."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Ints
from .chain import Chain
from .records import Records


def residues_of_atoms(atoms: Records, chain: Chain) -> Ints:
    """-1 for an atom of none. Residues are recognised by where their guide atom is, since numbers may repeat."""
    by_place = {point.tobytes(): index for index, point in enumerate(chain.coord.astype(np.float32))}
    residues, rows = atoms.residues(), np.flatnonzero(atoms.is_guide())
    found = np.full(len(atoms), -1)
    indices = [by_place.get(point.tobytes(), -1) for point in atoms.coord[rows].astype(np.float32)]
    np.maximum.at(found, residues[rows], indices)
    return found[residues]
