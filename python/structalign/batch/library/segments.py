"""About two thousand chains of a library: a file of them, one of their index, and perhaps one for sites. All are mapped."""

from __future__ import annotations

import errno
import mmap
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Ints
from ...base.errors import StructAlignError, reason_of
from ...model.structure import Structure
from ..jobs.tiles import PackedChains
from . import prefilter, sections
from .former_segments import FormerChains, content_checksum
from .index import Index
from .records import ChainRecord, record_of, traces_in
from .site_table import SiteTable

SUFFIXES = (".segment", ".index", ".sites")


class SegmentEntry(NamedTuple):
    """Version 1 has the first five. Version 2 has eight, and its index in the same file."""

    file: str
    chains: int
    residues: int
    bytes: int
    crc32: int
    domains: int = 0
    code_bytes: int = 0
    weights_crc32: int = 0
    index_file: str = ""
    index_bytes: int = 0
    index_crc32: int = 0
    content_crc32: int = 0
    sites_file: str = ""
    sites_bytes: int = 0
    sites_crc32: int = 0

    @property
    def files(self) -> list[tuple[str, int, int]]:
        """Each one's name, size and checksum."""
        optional = (
            (self.index_file, self.index_bytes, self.index_crc32),
            (self.sites_file, self.sites_bytes, self.sites_crc32),
        )
        return [(self.file, self.bytes, self.crc32), *(file for file in optional if file[0])]

    @property
    def has_current_index(self) -> bool:
        return bool(self.index_file) and self.weights_crc32 == prefilter.built_in().checksum

    @property
    def lineage(self) -> str:
        """The start of the file's name, which an upgrade keeps: segments that share it hold the same chains."""
        return self.file[:16]


def damaged(folder: Path, cause: str) -> StructAlignError:
    return StructAlignError(
        str(folder), f"the library is damaged: {cause}", "Copy it again, or rebuild it with structalign index"
    )


def unreadable(folder: Path, error: OSError) -> StructAlignError:
    """For a fault that is not the library's."""
    remedies = {
        errno.EMFILE: "Close some files, or raise the limit with ulimit -n",
        errno.ENFILE: "Close some files",
        errno.ENOMEM: "Free some memory, or raise the limit with ulimit -v",
        errno.EACCES: "Check its permissions",
    }
    remedy = remedies.get(error.errno or 0, "Check the disk, and try again")
    return StructAlignError(str(folder), f"it cannot be read ({reason_of(error)})", remedy)


class Packed(NamedTuple):
    entry: SegmentEntry
    # Those that are new, by name.
    files: dict[str, bytes]


def segment_bytes(chains: Sequence[Structure]) -> bytes:
    records = list(map(record_of, chains))
    tables = {
        "record_end": np.cumsum(list(map(len, records))).astype("<u4"),
        "record_crc32": np.array(list(map(zlib.crc32, records)), "<u4"),
        "name_crc32": name_checksums([chain.name for chain in chains]),
        "entry_start": entry_starts(chains).astype("<u2"),
    }
    return sections.joined(tables, {"records": b"".join(records)})


def packed(chains: Sequence[Structure], lineage: str = "", *, sites: bool = False) -> Packed:
    """A new segment, with a name of its own."""
    data, name = segment_bytes(chains), lineage + os.urandom(8).hex() + SUFFIXES[0]
    entry = SegmentEntry(
        name,
        len(chains),
        sum(map(len, chains)),
        len(data),
        zlib.crc32(data),
        content_crc32=content_checksum(chains),
    )
    entry, files = with_index(entry, chains)
    if sites:
        table, own = (
            SiteTable.of(chains, entry_starts(chains)).to_bytes(),
            entry.lineage + os.urandom(8).hex() + SUFFIXES[2],
        )
        entry, files[own] = (
            entry._replace(sites_file=own, sites_bytes=len(table), sites_crc32=zlib.crc32(table)),
            table,
        )
    return Packed(entry, files | {name: data})


def continues(entry: Sequence[ChainRecord | Structure], chain: ChainRecord | Structure) -> bool:
    """An entry is the chains that follow each other from one file, under different ids."""
    return (
        bool(chain.source)
        and chain.source == entry[0].source
        and all(chain.chain_id != other.chain_id for other in entry)
    )


def entry_starts(chains: Sequence[ChainRecord | Structure]) -> Ints:
    starts = [0]
    for place in range(1, len(chains)):
        if not continues(chains[starts[-1] : place], chains[place]):
            starts.append(place)
    return np.array(starts)


def with_index(entry: SegmentEntry, chains: Sequence[Structure]) -> Packed:
    index = Index.of(chains, prefilter.built_in())
    data, name = index.to_bytes(), entry.lineage + os.urandom(8).hex() + SUFFIXES[1]
    entry = entry._replace(domains=len(index), weights_crc32=prefilter.built_in().checksum)
    return Packed(
        entry._replace(index_file=name, index_bytes=len(data), index_crc32=zlib.crc32(data)), {name: data}
    )


def upgraded(segment: Segment) -> Packed:
    """New weights rewrite only the index."""
    if segment.entry.has_current_index:
        return Packed(segment.entry, {})
    return (
        with_index(segment.entry, segment[:])
        if segment.entry.index_file
        else packed(segment[:], segment.entry.lineage)
    )


def name_checksums(names: Sequence[str]) -> Ints:
    return np.array([zlib.crc32(name.encode(errors="replace")) for name in names], "<u4")


def open_segment(folder: Path, entry: SegmentEntry, *, verify: bool = False) -> Segment:
    """With `verify` all of it is checked now. Otherwise each part is, when it is used; but not so in former versions."""
    mapped = []
    for name, size, checksum in entry.files:
        try:
            with open(folder / name, "rb") as file:
                mapped.append(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        except (FileNotFoundError, ValueError):
            raise damaged(folder, f"{name} is missing or empty") from None
        except OSError as error:
            raise unreadable(folder, error) from None
        if len(mapped[-1]) != size or (
            (verify or not entry.index_file) and zlib.crc32(mapped[-1]) != checksum
        ):
            raise damaged(folder, f"{name} fails its checksum")
    return Segment(folder, entry, mapped)


class Segment(PackedChains):
    """It pickles as its bytes, so a worker needs no access to the library."""

    def __init__(self, folder: Path, entry: SegmentEntry, files: Sequence[sections.Data]) -> None:
        self.folder, self.entry, self._files, self.residue_count = folder, entry, files, entry.residues
        self._former = (
            None
            if entry.index_file
            else FormerChains(files[0], entry.residues, 8 * entry.domains + entry.code_bytes)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Segment, (self.folder, self.entry, [data[:] for data in self._files])

    def __len__(self) -> int:
        return self.entry.chains

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Says which library it is that turns out to be damaged."""
        try:
            yield
        except sections.Damage:
            raise self._damaged() from None

    def record(self, index: int) -> ChainRecord | Structure:
        """Quicker than its `Structure`."""
        return ChainRecord(self.record_bytes(index)) if self._former is None else self._former[index]

    def record_bytes(self, index: int) -> bytes:
        parts = self._parts
        ends = parts["record_end"]
        record = parts["records"][ends.item(index - 1) if index else 0 : ends.item(index)].tobytes()
        if zlib.crc32(record) != parts["record_crc32"].item(index):
            raise self._damaged()
        return record

    def traces(self) -> _native.Traces:
        if self._former is not None:
            return _native.Traces([chain.coord for chain in self[:]])
        if _native.crc32(np.frombuffer(self._files[0], np.uint8)) != self.entry.crc32:
            raise self._damaged()
        records, ends = self._parts["records"].tobytes(), self._parts["record_end"].tolist()
        return traces_in([records[start:end] for start, end in pairwise([0, *ends])])

    def holds(self, data: bytes) -> bool:
        return self._files[0][:] == data

    def names_and_sources(self) -> list[tuple[str, str]]:
        if self._former is not None:
            return self._former.names_and_sources()
        return [(record.name, record.source) for record in map(self.record, range(len(self)))]

    def name_checksums(self) -> Ints:
        return (
            self._parts["name_crc32"]
            if self._former is None
            else name_checksums([name for name, _ in self.names_and_sources()])
        )

    def content_checksum(self) -> int:
        """Of the chains alone, so that an upgrade does not change it."""
        return self.entry.content_crc32 if self._former is None else content_checksum(self[:])

    @cached_property
    def unit_index(self) -> Index:
        """Made now if other weights made the stored one, or none is stored."""
        if not self.entry.has_current_index:
            return Index.of(self[:], prefilter.built_in())
        with self.reading():
            return Index(sections.parted(self._files[1]))

    @cached_property
    def site_table(self) -> SiteTable | None:
        with self.reading():
            return SiteTable(sections.parted(self._files[2])) if self.entry.sites_file else None

    def entry_starts(self) -> Ints:
        return entry_starts(self[:]) if self._former is not None else self._parts["entry_start"].astype(int)

    def with_side_chains(self) -> list[Structure]:
        """As far as it has them."""
        chains = self[:]
        with self.reading():
            for chain, points in zip(
                chains, self.site_table.side_chains() if self.site_table else (), strict=False
            ):
                chain.side_chains = points
        return chains

    @cached_property
    def _parts(self) -> dict[str, Ints]:
        with self.reading():
            return sections.parted(self._files[0])

    def _item(self, index: int) -> Structure:
        record = self.record(index)
        return record.structure() if isinstance(record, ChainRecord) else record

    def _damaged(self) -> StructAlignError:
        return damaged(self.folder, f"{self.entry.file} or its index fails its checksum")


def record_in(chains: Sequence[Structure], index: int) -> ChainRecord | Structure:
    """Of a block of targets, which may be a segment."""
    return chains.record(index) if isinstance(chains, Segment) else chains[index]
