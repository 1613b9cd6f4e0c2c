"""Residue ranges such as '10-120', '-3-60A,75-90' or 'A/5-20,B/7', with both ends included."""

from __future__ import annotations

import re

import numpy as np

from ..base.arrays import Bools, Ints, Strings
from ..base.errors import StructAlignError

BLANK_CHAIN = "_"
_RANGE = re.compile(r"(-?\d{1,9})([A-Za-z]?)(?:-(-?\d{1,9})([A-Za-z]?))?", re.ASCII)


def in_ranges(ranges: str, res_id: Ints, ins_code: Strings, ids: Strings, label: str) -> Bools:
    """`ids` has each residue's chain."""
    inside, ids = np.zeros(len(res_id), dtype=bool), np.where(ids == "", BLANK_CHAIN, ids)
    for part in str(ranges).split(","):
        chain, _, numbers = part.strip().rpartition("/")
        if chain and chain not in ids:
            remedy = "Write it like x.pdb:A,B:A/5-20,B/7-30"
            raise StructAlignError(label, f"chain {chain} of {part!r} is not selected", remedy)
        if (match := _RANGE.fullmatch(numbers)) is None:
            raise StructAlignError(
                label, f"{part!r} is not a residue range", "Write it like 10-120 or 10-60A,75-90"
            )
        first, first_code, last, last_code = match.groups() if match.group(3) else match.groups()[:2] * 2
        for own in (ids == name for name in ([chain] if chain else set(ids.tolist()))):
            inside[own] |= _between(
                res_id[own], ins_code[own], (int(first), first_code), (int(last), last_code)
            )
    if not inside.any():
        raise StructAlignError(
            label, f"no residue lies in {ranges}", f"Choose within {res_id.min()} to {res_id.max()}"
        )
    return inside


def _between(res_id: Ints, ins_code: Strings, first: tuple[int, str], last: tuple[int, str]) -> Bools:
    """By number; but in chain order among the insertion codes of either end, and where the numbers run backwards."""
    places = np.arange(len(res_id))
    (starts,), (ends,) = (
        np.nonzero((res_id == number) & ((ins_code == code) | (not code))) for number, code in (first, last)
    )
    from_first = places >= starts[0] if len(starts) else ins_code >= first[1]
    to_last = places <= ends[-1] if len(ends) else ins_code <= (last[1] or "~")
    if first[0] > last[0]:
        return from_first & to_last & (len(starts) > 0 and len(ends) > 0)
    return ((res_id > first[0]) | (res_id == first[0]) & from_first) & (
        (res_id < last[0]) | (res_id == last[0]) & to_last
    )
