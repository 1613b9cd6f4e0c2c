"""A library that is open for reading. It carries on if another process upgrades it meanwhile."""

from __future__ import annotations

import json
import os
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...base.arrays import Ints
from ...base.errors import StructAlignError
from ...base.sequences import LazySequence
from ...model.structure import Structure
from .folder import read_manifest
from .records import ChainRecord
from .segments import Segment, SegmentEntry, continues, damaged, open_segment, unreadable

# A larger library has each part checked when it is used.
_MOST_BYTES_CHECKED_ON_OPENING = 16e6


class StoredChains(LazySequence[Structure]):
    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.absolute()
        while True:
            self.entries = read_manifest(path)
            try:
                _check_sizes(path, self.entries)
                if (
                    sum(size for entry in self.entries for _, size, _ in entry.files)
                    <= _MOST_BYTES_CHECKED_ON_OPENING
                ):
                    for entry in self.entries:
                        open_segment(path, entry, verify=True)
                break
            except StructAlignError:
                if read_manifest(path) == self.entries:  # or else a writer has just replaced them
                    raise
        self.starts = [0, *accumulate(entry.chains for entry in self.entries)]
        self.segment = lru_cache(maxsize=16)(partial(open_or_successor, self.folder))

    def __len__(self) -> int:
        return self.starts[-1]

    def _item(self, index: int) -> Structure:
        number = bisect_right(self.starts, index) - 1
        return self.segment(self.entries[number])[index - self.starts[number]]

    def record(self, index: int) -> ChainRecord | Structure:
        number = bisect_right(self.starts, index) - 1
        return self.segment(self.entries[number]).record(index - self.starts[number])

    def entry_starts(self) -> Ints:
        """The first chain of each. In an earlier format, an entry may go on in the next segment."""
        found = [np.empty(0, int)]
        for entry, start in zip(self.entries, self.starts, strict=False):
            goes_on = start and continues(
                list(map(self.record, range(found[-1][-1], start))), self.record(start)
            )
            if len(own := start + self.segment(entry).entry_starts()[int(goes_on) :]):
                found.append(own)
        return np.concatenate(found)

    def with_side_chains(self) -> Iterator[Structure]:
        return (chain for entry in self.entries for chain in self.segment(entry).with_side_chains())

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return StoredChains, (self.path,)

    def names_and_sources(self) -> list[tuple[str, str]]:
        return [named for entry in self.entries for named in self.segment(entry).names_and_sources()]


def content_digest(library: StoredChains) -> str:
    return " ".join(f"{library.segment(entry).content_checksum():08x}" for entry in library.entries)


def file_digest(library: StoredChains) -> str:
    """What checkpoints of version 1 know a library by."""
    return json.dumps([[entry.chains, entry.residues, entry.bytes, entry.crc32] for entry in library.entries])


def _check_sizes(folder: Path, entries: list[SegmentEntry]) -> None:
    for name, expected, _ in (file for entry in entries for file in entry.files):
        try:
            size = os.stat(os.path.join(folder, name)).st_size
        except FileNotFoundError:
            size = None
        except OSError as error:
            raise unreadable(folder, error) from None
        if size != expected:
            raise damaged(folder, f"{name} is missing or truncated")


def open_or_successor(folder: Path, entry: SegmentEntry, *, verify: bool = False) -> Segment:
    """Another process may have upgraded the library since it was opened."""
    try:
        return open_segment(folder, entry, verify=verify)
    except StructAlignError:
        if entry in (current := read_manifest(folder)):
            raise
    for successor in current:
        if successor.lineage == entry.lineage:
            return open_or_successor(folder, successor, verify=verify)
    raise StructAlignError(str(folder), "it has been replaced since it was opened", "Open it again")
