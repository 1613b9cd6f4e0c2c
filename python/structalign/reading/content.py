"""From a path or an open file to plain bytes, whatever the compression and text encoding."""

from __future__ import annotations

import codecs
import importlib
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from .. import _native
from ..base.errors import StructAlignError

MOST_BYTES = 1_000_000_000
# Structure files shrink by a factor of 5 to 30. What unpacks to so much, by such a factor, is refused at once.
_SUSPECT_BYTES, _SUSPECT_FACTOR = 64_000_000, 150
# Anything larger is first measured without being kept, so that a refusal takes little memory.
_KEPT_UNMEASURED = 100_000_000
_CHUNK = 1 << 21
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
# By their first bytes: each one's name, and the module that opens it.
_COMPRESSIONS = {
    b"\x1f\x8b": ("gzip", "gzip"),
    b"BZh": ("bz2", "bz2"),
    b"\xfd7zXZ": ("xz", "lzma"),
    b"\x28\xb5\x2f\xfd": ("zstd", _ZSTD),
    b"\x50\x2a\x4d\x18": ("zstd", _ZSTD),  # pzstd starts with a frame to be skipped
}
COMPRESSION_SUFFIXES = "gz|bz2|xz|zst|zstd"


class EmptyFileError(StructAlignError):
    pass


class Meter:
    """Counts what one file unpacks to, through any nesting."""

    def __init__(self, packed_bytes: int, label: str) -> None:
        self._allowed, self._label = max(_SUSPECT_BYTES, _SUSPECT_FACTOR * packed_bytes), label

    def add(self, size: int) -> None:
        self._allowed -= size
        if self._allowed < 0:
            cause = f"after decompression it is over {_SUSPECT_FACTOR} times as large, which is the limit"
            raise StructAlignError(self._label, cause, "Check the file; if it is genuine, unpack it first")


def read_raw(file: str | bytes | IO[Any], label: str) -> bytes:
    """The bytes of a path, of an open file, or for '-' of standard input."""
    if isinstance(file, bytes):
        return file
    try:
        if not isinstance(file, str):
            raw = _read_stream(file, label)
        elif file == "-":
            raw = _read_stream(getattr(sys.stdin, "buffer", sys.stdin), label)
        else:
            with open(file, "rb", buffering=0) as stream:
                size = os.fstat(stream.fileno()).st_size
                require_small(size, label)
                raw = stream.read() if size else _read_stream(stream, label)
    except FileNotFoundError:
        raise StructAlignError(label, "there is no such file", "Check the path") from None
    except IsADirectoryError:
        raise StructAlignError(label, "this is a folder", "Name a file in it") from None
    except UnicodeDecodeError:
        raise StructAlignError(label, "it cannot be read as text", "Open it in binary mode") from None
    except (OSError, ValueError, EOFError) as error:
        cause = f"it cannot be read ({getattr(error, 'strerror', None) or error})"
        raise StructAlignError(label, cause, "Check the file and its permissions") from None
    return raw


def decompress(raw: bytes, label: str) -> bytes:
    meter = Meter(len(raw), label)
    # Twice, because browsers sometimes compress a compressed download again.
    for _ in range(2):
        if raw.startswith(tuple(_COMPRESSIONS)):
            raw = _expand(raw, label, meter)
    if not raw or raw.isspace():
        raise EmptyFileError(label, "the file is empty", "Fetch or write it again")
    return raw


@contextmanager
def decompressing(stream: IO[bytes], label: str, what: str = "") -> Iterator[IO[bytes]]:
    """The plain content of a stream that can seek. Whatever fails while it is read is blamed on `what`."""
    head, _ = stream.read(8), stream.seek(0)
    name, module = next(
        (codec for magic, codec in _COMPRESSIONS.items() if head.startswith(magic)), ("", None)
    )
    what, remedy = what or f"{name} data", "Fetch or copy the file again"
    opened = stream if module is None else importlib.import_module(module).open(stream)
    try:
        yield opened
    except (StructAlignError, MemoryError):
        raise
    except EOFError:
        raise StructAlignError(label, f"the {what} is truncated", remedy) from None
    except Exception as error:  # each codec has an error type of its own
        raise StructAlignError(label, f"the {what} is truncated or corrupt ({error})", remedy) from None


def as_plain_text(data: bytes) -> bytes:
    """Without a byte-order mark, and with Unix line ends."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")  # joined files may have one each
        data = data.replace("\N{NO-BREAK SPACE}".encode(), b" ")  # text copied from a web page
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def read_text(file: str | IO[Any], label: str) -> str:
    data = as_plain_text(decompress(read_raw(file, label), label))
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def stream_label(file: IO[Any]) -> str:
    name = getattr(file, "name", None)
    return name if isinstance(name, str) else "stream"


def _read_stream(stream: IO[Any], label: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        size += len(chunk)
        require_small(size, label)
    return b"".join(chunks)


def _expand(raw: bytes, label: str, meter: Meter) -> bytes:
    # Most files are one small gzip member, which needs no stream machinery.
    if (data := _native.gunzip(raw, 1 << 24)) is not None:
        return data
    with decompressing(io.BytesIO(raw), label) as stream:
        chunks, size = [], 0
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            meter.add(len(chunk))
            require_small(size, label)
            chunks.append(chunk)
            if size > _KEPT_UNMEASURED:
                chunks.clear()
        if size <= _KEPT_UNMEASURED:
            return b"".join(chunks)
        stream.seek(0)
        return stream.read(size)


def require_small(size: int, label: str) -> None:
    if size > MOST_BYTES:
        cause = "it holds more than the limit of 1 GB after decompression"
        raise StructAlignError(label, cause, "Extract the model or chain that you need")
