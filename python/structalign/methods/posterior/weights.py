"""The weights file: a row for each feature, and a column for each model and context."""

from __future__ import annotations

import os
from functools import lru_cache

import numpy as np

from ... import _native
from ..._types import Floats
from ...errors import StructAlignError
from ...io.content import read_text

BUILT_IN = os.path.join(os.path.dirname(__file__), "weights.tsv")
_FIRST_LINE = "# structalign posterior weights, version 1"
_COLUMNS = ("feature", "base", "by_tm_score", "by_identity", "no_sequence_base", "no_sequence_by_tm_score")


@lru_cache(maxsize=16)
def read_weights(path: str) -> tuple[Floats, Floats]:
    """The features x contexts tables with the sequence and without it."""
    lines = read_text(path, path).splitlines()
    rows = [line.split() for line in lines[2:] if line.strip()]
    try:
        table = np.array([row[1:] for row in rows], dtype=np.float32).reshape(len(rows), len(_COLUMNS) - 1)
        if (
            lines[0] != _FIRST_LINE
            or [row[0] for row in rows] != _native.Model.features()
            or not (abs(table) < 50).all()
        ):
            raise ValueError
    except ValueError:
        raise StructAlignError(
            path, "this is not a weights file of version 1", "Make one with benches/train.py"
        ) from None
    return table[:, :3], np.pad(table[:, 3:], ((0, 0), (0, 1)))


def weights_text(with_sequence: Floats, without_sequence: Floats) -> str:
    table = np.hstack([with_sequence, without_sequence[:, :2]]).round(3) + 0.0
    rows = [
        [name, *(f"{value:.3f}" for value in row)]
        for name, row in zip(_native.Model.features(), table, strict=True)
    ]
    return "\n".join([_FIRST_LINE, *map("\t".join, [_COLUMNS, *rows])]) + "\n"
