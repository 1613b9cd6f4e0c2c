"""Whole entries among chains: those that follow each other from one file, under different ids."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ...base.arrays import Ints
from ...base.errors import StructAlignError
from ...base.sequences import LazySequence
from ...model.complex import complex_of
from ...model.names import by_paths
from ...model.structure import Structure
from ...reading.collect import Collector
from ...reading.formats.table import stem_of
from .library import sources_among
from .records import ChainRecord
from .segments import Segment
from .sets import Joined
from .stored import StoredChains


class Entries(LazySequence[Structure]):
    """Each is a complex. `chains` has the chains of all in turn: of files, just those of one kind."""

    def __init__(self, parts: Sequence[Sequence[Structure]], kind: str = "protein") -> None:
        """A part is a library, or a list of complexes and chains."""
        self.parts, sets, starts = parts, list[Sequence[Structure]](), list[Ints]()
        for part in parts:
            offset = sum(map(len, sets))
            if isinstance(part, StoredChains):
                sets.append(part)
                starts.append(offset + part.entry_starts())
            else:
                own = [[chain for chain in entry.chains if chain.kind == kind] for entry in part]
                sets.append([chain for chains in own for chain in chains])
                starts.append(offset + np.cumsum([0, *map(len, own)])[:-1])
        self.chains = Joined([chains for chains in sets if len(chains)])
        # Each entry's first chain, and then the end.
        self.starts: Ints = np.append(np.concatenate(starts), len(self.chains))
        self._firsts, self._offsets = [0, *accumulate(map(len, starts))], [0, *accumulate(map(len, sets))]

    @classmethod
    def of(cls, given: Any, collector: Collector, role: str) -> Entries:
        """Libraries stay on disk; anything else is read now."""
        entries = (
            given if isinstance(given, Entries) else cls(sources_among(given, collector.collect) or [[]])
        )
        if not len(entries):
            raise StructAlignError(role, "there is no usable structure", "Give at least one")
        return entries

    def __len__(self) -> int:
        return len(self.starts) - 1

    def _item(self, index: int) -> Structure:
        chains = [c.structure() if isinstance(c, ChainRecord) else c for c in self.records(index)]
        whole = complex_of(chains, self.name(index))
        whole.description = chains[0].description
        return whole

    def holding(self, chains: Ints) -> Ints:
        return self.starts.searchsorted(chains, "right") - 1

    def records(self, index: int) -> list[ChainRecord | Structure]:
        """Of all its chains."""
        part, place, chains = self._located(index)
        return list(map(part.record, chains)) if isinstance(part, StoredChains) else list(part[place].chains)

    def name(self, index: int) -> str:
        part, place, chains = self._located(index)
        if not isinstance(part, StoredChains):
            return part[place].name
        first = part.record(chains[0])
        shortened = first.name.removesuffix(f"_{first.chain_id}")
        return shortened if len(chains) > 1 or shortened == stem_of(first.source) else first.name

    def names_of(self, indices: Sequence[int]) -> list[str]:
        """With the folders that tell namesakes among these apart."""
        distinct = sorted(set(indices))
        names = by_paths(list(map(self.name, distinct)), [self.source(index) for index in distinct])
        return list(map(dict(zip(distinct, names, strict=True)).__getitem__, indices))

    def source(self, index: int) -> str:
        part, place, chains = self._located(index)
        return (part.record(chains[0]) if isinstance(part, StoredChains) else part[place]).source

    def blocks(self, size: int) -> Iterator[tuple[int, int]]:
        """Of `chains`: a library's segments, and otherwise those of so many entries."""
        for part, (first, end), offset in zip(
            self.parts, pairwise(self._firsts), self._offsets, strict=False
        ):
            is_stored = isinstance(part, StoredChains)
            ends = np.add(part.starts, offset) if is_stored else self.starts[[*range(first, end, size), end]]  # type: ignore[attr-defined]
            yield from ((start, stop) for start, stop in pairwise(ends.tolist()) if start < stop)

    def chains_from(self, start: int, stop: int) -> Sequence[Structure]:
        """One of the `blocks`."""
        block = self.block_of(start)[0]
        return block if isinstance(block, Segment) else self.chains[start:stop]

    def block_of(self, chain: int) -> tuple[Sequence[Structure], int]:
        """The segment that holds it, or else all `chains`; and its place there."""
        number = bisect_right(self._offsets, chain) - 1
        if not isinstance(part := self.parts[number], StoredChains):
            return self.chains, chain
        segment = bisect_right(part.starts, place := chain - self._offsets[number]) - 1
        return part.segment(part.entries[segment]), place - part.starts[segment]

    @cached_property
    def libraries(self) -> list[StoredChains]:
        return [part for part in self.parts if isinstance(part, StoredChains)]

    def _located(self, index: int) -> tuple[Sequence[Structure], int, range]:
        """Its part, its place there, and the places of its chains there."""
        number = bisect_right(self._firsts, index) - 1
        first, end = (self.starts[index : index + 2] - self._offsets[number]).tolist()
        return self.parts[number], index - self._firsts[number], range(first, end)
