"""What a container is: a name that stands for many structures."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

from ...base.errors import StructAlignError
from ..content import Meter

_CLUTTER = re.compile(
    r"\.(a3m|bibtex|csv|fa|fasta|jpe?g|json|md|np[yz]|pdf|pkl|png|pt|sto|svg|tsv|xlsx|xtc|trr|dcd|nc)(\.gz)?$",
    re.IGNORECASE,
)


class Member(NamedTuple):
    structure: Any
    is_expected: bool = True  # named by the user, or by a structure file's suffix; so it must be one
    is_found: bool = False  # in a folder or an archive, which may hold it in several formats


@dataclass
class ReadingLog:
    """What reading came across, besides chains."""

    files: list[str] = field(default_factory=list)  # lists and archives that were read
    ignored: list[str] = field(default_factory=list)
    failures: list[StructAlignError] = field(default_factory=list)


class Container(NamedTuple):
    """A folder or a list."""

    is_named_by: Callable[[str], bool]
    members: Callable[[str, ReadingLog], Iterable[Member]]


class Archive(NamedTuple):
    suffix: re.Pattern[str]
    # By its first bytes, after decompression.
    recognises: Callable[[bytes], bool]
    # Each file's name, its size (-1 for a link), and a function that reads it. What is unpacked goes through the meter.
    files: Callable[[IO[bytes], Meter], Iterable[tuple[str, int, Callable[[], bytes]]]]


def is_clutter(name: str) -> bool:
    """What predictions and simulations leave beside their structures, and is not worth a look."""
    return _CLUTTER.search(name) is not None
