"""Which cells of a list's row give the chain and the ranges. Each is understood or refused, and never ignored."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...base.errors import StructAlignError
from ..selecting.ranges import are_ranges, plain_ranges

# Headings, without case, spaces and punctuation. A column is known by its whole name, and only failing that by a part.
_WHOLE_NAMES = {
    "chain": re.compile(r"(auth|label|pdb)?(chains?|asym)(ids?|names?)?"),
    "ranges": re.compile(r"(res|residue)?(ranges?|regions?)|residues|selection"),
    "start": re.compile(r"start|from|first"),
    "end": re.compile(r"end|stop|to|last"),
}
_PARTS = {"chain": re.compile(r"chain|asym"), "ranges": re.compile(r"range|region")}
_MEASURE = re.compile(r"len|size|count|^n(um)?(ber)?(of)?chain|type|seq|score|plddt|start|end")
_STRUCTURE = re.compile(r"file|path|structure|pdb|cif|model|input|entry|name|id")
_CHAIN = re.compile(r"\w{1,2}(-\d+)?(,\w{1,2})*")
_NO_VALUE = frozenset({"", "-", "–", "—", "n/a", "N/A", "#N/A"})
_MONTH = r"(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DATE = re.compile(
    rf"\d+[-/. ]+{_MONTH}([-/. ]+\d+)?|{_MONTH}[-/. ]+\d+.*|\d+([-/.])\d+\4\d+( [\d:]+)?|\d+/\d+",
    re.IGNORECASE,
)
_TWO_NUMBERS = re.compile(r"-?\d+[A-Za-z]?\s*([-‐-―−:~/…]|\.\.|to)[-.\s]*\d.*")


def is_heading(cells: Sequence[str]) -> bool:
    patterns = _STRUCTURE, *_PARTS.values()
    return any(pattern.search(name) for name in map(_plain, cells) for pattern in patterns)


class ListColumns(NamedTuple):
    """The places of the columns that the headings name."""

    headings: Sequence[str]
    chain: int | None
    ranges: int | None
    ends: tuple[int, int] | None

    @classmethod
    def of(cls, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> ListColumns:
        names = list(map(_plain, headings))

        def holds(what: str, place: int) -> bool:
            """For a heading that leaves doubt: 'residues' may count them, and a 'region' may be named in words."""
            cells = [row[place] for row in rows if place < len(row)]
            if what == "chain":
                return all(cell in _NO_VALUE or _CHAIN.fullmatch(cell) for cell in cells)
            return any(_is_meant_as_range(cell) or ("," in cell and are_ranges(cell)) for cell in cells)

        def place_of(what: str) -> int | None:
            whole = [k for k, name in enumerate(names) if _WHOLE_NAMES[what].fullmatch(name)]
            sure = [k for k in whole if what != "ranges" or "range" in names[k]]
            guessed = [
                k
                for k, name in enumerate(names)
                if what in _PARTS and _PARTS[what].search(name) and not _MEASURE.search(name)
            ]
            return next(iter(sure or [k for k in whole + guessed if holds(what, k)]), None)

        start, end = place_of("start"), place_of("end")
        ends = None if start is None or end is None else (start, end)
        return cls(headings, place_of("chain"), place_of("ranges"), ends)

    def selector(self, cells: Sequence[str], structure: int, row: str) -> tuple[str | None, str | None]:
        """The chain and the ranges. Without headings, they follow the `structure`'s cell. Errors name the `row`."""

        def cell(place: int | None) -> str:
            return "" if place is None or place >= len(cells) or cells[place] in _NO_VALUE else cells[place]

        if self.headings:
            chain, place, ranges = cell(self.chain), self.ranges, cell(self.ranges)
            if place == len(self.headings) - 1 and len(cells) > len(self.headings):
                ranges = _rejoined(cells[place:]) or ranges
            elif place is None and self.ends is not None and any(map(cell, self.ends)):
                place, ranges = self.ends[0], "-".join(cell(end).removesuffix(".0") for end in self.ends)
        else:
            chain = cell(structure + 1)
            place = structure + (1 if _rejoined(cells[structure + 1 :]) else 2)
            is_chain = (
                place == structure + 2
                and _CHAIN.fullmatch(chain)
                and not (chain.isdigit() and len(chain) > 1)
            )
            chain, ranges = chain if is_chain else "", _rejoined(cells[place:])
        if ranges.lower() in ("", "all"):
            return chain or None, None
        assert place is not None
        subject = f"{row}, column {self.headings[place] if self.headings else place + 1}"
        ranges_cell(ranges, subject)
        if not are_ranges(ranges):
            raise StructAlignError(
                subject, f"{ranges!r} is not a residue range", "Write it like 10-120 or 10-60A,75-90"
            )
        return chain or None, plain_ranges(ranges)


def ranges_cell(text: str, subject: str) -> str | None:
    """None if it is empty."""
    # A spreadsheet counts days from 1900, which gives five digits.
    if _DATE.fullmatch(text) or re.fullmatch(r"[34]\d{4}", text):
        remedy = "If a spreadsheet made that of a range, format the column as text and type it again"
        raise StructAlignError(subject, f"{text!r} is a date, not a residue range", remedy)
    return None if text in _NO_VALUE else text


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def _is_meant_as_range(cell: str) -> bool:
    return bool(_TWO_NUMBERS.fullmatch(cell.partition("/")[2] or cell) or _DATE.fullmatch(cell))


def _rejoined(cells: Sequence[str]) -> str:
    """The ranges that these cells start with, which the list's own separator may have cut apart."""
    words, pieces = list(cells), []
    while words:
        count = 3 if len(words) > 2 and words[1] in ("-", "–", "—", "..", "to") else 1
        if not _is_meant_as_range(piece := " ".join(words[:count]).rstrip(",")):
            break
        pieces.append(piece)
        del words[:count]
    return ",".join(pieces)
