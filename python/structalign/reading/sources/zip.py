"""The files of a zip archive."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO

from ..content import Meter
from .container import Archive

_IS_UTF8 = 0x800


def _files(stream: IO[bytes], meter: Meter) -> Iterator[tuple[str, int, Callable[[], bytes]]]:
    import zipfile

    def read(member: zipfile.ZipInfo) -> bytes:
        meter.add(member.file_size)
        with archive.open(member) as file:
            return file.read(member.file_size) + file.read(1)

    with zipfile.ZipFile(stream) as archive:
        for member in archive.infolist():
            name = member.filename
            # Many programs write UTF-8 without saying so.
            with suppress(UnicodeError):
                name = name if member.flag_bits & _IS_UTF8 else name.encode("cp437").decode()
            if not name.endswith("/"):
                yield name.replace("\\", "/"), member.file_size, partial(read, member)


ZIP = Archive(re.compile(r"\.zip$", re.IGNORECASE), lambda head: head.startswith(b"PK\x03\x04"), _files)
