"""The PDB format, a column at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from string import ascii_lowercase, ascii_uppercase, digits

import numpy as np

from .. import _native
from ..base.arrays import Ints, Strings, code_points
from ..model.atom_table import AtomTable

_SPACE = ord(" ")


def with_letters(atoms: AtomTable) -> AtomTable:
    """A long chain id that is also the segment id, as of an assembly's copy, gives way to a free letter."""
    if atoms.chain.itemsize <= 4:
        return atoms
    ids, chain = dict.fromkeys(atoms.chain.tolist()), atoms.chain.copy()
    free = (letter for letter in ascii_uppercase + ascii_lowercase + digits if letter not in ids)
    for long, letter in zip((chain_id for chain_id in ids if len(chain_id) > 1), free, strict=False):
        chain[(atoms.chain == long) & (atoms.segment == long)] = letter
    return replace(atoms, chain=chain)


def fits_pdb(atoms: AtomTable) -> bool:
    texts = (atoms.chain, 1), (atoms.ins_code, 1), (atoms.res_name, 3), (atoms.name, 4), (atoms.segment, 4)
    limits = (
        (atoms.res_id, -999, 9999),
        (atoms.coord, -999.9, 9999.9),
        (atoms.b_factor, -99.9, 999.9),
        (atoms.occupancy, -99.9, 999.9),
    )
    codes = [(code_points(column), width) for column, width in (*texts, (atoms.element, 2))]
    return (
        len(atoms) < 99_000
        and not any(
            points[:, width:].any() or ((points > 126) | (points < _SPACE) & (points > 0)).any()
            for points, width in codes
        )
        and all(
            low <= values.min(initial=0) and values.max(initial=0) <= high for values, low, high in limits
        )
    )


def pdb_text(models: Sequence[tuple[AtomTable, Ints]]) -> str:
    """Each model comes with its atoms' polymers. CONECT has no models, so it is written only if they share it."""
    texts, bonds = zip(*(_model(*model) for model in models), strict=True)
    if len(models) > 1:
        texts = tuple(f"MODEL     {number:4}\n{text}ENDMDL\n" for number, text in enumerate(texts, 1))
    return "".join(texts) + bonds[0] * (len(set(bonds)) == 1) + f"{'END':80}\n"


def _model(atoms: AtomTable, polymer: Ints) -> tuple[str, str]:
    ends, changes = np.zeros(len(atoms), bool), np.flatnonzero(np.diff(polymer, append=-1))
    ends[
        list({chain_number: row for row in changes.tolist() if (chain_number := polymer[row]) >= 0}.values())
    ] = True
    # A TER is also all that may part two ligands of one name and number.
    last = np.flatnonzero(np.diff(atoms.block))
    same = [
        column[last] == column[last + 1]
        for column in (atoms.chain, atoms.segment, atoms.res_id, atoms.res_name)
    ]
    ends[last] |= np.all(same, axis=0)
    serial = np.arange(1, len(atoms) + 1) + np.cumsum(ends) - ends
    lines = _atom_lines(atoms, serial)
    further, owners = [], []
    if atoms.anisotropy is not None:
        owners.append(np.flatnonzero((np.abs(atoms.anisotropy) < 99).all(axis=1)))
        further.append(chain_number := lines[owners[-1]])
        chain_number[:, :6], chain_number[:, 27:72] = list(b"ANISOU"), _SPACE
        chain_number[:, 28:70] = _native.number_text(
            1e4 * atoms.anisotropy[owners[-1]].ravel(), 7, 0
        ).reshape(-1, 42)
    owners.append(np.flatnonzero(ends))
    further.append(chain_number := lines[ends])
    chain_number[:, :6], chain_number[:, 11:17], chain_number[:, 27:80] = list(b"TER   "), _SPACE, _SPACE
    chain_number[:, 6:11] = _native.number_text(serial[ends] + 1.0, 5, 0)
    order = np.argsort(np.concatenate([np.arange(len(atoms)), *owners]), kind="stable")
    return np.concatenate([lines, *further]).take(order, axis=0).tobytes().decode(), _conect(
        serial[atoms.bonded()]
    )


def _atom_lines(atoms: AtomTable, serial: Ints) -> Ints:
    lines = np.full((len(atoms), 81), _SPACE, np.uint8)
    lines[:, :6], lines[atoms.hetero, :6], lines[:, 80] = list(b"ATOM  "), list(b"HETATM"), ord("\n")
    name, element = _field(atoms.name, 4), _field(atoms.element, 2)
    # The element's symbol ends in column 14.
    is_late = (name[:, 3] == _SPACE) & (element[:, 1] == _SPACE) & (name[:, 0] > ord("9"))
    lines[:, 12:16] = np.where(is_late[:, None], np.roll(name, 1, axis=1), name)
    lines[:, 17:20], lines[:, 76:78] = _to_the_right(_field(atoms.res_name, 3)), _to_the_right(element)
    for start, width, column in ((21, 1, atoms.chain), (26, 1, atoms.ins_code), (72, 4, atoms.segment)):
        lines[:, start : start + width] = _field(column, width)
    numbers = (
        (6, 5, 0, serial),
        (22, 4, 0, atoms.res_id),
        (54, 6, 2, atoms.occupancy),
        (60, 6, 2, atoms.b_factor),
    )
    for start, width, decimals, values in numbers:
        lines[:, start : start + width] = _native.number_text(values.astype(float), width, decimals)
    lines[:, 30:54] = _native.number_text(atoms.coord.ravel(), 8, 3).reshape(-1, 24)
    if atoms.charge is not None:
        charged = np.flatnonzero((atoms.charge != 0) & (np.abs(atoms.charge) < 10))
        lines[charged, 78] = np.abs(atoms.charge[charged]) + ord("0")
        lines[charged, 79] = np.where(atoms.charge[charged] > 0, ord("+"), ord("-"))
    return lines


def _conect(bonds: Ints) -> str:
    lines = []
    for first, partners in groupby(sorted(bonds.tolist()), key=lambda bond: bond[0]):
        others = [f"{other:5}" for _, other in partners]
        lines += [f"CONECT{first:5}{''.join(others[at : at + 4])}\n" for at in range(0, len(others), 4)]
    return "".join(lines)


def _field(column: Strings, width: int) -> Ints:
    return np.maximum(code_points(column.astype(f"U{width}")), _SPACE).astype(np.uint8)


def _to_the_right(field: Ints) -> Ints:
    for _ in range(field.shape[1] - 1):
        if (is_short := field[:, -1:] == _SPACE).any():
            field = np.where(is_short, np.roll(field, 1, axis=1), field)
    return field
