"""Models, from the marks or numbers that a format gives them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Ints
from ...model.records import Records


def in_models(records: Records, section: Ints, file: Ints) -> Records:
    """`section` tells each atom's model from the others, and `file` counts the whole files before it.

    So that the models are the same with C-alphas alone, they come in the order of their first guide atoms, and a
    section without a polymer goes with the one before.
    """
    _, places, section = np.unique(section, return_index=True, return_inverse=True)
    guides = np.flatnonzero(records.is_guide())
    with_polymer, at = np.unique(section[guides], return_index=True)
    places[with_polymer] = guides[at]
    firsts = np.sort(guides[at])
    model = np.maximum(np.searchsorted(firsts, places, "right") - 1, 0)[section]
    starts = (np.flatnonzero(np.diff(file[firsts])) + 1).tolist()
    return replace(records, model=model, about=records.about._replace(file_starts=starts))
