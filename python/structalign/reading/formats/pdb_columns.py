"""The fixed-width fields of many lines of a PDB file at once."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ... import _native
from ...base.arrays import Bools, Floats, Ints, Strings
from ...base.errors import StructAlignError
from ...base.words import is_all
from ..polymers.amino_acids import LETTERS

_SPACE = ord(" ")
_BLANK_CONTROLS = bytes(max(byte, _SPACE) for byte in range(256))
# PDBQT has a partial charge where the segment id would be, and then AutoDock's atom type.
_PDBQT = re.compile(rb" *[+-]?\d\.\d{3} [A-Za-z]")
_AUTODOCK = {"A": "C", "HD": "H", "HS": "H", "NA": "N", "NS": "N", "OA": "O", "OS": "O", "SA": "S"}


class OutOfColumnsError(StructAlignError):
    @classmethod
    def of(cls, label: str, cause: str) -> OutOfColumnsError:
        return cls(label, cause, "Repair that line, or fetch the file again")


def table_of(lines: Sequence[bytes], width: int = 80) -> Ints:
    padded = np.array(lines, dtype=f"S{width}").tobytes().translate(_BLANK_CONTROLS)
    return np.frombuffer(padded, np.uint8).reshape(-1, width)


class Columns:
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
            if is_all(decimal < 9990):
                return decimal.astype(np.int64), codes
        fifth_digit = _is_digit(self.table[:, 26])
        fields, names = np.where(fifth_digit, self.text(22, 27), self.text(22, 26)), self.text(12, 16)
        return self._overflowing(fields, names, self.text(17, 22)), np.where(fifth_digit, "", codes)

    def coordinates(self) -> Floats:
        coord = _native.number_fields(self.table, 30, 54, 8)
        if b" " not in self._bytes(53) and not np.count_nonzero(np.isnan(coord)):
            return coord
        # A line cut inside its last number would still parse.
        for row in np.flatnonzero(
            np.isnan(coord[:, 0] + coord[:, 1] + coord[:, 2]) | (self.table[:, 53] == _SPACE)
        ):
            rest = self.table[row, 30:].tobytes().rstrip().lower()
            if len(rest) < 24 or (np.isnan(coord[row]).any() and b"nan" not in rest[:24]):
                raise self._bad_line(int(row), "coordinates")
        return coord

    def segments_and_elements(self) -> tuple[Strings, Strings]:
        """Blank where the columns hold something else, such as an old entry's id and line number."""
        segments, symbols = self.text(72, 76), self.text(76, 78)
        if len(self.table) and _PDBQT.match(self.table[0, 66:].tobytes()):
            types = self.text(77, 80).tolist()
            symbols = np.array(
                [
                    _AUTODOCK.get(atom_type, "C" if atom_type[-1:].isdigit() else atom_type)
                    for atom_type in types
                ]
            )
            return np.zeros(len(symbols), "U1"), symbols
        if not self._bytes(77).isalpha() or self._bytes(79).strip():
            is_numbered = _is_digit(self.table[:, 79]) & ~np.isin(self.table[:, 78], list(b"+-"))
            symbols[(self.table[:, 77] < ord("A")) & (self.table[:, 76] < ord("A")) | is_numbered] = ""
            segments[is_numbered] = ""
            if (early := self._with_early_element() & ~is_numbered).any():
                segments, symbols = (
                    np.where(early, self.text(71, 75), segments),
                    np.where(early, self.text(75, 77), symbols),
                )
        return segments, symbols

    def _with_early_element(self) -> Bools:
        """The lines whose segment id and element stand one column to the left, as some writers put them."""
        before, first, second = self.table[:, 75:78].T
        ends_early = (first >= ord("A")) & (second < ord("A"))
        if not (touching := ends_early & (before != _SPACE)).any():
            return ends_early
        # A segment id of four letters touches an element that is merely written to the left of its own columns.
        is_in_name = np.char.startswith(self.text(12, 16), np.char.upper(self.text(75, 77)))
        return ends_early & (~touching | is_in_name | (2 * touching.sum() < ends_early.sum()))

    def _bytes(self, column: int) -> bytes:
        """One column of every line. Methods of bytes test it faster than array operations do."""
        return self.table[:, column].tobytes()

    def _overflowing(self, fields: Strings, names: Strings, owners: Strings) -> Ints:
        """Past 9999, programs go on in hybrid-36, in hexadecimal, or with stars."""
        numbers, number, last, seen = [], 0, ("", ""), set[str]()
        for row, (field, name, owner) in enumerate(
            zip(fields.tolist(), names.tolist(), owners.tolist(), strict=True)
        ):
            if field.startswith("*"):
                if (field, owner) != last or name in seen:
                    number, seen = max(number + 1, 10_000), set()
                seen.add(name)
            elif field != last[0] or not row:
                number = self._residue_number(field, number, row)
            numbers.append(number)
            last = field, owner
        return np.array(numbers, dtype=np.int64)

    def _residue_number(self, field: str, previous: int, row: int) -> int:
        is_hexadecimal = re.fullmatch(r"[0-9a-fA-F]{4,5}", field) is not None
        if is_hexadecimal and int(field, 16) >= 10_000 and 0 < int(field, 16) - previous < 10:
            return int(field, 16)
        if re.fullmatch(r"-?[0-9]+", field):
            return int(field)
        if re.fullmatch(r"[A-Z][0-9A-Z]{3}|[a-z][0-9a-z]{3}", field):  # A000 follows 9999, and a000 ZZZZ
            return int(field, 36) - 10 * 36**3 + 10_000 + (26 * 36**3 if field[0].islower() else 0)
        if is_hexadecimal and int(field, 16) >= 10_000:
            return int(field, 16)
        raise self._bad_line(row, "residue number")

    def _bad_line(self, row: int, field: str) -> StructAlignError:
        line = self.table[row].tobytes().decode("latin-1").rstrip()
        return OutOfColumnsError.of(self.label, f"corrupt {field} in the line {line!r}")


def _is_digit(column: Ints) -> Bools:
    return (column >= ord("0")) & (column <= ord("9"))
