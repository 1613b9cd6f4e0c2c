"""Files and folders that appear whole or not at all."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeAlias

from .errors import StructAlignError

# Text or bytes, pieces of text, or a function that writes to a path.
Content: TypeAlias = str | bytes | Iterable[str] | Callable[[Path], None]

_MANIFEST = ".structalign.json"


@contextmanager
def staged(target: str | os.PathLike[str], label: str | os.PathLike[str] | None = None) -> Iterator[Path]:
    """A free name beside `target`, cleared away afterwards. Failures to write become clear errors."""
    path = Path(os.path.realpath(target))
    stage = path.with_name(f".{path.name[:80]}.{os.urandom(6).hex()}.part") if path.name else path / ".part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield stage
    except OSError as error:
        cause = f"it cannot be written ({error.strerror or error})"
        raise StructAlignError(
            os.fspath(label or target), cause, "Choose another place, or free some space"
        ) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        with suppress(OSError):
            stage.unlink()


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
        if is_new:
            os.replace(stage, target)
        else:
            _move_in(stage, target, names, inputs)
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


def try_lock(file: IO[bytes]) -> bool:
    """False if another process holds it. File systems without locks go on without one."""
    import portalocker

    try:
        portalocker.lock(file, portalocker.LockFlags.EXCLUSIVE | portalocker.LockFlags.NON_BLOCKING)
    except portalocker.AlreadyLocked:
        return False
    except portalocker.LockException:
        pass
    return True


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
