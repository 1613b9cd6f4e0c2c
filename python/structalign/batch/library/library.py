"""A set of chains that is read once and searched often."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...base.errors import listing, warn
from ...base.sequences import LazySequence
from ...base.threads import thread_count
from ...model.requirements import mixed_kinds
from ...model.structure import Structure
from ...model.views import Chain, as_chain
from ...reading.collect import Collector, StructuresLike
from ...reading.selecting.selection import Selection
from ..jobs.executors import plain_executor
from ..jobs.runner import RunOptions
from .descriptions import DescriptionsLike, described, descriptions_in
from .folder import is_library, library_writer, read_manifest
from .stored import StoredChains, open_or_successor

_Read = TypeVar("_Read")


class Library(LazySequence[Chain]):
    """A memory-mapped folder of chains: their C-alphas, sequences, numbering, names, descriptions and pLDDT, and an index.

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
        self._stored = StoredChains(self.path)

    @classmethod
    def build(
        cls,
        path: str | os.PathLike[str],
        structures: StructuresLike,
        *,
        all_chains: bool = False,
        min_plddt: float | None = None,
        skip_unreadable: bool = False,
        threads: int | None = None,
        descriptions: DescriptionsLike | None = None,
        executor: Executor | None = None,
        sites: bool = False,
    ) -> Library:
        """Makes a library of structures, folders, `@list` files, archives or other libraries.

        One that is there already is replaced, but only once the new one is whole.

        Parameters
        ----------
        descriptions : path or dict, optional
            A table of names, each with what its hits are to say of it. The default is the title in its file.
        executor : concurrent.futures.Executor, optional
            Its workers read the files, which they must be able to see, and index them. A Dask client will do.
        sites : bool
            Also keeps the side chains that `search_site` needs, in 28 more bytes a residue. `append` then does too.
        """
        collector = Collector(
            Selection("chains" if all_chains else "chain", min_plddt=min_plddt, side_chains=sites),
            skip_unreadable,
        )
        write_library(
            Path(path), structures, collector, RunOptions(threads, executor, None), descriptions, append=False
        )
        library = cls(path)
        library.skipped = tuple(collector.skipped)
        return library

    def append(
        self,
        structures: StructuresLike,
        *,
        all_chains: bool = False,
        min_plddt: float | None = None,
        skip_unreadable: bool = False,
        threads: int | None = None,
        descriptions: DescriptionsLike | None = None,
        executor: Executor | None = None,
    ) -> None:
        """Adds structures, all or none. Those that it holds already are left out, with a warning."""
        collector = Collector(
            Selection("chains" if all_chains else "chain", min_plddt=min_plddt), skip_unreadable
        )
        read_manifest(self.path)
        write_library(
            self.path, structures, collector, RunOptions(threads, executor, None), descriptions, append=True
        )
        self.skipped = tuple(collector.skipped)
        self._stored = StoredChains(self.path)

    def upgrade(self, *, threads: int | None = None, executor: Executor | None = None) -> None:
        """Rewrites it in the current format, with the index that the search now needs."""
        read_manifest(self.path)
        with library_writer(self.path, thread_count(threads), plain_executor(executor)) as writer:
            writer.upgrade()
        self._stored = StoredChains(self.path)

    def verify(self) -> None:
        """Reads the whole library, and raises an error if any of it is damaged."""
        for entry in self._stored.entries:
            open_or_successor(self._stored.folder, entry, verify=True)

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self._stored.names_and_sources()]

    def __len__(self) -> int:
        return len(self._stored)

    def _item(self, index: int) -> Chain:
        return as_chain(self._stored[index])

    def __repr__(self) -> str:
        return f"<Library {str(self.path)!r}: {len(self):,} chains>"

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return Library, (self.path,)


def sources_among(structures: Any, read: Callable[[Any], _Read]) -> list[StoredChains | _Read]:
    """The given inputs in their order: each library opened, and each run of others as `read` takes it."""
    items = list(structures) if isinstance(structures, list | tuple) else [structures]
    items = [
        StoredChains(Path(item)) if is_library(item) else item._stored if isinstance(item, Library) else item
        for item in items
    ]
    sources: list[StoredChains | _Read] = []
    for is_stored, group in groupby(items, lambda item: isinstance(item, StoredChains)):
        run = list(group)
        sources += run if is_stored else [read(run if len(items) > 1 else structures)]
    return sources


def write_library(
    folder: Path,
    structures: Any,
    collector: Collector,
    how: RunOptions,
    descriptions: DescriptionsLike | None,
    *,
    append: bool,
) -> None:
    """Leaves out, with a warning, what the library or an earlier one among `structures` already holds.

    With `append`, a library that does not exist yet is made.
    """
    table = None if descriptions is None else descriptions_in(descriptions)
    with library_writer(folder, thread_count(how.threads), plain_executor(how.executor)) as writer:
        if append and not writer.is_new and any(entry.sites_file for entry in read_manifest(folder)):
            collector.selection = replace(collector.selection, side_chains=True)
        sources = sources_among(
            structures, lambda given: collector.stream(given, writer.threads, writer.executor)
        )
        # If it is among its own sources, that is as it stands now, and not as it stood when it was opened.
        sources = [
            StoredChains(folder)
            if isinstance(source, StoredChains) and source.folder.resolve() == folder.resolve()
            else source
            for source in sources
        ]
        repeated, sites = list[str](), collector.selection.side_chains
        existing = StoredChains(folder) if append and not writer.is_new else None
        with closing(_new_chains(sources, existing, repeated, sites)) as chains:
            writer.store(chains if table is None else described(chains, table), append=append, sites=sites)
    if repeated:
        warn(f"Already in {folder}, so not added again: {listing(repeated)}")


def _new_chains(
    sources: Iterable[Iterable[Structure]], existing: StoredChains | None, repeated: list[str], sites: bool
) -> Generator[Structure, None, None]:
    """The names of the others are added to `repeated`."""
    held, first = _Held(), None
    if existing is not None:
        held.add(existing)
        first = existing[0]
    for source in sources:
        is_stored = sites and isinstance(source, StoredChains)
        for chain in source.with_side_chains() if is_stored else source:  # type: ignore[attr-defined]
            first = first or chain
            if chain.kind != first.kind:
                raise mixed_kinds(first, chain)
            if chain in held:
                repeated.append(chain.name)
            else:
                yield chain
        if isinstance(source, StoredChains):
            held.add(source)


class _Held:
    """The chains of some libraries, by name. A namesake with other content is another chain."""

    def __init__(self) -> None:
        self._places: dict[str, list[tuple[StoredChains, int]]] = {}

    def add(self, library: StoredChains) -> None:
        for index, (name, _) in enumerate(library.names_and_sources()):
            self._places.setdefault(name, []).append((library, index))

    def __contains__(self, chain: Structure) -> bool:
        namesakes = (library[index] for library, index in self._places.get(chain.name, ()))
        return any(
            namesake.sequence == chain.sequence and np.array_equal(namesake.coord, chain.coord)
            for namesake in namesakes
        )
