"""The files of a tar archive, in one pass."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from ..content import COMPRESSION_SUFFIXES, Meter
from .container import Archive


class _Metered:
    """A file that is skipped is unpacked all the same, so the stream itself is counted."""

    def __init__(self, stream: IO[bytes], meter: Meter) -> None:
        self._stream, self._meter = stream, meter

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self._meter.add(len(data))
        return data


def _files(stream: IO[bytes], meter: Meter) -> Iterator[tuple[str, int, Callable[[], bytes]]]:
    import tarfile

    def read(member: tarfile.TarInfo) -> bytes:
        meter.add(member.size * member.issparse())
        return archive.extractfile(member).read()

    archive: Any = tarfile.open(fileobj=_Metered(stream, meter), mode="r|", encoding="utf-8")  # type: ignore[call-overload]  # noqa: SIM115
    with archive:
        while (member := archive.next()) is not None:
            archive.members.clear()
            if member.isfile():
                yield member.name, member.size, partial(read, member)
            elif member.islnk() or member.issym():
                yield member.name + " (a link)", -1, bytes
        # A whole archive ends in blocks of zeros.
        if archive.fileobj.read(512) != bytes(512):
            raise EOFError


TAR = Archive(
    re.compile(rf"\.(tar(\.({COMPRESSION_SUFFIXES}))?|tgz|tbz2?|txz|tzst)$", re.IGNORECASE),
    lambda head: head[257:262] == b"ustar",
    _files,
)
