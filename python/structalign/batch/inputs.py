"""The sets of chains that batch jobs take: plain structures, libraries, or both."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from ..base.errors import StructAlignError
from ..base.sequences import LazySequence
from ..model.chain import Chain, mixed_kinds
from ..model.complex import Whole
from ..model.names import by_paths
from ..reading.collect import Collector
from .library import Library, names_and_sources, sources_among


class Joined(LazySequence[Chain]):
    """Several sets as one. The libraries among them stay on disk."""

    def __init__(self, parts: Sequence[Sequence[Chain]]) -> None:
        self.parts, self._starts = parts, [0, *accumulate(map(len, parts))]

    def __len__(self) -> int:
        return self._starts[-1]

    def _item(self, index: int) -> Chain:
        number = bisect_right(self._starts, index) - 1
        return self.parts[number][index - self._starts[number]]


def chain_set(given: Any, collector: Collector, role: str) -> Sequence[Chain]:
    """Libraries stay on disk; anything else is read now."""
    if isinstance(given, Joined):
        return given
    parts = sources_among(given, collector.collect)
    if not any(map(len, parts)):
        raise StructAlignError(role, "there is no usable structure", "Give at least one")
    firsts = [part[0] for part in parts if len(part) and not isinstance(part[0], Whole)]
    for chain in (own for own in firsts if own.kind != firsts[0].kind):
        raise mixed_kinds(firsts[0], chain)
    return parts[0] if len(parts) == 1 else Joined(parts)


def names_in(chains: Sequence[Chain]) -> list[str]:
    """Their own names, with the folders that tell namesakes apart."""

    def described(part: Sequence[Chain]) -> list[tuple[str, str]]:
        if isinstance(part, Joined):
            return [own for inner in part.parts for own in described(inner)]
        return names_and_sources(part) if isinstance(part, Library) else [(c.name, c.source) for c in part]

    names, sources = zip(*described(chains), strict=True)
    return by_paths(names, sources)
