"""What a structure format provides."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from ...model.atom_table import AtomTable


class Reader(Protocol):
    def __call__(self, data: bytes, label: str, /, *, alpha_only: bool) -> AtomTable:
        """The atoms of every model; with `alpha_only`, at least the C-alphas and C3' atoms."""


class Format(NamedTuple):
    """A text format sees plain text: no byte-order mark, and Unix line ends."""

    name: str
    suffixes: str  # a pattern
    recognises: Callable[[bytes], bool]
    read: Reader
    is_text: bool = True
