"""The sets of chains that batch jobs take: plain structures, or a library."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..base.errors import StructAlignError
from ..model.chain import Chain
from ..reading.collect import Collector
from .library import Library, is_library


def chain_set(given: Any, collector: Collector, role: str) -> Sequence[Chain]:
    """A lone library stays on disk; anything else is read now."""
    items = list(given) if isinstance(given, list | tuple) else [given]
    libraries = {
        k: item if isinstance(item, Library) else Library(item)
        for k, item in enumerate(items)
        if isinstance(item, Library) or is_library(item)
    }
    if len(items) == 1 and libraries:
        return libraries[0]
    if libraries:
        given = [member for k, item in enumerate(items) for member in libraries.get(k, [item])]
    chains = collector.collect(given)
    if not chains:
        raise StructAlignError(role, "there is no usable structure", "Give at least one")
    return chains
