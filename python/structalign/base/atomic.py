"""Files and folders that appear whole or not at all."""

from __future__ import annotations

import json
import os
import re
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from .errors import StructAlignError, WriteError
from .locks import Lock, locked_file, try_lock

# Text or bytes, pieces of text, or a function that writes to a path.
Content: TypeAlias = str | bytes | Iterable[str] | Callable[[Path], None]

_MANIFEST = ".structalign.json"
_STAGE, _STAGE_LOCK = re.compile(r"\..*\.[0-9a-f]{12}\.part"), "lock"
# A stage that no lock speaks for counts as abandoned after this long.
_ABANDONED_SECONDS = 24 * 3600


@contextmanager
def staged(target: str | os.PathLike[str], label: str | os.PathLike[str] | None = None) -> Iterator[Path]:
    """A free name near `target`, cleared away afterwards. Failures to write become clear errors."""
    path = Path(os.path.realpath(target))
    stage = path.parent / f".{path.name[:40]}.{os.urandom(6).hex()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _clear_abandoned_stages(path.parent)
        stage.mkdir()
        with open(stage / _STAGE_LOCK, "wb", buffering=0) as lock:
            try_lock(lock)
            lock.write(b"1")  # tells others that the lock has been taken
            yield stage / "content"
    except OSError as error:
        raise WriteError.of(os.fspath(label or target), error) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _clear_abandoned_stages(folder: Path) -> None:
    """Those of writers that were killed."""
    with suppress(OSError):
        for stage in [folder / name for name in os.listdir(folder) if _STAGE.fullmatch(name)]:
            with suppress(OSError):
                if not _is_abandoned(stage):
                    continue
                if stage.is_dir():
                    shutil.rmtree(stage)
                else:
                    stage.unlink()


def _is_abandoned(stage: Path) -> bool:
    with suppress(OSError), open(stage / _STAGE_LOCK, "r+b") as lock:
        if os.fstat(lock.fileno()).st_size and (state := try_lock(lock)) is not Lock.UNSUPPORTED:
            return state is Lock.TAKEN
    return time.time() - stage.stat().st_mtime > _ABANDONED_SECONDS


@contextmanager
def whole_file(target: str | os.PathLike[str]) -> Iterator[Path]:
    """A path to write to, which then replaces `target` in one step."""
    if os.path.exists(target) and not os.path.isfile(target) and not os.path.isdir(target):
        yield Path(target)  # a pipe or a device
        return
    with staged(target) as stage:
        yield stage
        os.replace(stage, os.path.realpath(target))


def write_file(target: str | os.PathLike[str], data: str | bytes) -> None:
    with whole_file(target) as path:
        _put(path, data)


def write_files(
    folder: str | os.PathLike[str], files: Iterable[tuple[str, Content]], inputs: Iterable[str]
) -> list[Path]:
    """Writes all files aside, then moves them in. What an earlier result left there goes; nothing else does."""
    target = Path(folder)
    require_folder(target)
    is_new = not os.path.lexists(target)
    with staged(target if is_new else target / "result", label=folder) as stage:
        names = []
        for given, data in files:
            name = os.fsdecode(given.encode())  # in UTF-8, whatever the locale
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            _put(stage / name, data)
            names.append(name)
        stage.mkdir(exist_ok=True)
        (stage / _MANIFEST).write_text(
            json.dumps({"format": "structalign-manifest", "version": 1, "files": names})
        )
        # Another writer may have made the folder in the meantime.
        if not os.path.lexists(target):
            os.replace(stage, target)
        else:
            _move_in(stage, target, names, inputs)
            _clear_abandoned_stages(target.absolute().parent)
    return [target / name for name in names]


def require_folder(folder: str | os.PathLike[str]) -> None:
    """Fails now, rather than after the work, if results cannot go there."""
    existing = next(
        path for path in (Path(folder).absolute(), *Path(folder).absolute().parents) if os.path.exists(path)
    )
    if not existing.is_dir():
        raise StructAlignError(
            os.fspath(folder), f"{existing.name} is a file, not a folder", "Name another folder"
        )
    if not os.access(existing, os.W_OK):
        raise StructAlignError(
            os.fspath(folder), "there is no permission to write there", "Name another folder"
        )


def _move_in(stage: Path, target: Path, names: list[str], inputs: Iterable[str]) -> None:
    """One writer at a time, so that two results never mix."""
    while True:
        with locked_file(target / ".structalign.lock", remove=True) as lock:
            if lock is not None:
                return _replace_result(stage, target, names, inputs)
        time.sleep(0.05)


def _replace_result(stage: Path, target: Path, names: list[str], inputs: Iterable[str]) -> None:
    stale = [path for name in set(_earlier_files(target)) - set(names) if (path := target / name).is_file()]
    require_not_input([*(target / name for name in names), *stale], inputs)
    for name in names:
        (target / name).parent.mkdir(exist_ok=True)
        if (target / name).is_dir():
            raise StructAlignError(
                str(target / name), "a folder is in the way of this file", "Write to another place"
            )
    for name in [*names, _MANIFEST]:
        os.replace(stage / name, target / name)
    for path in stale:
        path.unlink()


def _earlier_files(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, LookupError, TypeError):
        names = json.loads((folder / _MANIFEST).read_text())["files"]
        return [name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())]
    return []


def _put(path: Path, content: Content) -> None:
    if callable(content):
        content(path)
    elif isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines([content] if isinstance(content, str) else content)


def require_not_input(targets: Iterable[str | os.PathLike[str]], inputs: Iterable[str]) -> None:
    existing = {_identity(target): target for target in targets if os.path.isfile(target)}
    for source in inputs if existing else ():
        if os.path.isfile(source) and _identity(source) in existing:
            raise StructAlignError(
                source, "writing the result would overwrite this input", "Write to another place"
            )


def _identity(path: str | os.PathLike[str]) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino
