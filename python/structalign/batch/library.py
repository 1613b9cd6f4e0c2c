"""A set of chains that is read once and searched often."""

from __future__ import annotations

import json
import os
from bisect import bisect_right
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import lru_cache, partial
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..base.errors import StructAlignError, listing, warn
from ..base.sequences import LazySequence
from ..base.threads import thread_count
from ..model.chain import Chain, mixed_kinds
from ..reading.collect import Collector, Structures
from ..reading.selection import Selection
from .library_files import is_library, library_writer, read_manifest
from .segments import Segment, SegmentEntry, damaged, open_segment, unreadable

_Read = TypeVar("_Read")

# A larger library has each segment checked when it is first used.
_MOST_BYTES_CHECKED_ON_OPENING = 250e6


class Library(LazySequence[Chain]):
    """A memory-mapped folder of chains: their C-alphas, sequences, numbering and names, and an index.

    `Library(path)` opens one, and `Library.build` makes one. It is a read-only sequence of `Chain`.

    Attributes
    ----------
    path : Path
    skipped : tuple of str
        The errors of inputs that the last `build` or `append` skipped on request.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.skipped: tuple[str, ...] = ()
        self._open()

    @classmethod
    def build(
        cls,
        path: str | os.PathLike[str],
        structures: Structures,
        *,
        all_chains: bool = False,
        min_plddt: float | None = None,
        skip_unreadable: bool = False,
        threads: int | None = None,
    ) -> Library:
        """Makes a library of structures, folders, `@list` files, archives or other libraries.

        One that is there already is replaced, but only once the new one is whole.
        """
        collector = Collector(
            Selection("chains" if all_chains else "chain", min_plddt=min_plddt), skip_unreadable
        )
        write_library(Path(path), structures, collector, threads, append=False)
        library = cls(path)
        library.skipped = tuple(collector.skipped)
        return library

    def append(
        self,
        structures: Structures,
        *,
        all_chains: bool = False,
        min_plddt: float | None = None,
        skip_unreadable: bool = False,
        threads: int | None = None,
    ) -> None:
        """Adds structures, all or none. Those that it holds already are left out, with a warning."""
        collector = Collector(
            Selection("chains" if all_chains else "chain", min_plddt=min_plddt), skip_unreadable
        )
        read_manifest(self.path)
        write_library(self.path, structures, collector, threads, append=True)
        self.skipped = tuple(collector.skipped)
        self._open()

    def upgrade(self, *, threads: int | None = None) -> None:
        """Rewrites it in the current format, with the index that the search now needs."""
        read_manifest(self.path)
        with library_writer(self.path, thread_count(threads)) as writer:
            writer.upgrade()
        self._open()

    def verify(self) -> None:
        """Reads the whole library, and raises an error if any of it is damaged."""
        for entry in self._entries:
            _open_or_successor(self._folder, entry)

    @property
    def names(self) -> list[str]:
        return [name for name, _ in names_and_sources(self)]

    def __len__(self) -> int:
        return self._starts[-1]

    def _item(self, index: int) -> Chain:
        number = bisect_right(self._starts, index) - 1
        return self._segment(number)[index - self._starts[number]]

    def __repr__(self) -> str:
        return f"<Library {str(self.path)!r}: {len(self):,} chains>"

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return Library, (self.path,)

    def _open(self) -> None:
        self._folder = folder = self.path.absolute()
        while True:
            entries = read_manifest(self.path)
            try:
                _check_sizes(self.path, entries)
                if sum(entry.bytes for entry in entries) <= _MOST_BYTES_CHECKED_ON_OPENING:
                    for entry in entries:
                        open_segment(self.path, entry)
                break
            except StructAlignError:
                if read_manifest(self.path) == entries:  # or else a writer has just replaced them
                    raise
        self._entries, self._starts = entries, [0, *accumulate(entry.chains for entry in entries)]
        self._segment = lru_cache(maxsize=16)(lambda number: _open_or_successor(folder, entries[number]))


def _check_sizes(folder: Path, entries: list[SegmentEntry]) -> None:
    for entry in entries:
        try:
            size = (folder / entry.file).stat().st_size
        except FileNotFoundError:
            size = None
        except OSError as error:
            raise unreadable(folder, error) from None
        if size != entry.bytes:
            raise damaged(folder, f"{entry.file} is missing or truncated")


def _open_or_successor(folder: Path, entry: SegmentEntry) -> Segment:
    """Another process may have upgraded the library since it was opened."""
    try:
        return open_segment(folder, entry)
    except StructAlignError:
        if entry in (current := read_manifest(folder)):
            raise
    for successor in current:
        if successor.lineage == entry.lineage:
            return _open_or_successor(folder, successor)
    raise StructAlignError(str(folder), "it has been replaced since it was opened", "Open it again")


def names_and_sources(library: Library) -> list[tuple[str, str]]:
    segments = map(library._segment, range(len(library._entries)))
    return [(description[1], description[3]) for segment in segments for description in segment.descriptions]


def content_digest(library: Library) -> str:
    return " ".join(f"{opener().content_checksum():08x}" for _, opener in segments_of(library))


def file_digest(library: Library) -> str:
    """What checkpoints of version 1 know a library by."""
    return json.dumps([entry[1:5] for entry in library._entries])


def segments_of(library: Library) -> list[tuple[SegmentEntry, Callable[[], Segment]]]:
    """Each with the function that opens it."""
    return [(entry, partial(_segment_at, library, number)) for number, entry in enumerate(library._entries)]


def _segment_at(library: Library, number: int) -> Segment:
    return library._segment(number)


def sources_among(structures: Any, read: Callable[[Any], _Read]) -> list[Library | _Read]:
    """The given inputs in their order: each library opened, and each run of others as `read` takes it."""
    items = list(structures) if isinstance(structures, list | tuple) else [structures]
    items = [Library(item) if is_library(item) else item for item in items]
    sources: list[Library | _Read] = []
    for is_stored, group in groupby(items, lambda item: isinstance(item, Library)):
        own = list(group)
        sources += own if is_stored else [read(own if len(items) > 1 else structures)]
    return sources


def write_library(
    folder: Path, structures: Any, collector: Collector, threads: int | None, *, append: bool
) -> None:
    """Leaves out, with a warning, what the library or an earlier one among `structures` already holds.

    With `append`, a library that does not exist yet is made.
    """
    with library_writer(folder, thread_count(threads)) as writer:
        sources = sources_among(structures, lambda own: collector.stream(own, writer.threads))
        # If it is among its own sources, that is as it stands now, and not as it stood when it was opened.
        sources = [
            Library(folder)
            if isinstance(source, Library) and source._folder.resolve() == folder.resolve()
            else source
            for source in sources
        ]
        repeated: list[str] = []
        existing = Library(folder) if append and not writer.is_new else None
        with closing(_new_chains(sources, existing, repeated)) as chains:
            writer.store(chains, append=append)
    if repeated:
        warn(f"Already in {folder}, so not added again: {listing(repeated)}")


def _new_chains(
    sources: Iterable[Iterable[Chain]], existing: Library | None, repeated: list[str]
) -> Generator[Chain, None, None]:
    """The names of the others are added to `repeated`."""
    held, first = _Held(), None
    if existing is not None:
        held.add(existing)
        first = existing[0]
    for source in sources:
        for chain in source:
            first = first or chain
            if chain.kind != first.kind:
                raise mixed_kinds(first, chain)
            if chain in held:
                repeated.append(chain.name)
            else:
                yield chain
        if isinstance(source, Library):
            held.add(source)


class _Held:
    """The chains of some libraries, by name. A namesake with other content is another chain."""

    def __init__(self) -> None:
        self._places: dict[str, list[tuple[Library, int]]] = {}

    def add(self, library: Library) -> None:
        for index, name in enumerate(library.names):
            self._places.setdefault(name, []).append((library, index))

    def __contains__(self, chain: Chain) -> bool:
        namesakes = (library[index] for library, index in self._places.get(chain.name, ()))
        return any(
            own.sequence == chain.sequence and np.array_equal(own.coord, chain.coord) for own in namesakes
        )
