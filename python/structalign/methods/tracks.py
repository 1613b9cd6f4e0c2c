"""Points with gap costs, as the DP kernel takes them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints


def track(
    points: Floats,
    opening: float | Floats,
    extension: float | Floats,
    ends: tuple[float, float] | None = None,
) -> _native.Track:
    """`opening` is for the first skipped point and `extension` for each further one; `ends` replaces both at the ends."""
    costs = np.empty((2, len(points) + 1))
    costs[0], costs[1] = opening, extension
    if ends is not None:
        costs[:, 0] = costs[:, -1] = ends
    return _native.Track(points, costs[0], costs[1])


def on_a_line(values: np.ndarray) -> Floats:
    """Numbers as points, whose squared distance is then their squared difference."""
    points = np.zeros((len(values), 3))
    points[:, 0] = values
    return points


def match_letters(first: str, second: str, breaks: Sequence[Ints | None] = (None, None)) -> Ints:
    """Each letter's partner in the second sequence, or -1, in a plain alignment by identity.

    `breaks` are the letters of either before which some are known to be missing.
    """
    # A skipped letter costs 1, a mismatch 1.5, and opening a gap 2 more.
    tracks = []
    for text, missing in zip((first, second), breaks, strict=True):
        opening = np.full(len(text) + 1, 3.0)
        opening[[] if missing is None else missing] = 0.5
        tracks.append(track(on_a_line(2 * np.frombuffer(text.encode(), np.uint8)), opening, 1, (1, 1)))
    return _native.align_tracks(tracks[:1], tracks[1:], cap=1.5)[0][0]
