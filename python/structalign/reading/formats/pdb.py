"""Atom records of the PDB format, as old entries and simulation programs bend it."""

from __future__ import annotations

import re

import numpy as np

from ... import _native
from ...base.arrays import Bools, Floats, Ints, Strings
from ...base.errors import StructAlignError
from ..amino_acids import LETTERS
from ..records import Records
from .format import Format

# A leading newline lets the pattern engine skip from line to line.
_EVERY_ATOM = re.compile(rb"\n((?:ATOM[ \d*]|HETATM|TER|MODEL|END).*)")
_ALPHA_CARBONS = re.compile(
    rb"\n((?:(?:ATOM[ \d*].|HETATM).{6}(?: CA |CA  |  CA| C3['*]|C3['*] )|TER|MODEL|END).*)"
)
_ALPHA_ANYWHERE = re.compile(rb"\n((?!REMARK).{0,12}(?:ATOM|HETATM)\s*\d+\s+CA\s.*\d\.\d.*)")
_SPACE = ord(" ")
_BLANK_CONTROLS = bytes(max(byte, _SPACE) for byte in range(256))
_REMEDY = "Repair that line, or fetch the file again"


def is_pdb(text: bytes) -> bool:
    return re.search(rb"^(?:ATOM[ \d*].|HETATM).{24}[ \d-]{3}\d\.", text, re.MULTILINE) is not None


def read_pdb(text: bytes, label: str, *, alpha_only: bool) -> Records:
    _require_whole(text, label)
    lines = (_ALPHA_CARBONS if alpha_only else _EVERY_ATOM).findall(b"\n" + text)
    table = np.frombuffer(
        np.array(lines, dtype="S80").tobytes().translate(_BLANK_CONTROLS), np.uint8
    ).reshape(-1, 80)
    kind = table[:, 0]
    # Trajectories without MODEL records end each frame with END.
    kinds, is_atom = kind.tobytes(), (kind == ord("A")) | (kind == ord("H"))
    if alpha_only and text.count(b" CA ") != np.count_nonzero(is_atom):
        _require_in_columns(text, lines, label)
    model = block = np.zeros(np.count_nonzero(is_atom), dtype=int)
    if b"M" in kinds[1:] or b"E" in kinds.rstrip(b"E"):
        model = np.maximum(
            np.cumsum(kind == ord("M")) - 1 if b"M" in kinds else np.cumsum(_ends_frame(kind)), 0
        )[is_atom]
    if b"T" in kinds.rstrip(b"TE"):
        block = np.cumsum(kind == ord("T"))[is_atom]
    columns = _Columns(table[is_atom], label)
    res_name, chain = columns.residue_and_chain()
    res_id, ins_code = columns.numbering()
    return Records(
        row=np.arange(len(res_id)),
        model=model,
        block=block,
        hetero=kind[is_atom] == ord("H"),
        name=columns.text(12, 16),
        altloc=columns.text(16, 17),
        res_name=res_name,
        chain=chain,
        segment=columns.text(72, 76),
        res_id=res_id,
        ins_code=ins_code,
        coord=columns.coordinates(),
        occupancy=np.ones(len(res_id)) if alpha_only else columns.numbers(54, 60),
        b_factor=columns.numbers(60, 66),
        element=columns.elements(),
    )


def _require_in_columns(text: bytes, found: list[bytes], label: str) -> None:
    """A C-alpha whose line has shifted would otherwise go missing without a word."""
    for line in sorted(set(_ALPHA_ANYWHERE.findall(b"\n" + text)) - set(found)):
        raise StructAlignError(label, f"the line {line.decode('latin-1')!r} is out of its columns", _REMEDY)


def _ends_frame(kind: Ints) -> Ints:
    is_end = kind == ord("E")
    is_end[1:] &= ~is_end[:-1].copy()
    return is_end.astype(int)


def _require_whole(text: bytes, label: str) -> None:
    *earlier, last = text[-400:].rstrip(b"\n").split(b"\n")
    if not last.startswith((b"ATOM", b"HETATM", b"ANISOU")) and last not in (b"A", b"AT", b"ATO"):
        return
    before = earlier[-1].rstrip() if earlier and earlier[-1][:4] == last[:4] else b""
    if len(last) < 54 or (not text.endswith(b"\n") and len(last) < len(before) - 2):
        raise StructAlignError(
            label, "the file is truncated: it ends inside an atom record", "Fetch or copy it again"
        )


class _Columns:
    """Fixed-width fields of many lines at once."""

    def __init__(self, table: Ints, label: str) -> None:
        self.table, self.label = table, label

    def text(self, start: int, stop: int) -> Strings:
        return _native.text_field(self.table, start, stop).view(f"U{stop - start}")[:, 0]

    def numbers(self, start: int, stop: int) -> Floats:
        """NaN where there is none."""
        return _native.number_fields(self.table, start, stop, stop - start)[:, 0]

    def residue_and_chain(self) -> tuple[Strings, Strings]:
        """Column 21 ends a four-letter residue name, unless it begins a two-letter chain id."""
        names = self.text(17, 21)
        if not self._bytes(20).strip():
            return names, self.text(21, 22)
        spilling = names[(self.table[:, 20] != _SPACE) & (self.table[:, 21] != _SPACE)]
        if any(name not in LETTERS and name[:3] in LETTERS for name in set(spilling.tolist())):
            return self.text(17, 20), self.text(20, 22)
        return names, self.text(21, 22)

    def numbering(self) -> tuple[Ints, Strings]:
        codes = self.text(26, 27)
        not_decimal = self.table[:, 22:26].tobytes().translate(None, b" -0123456789")
        if not not_decimal and self._bytes(26).translate(None, b"0123456789") == self._bytes(26):
            decimal = self.numbers(22, 26)
            if not np.isnan(decimal).any():
                return decimal.astype(np.int64), codes
        fifth_digit = _is_digit(self.table[:, 26])
        fields = np.where(fifth_digit, self.text(22, 27), self.text(22, 26)).tolist()
        numbers = [self._residue_number(field, row) for row, field in enumerate(fields)]
        return np.array(numbers, dtype=np.int64), np.where(fifth_digit, "", codes)

    def coordinates(self) -> Floats:
        coord = _native.number_fields(self.table, 30, 54, 8)
        if b" " not in self._bytes(53) and not np.isnan(coord).any():
            return coord
        # A line cut inside its last number would still parse.
        for row in np.flatnonzero(
            np.isnan(coord[:, 0] + coord[:, 1] + coord[:, 2]) | (self.table[:, 53] == _SPACE)
        ):
            rest = self.table[row, 30:].tobytes().rstrip().lower()
            if len(rest) < 24 or (np.isnan(coord[row]).any() and b"nan" not in rest[:24]):
                raise self._bad_line(int(row), "coordinates")
        return coord

    def elements(self) -> Strings:
        """Blank where the columns hold something else, such as an old entry's line number."""
        symbols = self.text(76, 78)
        if self._bytes(77).isalpha() and not self._bytes(79).strip():
            return symbols
        symbols[
            (self.table[:, 77] < ord("A")) & (self.table[:, 76] < ord("A")) | _is_digit(self.table[:, 79])
        ] = ""
        return symbols

    def _bytes(self, column: int) -> bytes:
        """One column of every line. Methods of bytes test it faster than array operations do."""
        return self.table[:, column].tobytes()

    def _residue_number(self, field: str, row: int) -> int:
        """Decimal, or hybrid-36: A000 follows 9999, and a000 follows ZZZZ."""
        if re.fullmatch(r"-?[0-9]+", field):
            return int(field)
        if re.fullmatch(r"[A-Z][0-9A-Z]{3}|[a-z][0-9a-z]{3}", field):
            return int(field, 36) - 10 * 36**3 + 10_000 + (26 * 36**3 if field[0].islower() else 0)
        raise self._bad_line(row, "residue number")

    def _bad_line(self, row: int, field: str) -> StructAlignError:
        line = self.table[row].tobytes().decode("latin-1").rstrip()
        return StructAlignError(self.label, f"corrupt {field} in the line {line!r}", _REMEDY)


def _is_digit(column: Ints) -> Bools:
    return (column >= ord("0")) & (column <= ord("9"))


PDB = Format("PDB", r"pdb\d*|ent|atm|brk|pqr", is_pdb, read_pdb)
