"""Chains as the clustering compares them: all the folded residues of each as one unit, with their codes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints
from ...model.structure import Structure
from ..jobs.tiles import PackedChains
from ..library import prefilter
from ..library.records import ChainRecord
from ..library.stored import StoredChains


class FoldedChain(NamedTuple):
    record: bytes
    # The first residue, the end and the domain of each folded stretch, and the fine codes of all those.
    runs: list[list[int]]
    codes: bytes
    length: int


class FoldedChains(PackedChains):
    """A block of a job. Where it is scanned, the shortest must come first."""

    def __init__(self, chains: Sequence[FoldedChain]) -> None:
        self.chains, self.lengths = chains, np.array([chain.length for chain in chains], "<u2")
        self.residue_count = int(self.lengths.sum())

    def __reduce__(self) -> tuple[Any, ...]:
        return FoldedChains, (self.chains,)

    def __len__(self) -> int:
        return len(self.chains)

    def _item(self, index: int) -> Structure:
        return ChainRecord(self.chains[index].record).structure()

    def searchable(self, index: int) -> _native.Searchable:
        chain = self.chains[index]
        record = ChainRecord(chain.record)
        backbone = _native.Backbone(record.coord, record.sequence)
        return _native.as_one_unit(prefilter.built_in().native, backbone, chain.runs, chain.codes)

    @cached_property
    def scannable(self) -> _native.CodedUnits:
        return _native.coded_units(prefilter.built_in().native, [chain.codes for chain in self.chains])

    @cached_property
    def keys(self) -> Floats:
        return keys_of(self.chains)


def keys_of(chains: Sequence[FoldedChain]) -> Floats:
    """Near copies have near keys. They are small whole numbers, so that sums of their products are exact."""
    return _native.shape_keys(prefilter.built_in().native, [chain.codes for chain in chains]).astype(
        np.float32
    )


def squared_distances(keys: Floats, others: Floats) -> Floats:
    return (keys * keys).sum(axis=1)[:, None] - 2 * keys @ others.T + (others * others).sum(axis=1)


def gathered(library: StoredChains, places: Ints) -> list[FoldedChain]:
    """Read in the library's order, so that each segment is opened once."""
    found: dict[int, FoldedChain] = {}
    wanted = np.unique(places)
    for entry, start, part in zip(
        library.entries,
        library.starts,
        np.split(wanted, wanted.searchsorted(library.starts[1:-1])),
        strict=False,
    ):
        if len(part):
            segment, numbers = library.segment(entry), (part - start).tolist()
            with segment.reading():
                joined = segment.unit_index.joined_units(numbers)
            for number, (runs, codes) in zip(numbers, joined, strict=True):
                length = sum(end - first for first, end, _ in runs)
                found[start + number] = FoldedChain(segment.record_bytes(number), runs, codes, length)
    return [found[place] for place in places.tolist()]
