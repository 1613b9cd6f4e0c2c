"""Models, from the places where a text format marks them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Ints
from ...model.records import Records


def in_models(records: Records, section: Ints, file: Ints) -> Records:
    """`section` counts the marks before each atom, and `file` those that end a whole file.

    A section without a polymer goes with the one before, so that the models are the same with C-alphas alone.
    """
    rows = np.flatnonzero(records.is_guide())
    firsts = rows[np.unique(section[rows], return_index=True)[1]]
    model = np.maximum(np.searchsorted(section[firsts], section, "right") - 1, 0)
    starts = (np.flatnonzero(np.diff(file[firsts])) + 1).tolist()
    return replace(records, model=model, about=records.about._replace(file_starts=starts))
