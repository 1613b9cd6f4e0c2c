"""The layout that all of a library's files share: named tables, which are read at once, and bulk, which is mapped."""

from __future__ import annotations

import json
import math
import mmap
import struct
import zlib
from collections.abc import Mapping

import numpy as np

from ...base.arrays import Ints

Data = mmap.mmap | bytes
# The size of the directory and the tables, and their checksum.
_HEAD = struct.Struct("<II")


class Damage(ValueError):
    """Stored bytes fail their checksum."""


def joined(tables: Mapping[str, np.ndarray], bulk: Mapping[str, bytes]) -> bytes:
    directory = {
        "tables": {name: [table.dtype.str, table.shape] for name, table in tables.items()},
        "bulk": {name: len(data) for name, data in bulk.items()},
    }
    head = json.dumps(directory).encode() + b"\n" + b"".join(table.tobytes() for table in tables.values())
    return b"".join([_HEAD.pack(len(head), zlib.crc32(head)), head, *bulk.values()])


def parted(data: Data) -> dict[str, Ints]:
    """The bulk comes as arrays of bytes, of which nothing has been read yet."""
    size, checksum = _HEAD.unpack_from(data)
    line, _, rest = checked(data[_HEAD.size : _HEAD.size + size], checksum).partition(b"\n")
    directory, parts, at = json.loads(line), {}, 0
    for name, (kind, shape) in directory["tables"].items():
        parts[name] = np.frombuffer(rest, kind, math.prod(shape), at).reshape(shape).copy()
        at += parts[name].nbytes
    at = _HEAD.size + size
    for name, count in directory["bulk"].items():
        parts[name] = np.frombuffer(data, np.uint8, count, at)
        at += count
    return parts


def checked(data: bytes, checksum: int) -> bytes:
    if zlib.crc32(data) != checksum:
        raise Damage
    return data
