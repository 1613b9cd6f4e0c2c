"""From a path or an open file to plain bytes, whatever the compression and text encoding."""

from __future__ import annotations

import codecs
import importlib
import io
import os
import sys
import zlib
from typing import IO, Any

from ..base.errors import StructAlignError

MOST_BYTES = 1_000_000_000
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}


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
            with open(file, "rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                _require_small(size, label)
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
    # Twice, because browsers sometimes compress a compressed download again.
    for _ in range(2):
        kind = next((kind for magic, kind in _COMPRESSIONS.items() if raw.startswith(magic)), None)
        if kind is not None:
            raw = _expand(raw, kind, label)
    if not raw or raw.isspace():
        raise StructAlignError(label, "the file is empty", "Fetch or write it again")
    return raw


def as_plain_text(data: bytes) -> bytes:
    """Without a byte-order mark, and with Unix line ends."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    if not data.isascii():
        data = data.replace("\N{NO-BREAK SPACE}".encode(), b" ")  # text copied from a web page
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def read_text(file: str | IO[Any], label: str) -> str:
    data = as_plain_text(decompress(read_raw(file, label), label))
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def stream_label(file: IO[Any]) -> str:
    name = getattr(file, "name", None)
    return name if isinstance(name, str) else "stream"


def _read_stream(stream: IO[Any], label: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 22):
        chunks.append(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        size += len(chunk)
        _require_small(size, label)
    return b"".join(chunks)


def _expand(raw: bytes, kind: str, label: str) -> bytes:
    try:
        if kind == "gzip":
            # Most files are one small member, which needs no stream machinery.
            inflater = zlib.decompressobj(zlib.MAX_WBITS | 16)
            data = inflater.decompress(raw, 1 << 24)
            if inflater.eof and not inflater.unused_data:
                return data
        return _read_stream(importlib.import_module(kind).open(io.BytesIO(raw)), label)
    except StructAlignError:
        raise
    except EOFError:
        raise StructAlignError(
            label, f"the {kind} data is truncated", "Fetch or copy the file again"
        ) from None
    except Exception as error:  # each codec has an error type of its own
        raise StructAlignError(
            label, f"the {kind} data is corrupt ({error})", "Fetch or copy the file again"
        ) from None


def _require_small(size: int, label: str) -> None:
    if size > MOST_BYTES:
        cause = "it holds more than the limit of 1 GB after decompression"
        raise StructAlignError(label, cause, "Extract the model or chain that you need")
