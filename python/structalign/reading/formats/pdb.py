"""Atom records of the PDB format, as old entries and simulation and docking programs bend it."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from ... import _native
from ...base.arrays import Ints
from ...base.errors import StructAlignError
from ...base.words import is_all
from ...model.atom_table import AtomTable
from ..polymers import amino_acids, nucleotides
from ..polymers.residues import ALPHA
from . import pdb_extras
from .format import Format
from .pdb_columns import Columns, OutOfColumnsError
from .pdb_long_ids import LONG_ID_ATOM, without_long_ids
from .pdb_loose import LOOSE_ATOM, in_columns
from .sections import in_models

# A leading newline lets the pattern engine skip from line to line.
_GUIDE = rb"(?:ATOM[ \d*].|HETATM).{6}(?: CA |CA  |  CA| C3['*]|C3['*] )"
_SHIFTED_GUIDE = re.compile(
    rb"\n(?!%s|REMARK)((?:.{1,12}?)??(?:ATOM|HETATM)\s*\d+\s+(?:CA|C3['*])\s.*\d[.,]\d.*)" % _GUIDE
)
_IN_COLUMNS = re.compile(rb"^(?:ATOM[ \d*].|HETATM).{24}[ \d-]{3}\d\.", re.MULTILINE)
# PQR has a charge and a radius where PDB has the occupancy and the B-factor.
_PQR = re.compile(rb".*\d\.\d+[ \t]*[ \t-]\d\.\d{3,}[ \t]+\d\.\d{3,}[ \t]*[A-Za-z]{0,2}[ \t]*$", re.MULTILINE)


_POLYMER_NAMES = " ".join(["", *amino_acids.LETTERS, *nucleotides.LETTERS, ""]).encode()
# Such a line is an atom record, whether or not it can be read.
_ANY_ATOM = re.compile(rb"^(?:ATOM  |HETATM) *\d+ .*\d[.,]\d", re.MULTILINE)


def is_pdb(text: bytes) -> bool:
    return any(pattern.search(text) for pattern in (_IN_COLUMNS, LOOSE_ATOM, LONG_ID_ATOM, _ANY_ATOM))


def read_pdb(text: bytes, label: str, *, alpha_only: bool) -> AtomTable:
    """By columns where the lines keep to them, and otherwise by the spaces between fields."""
    first = _IN_COLUMNS.search(text)
    any_line = first or LOOSE_ATOM.search(text)
    is_pqr = any_line is not None and _PQR.match(text, any_line.start()) is not None
    _require_whole(text, label)
    try:
        if first is not None and not is_pqr:
            return _read(text, label, alpha_only, first.start())
    except OutOfColumnsError:
        with suppress(StructAlignError):
            return _read_shifted(text, label, is_pqr)
        raise
    return _read_shifted(text, label, is_pqr)


def _read_shifted(text: bytes, label: str, is_pqr: bool) -> AtomTable:
    if not is_pqr and (cut := without_long_ids(text)) is not None:
        with suppress(OutOfColumnsError):
            atoms = _read(cut[0], label, False, max(text.find(b"ATOM  "), 0))
            atoms.chain = cut[1]
            return atoms
    return _read_loose(text, label, is_pqr)


def _read_loose(text: bytes, label: str, is_pqr: bool) -> AtomTable:
    text, coord, ids = in_columns(text, label, is_pqr)
    atoms = _read(text, label, False, max(text.find(b"ATOM  "), 0))
    atoms.coord = coord
    if ids.itemsize > 4:
        atoms.chain = ids
    return atoms


def _read(text: bytes, label: str, alpha_only: bool, header_size: int) -> AtomTable:
    table = _native.pdb_table(text, alpha_only, _POLYMER_NAMES)
    kinds = table[:, 0].tobytes()
    kind = np.frombuffer(kinds, np.uint8)
    is_atom = (kind == ord("H")) | (kind == ord("A")) & (table[:, 1] == ord("T"))
    count = int(np.count_nonzero(is_atom))
    columns = Columns(table[:count] if is_all(is_atom[:count]) else table.compress(is_atom, axis=0), label)
    name = columns.text(12, 16)
    if not 0 < _native.occurrences(text, b" CA ") == np.count_nonzero(ALPHA.codes(name)) or b"\t" in text:
        _require_in_columns(text, label)
    (res_name, chain), (res_id, ins_code) = columns.residue_and_chain(), columns.numbering()
    segment, element = columns.segments_and_elements()
    zeros = np.zeros(len(res_id), dtype=int)
    atoms = AtomTable(
        row=np.arange(len(res_id)),
        model=zeros,
        block=np.cumsum(_ends_block(kind))[is_atom]
        if kinds.rstrip(b"TECM").translate(None, b"AHCM")
        else zeros,
        hetero=columns.table[:, 0] == ord("H"),
        name=name,
        altloc=columns.text(16, 17),
        res_name=res_name,
        chain=chain,
        segment=segment,
        res_id=res_id,
        ins_code=ins_code,
        coord=columns.coordinates(),
        occupancy=np.ones(len(res_id)) if alpha_only else columns.numbers(54, 60),
        b_factor=columns.numbers(60, 66),
        element=element,
        structure_residue=zeros - 1,
        about=pdb_extras.about(text, header_size),
    )
    # Trajectories without MODEL records end each frame with END.
    has_models = bool(kinds.lstrip(b"M").rstrip(b"ECT").translate(None, b"AHCT"))
    if alpha_only and not has_models:
        return atoms
    file = np.cumsum((kind == ord("E")) & (table[:, 3] == ord(" ")))
    if has_models:
        atoms = in_models(atoms, np.cumsum((kind == ord("M")) | (kind == ord("E")))[is_atom], file[is_atom])
    return atoms if alpha_only else pdb_extras.completed(atoms, table, is_atom, file)


def _ends_block(kind: Ints) -> np.ndarray:
    return (kind == ord("T")) | (kind == ord("E"))


def _require_in_columns(text: bytes, label: str) -> None:
    """A C-alpha whose line has shifted would otherwise go missing without a word."""
    if shifted := _SHIFTED_GUIDE.search(b"\n" + text):
        raise OutOfColumnsError.of(label, f"the line {shifted[1].decode('latin-1')!r} is out of its columns")


def _require_whole(text: bytes, label: str) -> None:
    *earlier, last = text[-400:].rstrip(b"\n").split(b"\n")
    if not last.startswith((b"ATOM", b"HETATM", b"ANISOU")) and last not in (b"A", b"AT", b"ATO"):
        return
    before = earlier[-1].rstrip() if earlier and earlier[-1][:4] == last[:4] else b""
    is_cut = (
        len(last) < 54 if len(before) >= 54 or not text.endswith(b"\n") else LOOSE_ATOM.match(last) is None
    )
    if (is_cut and len(last.split()) != len(before.split())) or (
        not text.endswith(b"\n") and len(last) < len(before) - (2 if len(last) >= 54 else 0)
    ):
        raise StructAlignError(
            label, "the file is truncated: it ends inside an atom record", "Fetch or copy it again"
        )


PDB = Format("PDB", r"pdb\d*|ent|atm|brk|pqr|pdbqt", is_pdb, read_pdb)
