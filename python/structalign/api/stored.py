"""The entry point that opens a stored result."""

from __future__ import annotations

import os
from typing import IO, Any

from ..writing.stored import read_stored
from .alignment import Alignment, public
from .complexes import ComplexAlignment


def read_result(file: str | os.PathLike[str] | IO[Any]) -> Alignment | ComplexAlignment:
    """The `Alignment` or `ComplexAlignment` in a `result.json`, or in the folder that holds one.

    The chains come back with their C-alphas, sequence and numbering, and need no other file.
    """
    record = read_stored(file)
    return ComplexAlignment(record) if record.is_complex else public(record)
