"""Atom lines in which a chain's whole name starts in column 22, and pushes the rest of the line to the right."""

from __future__ import annotations

import re

import numpy as np

from ...base.arrays import Strings

_ATOM = re.compile(rb"ATOM[ \d*]|HETATM")
_START, _NUMBER, _POINT = (
    rb"(?:ATOM[ \d*].|HETATM).{14} ",
    rb"[ \d-]{3}\d[ A-Za-z]",
    rb"   (?:[ \d-]{4}\.\d{3}){3}",
)
LONG_ID_ATOM = re.compile(rb"^%s(\S{2,40})(?=%s%s)" % (_START, _NUMBER, _POINT), re.MULTILINE)


def without_long_ids(text: bytes) -> tuple[bytes, Strings] | None:
    """The text with each such id cut to its first letter, and the whole id of every atom. None if there is none."""
    if LONG_ID_ATOM.search(text) is None:
        return None
    lines, ids, known = text.split(b"\n"), [], set[bytes]()
    for number, line in enumerate(lines):
        if _ATOM.match(line):
            match = LONG_ID_ATOM.match(line)
            # A10000 is chain A and a number of five digits, unless chain A1 has been met before.
            is_long = match is not None and (
                match[1] in known or not line[22 : match.end() + 4].isdigit() or line[21:22] not in known
            )
            ids.append(match[1] if match and is_long else line[21:22].strip())
            known.add(ids[-1])
        elif not (ids and line.startswith(b"ANISOU") and line.startswith(ids[-1], 21)):
            continue
        lines[number] = line[:22] + line[21 + max(len(ids[-1]), 1) :]
    return b"\n".join(lines), np.char.decode(np.array(ids), "latin-1")
