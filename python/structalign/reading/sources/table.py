"""Every container, and the structures in each. Archives are read in memory: no member is ever written to disk."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from typing import IO, Any

import numpy as np

from ...base.errors import StructAlignError
from ...geometry.foreign import foreign_kind
from ...model.views import Complex
from .. import content
from ..formats.table import has_structure_suffix
from . import foldcomp_database
from .container import Archive, Member, ReadingLog, is_clutter
from .folders import FOLDER
from .lists import LIST
from .selectors import parse_selector
from .source import InMemoryFile, Selected, in_memory
from .tar import TAR
from .zip import ZIP

# These are listed before any structure is read. Each may hold those that follow it.
LISTINGS = (LIST, FOLDER)
# These are unpacked while reading, one member at a time.
ARCHIVES = (TAR, ZIP)

_DEEPEST = 3
# AlphaFold DB's largest archives hold about a million files. None has many that are too small for a structure.
_MOST_FILES, _MOST_TINY_FILES, _TINY_BYTES = 2_000_000, 10_000, 100


def listed(structures: Any, notes: ReadingLog) -> list[Member]:
    members = [
        Member(os.fsdecode(item) if isinstance(item, os.PathLike) else in_memory(item))
        for item in _as_list(structures)
    ]
    for container in LISTINGS:
        opened: list[Member] = []
        for member in members:
            target, selector = _unselected(member.structure)
            if isinstance(target, str) and container.is_named_by(target):
                opened += _under(selector, container.members(target, notes))
            else:
                opened.append(member)
        members = opened
    return members


def unpacked(member: Member, notes: ReadingLog) -> Iterator[Member]:
    target, selector = _unselected(member.structure)
    if foldcomp_database.is_database(target):
        notes.files.append(target)
        yield from _under(selector, foldcomp_database.members(target))
        return
    if (archive := _archive_of(target, member.is_found)) is None:
        yield member
        return
    label = (
        target if isinstance(target, str) else getattr(target, "label", None) or content.stream_label(target)
    )
    notes.files.append(label)
    try:
        with _stream(target, label) as stream:
            meter = content.Meter(stream.seek(0, os.SEEK_END), label)
            yield from _under(selector, _Unpacking(label, meter, notes).members(archive, stream, label, 1))
    except StructAlignError as error:
        notes.failures.append(error)


def only_member(structure: Any) -> Any:
    """Where one structure is wanted, an archive of one will do."""
    named = os.fsdecode(structure) if isinstance(structure, os.PathLike) else in_memory(structure)
    target = _unselected(named)[0]
    if _archive_of(target, True) is None and not foldcomp_database.is_database(target):
        return structure
    notes = ReadingLog()
    members = [
        member.structure
        for member in islice(filter(lambda inner: inner.is_expected, unpacked(Member(named), notes)), 2)
    ]
    for failure in notes.failures:
        raise failure
    if len(members) != 1:
        remedy = "Give it where many are taken, as to align_multiple, or unpack it"
        raise StructAlignError(
            notes.files[0], f"this archive holds {'several' if members else 'no'} structures", remedy
        )
    return members[0]


class _Unpacking:
    """One archive with those inside it, under one set of limits."""

    def __init__(self, label: str, meter: content.Meter, notes: ReadingLog) -> None:
        self._label, self._meter, self._notes, self._files, self._tiny = label, meter, notes, 0, 0

    def members(self, archive: Archive, stream: IO[bytes], label: str, depth: int) -> Iterator[Member]:
        if depth > _DEEPEST:
            raise self._refusal(f"archives lie more than {_DEEPEST} deep in it, which is the limit")
        stream.seek(0)
        with content.decompressing(stream, label, "archive") as plain:
            for name, size, read in archive.files(plain, self._meter):
                self._count(size)
                path = f"{label}/{name.removeprefix('./')}"
                if os.path.basename(name).startswith(".") or name.startswith("__MACOSX/"):
                    continue
                if size < 0 or is_clutter(name):
                    self._notes.ignored.append(path)
                    continue
                content.require_small(size, path)
                if inner := next((known for known in ARCHIVES if known.suffix.search(name)), None):
                    yield from self.members(inner, io.BytesIO(read()), path, depth + 1)
                else:
                    yield Member(InMemoryFile(path, read()), has_structure_suffix(name), True)

    def _count(self, size: int) -> None:
        self._files, self._tiny = self._files + 1, self._tiny + (size < _TINY_BYTES)
        if self._files > _MOST_FILES:
            raise self._refusal(f"it holds more than the limit of {_MOST_FILES:,} files")
        if self._tiny > _MOST_TINY_FILES:
            raise self._refusal(f"it holds more than the limit of {_MOST_TINY_FILES:,} nearly empty files")

    def _refusal(self, cause: str) -> StructAlignError:
        return StructAlignError(self._label, cause, "Unpack it, and give the structures")


def _unselected(structure: Any) -> tuple[Any, Selected | None]:
    """What is named, and apart from it the selector that follows."""
    inner = structure.structure if isinstance(structure, Selected) else structure
    outer = structure if isinstance(structure, Selected) else None
    if (
        not isinstance(inner, str)
        or (selector := parse_selector(inner)).database is not None
        or selector.target == inner
    ):
        return inner, outer
    if outer is None:
        return selector.target, Selected(None, inner, selector.chain, selector.ranges)
    return selector.target, Selected(
        None, inner, selector.chain or outer.chain, selector.ranges or outer.ranges
    )


def _under(selector: Selected | None, members: Iterable[Member]) -> Iterable[Member]:
    if selector is None:
        return members
    return (member._replace(structure=replace(selector, structure=member.structure)) for member in members)


def _archive_of(target: Any, by_name_alone: bool) -> Archive | None:
    """By its suffix; or by its content, if nothing suggests a structure."""
    name = target if isinstance(target, str) else target.label if isinstance(target, InMemoryFile) else None
    if name is not None and (named := next((known for known in ARCHIVES if known.suffix.search(name)), None)):
        return named
    if isinstance(target, str):
        is_open = not (by_name_alone or has_structure_suffix(target)) and os.path.isfile(target)
    elif isinstance(target, InMemoryFile):
        is_open = not (by_name_alone or has_structure_suffix(target.label))
    else:
        is_open = (
            not by_name_alone
            and isinstance(target, io.BufferedIOBase)
            and target.seekable()
            and not target.tell()
        )
    head = b""
    if is_open:
        with (
            suppress(StructAlignError),
            _stream(target, "") as stream,
            content.decompressing(stream, "") as plain,
        ):
            head = plain.read(512)
    return next((known for known in ARCHIVES if known.recognises(head)), None)


@contextmanager
def _stream(target: Any, label: str) -> Iterator[IO[bytes]]:
    if isinstance(target, InMemoryFile):
        yield io.BytesIO(target.raw)
    elif isinstance(target, str):
        if not os.path.isfile(target) or not os.access(target, os.R_OK):
            yield io.BytesIO(content.read_raw(target, label))  # which says what is wrong, unless it is a pipe
        else:
            with open(target, "rb") as stream:
                yield stream
    else:
        try:
            yield target
        finally:
            target.seek(0)


def _as_list(structures: Any) -> list[Any]:
    if hasattr(structures, "stack_depth"):
        return list(structures)
    is_coordinates = isinstance(structures, np.ndarray) and structures.ndim == 2
    is_one = (
        isinstance(structures, str | bytes | bytearray | Complex)
        or hasattr(structures, "read")
        or hasattr(structures, "array_length")
        or foreign_kind(structures) is not None
    )
    return (
        list(structures)
        if isinstance(structures, Iterable) and not (is_coordinates or is_one)
        else [structures]
    )
