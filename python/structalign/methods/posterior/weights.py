"""The weights file: a row for each fitted feature, then a row for each constant that is set by hand.

A constant that a file lacks takes the built-in value. A feature has no weight in versions before its own.
"""

from __future__ import annotations

import os
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Floats
from ...base.errors import StructAlignError
from ...reading.content import read_text

BUILT_IN = os.path.join(os.path.dirname(__file__), "weights.tsv")
_FIRST_LINE, _VERSION = "# structalign posterior weights, version ", 5
_COLUMNS = ("feature", "base", "by_tm_score", "by_identity", "no_sequence_base", "no_sequence_by_tm_score")
# The version that brought each feature with such a word in its name.
_SINCE = {"cut": 3, "start_relatedness": 4, "likeness": 5}
# Stored files may have these, which no longer count.
_RETIRED = {"related_share_of_usual"}
_CONSTANTS_HEADER = "constant\tvalue\tmeaning"


class Weights(NamedTuple):
    """Tables of features x contexts, and the constants by name."""

    with_sequence: Floats
    without_sequence: Floats
    constants: dict[str, float]


def read_weights(path: str) -> Weights:
    """A user's file may change while the program runs, so it is known by its text."""
    return _built_in() if path == BUILT_IN else _parsed(read_text(path, path), path)


@cache
def _built_in() -> Weights:
    return _parsed(read_text(BUILT_IN, BUILT_IN), BUILT_IN)


@lru_cache(maxsize=16)
def _parsed(text: str, path: str) -> Weights:
    fitted, _, by_hand = text.partition(_CONSTANTS_HEADER)
    lines, usual = fitted.splitlines(), {} if path == BUILT_IN else read_weights(BUILT_IN).constants
    rows = [line.split() for line in lines if line.strip() and not line.startswith("#")][1:]
    try:
        if not fitted.startswith(_FIRST_LINE):
            raise ValueError("its first line is not that of one")
        if (version := int(lines[0].removeprefix(_FIRST_LINE))) > _VERSION:
            raise StructAlignError(
                path, f"it has format version {version}, which is newer", "Upgrade structalign"
            )
        features = _native.Model.features()
        for at, name in enumerate(features):
            if any(word in name and version < since for word, since in _SINCE.items()):
                rows.insert(at, [name, *["0"] * (len(_COLUMNS) - 1)])
        if [row[0] for row in rows] != features:
            raise ValueError("it has other features")
        table = np.array([row[1:] for row in rows], dtype=np.float32).reshape(len(rows), len(_COLUMNS) - 1)
        constants = {name: float(value) for name, value, *_ in map(str.split, by_hand.strip().splitlines())}
        if unknown := usual and constants.keys() - usual.keys() - _RETIRED:
            raise ValueError(f"there is no constant {min(unknown)}")
        if not (abs(table) < 50).all() or not all(0 <= value < 1e4 for value in constants.values()):
            raise ValueError("a value is out of range")
    except ValueError as error:
        raise StructAlignError(
            path, f"this is not a usable weights file ({error})", "Make one with training/posterior.py"
        ) from None
    return Weights(table[:, :3], np.pad(table[:, 3:], ((0, 0), (0, 1))), usual | constants)


def weights_text(with_sequence: Floats, without_sequence: Floats, origin: str) -> str:
    """With the built-in constants. `origin` says what data and command made them."""
    table = np.hstack([with_sequence, without_sequence[:, :2]]).round(3) + 0.0
    rows = [
        [name, *(f"{value:.3f}" for value in row)]
        for name, row in zip(_native.Model.features(), table, strict=True)
    ]
    lines = [
        f"{_FIRST_LINE}{_VERSION}",
        f"# {origin}",
        *map("\t".join, [_COLUMNS, *rows]),
        "",
        _CONSTANTS_HEADER,
    ]
    return "\n".join(lines) + read_text(BUILT_IN, BUILT_IN).partition(_CONSTANTS_HEADER)[2]
