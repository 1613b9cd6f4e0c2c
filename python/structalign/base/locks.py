"""Locks between processes. The system frees them when their process ends, however it ends."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pathlib import Path
from typing import IO


class Lock(Enum):
    TAKEN = auto()
    BUSY = auto()
    # Some network file systems have no locks. Writers then go on without one.
    UNSUPPORTED = auto()


def try_lock(file: IO[bytes]) -> Lock:
    """It is held until the file is closed."""
    import portalocker

    try:
        portalocker.lock(file, portalocker.LockFlags.EXCLUSIVE | portalocker.LockFlags.NON_BLOCKING)
    except portalocker.AlreadyLocked:
        return Lock.BUSY
    except portalocker.LockException:
        return Lock.UNSUPPORTED
    return Lock.TAKEN


@contextmanager
def locked_file(path: Path, *, remove: bool = False) -> Iterator[IO[bytes] | None]:
    """The file, open for reading and appending; None if another process holds it."""
    while True:
        with open(path, "a+b") as file:
            if try_lock(file) is Lock.BUSY:
                yield None
                return
            # Its last holder may have removed it since it was opened, and then it guards nothing.
            if not _is_at(file, path):
                continue
            try:
                yield file
            finally:
                if remove:
                    remove_held(file, path)
            return


def remove_held(file: IO[bytes], path: Path) -> None:
    if os.name == "nt":  # where an open file cannot be removed
        file.close()
    with suppress(FileNotFoundError, PermissionError):
        path.unlink()


def _is_at(file: IO[bytes], path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), os.stat(path))
    except FileNotFoundError:
        return False
