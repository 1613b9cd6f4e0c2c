"""Every container. Each may hold those that follow it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...model.complex import Complex
from .container import Container, Member, Notes
from .folders import FOLDER
from .lists import LIST
from .tar import TAR

# These are listed before any structure is read.
LISTINGS = (LIST, FOLDER)
# These are unpacked while reading, one member at a time.
ARCHIVES = (TAR,)


def listed(structures: Any, notes: Notes) -> list[Member]:
    members = [
        Member(os.fsdecode(item) if isinstance(item, os.PathLike) else item) for item in _as_list(structures)
    ]
    for container in LISTINGS:
        members = [inner for member in members for inner in _opened(member, [container], notes)]
    return members


def unpacked(member: Member, notes: Notes) -> Iterable[Member]:
    return _opened(member, ARCHIVES, notes)


def _opened(member: Member, containers: Iterable[Container], notes: Notes) -> Iterable[Member]:
    for container in containers if isinstance(member.structure, str) else ():
        if container.is_named_by(member.structure):
            return container.members(member.structure, notes)
    return [member]


def _as_list(structures: Any) -> list[Any]:
    if hasattr(structures, "stack_depth"):
        return list(structures)
    is_coordinates = isinstance(structures, np.ndarray) and structures.ndim == 2
    is_one = (
        isinstance(structures, str | bytes | Complex)
        or hasattr(structures, "read")
        or hasattr(structures, "array_length")
    )
    return (
        list(structures)
        if isinstance(structures, Iterable) and not (is_coordinates or is_one)
        else [structures]
    )
