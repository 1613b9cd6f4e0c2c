"""Atom lines whose fields are parted by white space, as in PQR and in what scripts write."""

from __future__ import annotations

import re

import numpy as np

from ...base.arrays import Floats, Strings
from ...base.errors import StructAlignError

_DECIMAL = rb"(-?\d{1,7}[.,]\d+)"
# Wide numbers may touch: where a minus sign parts them, or where they have three decimals.
_NEXT = rb"(?:[ \t]+|(?=-)|(?<=[.,]\d{3}))"
LOOSE_ATOM = re.compile(
    rb"^[ \t]*(?P<record>ATOM|HETATM)[ \t]*(?P<serial>[\da-fA-F*]+)[ \t]+(?P<name>\S{1,4})"
    rb"[ \t]*?(?P<residue>[ \t]\S{1,4}|\w{4})"
    rb"[ \t]+(?P<chain>(?:\w|[A-Za-z][\w-]{1,39})(?=[ \t]+-?\d+[A-Za-z]?[ \t])|[A-Za-z]|)"
    rb"[ \t]*(?P<number>-?\d{1,5})(?P<code>[A-Za-z]?)"
    rb"[ \t]+" + _DECIMAL + _NEXT + _DECIMAL + _NEXT + _DECIMAL + rb"(?![\d.,])(?P<rest>.*)",
    re.MULTILINE,
)
_ATOM = re.compile(rb"[ \t]*(?:ATOM[\s\d*]|HETATM)")


def in_columns(text: bytes, label: str, is_pqr: bool) -> tuple[bytes, Floats, Strings]:
    """The same file in PDB's columns, and apart from it the coordinates and chain ids, which those might not hold."""
    lines, coord, ids = [], [], []
    for line in text.split(b"\n"):
        if _ATOM.match(line):
            if (atom := LOOSE_ATOM.match(line)) is None:
                cause = f"the line {line[:100].decode('latin-1')!r} is out of its columns, and has no clear fields"
                raise StructAlignError(label, cause, "Repair that line, or fetch the file again")
            coord.append([float(number.replace(b",", b".")) for number in atom.group(8, 9, 10)])
            ids.append(atom["chain"].decode())
            line = _line(atom, is_pqr)
        lines.append(line.lstrip())
    return b"\n".join([*lines, b""]), np.reshape(coord, (-1, 3)), np.array(ids, str)


def _line(atom: re.Match[bytes], is_pqr: bool) -> bytes:
    rest, name, residue = atom["rest"].replace(b",", b"."), atom["name"], atom["residue"].strip()
    numbers = [float(number) for number in re.findall(rb"-?\d{1,3}\.\d\d", rest)[:2]]
    figures = b"%6.2f%6.2f" % tuple(numbers) if len(numbers) == 2 and not is_pqr else b"  1.00" + b" " * 6
    words = [word for word in rest.split() if word[:1].isalpha()]
    element = words.pop() if words and words[-1].isalpha() and len(words[-1]) <= 2 else b""
    # An alternate location's letter touches the residue's name, but so does the last letter of some names.
    is_alternate = len(residue) == 4 and residue[:1] in b"ABC12" and not is_pqr and numbers[:1] < [1]
    return b"%-6s%5s %-4s%1s%-4s%1s%-5s   %s%12s      %-4s%2s" % (
        atom["record"],
        atom["serial"][-5:],
        name if len(name) == 4 else b" " + name,
        residue[: int(is_alternate)],
        residue[int(is_alternate) :],
        atom["chain"][:1],
        (b"%4s" % atom["number"] + atom["code"])[:5],
        b"   0.000" * 3,
        figures[:12],
        words[0][:4] if words else b"",
        element,
    )
