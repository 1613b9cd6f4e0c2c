"""Finished tiles on disk, so that a long job can resume.

The file is a line of JSON, then for each tile its number, shape and CRC-32, and its float64 values.
A record that was cut off fails its check, and is done again.
"""

from __future__ import annotations

import json
import os
import struct
import zlib
from collections.abc import Container, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._native import __version__
from ...base.arrays import Rows
from ...base.errors import StructAlignError, WriteError
from ...base.locks import locked_file

_FORMAT, _VERSION = "structalign-checkpoint", 2
_OPENING = json.dumps({"format": _FORMAT})[:-1].encode()
_RECORD = struct.Struct("<QIII")


class Checkpoint:
    def __init__(self, file: IO[bytes], label: str = "") -> None:
        self._file, self._label = file, label

    def header(self) -> tuple[int, dict[str, Any]] | None:
        """Its version and its job; None if it has none yet. The records follow."""
        self._file.seek(0)
        line = self._file.readline(1 << 30)
        if not line.endswith(b"\n") and _OPENING.startswith(
            line[: len(_OPENING)]
        ):  # or was killed in writing it
            return None
        with suppress(ValueError, LookupError, TypeError):
            stored = json.loads(line)
            if stored["format"] == _FORMAT and 1 <= stored["version"] <= _VERSION:
                return stored["version"], stored["job"]
        raise self.refusal()

    def refusal(self) -> StructAlignError:
        return StructAlignError(
            self._label, "this is not a checkpoint that this version can resume", "Name another file"
        )

    def start(self, job: dict[str, Any]) -> None:
        """Empties it."""
        header = {"format": _FORMAT, "version": _VERSION, "structalign_version": __version__, "job": job}
        self._file.truncate(0)
        self._write(json.dumps(header).encode() + b"\n")

    def replay(self, row_type: np.dtype, wanted: Container[int]) -> Iterator[tuple[int, Rows]]:
        """Those records, after which it is ready for more."""
        yield from self.records(row_type, wanted)
        self._file.truncate()

    def records(self, row_type: np.dtype, wanted: Container[int]) -> Iterator[tuple[int, Rows]]:
        """Those of the `wanted` tiles. It stops at the end of the last whole record."""
        end = self._file.tell()
        size = os.fstat(self._file.fileno()).st_size
        while len(head := self._file.read(_RECORD.size)) == _RECORD.size:
            number, rows, columns, checksum = _RECORD.unpack(head)
            data = self._file.read(min(8 * rows * columns, size))
            if len(data) < 8 * rows * columns or zlib.crc32(head[:-4] + data) != checksum:
                break
            end = self._file.tell()
            if number in wanted:
                yield number, np.frombuffer(data, row_type)
        self._file.seek(end)

    def add(self, number: int, figures: Rows) -> None:
        head, data = _RECORD.pack(number, len(figures), figures.itemsize // 8, 0)[:-4], figures.tobytes()
        self._write(head + struct.pack("<I", zlib.crc32(head + data)) + data)

    def _write(self, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()


@contextmanager
def open_checkpoint(path: str | os.PathLike[str], *, remove: bool = False) -> Iterator[Checkpoint]:
    """For this process alone."""
    label = os.fspath(path)
    with ExitStack() as stack:
        try:
            os.makedirs(os.path.dirname(label) or ".", exist_ok=True)
            file = stack.enter_context(locked_file(Path(path), remove=remove))
        except OSError as error:
            raise WriteError.of(label, error) from None
        if file is None:
            raise StructAlignError(
                label, "another run is using this checkpoint", "Wait for it, or write to another place"
            )
        yield Checkpoint(file, label)
