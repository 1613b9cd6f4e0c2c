"""What a PDB file holds besides its atoms' places: its title, method and cell, ANISOU, charges and CONECT."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np

from ... import _native
from ...base.arrays import Bools, Ints
from ...model.atom_table import AtomTable, FileFacts
from .pdb_columns import Columns

_CELL = re.compile(rb"CRYST1" + rb" *(\d+\.\d{1,3})" * 6 + rb"(.{0,12})")
_EXPERIMENT = re.compile(rb"EXPDTA +(?!.*(?:THEORETICAL|PREDICT|MODEL))\w|REMARK   2 RESOLUTION\. +\d")
_TITLE = re.compile(rb"(?m)^TITLE[ \d]{1,5}(.{0,70})")
_PREDICTOR = re.compile(r"(?:ALPHAFOLD|ESMFOLD)\b.*?PREDICTION(?: FOR )?", re.IGNORECASE)


def about(text: bytes, header_size: int) -> FileFacts:
    if not header_size:
        return FileFacts()
    # Each frame of a trajectory may have a cell of its own.
    first = _CELL.search(text, 0, header_size)
    cells = [] if first is None else _CELL.findall(text, first.start())
    # Predictions and simulations write a cell too, but with no symmetry.
    is_crystal = first is not None and first[7].split() not in ([], [b"P", b"1"], [b"P1"])
    is_experimental = is_crystal or _EXPERIMENT.search(text, 0, header_size) is not None
    title = " ".join(b" ".join(_TITLE.findall(text, 0, header_size)).decode(errors="replace").split())
    predictor = _PREDICTOR.match(title)
    return FileFacts(
        is_experimental,
        [tuple(map(float, cell[:6])) for cell in cells],
        is_predicted=predictor is not None,
        title=title[predictor.end() if predictor else 0 :],
    )


def completed(atoms: AtomTable, table: Ints, is_atom: Bools, file: Ints) -> AtomTable:
    """`table` has the atoms' lines among the others, and `file` counts the END records before each line."""
    digit, sign = table[:, 78][is_atom].astype(np.int8) - ord("0"), table[:, 79][is_atom]
    charge = np.where((digit >= 0) & (digit <= 9), digit * (sign == ord("+")) - digit * (sign == ord("-")), 0)
    atoms.charge = charge.astype(int) if charge.any() else None
    lines = np.flatnonzero((table[1:, 0] == ord("A")) & ~is_atom[1:] & is_atom[:-1]) + 1
    if len(lines):
        atoms.anisotropy = np.full((len(atoms), 6), np.nan)
        atoms.anisotropy[np.cumsum(is_atom)[lines] - 1] = _native.number_fields(table[lines], 28, 70, 7) / 1e4
    if (is_bond := table[:, 0] == ord("C")).any():
        serials = Columns(table[is_atom], "").text(6, 11)
        listed = np.column_stack([Columns(table[is_bond], "").text(at, at + 5) for at in range(6, 31, 5)])
        rows = defaultdict(list)
        files = file[is_atom]
        for row in np.flatnonzero(np.isin(serials, listed[listed != ""])).tolist():
            rows[files[row], serials[row]].append(row)
        # Numbers that repeat within a model, after an overflow, name no atom.
        sure = {key: {atoms.model[row]: row for row in named} for key, named in rows.items()}
        sure = {key: by_model for key, by_model in sure.items() if len(by_model) == len(rows[key])}
        bonds = [
            (row, sure[part, other][model])
            for part, (first, *others) in zip(file[is_bond], listed.tolist(), strict=True)
            for model, row in sure.get((part, first), {}).items()
            for other in others
            if model in sure.get((part, other), ())
        ]
        atoms.about = atoms.about._replace(bonds=np.array(bonds, dtype=int).reshape(-1, 2))
    return atoms
