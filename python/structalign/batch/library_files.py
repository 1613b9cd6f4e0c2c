"""A library's folder: its manifest, and writing it so that a failure leaves it as it was."""

from __future__ import annotations

import json
import os
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path

from ..base.atomic import require_folder, try_lock, write_file
from ..base.errors import StructAlignError
from ..base.threads import in_order
from ..model.chain import Chain
from .segments import SUFFIX, SegmentEntry, damaged, packed

MANIFEST = "library.json"
_LOCK, _PARTIAL = ".lock", ".partial"
_FORMAT, _VERSION = "structalign-library", 2
_CHAINS_PER_SEGMENT = 1024


def is_library(path: object) -> bool:
    """Also one that has lost its manifest, so that it is reported as damaged."""
    return (
        isinstance(path, str | os.PathLike)
        and os.path.isdir(path)
        and (Path(path, MANIFEST).exists() or Path(path, _LOCK).exists())
    )


def store(folder: Path, chains: Iterable[Chain], threads: int, *, append: bool) -> None:
    """New segments count only once the manifest names them, and it is replaced in one step."""
    from concurrent.futures import ThreadPoolExecutor

    with _writing(folder) as place, ThreadPoolExecutor(threads) as pool:
        kept, stream, written = read_manifest(folder) if append else [], iter(chains), []
        batches = iter(lambda: list(islice(stream, _CHAINS_PER_SEGMENT)), [])
        try:
            with closing(
                in_order(lambda batch: pool.submit(packed, batch), batches, min(threads, 8))
            ) as segments:
                for entry, data in segments:
                    written.append(entry)
                    with open(place / entry.file, "wb") as file:
                        file.write(data)
                        file.flush()
                        os.fsync(file.fileno())
            if not kept + written:
                raise StructAlignError(
                    str(folder), "there is no usable structure to add", "Give at least one"
                )
        except BaseException:
            for entry in written:
                (place / entry.file).unlink(missing_ok=True)
            raise
        listed = [entry._asdict() for entry in kept + written]
        manifest = {"format": _FORMAT, "version": _VERSION, "segments": listed, "crc32": _checksum(listed)}
        write_file(place / MANIFEST, json.dumps(manifest, indent=1) + "\n")
        for path in set(place.glob(f"*{SUFFIX}")) - {place / entry.file for entry in kept + written}:
            with suppress(OSError):
                path.unlink()


@contextmanager
def _writing(folder: Path) -> Iterator[Path]:
    """Where to write. A new library is made beside its place, so that a killed run leaves no broken one."""
    require_folder(folder)
    is_new = not is_library(folder)
    if is_new and folder.is_dir() and any(path.name != _PARTIAL for path in folder.iterdir()):
        raise StructAlignError(
            str(folder), "this folder holds other files than a library", "Name a new folder"
        )
    place = (
        folder / _PARTIAL
        if is_new and folder.is_dir()
        else folder.with_name(f".{folder.name}{_PARTIAL}")
        if is_new
        else folder
    )
    try:
        place.mkdir(parents=True, exist_ok=True)
        with open(place / _LOCK, "ab") as lock:
            if not try_lock(lock):
                raise StructAlignError(
                    str(folder), "another process is writing this library", "Wait for it to finish"
                )
            try:
                yield place
            except BaseException:
                if is_new:
                    shutil.rmtree(place, ignore_errors=True)
                raise
        if is_new and folder.is_dir():
            for path in sorted(place.iterdir(), key=lambda path: (path.name == _LOCK, path.name == MANIFEST)):
                path.replace(folder / path.name)
            place.rmdir()
        elif is_new:
            place.rename(folder)
    except OSError as error:
        raise StructAlignError(
            str(folder),
            f"it cannot be written ({error.strerror})",
            "Free some space, or choose another place",
        ) from None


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
        if not is_whole or any(entry.file != os.path.basename(entry.file) for entry in entries):
            raise ValueError
    except (OSError, ValueError, LookupError, TypeError):
        raise damaged(folder, f"{MANIFEST} is missing or corrupt") from None
    return entries
