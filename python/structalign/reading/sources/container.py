"""What a container is: a name that stands for many structures."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...base.errors import StructAlignError


class Member(NamedTuple):
    structure: Any
    is_expected: bool = True  # named by the user, or by a structure file's suffix; so it must be one


@dataclass
class Notes:
    """What reading came across, besides chains."""

    files: list[str] = field(default_factory=list)  # lists and archives that were read
    ignored: list[str] = field(default_factory=list)
    failures: list[StructAlignError] = field(default_factory=list)


class Container(NamedTuple):
    is_named_by: Callable[[str], bool]
    members: Callable[[str, Notes], Iterable[Member]]
