"""Two aligned structures as TM-align shows them."""

from __future__ import annotations

import numpy as np

from ..geometry.superposition import squared_distances
from ..model.aligned import AlignedPair, row_text

CLOSE = 5.0


def marked_rows(pair: AlignedPair, close: float = CLOSE) -> tuple[str, str, str]:
    """A colon between the rows marks a pair that is `close`, in Å, and a dot any other. A star ends a complex's chain."""
    (first, second), moved, lines = pair.structures, pair.moved(1), []
    for block in pair.blocks:
        (i, j), is_pair = block.T, (block >= 0).all(axis=1)
        marks = np.where(
            is_pair, np.where(squared_distances(first.coord[i], moved[j]) < close**2, ":", "."), " "
        )
        lines.append((row_text(first, i), "".join(marks), row_text(second, j)))
    upper, between, lower = (
        "".join(part + "*" * pair.is_complex for part in parts) for parts in zip(*lines, strict=True)
    )
    return upper, between, lower
