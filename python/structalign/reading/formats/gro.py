"""Atom records of GROMACS's GRO format, in any precision and with any number of frames."""

from __future__ import annotations

import re

import numpy as np

from ... import _native
from ...base.arrays import Floats
from ...base.errors import StructAlignError
from ...model.atom_table import AtomTable, FileFacts
from .format import Format
from .pdb_columns import Columns, table_of

_START = re.compile(rb".*\n *\d{1,9} *\n[ \d-]{4}\d.{15}[ \d-]{2,9}\.\d+[ \d-]+\.\d")
_NANOMETRE = 10.0
# The format has no chains, but a protein's last residue has one of these atoms.
_LAST_ATOMS = ["OXT", "OC2", "OT2"]
_REMEDY = "Write the file again"


def is_gro(text: bytes) -> bool:
    return _START.match(text) is not None


def read_gro(text: bytes, label: str, *, alpha_only: bool) -> AtomTable:
    lines, at = text.rstrip().split(b"\n"), 0
    records: list[bytes] = []
    counts, cells = [], []
    while at < len(lines):
        count = (
            int(lines[at + 1]) if at + 1 < len(lines) and re.fullmatch(rb" *\d{1,9} *", lines[at + 1]) else -1
        )
        if count < 0 or at + 2 + count >= len(lines):
            cause = (
                f"the GRO frame at line {at + 1} is truncated, or has another number of atoms than it says"
            )
            raise StructAlignError(label, cause, _REMEDY)
        records += lines[at + 2 : at + 2 + count]
        counts.append(count)
        cells.append(_cell(lines[at + 2 + count], label))
        at += count + 3
    # A field is as wide as two decimal points are apart.
    point = lines[2].index(b".", 20)
    width = min(lines[2].index(b".", point + 1) - point, 20)
    columns = Columns(table_of(records, 20 + 3 * width), label)
    coord, numbers = _native.number_fields(columns.table, 20, 20 + 3 * width, width), columns.numbers(0, 5)
    for row in np.flatnonzero(np.isnan(coord).any(axis=1) | ~(np.abs(numbers) < 1e6))[:1]:
        raise StructAlignError(
            label, f"corrupt numbers in the line {records[row].decode('latin-1')!r}", _REMEDY
        )
    atoms = AtomTable.of(
        _NANOMETRE * coord,
        model=np.repeat(np.arange(len(counts)), counts),
        name=columns.text(10, 15),
        res_name=columns.text(5, 10),
        res_id=numbers.astype(np.int64),
        about=FileFacts(cells=cells),
    )
    residues = atoms.residues()
    atoms.block = np.searchsorted(residues[np.isin(atoms.name, _LAST_ATOMS)], residues)
    return atoms


def _cell(line: bytes, label: str) -> Floats:
    try:
        xx, yy, zz, xy, xz, yx, yz, zx, zy = [*map(float, line.split()), *[0.0] * 6][:9]
    except ValueError:
        cause = f"the GRO file has another number of atoms than it says, or no box in {line[:80].decode('latin-1')!r}"
        raise StructAlignError(label, cause, _REMEDY) from None
    return _NANOMETRE * np.array([[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]])


GRO = Format("GRO", "gro", is_gro, read_gro)
