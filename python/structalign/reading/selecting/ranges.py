"""Residue ranges such as '10-120', '-3-60A,75-90' or 'A/5-20,B/7', with both ends included."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints, Strings
from ...base.errors import StructAlignError

BLANK_CHAIN = "_"
# A number, an insertion code, and where a chain has several residues of that name, which of them: 60A#2.
_RESIDUE = r"(-?\d{1,9})([A-Za-z]?)(?:#([1-9]\d{0,3}))?"
_RANGE = re.compile(rf"(?:([^/]+)/)?{_RESIDUE}(?:-{_RESIDUE})?", re.ASCII)
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-"))
_TYPED_DASH = re.compile(r"(?<=\d)([A-Za-z]?)\s*(?:--(?=\s)|-|\.{2,3}|…|\sto\s)\s*(?=-?\d)")


class _End(NamedTuple):
    number: int
    code: str
    occurrence: int | None

    @classmethod
    def of(cls, number: str, code: str, occurrence: str | None) -> _End:
        return cls(int(number), code, int(occurrence) if occurrence else None)

    def places(self, res_id: Ints, ins_code: Strings) -> Ints:
        found = np.flatnonzero((res_id == self.number) & (ins_code == self.code))
        return found if self.occurrence is None else found[self.occurrence - 1 : self.occurrence]


def plain_ranges(text: str) -> str:
    """In the program's own spelling, from the ways that people type them: '10 – 120; 130..140'."""
    parts = re.split(r"[,;]", _TYPED_DASH.sub(r"\1-", str(text).translate(_DASHES)))
    return ",".join(part.strip() for part in parts)


def are_ranges(text: str) -> bool:
    return all(map(_RANGE.fullmatch, plain_ranges(text).split(",")))


def residues_in(ranges: str, res_id: Ints, ins_code: Strings, ids: Strings, label: str) -> Ints:
    """Indices, each once, in the order in which the ranges are given. `ids` has each residue's chain."""
    ids, pieces = np.where(ids == "", BLANK_CHAIN, ids), []
    for part in plain_ranges(ranges).split(","):
        if (match := _RANGE.fullmatch(part)) is None:
            raise StructAlignError(
                label, f"{part!r} is not a residue range", "Write it like 10-120 or 10-60A,75-90"
            )
        if match[1] and match[1] not in ids:
            remedy = "Write it like x.pdb:A,B:A/5-20,B/7-30"
            raise StructAlignError(label, f"chain {match[1]} of {part!r} is not selected", remedy)
        first = _End.of(*match.group(2, 3, 4))
        last = _End.of(*match.group(5, 6, 7)) if match[5] else first
        for chain_id in [match[1]] if match[1] else dict.fromkeys(ids.tolist()):
            rows = np.flatnonzero(ids == chain_id)
            pieces.append(rows[_between(res_id[rows], ins_code[rows], first, last)])
    selected = np.concatenate(pieces)
    if len(selected) == 0:
        raise StructAlignError(
            label, f"no residue lies in {ranges}", f"Choose within {res_id.min()} to {res_id.max()}"
        )
    return selected[np.sort(np.unique(selected, return_index=True)[1])]


def _between(res_id: Ints, ins_code: Strings, first: _End, last: _End) -> Ints:
    """The stretch of the chain from one end to the other; by number if the chain has no such stretch."""
    starts, ends = first.places(res_id, ins_code), last.places(res_id, ins_code)
    if len(starts) and len(later := ends[ends >= starts[0]]):
        start = starts[0]
        # Chains numbered after a relative may open with 1C, 1B, 1A and 1, and a range from 1 means them all.
        while not (first.code or first.occurrence) and start and res_id[start - 1] == first.number:
            start -= 1
        return np.arange(start, later[0] + 1)
    places = np.arange(len(res_id))
    # Among the insertion codes of an end that exists, the chain's order still decides.
    from_first = places >= starts[0] if len(starts) else ins_code >= first.code
    to_last = places <= ends[-1] if len(ends) else ins_code <= (last.code or "~")
    return np.flatnonzero(
        ((res_id > first.number) | (res_id == first.number) & from_first)
        & ((res_id < last.number) | (res_id == last.number) & to_last)
    )
