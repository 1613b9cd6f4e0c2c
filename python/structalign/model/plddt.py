"""Telling a prediction's confidence from the B-factors whose column it takes."""

from __future__ import annotations

import numpy as np

from .. import _native
from ..base.arrays import Floats

# No predictor is less sure than this.
_LOWEST = 10
_LEAST_CORRELATION = 0.2


def in_percent(values: Floats) -> Floats:
    """ESMFold writes pLDDT as a fraction."""
    return values * (100 if values.max() <= 1 else 1)


def plddt_among(values: Floats, backbone: _native.Backbone, is_predicted: bool) -> Floats | None:
    """Where the file does not say: pLDDT rises towards a protein's core, and B-factors fall."""
    values = in_percent(values.astype(float)).round(2)
    if not (values.min() >= _LOWEST and values.max() <= 100 and np.ptp(values) > 0):
        return None
    if is_predicted:
        return values
    contacts = np.sqrt(backbone.contact_counts())
    return (
        values if np.ptp(contacts) > 0 and np.corrcoef(contacts, values)[0, 1] >= _LEAST_CORRELATION else None
    )
