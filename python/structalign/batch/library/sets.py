"""The sets of chains that batch jobs take: plain structures, libraries, or both."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

from ...base.errors import StructAlignError
from ...base.sequences import LazySequence
from ...model.names import by_paths
from ...model.requirements import mixed_kinds
from ...model.structure import Structure
from ...reading.collect import Collector
from .library import sources_among
from .stored import StoredChains


class Joined(LazySequence[Structure]):
    """Several sets as one. The libraries among them stay on disk."""

    def __init__(self, parts: Sequence[Sequence[Structure]]) -> None:
        self.parts, self._starts = parts, [0, *accumulate(map(len, parts))]

    def __len__(self) -> int:
        return self._starts[-1]

    def _item(self, index: int) -> Structure:
        number = bisect_right(self._starts, index) - 1
        return self.parts[number][index - self._starts[number]]


def chain_set(given: Any, collector: Collector, role: str) -> Sequence[Structure]:
    """Libraries stay on disk; anything else is read now."""
    if isinstance(given, Joined):
        return given
    parts = sources_among(given, collector.collect)
    if not any(map(len, parts)):
        raise StructAlignError(role, "there is no usable structure", "Give at least one")
    firsts = [part[0] for part in parts if len(part) and not part[0].is_complex]
    for chain in (first for first in firsts if first.kind != firsts[0].kind):
        raise mixed_kinds(firsts[0], chain)
    return parts[0] if len(parts) == 1 else Joined(parts)


def names_in(chains: Sequence[Structure]) -> list[str]:
    """Their own names, with the folders that tell namesakes apart."""

    def described(part: Sequence[Structure]) -> list[tuple[str, str]]:
        if isinstance(part, Joined):
            return [entry for inner in part.parts for entry in described(inner)]
        return (
            part.names_and_sources() if isinstance(part, StoredChains) else [(c.name, c.source) for c in part]
        )

    names, sources = zip(*described(chains), strict=True)
    return by_paths(names, sources)


def set_digest(
    chains: Sequence[Structure], of_library: Callable[[StoredChains], str], *, by_parts: bool
) -> str:
    """Of the content. With `by_parts`, sets that were joined are taken one by one, and their libraries as they are."""
    if isinstance(chains, Joined) and by_parts:
        return " ".join(set_digest(part, of_library, by_parts=True) for part in chains.parts)
    if isinstance(chains, StoredChains):
        return of_library(chains)
    import hashlib  # it loads OpenSSL, which only a checkpoint needs

    summary = hashlib.sha256()
    for chain in chains:
        summary.update(f"{len(chain)}{chain.sequence}".encode() + chain.coord.tobytes())
        summary.update(
            chain.chain_starts.tobytes() if chain.parts else b"nucleic" * (chain.kind != "protein")
        )
    return summary.hexdigest()
