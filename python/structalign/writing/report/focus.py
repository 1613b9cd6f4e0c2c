"""The parts of each member that the 3D view shows at first: those that are folded and aligned."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Bools, Floats, Ints

# A domain is shown whole if this share of it is aligned.
_ALIGNED_SHARE = 0.2
# Outside the domains, a residue must be this near its column's mean, in Å.
_NEAR = 3.0
_LONGEST_HOLE, _SHORTEST_RUN = 12, 8


def focus_of(is_aligned: Bools, deviations: Floats, domains: Sequence[Ints]) -> list[tuple[int, int]] | None:
    """The first and last residue of each part; None if little or nothing is left to hide."""
    is_shown = is_aligned & (deviations <= _NEAR)
    for domain in domains:
        is_shown[domain] |= is_aligned[domain].mean() >= _ALIGNED_SHARE
    if not is_shown.any():
        return None
    residues = np.flatnonzero(is_shown)
    parts = np.split(residues, np.flatnonzero(np.diff(residues) > _LONGEST_HOLE) + 1)
    runs = [(int(part[0]), int(part[-1])) for part in parts if len(part) >= _SHORTEST_RUN]
    hidden = len(is_shown) - sum(last - first + 1 for first, last in runs)
    return runs if runs and hidden > _LONGEST_HOLE else None
