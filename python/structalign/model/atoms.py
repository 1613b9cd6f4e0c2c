"""Which residue of a chain each atom belongs to."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Ints
from .chain import GUIDE_ATOMS, Chain

if TYPE_CHECKING:
    from biotite.structure import AtomArray


def residues_of_atoms(atoms: AtomArray, chain: Chain) -> Ints:
    """-1 for an atom of none. Residues are recognised by where their guide atom is, since numbers may repeat."""
    from biotite.structure import get_residue_starts

    by_place = {point.tobytes(): index for index, point in enumerate(chain.coord.astype(np.float32))}
    starts = get_residue_starts(atoms, add_exclusive_stop=True)
    rows = np.flatnonzero(np.isin(atoms.atom_name, [name for own in GUIDE_ATOMS.values() for name in own]))
    found = np.full(len(starts) - 1, -1)
    indices = [by_place.get(point.tobytes(), -1) for point in atoms.coord[rows]]
    np.maximum.at(found, np.searchsorted(starts, rows, "right") - 1, indices)
    return np.repeat(found, np.diff(starts))
