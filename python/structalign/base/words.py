"""Columns of short words, such as the names of atoms. numpy compares text too slowly for the readers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from .. import _native
from .arrays import Bools, Ints, Strings


class Vocabulary:
    """Words of up to four signs. Each stands for a letter, if they come as a mapping."""

    def __init__(self, words: Mapping[str, str] | Iterable[str]) -> None:
        pairs = words.items() if isinstance(words, Mapping) else ((word, "\1") for word in words)
        self._native = _native.Vocabulary([(word, ord(letter)) for word, letter in pairs])

    def codes(self, column: Strings) -> Ints:
        """Of each row's letter; 0 for any other word."""
        return self._native.values(column.tobytes(), column.itemsize)

    def holds(self, column: Strings) -> Bools:
        return self.codes(column).astype(bool)


def run_starts(*columns: np.ndarray) -> Bools:
    """Whether each row is the first, or differs from the one before in any column."""
    return _native.run_starts([column.tobytes() for column in columns], len(columns[0]))


def is_blank(column: Strings) -> bool:
    return column.tobytes() == bytes(column.nbytes)


def is_all(flags: np.ndarray) -> bool:
    """`flags.all()` takes five times as long for a few hundred."""
    return np.count_nonzero(flags) == flags.size
