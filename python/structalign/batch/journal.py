"""Finished tiles on disk, so that a long job can resume.

The file is a line of JSON, then for each tile its number, shape and CRC-32, and its float64 values.
A record that was cut off fails its check, and is done again.
"""

from __future__ import annotations

import hashlib
import json
import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from .._native import __version__
from ..base.arrays import Floats
from ..base.atomic import try_lock
from ..base.errors import StructAlignError
from ..model.chain import Chain
from ..model.complex import Whole

_FORMAT, _VERSION = "structalign-checkpoint", 1
_RECORD = struct.Struct("<QIII")
_AFRESH = "Run it with the earlier inputs and options, or delete that file (--restart) to start afresh"


def digest(chains: Iterable[Chain]) -> str:
    summary = hashlib.sha256()
    for chain in chains:
        summary.update(f"{len(chain)}{chain.sequence}".encode() + chain.coord.tobytes())
        summary.update(
            chain.starts.tobytes() if isinstance(chain, Whole) else b"nucleic" * (chain.kind != "protein")
        )
    return summary.hexdigest()


class Journal:
    def __init__(self, file: BinaryIO, is_new: bool = False) -> None:
        self._file, self.is_new = file, is_new

    def replay(self) -> Iterator[tuple[int, Floats]]:
        """The records, after which it is ready for more."""
        end = self._file.tell()
        for record in self.records():
            end = self._file.tell()
            yield record
        self._file.truncate(end)

    def records(self) -> Iterator[tuple[int, Floats]]:
        size = os.fstat(self._file.fileno()).st_size
        while len(head := self._file.read(_RECORD.size)) == _RECORD.size:
            number, rows, columns, checksum = _RECORD.unpack(head)
            data = self._file.read(min(8 * rows * columns, size))
            if len(data) < 8 * rows * columns or zlib.crc32(head[:-4] + data) != checksum:
                break
            yield number, np.frombuffer(data, "<f8").reshape(rows, columns)

    def add(self, number: int, figures: Floats) -> None:
        head, data = _RECORD.pack(number, *figures.shape, 0)[:-4], figures.astype("<f8").tobytes()
        self._file.write(head + struct.pack("<I", zlib.crc32(head + data)) + data)
        self._file.flush()


@contextmanager
def open_journal(path: str | os.PathLike[str], job: dict[str, object]) -> Iterator[Journal]:
    """`job` is everything that the results depend on, as JSON values."""
    label = os.fspath(path)
    header = json.loads(
        json.dumps({"format": _FORMAT, "version": _VERSION, "structalign_version": __version__, "job": job})
    )
    try:
        os.makedirs(os.path.dirname(label) or ".", exist_ok=True)
        file = open(path, "a+b")  # noqa: SIM115
    except OSError as error:
        raise StructAlignError(
            label, f"the checkpoint cannot be written ({error.strerror})", "Name another file"
        ) from None
    with file:
        if not try_lock(file):
            raise StructAlignError(
                label, "another run is using this checkpoint", "Wait for it, or write to another place"
            )
        file.seek(0)
        if first_line := file.readline(1 << 30):
            _require_same_job(first_line, header, label)
        else:
            file.write(json.dumps(header).encode() + b"\n")
            file.flush()
        yield Journal(file, not first_line)


def _require_same_job(line: bytes, header: dict, label: str) -> None:
    try:
        stored = json.loads(line)
        if (stored["format"], stored["version"]) != (_FORMAT, _VERSION):
            raise ValueError
        changed = [key for key, value in header["job"].items() if stored["job"].get(key) != value]
    except (ValueError, LookupError, TypeError, AttributeError):
        raise StructAlignError(
            label, "this is not a checkpoint that this version can resume", "Name another file"
        ) from None
    if changed:
        raise StructAlignError(
            label, f"this checkpoint is of a job with other {' and '.join(changed)}", _AFRESH
        )
