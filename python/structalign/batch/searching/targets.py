"""What is searched in. Of a library, no more is read than the hits need."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ... import _native
from ...base.arrays import Ints
from ...model.names import by_paths
from ...model.structure import Structure
from ..jobs.tiles import Block
from ..library.records import ChainRecord
from ..library.segments import Segment, SegmentEntry, name_checksums, record_in
from ..library.sets import Joined
from ..library.stored import StoredChains

_CHAINS_PER_BLOCK, _BUCKETS = 256, 1 << 20


class Targets(Joined):
    """In blocks that never cross from one segment of a library to the next."""

    def __init__(self, chains: Sequence[Structure]) -> None:
        super().__init__([chains])
        self.chains, self._sets = chains, chains.parts if isinstance(chains, Joined) else [chains]
        self._readers: dict[int, Callable[[], Sequence[Structure]]] = {}
        self._records: dict[int, ChainRecord | Structure] = {}
        self._names: dict[int, str] = {}
        self._checksums_seen: dict[int, Ints] = {}
        start = 0
        for part in self._sets:
            if isinstance(part, StoredChains):
                places = zip(part.starts, part.entries, strict=False)
                self._readers |= {start + at: partial(_segment, part, entry) for at, entry in places}
            else:
                places_in_list = range(0, len(part), _CHAINS_PER_BLOCK)
                self._readers |= {
                    start + at: partial(tuple, part[at : at + _CHAINS_PER_BLOCK]) for at in places_in_list
                }
            start += len(part)
        self._block_starts = list(self._readers)
        self.blocks = [Block(1, *ends) for ends in pairwise([*self._block_starts, start])]

    def chains_of(self, block: Block) -> Sequence[Structure]:
        chains = self._readers[block.start]()
        if (
            block.start not in self._checksums_seen
        ):  # which spares opening every segment again for the hits' names
            self._checksums_seen[block.start] = _checksums_in(chains)
        return chains

    @property
    def stale(self) -> list[StoredChains]:
        """The libraries without a current index."""
        libraries = (part for part in self._sets if isinstance(part, StoredChains))
        return [
            library for library in libraries if not all(entry.has_current_index for entry in library.entries)
        ]

    @cached_property
    def unit_count(self) -> int:
        """How many tries each unit of a query has."""
        count, stale = 0, self.stale
        for part in self._sets:
            if isinstance(part, StoredChains) and not any(part is library for library in stale):
                count += sum(entry.domains for entry in part.entries)
            else:
                count += sum(_native.Searchable.unit_count(chain.backbone) for chain in part)
        return max(count, 1)

    def record(self, index: int) -> ChainRecord | Structure:
        if index not in self._records:
            start = self._block_starts[bisect_right(self._block_starts, index) - 1]
            self._records[index] = record_in(self._readers[start](), index - start)
        return self._records[index]

    def name(self, index: int) -> str:
        """With the folders that tell it from any namesakes."""
        if index not in self._names:
            self.look_up([index])
        return self._names[index]

    def look_up(self, indices: Iterable[int]) -> None:
        """Many at once, which reads the library in its order."""
        if wanted := [index for index in indices if index not in self._names]:
            # By their low bits, which is quick, and lets through only a few that are no namesakes.
            low_bits, is_wanted = self._name_checksums % _BUCKETS, np.zeros(_BUCKETS, bool)
            is_wanted[low_bits[wanted]] = True
            near = is_wanted[low_bits].nonzero()[0]
            known = set(self._name_checksums[wanted].tolist())
            namesakes = [k for k in near.tolist() if self._name_checksums.item(k) in known]
            records = list(map(self.record, namesakes))
            names = by_paths([record.name for record in records], [record.source for record in records])
            self._names.update(zip(namesakes, names, strict=True))

    @cached_property
    def _name_checksums(self) -> Ints:
        for block in (block for block in self.blocks if block.start not in self._checksums_seen):
            self.chains_of(block)
        return np.concatenate([self._checksums_seen[block.start] for block in self.blocks])


def _checksums_in(chains: Sequence[Structure]) -> Ints:
    return (
        chains.name_checksums()
        if isinstance(chains, Segment)
        else name_checksums([chain.name for chain in chains])
    )


def _segment(library: StoredChains, entry: SegmentEntry) -> Segment:
    return library.segment(entry)
