"""Models, from the marks or numbers that a format gives them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Ints
from ...model.atom_table import AtomTable


def in_models(atoms: AtomTable, section: Ints, file: Ints) -> AtomTable:
    """`section` tells each atom's model from the others, and `file` counts the whole files before it.

    So that the models are the same with C-alphas alone, they come in the order of their first guide atoms, and a
    section without a polymer goes with the one before.
    """
    _, places, section = np.unique(section, return_index=True, return_inverse=True)
    guides = np.flatnonzero(atoms.is_guide())
    with_polymer, at = np.unique(section[guides], return_index=True)
    places[with_polymer] = guides[at]
    firsts = np.sort(guides[at])
    model = np.maximum(np.searchsorted(firsts, places, "right") - 1, 0)[section]
    starts = (np.flatnonzero(np.diff(file[firsts])) + 1).tolist()
    return replace(atoms, model=model, about=atoms.about._replace(file_starts=starts))
