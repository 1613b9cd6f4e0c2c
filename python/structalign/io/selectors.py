"""The text that names a structure: `path[:chain[:ranges]]`, `pdb:id[...]` or `afdb:id[...]`."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

import numpy as np

from .._types import Bools, Ints, Strings
from ..errors import StructAlignError

DATABASES = ("pdb", "afdb")
_SUFFIXES = re.compile(r"(\.(pdb\d*|ent|atm|brk|pqr|cif|mmcif|pdbx|bcif))?(\.(gz|bz2|xz))*$", re.IGNORECASE)
_RANGE = re.compile(r"(-?\d{1,9})([A-Za-z]?)(?:-(-?\d{1,9})([A-Za-z]?))?")


class Selector(NamedTuple):
    database: str | None
    target: str
    chain: str | None = None
    ranges: str | None = None


def parse_selector(text: str) -> Selector:
    """A name that exists as it stands wins, so paths may contain colons."""
    if ":" not in text or os.path.lexists(text):
        return Selector(None, text)
    for cuts in (1, 2):
        path, *parts = text.rsplit(":", cuts)
        if path == "-" or os.path.isfile(path):
            return Selector(None, path, *(part or None for part in parts))
    database, identifier, *parts = text.split(":", 3)
    if database.lower() in DATABASES:
        return Selector(database.lower(), identifier, *(part or None for part in parts))
    return Selector(None, text)


def stem_of(path: str) -> str:
    name = os.path.basename(path)
    return _SUFFIXES.sub("", name, count=1) or name


def has_structure_suffix(path: str) -> bool:
    match = _SUFFIXES.search(path)
    return match is not None and match.group(1) is not None


def in_ranges(ranges: str, res_id: Ints, ins_code: Strings, label: str) -> Bools:
    """Which residues lie in ranges such as '10-120' or '-3-60A,75-90', both ends included."""
    inside = np.zeros(len(res_id), dtype=bool)
    for part in ranges.split(","):
        match = _RANGE.fullmatch(part.strip())
        if match is None:
            raise StructAlignError(
                label, f"{part!r} is not a residue range", "Write it like 10-120 or 10-60A,75-90"
            )
        first, first_code, last, last_code = match.groups() if match.group(3) else match.groups()[:2] * 2
        from_first = (res_id > int(first)) | (res_id == int(first)) & (ins_code >= first_code)
        inside |= from_first & (
            (res_id < int(last)) | (res_id == int(last)) & (ins_code <= (last_code or "~"))
        )
    return inside
