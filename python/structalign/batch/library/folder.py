"""A library's folder: its manifest, and writing it so that a failure leaves it as it was."""

from __future__ import annotations

import json
import os
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import NamedTuple

from ...base.atomic import Content, require_folder, write_file
from ...base.errors import StructAlignError, WriteError
from ...base.locks import locked_file
from ...base.threads import in_order
from ...model.structure import Structure
from .segments import (
    SUFFIXES,
    Packed,
    SegmentEntry,
    continues,
    damaged,
    open_segment,
    packed,
    segment_bytes,
    unreadable,
    upgraded,
)

MANIFEST = "library.json"
_LOCK, _PARTIAL = ".lock", ".partial"
_FORMAT, _VERSION = "structalign-library", 3
_CHAINS_PER_SEGMENT = 2048
# So many are with an executor's workers at a time.
_MOST_SEGMENTS_AWAY = 32


def is_library(path: object) -> bool:
    """Also one that has lost its manifest, so that it is reported as damaged."""
    return (
        isinstance(path, str | os.PathLike)
        and os.path.isdir(path)
        and (Path(path, MANIFEST).exists() or Path(path, _LOCK).exists())
    )


class LibraryWriter(NamedTuple):
    """Exists only while the lock is held, so what it reads of the library stays true.

    New segments count only once the manifest names them, and that is replaced in one step.
    """

    folder: Path
    # Where files go: the folder, or a stage for a library that is new.
    place: Path
    threads: int
    executor: Executor | None

    @property
    def is_new(self) -> bool:
        return self.place != self.folder

    def store(self, chains: Iterable[Structure], *, append: bool, sites: bool = False) -> None:
        kept, earlier = read_manifest(self.folder) if append and not self.is_new else [], list[SegmentEntry]()
        with suppress(StructAlignError):  # a damaged library is simply replaced
            earlier = [] if append or self.is_new else read_manifest(self.folder)
        both = zip(_batches(chains, sites), chain(earlier, repeat(None)), strict=False)
        self._commit(kept, (self._packer(batch, entry, sites) for batch, entry in both))

    def _packer(
        self, chains: list[Structure], earlier: SegmentEntry | None, sites: bool
    ) -> Callable[[], Packed]:
        """A segment that would come out the same is kept, with its index."""
        is_plain = earlier is not None and earlier.has_current_index and not (sites or earlier.sites_file)
        if earlier is not None and is_plain and earlier.residues == sum(map(len, chains)):
            with suppress(StructAlignError):
                if open_segment(self.folder, earlier, verify=True).holds(segment_bytes(chains)):
                    return partial(Packed, earlier, {})
        return partial(packed, chains, sites=sites)

    def upgrade(self) -> None:
        """Segment for segment, so that a reader of the old ones can go on with their successors."""
        segments = (open_segment(self.folder, entry, verify=True) for entry in read_manifest(self.folder))
        self._commit([], (partial(upgraded, segment) for segment in segments))

    def _commit(self, kept: list[SegmentEntry], packers: Iterable[Callable[[], Packed]]) -> None:
        from concurrent.futures import ThreadPoolExecutor

        written, names = list[SegmentEntry](), list[str]()
        window = min(self.threads, 8) if self.executor is None else _MOST_SEGMENTS_AWAY
        try:
            with (
                ThreadPoolExecutor(self.threads) as pool,
                closing(in_order((self.executor or pool).submit, packers, window)) as segments,
            ):
                for entry, files in segments:
                    written.append(entry)
                    for name, data in files.items():
                        names.append(name)
                        with open(self.place / name, "wb") as file:
                            file.write(data)
                            file.flush()
                            os.fsync(file.fileno())
            if not kept + written:
                raise StructAlignError(
                    str(self.folder), "there is no usable structure to add", "Give at least one"
                )
        except BaseException:
            for name in names:
                (self.place / name).unlink(missing_ok=True)
            raise
        write_file(self.place / MANIFEST, _manifest_text(kept + written))
        used = {name for entry in kept + written for name, *_ in entry.files}
        for path in [
            path for path in self.place.iterdir() if path.suffix in SUFFIXES and path.name not in used
        ]:
            with suppress(OSError):
                path.unlink()


def _batches(chains: Iterable[Structure], sites: bool) -> Iterator[list[Structure]]:
    """No entry is parted, unless it has as many chains as a segment."""
    batch, entry_start = list[Structure](), 0
    for one in chains:
        if batch and (
            len(batch) - entry_start >= _CHAINS_PER_SEGMENT or not continues(batch[entry_start:], one)
        ):
            if len(batch) >= _CHAINS_PER_SEGMENT:
                yield batch
                batch = []
            entry_start = len(batch)
        batch.append(one.without_atoms())
        batch[-1].side_chains = one.side_chains if sites else None
    if batch:
        yield batch


@contextmanager
def library_writer(folder: Path, threads: int, executor: Executor | None = None) -> Iterator[LibraryWriter]:
    """A new library is made in a stage, so that a killed run leaves no broken one."""
    require_folder(folder)
    try:
        while True:
            place = _place_to_write(folder)
            is_new = place != folder
            place.parent.mkdir(parents=True, exist_ok=True)
            with locked_file(Path(f"{place}{_LOCK}") if is_new else folder / _LOCK, remove=is_new) as lock:
                if lock is None:
                    raise StructAlignError(
                        str(folder), "another process is writing this library", "Wait for it to finish"
                    )
                if place != _place_to_write(folder):  # another process has just made it
                    continue
                with _moved_into(folder, place) if is_new else nullcontext():
                    yield LibraryWriter(folder, place, threads, executor)
                return
    except OSError as error:
        raise WriteError.of(str(folder), error) from None


def _place_to_write(folder: Path) -> Path:
    if is_library(folder):
        return folder
    return folder / _PARTIAL if folder.is_dir() else folder.with_name(f".{folder.name}{_PARTIAL}")


@contextmanager
def _moved_into(folder: Path, stage: Path) -> Iterator[None]:
    is_inside = stage == folder / _PARTIAL
    if is_inside and any(not path.name.startswith(_PARTIAL) for path in folder.iterdir()):
        raise StructAlignError(
            str(folder), "this folder holds other files than a library", "Name a new folder"
        )
    try:
        stage.mkdir(exist_ok=True)
        yield
        if is_inside:
            for path in sorted(stage.iterdir(), key=lambda path: path.name == MANIFEST):
                path.replace(folder / path.name)
            (folder / _LOCK).touch()
        else:
            (stage / _LOCK).touch()
            stage.rename(folder)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def linked_files(folder: Path, entries: list[SegmentEntry]) -> Iterator[tuple[str, Content]]:
    """A copy of a library, for `write_files`. Its files never change, so where possible they are hard links."""
    yield from ((name, partial(_link, folder / name)) for entry in entries for name, *_ in entry.files)
    yield MANIFEST, _manifest_text(entries)


def _link(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _manifest_text(entries: list[SegmentEntry]) -> str:
    listed = [entry._asdict() for entry in entries]
    manifest = {"format": _FORMAT, "version": _VERSION, "segments": listed, "crc32": _checksum(listed)}
    return json.dumps(manifest, indent=1) + "\n"


def _checksum(segments: list[dict[str, object]]) -> int:
    return zlib.crc32(
        " ".join(
            str(segment[key]) for segment in segments for key in SegmentEntry._fields if key in segment
        ).encode()
    )


def read_manifest(folder: Path) -> list[SegmentEntry]:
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
        if not is_whole or any(
            name != os.path.basename(name) for entry in entries for name, *_ in entry.files
        ):
            raise ValueError
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        raise damaged(folder, f"{MANIFEST} is missing or corrupt") from None
    except OSError as error:
        raise unreadable(folder, error) from None
    return entries
