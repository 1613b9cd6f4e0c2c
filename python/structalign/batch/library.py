"""A set of chains that is read once and searched often."""

from __future__ import annotations

import json
import os
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import accumulate, islice
from pathlib import Path
from typing import overload

from ..base.atomic import require_folder, try_lock, write_file
from ..base.errors import StructAlignError
from ..model.chain import Chain
from ..reading.collect import Collector, Structures
from ..reading.selection import Selection
from .segments import SUFFIX, Segment, SegmentEntry, damaged, write_segment

MANIFEST = "library.json"
_LOCK = ".lock"
_FORMAT, _VERSION = "structalign-library", 1
_CHAINS_PER_SEGMENT = 4096
# A larger library has each segment checked when it is first used.
_MOST_BYTES_CHECKED_ON_OPENING = 250e6


class Library(Sequence[Chain]):
    """A memory-mapped folder of chains: their C-alphas, sequences, numbering and names.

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
    ) -> Library:
        """Makes a library of structures, folders, `@list` files or tar archives.

        One that is there already is replaced, but only once the new one is whole.
        """
        collector = Collector(
            Selection("chains" if all_chains else "chain", min_plddt=min_plddt), skip_unreadable
        )
        store(Path(path), collector.stream(structures), append=False)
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
    ) -> None:
        """Adds structures, all or none."""
        collector = Collector(
            Selection("chains" if all_chains else "chain", min_plddt=min_plddt), skip_unreadable
        )
        store(self.path, collector.stream(structures), append=True)
        self.skipped = tuple(collector.skipped)
        self._open()

    def verify(self) -> None:
        """Reads the whole library, and raises an error if any of it is damaged."""
        for entry in self._entries:
            Segment(self.path, entry)

    @property
    def names(self) -> list[str]:
        return [
            description[1]
            for number in range(len(self._entries))
            for description in self._segment(number).descriptions
        ]

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, index: int) -> Chain: ...
    @overload
    def __getitem__(self, index: slice) -> list[Chain]: ...
    def __getitem__(self, index: int | slice) -> Chain | list[Chain]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        index = range(len(self))[index]
        number = bisect_right(self._starts, index) - 1
        return self._segment(number).chain(index - self._starts[number])

    def __repr__(self) -> str:
        return f"<Library {str(self.path)!r}: {len(self):,} chains>"

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return Library, (self.path,)

    def _open(self) -> None:
        folder, entries = self.path.absolute(), _read_manifest(self.path)
        self._entries, self._starts = entries, [0, *accumulate(entry.chains for entry in entries)]
        self._segment = lru_cache(maxsize=16)(lambda number: Segment(folder, entries[number]))
        for entry in entries:
            if not (folder / entry.file).is_file() or (folder / entry.file).stat().st_size != entry.bytes:
                raise damaged(self.path, f"{entry.file} is missing or truncated")
        if sum(entry.bytes for entry in entries) <= _MOST_BYTES_CHECKED_ON_OPENING:
            self.verify()


def library_digest(library: Library) -> str:
    return json.dumps([entry[1:] for entry in library._entries])


def is_library(path: object) -> bool:
    """Also one that has lost its manifest, so that it is reported as damaged."""
    return (
        isinstance(path, str | os.PathLike)
        and os.path.isdir(path)
        and (Path(path, MANIFEST).exists() or Path(path, _LOCK).exists())
    )


def store(folder: Path, chains: Iterable[Chain], *, append: bool) -> None:
    """New segments count only once the manifest names them, and it is replaced in one step."""
    with _writing(folder):
        entries, stream = _read_manifest(folder) if append else [], iter(chains)
        written = []
        try:
            while batch := list(islice(stream, _CHAINS_PER_SEGMENT)):
                written.append(write_segment(folder, batch))
            if not written:
                raise StructAlignError(
                    str(folder), "there is no usable structure to add", "Give at least one"
                )
        except BaseException:
            for entry in written:
                (folder / entry.file).unlink()
            raise
        segments = [entry._asdict() for entry in entries + written]
        manifest = {
            "format": _FORMAT,
            "version": _VERSION,
            "segments": segments,
            "crc32": _checksum(segments),
        }
        write_file(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")
        for path in set(folder.glob(f"*{SUFFIX}")) - {folder / entry.file for entry in entries + written}:
            with suppress(OSError):
                path.unlink()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    require_folder(folder)
    if folder.is_dir() and any(folder.iterdir()) and not is_library(folder):
        raise StructAlignError(
            str(folder), "this folder holds other files than a library", "Name a new folder"
        )
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with open(folder / _LOCK, "ab") as lock:
            if not try_lock(lock):
                raise StructAlignError(
                    str(folder), "another process is writing this library", "Wait for it to finish"
                )
            yield
    except OSError as error:
        raise StructAlignError(
            str(folder),
            f"it cannot be written ({error.strerror})",
            "Free some space, or choose another place",
        ) from None
    finally:
        if is_new and not (folder / MANIFEST).exists():
            with suppress(OSError):
                (folder / _LOCK).unlink()
                folder.rmdir()


def _checksum(segments: list[dict[str, object]]) -> int:
    return zlib.crc32(
        " ".join(str(segment[key]) for segment in segments for key in SegmentEntry._fields).encode()
    )


def _read_manifest(folder: Path) -> list[SegmentEntry]:
    if not is_library(folder):
        raise StructAlignError(str(folder), "there is no library here", "Make one with structalign index")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] == _FORMAT and manifest["version"] > _VERSION:
            raise StructAlignError(
                str(folder),
                f"it has format version {manifest['version']}, which is newer",
                "Upgrade structalign",
            )
        entries = [SegmentEntry(**segment) for segment in manifest["segments"]]
        is_whole = (manifest["format"], manifest["crc32"]) == (_FORMAT, _checksum(manifest["segments"]))
        if not is_whole or any(entry.file != os.path.basename(entry.file) for entry in entries):
            raise ValueError
    except (OSError, ValueError, LookupError, TypeError):
        raise damaged(folder, f"{MANIFEST} is missing or corrupt") from None
    return entries
