"""`@file`: a list of structures, as people type one or spreadsheets save it."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...base.errors import StructAlignError, warn
from .. import content
from ..formats.table import has_structure_suffix
from ..selecting.ranges import are_ranges
from .container import Container, Member, ReadingLog
from .list_columns import ListColumns, is_heading, ranges_cell
from .selectors import parse_selector
from .source import Selected

_SEPARATORS = "\t,;| "
# A quoted cell that goes on over the end of its line.
_BROKEN_CELL = re.compile(r'(?:^|(?<=[\t,;|]))"(?:[^"]|"")*+"(?=[\t,;|]|$)', re.MULTILINE)
_NATIVE = re.compile("nativ|design|ref|exp|truth|backbone|fixed")


class _Row(NamedTuple):
    number: int
    cells: list[str]
    # The cell that names a structure, and that structure.
    found: tuple[int, str] | None


class ListedPair(NamedTuple):
    native: Any
    model: Any
    fit: str | None = None
    measure: str | None = None


def _is_list(text: str) -> bool:
    return text.startswith("@") and not os.path.lexists(text)


def _members(text: str, notes: ReadingLog) -> list[Member]:
    """A relative path is looked for beside the list, then in the working folder."""
    path = text[1:]
    headings, rows = _read(path, notes)
    members, columns = [], ListColumns.of(headings, [row.cells for row in rows])
    for row in rows:
        try:
            members.append(_member(row, columns, f"{path}, line {row.number}"))
        except StructAlignError as error:
            notes.failures.append(error)
    return members


def pairs_in(text: str, notes: ReadingLog) -> list[ListedPair]:
    """Of a list with two structures on each line. The native one comes first, unless the headings say otherwise."""
    path = text[1:] if _is_list(text) else text
    (headings, rows), pairs = _read(path, notes), []
    names = [re.sub(r"[\W_]", "", heading.lower()) for heading in headings]
    for row in rows:
        resolved = {
            k: found
            for k, cell in enumerate(row.cells)
            if (found := _resolved(cell, os.path.dirname(path), False))
        }
        if len(resolved) != 2:
            missing = [
                cell
                for k, cell in enumerate(row.cells)
                if k not in resolved and has_structure_suffix(cell.partition(":")[0])
            ]
            cause = (
                f"there is no such file as {missing[0]}"
                if missing
                else f"it names {len(resolved)} structure(s)"
            )
            notes.failures.append(
                StructAlignError(f"{path}, line {row.number}", cause, "Give the native and its model")
            )
            continue
        titles = [names[k] if k < len(names) else "" for k in resolved]
        is_turned = bool(_NATIVE.search(titles[1]) and not _NATIVE.search(titles[0]))
        cells = dict(zip(names, row.cells, strict=False))
        regions = [
            ranges_cell(cells.get(key, ""), f"{path}, line {row.number}, column {key}")
            for key in ("fit", "measure")
        ]
        pairs.append(ListedPair(*list(resolved.values())[:: -1 if is_turned else 1], *regions))
    return pairs


def _read(path: str, notes: ReadingLog) -> tuple[list[str], list[_Row]]:
    """The headings, if any, and the rows below them."""
    notes.files.append(path)
    table = content.read_text(path, path)
    if "\0" in table:
        raise StructAlignError(
            path, "this is not a list of structures", "Save it as text or CSV, with one on each line"
        )
    rows = list(_rows(table, os.path.dirname(path)))
    # Titles and headings come first, and name nothing that looks like a structure.
    count = next(
        (
            k
            for k, row in enumerate(rows)
            if row.found or row.cells == ["-"] or any(map(_looks_like_a_structure, row.cells))
        ),
        len(rows),
    )
    if count == len(rows):
        raise StructAlignError(
            path, "none of its lines names a file that exists", "Write one path or id on each line"
        )
    headings = rows[count - 1].cells if count else []
    if not (is_heading(headings) or any(_NATIVE.search(heading.lower()) for heading in headings)):
        headings = []
        for row in rows[:count]:
            warn(f"{path}: line {row.number} names no file, so it is taken for a heading: {row.cells[0]}")
    # The headings are parted as the rows are.
    elif len(headings) == 1 and (words := headings[0].split()):
        headings = words
    return headings, rows[count:]


def _member(row: _Row, columns: ListColumns, label: str) -> Member:
    if row.found is None:
        named = next(filter(_looks_like_a_structure, row.cells), row.cells[0])
        remedy = "Check the path; an entry to download is written pdb:1ecd"
        raise StructAlignError(
            label, f"there is no such file as {named} (column {row.cells.index(named) + 1})", remedy
        )
    place, structure = row.found
    chain, ranges = columns.selector(row.cells, place, label)
    return Member(Selected(structure, structure, chain, ranges) if chain or ranges else structure)


def _lines(table: str) -> Iterator[tuple[int, str]]:
    """With their numbers. A line break within a quoted cell ends no row."""
    number = 1
    for line in _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", "\0"), table).split("\n"):
        yield number, line.replace("\0", " ")
        number += 1 + line.count("\0")


def _rows(table: str, folder: str) -> Iterator[_Row]:
    for number, line in _lines(table):
        if (
            line.lstrip(" \t\"'").startswith("#")
            or not line.strip(_SEPARATORS + "\"'")
            or re.fullmatch(r'"?sep=."?|```\w*', line)
        ):
            continue
        # A path may hold any of the separators, so the whole line is tried first.
        splits = [
            [line.strip()],
            *(_cells(line, separator) for separator in _SEPARATORS if separator in line),
            _cells(line, "\t"),
        ]
        found = (
            _Row(number, cells, (place, structure))
            for cells in splits
            for place, cell in enumerate(cells)
            if (structure := _resolved(cell, folder, len(cells) == 1))
        )
        yield next(found, _Row(number, splits[1], None))


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except (csv.Error, ValueError):
        cells = line.split() if separator == " " else [line]
    return [cell.strip().strip("'‘’“”").strip() for cell in cells]


def _resolved(cell: str, folder: str, is_alone: bool) -> str | None:
    if re.fullmatch(r"(?i:pdb|afdb):[\w-]+(:[^\s;|\"]*[^\s;|\",])?", cell):
        return cell
    for name in dict.fromkeys([cell, cell.replace("\\", "/"), os.path.expanduser(cell)]) if cell else ():
        for path in (os.path.join(folder, name), name):
            selector = parse_selector(path)
            ranges = "" if are_ranges(selector.ranges or "") else selector.ranges or ""
            is_plain = not re.search(r"[\s;|\"]|,$", (selector.chain or "") + ranges)
            # A note in another column may happen to be a folder's name.
            # In x.pdb:A,10-50 the comma parts two cells, and in x.pdb:A,B two chains.
            is_plain &= all(
                re.fullmatch(r"(?!\d+\W+\d)[^.]+", part) for part in (selector.chain or "").split(",")[1:]
            )
            if is_plain and (os.path.exists if is_alone or "/" in name else os.path.isfile)(selector.target):
                return path
    return None


def _looks_like_a_structure(cell: str) -> bool:
    return has_structure_suffix(cell.partition(":")[0]) or re.fullmatch(r"\d\w{3}|\S*/\S+", cell) is not None


LIST = Container(_is_list, _members)
