"""`@file`: a list of structures, as people type one or spreadsheets save it."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...base.errors import StructAlignError, warn
from .. import content
from ..formats.table import has_structure_suffix
from .container import Container, Member, Notes
from .selectors import parse_selector
from .source import Selected

_SEPARATORS = "\t,;| "
_HEADINGS = {
    "structure": re.compile(r".*(file|path|structure|pdb|cif|model|input|entry|name|id).*"),
    "chain": re.compile(r".*(chain|asym).*"),
    "ranges": re.compile(r".*(range|region).*|residues"),
}
_CHAIN = re.compile(r"\w{1,2}(-\d+)?(,\w{1,2})*")
_RANGES = re.compile(r"-?\d+[A-Za-z]?--?\d+[A-Za-z]?(,.*)?")


class _Row(NamedTuple):
    number: int
    cells: list[str]
    # The cell that names a structure, and that structure.
    found: tuple[int, str] | None


def _is_list(text: str) -> bool:
    return text.startswith("@") and not os.path.lexists(text)


def _members(text: str, notes: Notes) -> list[Member]:
    """A relative path is looked for beside the list, then in the working folder."""
    path = text[1:]
    notes.files.append(path)
    table = content.read_text(path, path)
    if "\0" in table:
        raise StructAlignError(
            path, "this is not a list of structures", "Save it as text or CSV, with one on each line"
        )
    rows = list(_rows(table, os.path.dirname(path)))
    # Titles and headings come first, and name nothing that looks like a structure.
    count = next(
        (k for k, row in enumerate(rows) if row.found or any(map(_looks_like_a_structure, row.cells))),
        len(rows),
    )
    if count == len(rows):
        raise StructAlignError(
            path, "none of its lines names a file that exists", "Write one path or id on each line"
        )
    headings = [cell.lower() for cell in rows[count - 1].cells] if count else []
    if not any(pattern.fullmatch(cell) for cell in headings for pattern in _HEADINGS.values()):
        headings = []
        for row in rows[:count]:
            warn(f"{path}: line {row.number} names no file, so it is taken for a heading: {row.cells[0]}")
    members = []
    for row in rows[count:]:
        if row.found is None:
            named = next(filter(_looks_like_a_structure, row.cells), row.cells[0])
            remedy = "Check the path; an entry to download is written pdb:1ecd"
            notes.failures.append(
                StructAlignError(f"{path}, line {row.number}", f"there is no such file as {named}", remedy)
            )
        else:
            chain, ranges = _selector(row.cells, row.found[0], headings)
            members.append(
                Member(
                    Selected(row.found[1], row.found[1], chain, ranges) if chain or ranges else row.found[1]
                )
            )
    return members


def _rows(table: str, folder: str) -> Iterator[_Row]:
    for number, line in enumerate(table.split("\n"), 1):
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
    if cell == "-" or re.fullmatch(r"(?i:pdb|afdb):[\w-]+(:[^\s;|\"]*[^\s;|\",])?", cell):
        return cell if is_alone or cell != "-" else None
    for name in dict.fromkeys([cell, cell.replace("\\", "/"), os.path.expanduser(cell)]) if cell else ():
        for path in (os.path.join(folder, name), name):
            selector = parse_selector(path)
            is_plain = not re.search(r"[\s;|\"]|,$", (selector.chain or "") + (selector.ranges or ""))
            # A note in another column may happen to be a folder's name.
            if is_plain and (os.path.exists if is_alone or "/" in name else os.path.isfile)(selector.target):
                return path
    return None


def _looks_like_a_structure(cell: str) -> bool:
    return has_structure_suffix(cell.partition(":")[0]) or re.fullmatch(r"\d\w{3}|\S*/\S+", cell) is not None


def _selector(cells: list[str], place: int, headings: list[str]) -> tuple[str | None, str | None]:
    """From the columns that are so headed; without headings, from those after the structure's, if they look it."""
    if headings:
        chain, ranges = (
            next(
                (
                    cell
                    for heading, cell in zip(headings, cells, strict=False)
                    if _HEADINGS[what].fullmatch(heading)
                ),
                "",
            )
            for what in ("chain", "ranges")
        )
    else:
        chain, ranges = [*cells[place + 1 :], "", ""][:2]
        chain = chain if _CHAIN.fullmatch(chain) and not (chain.isdigit() and len(chain) > 1) else ""
    return chain or None, ranges if _RANGES.fullmatch(ranges) else None


LIST = Container(_is_list, _members)
