"""A look at memory before the work starts."""

from __future__ import annotations

from .errors import StructAlignError
from .machine import available_memory

_ALWAYS_AFFORDABLE_BYTES = 200e6


def require_memory(needed: float, subject: str, remedy: str) -> None:
    if needed > _ALWAYS_AFFORDABLE_BYTES and needed > (free := available_memory()):
        cause = f"needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB are free"
        raise StructAlignError(subject, cause, remedy)
