"""The one description of a value that outputs show, and tables of such values."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple

# The style of residue labels and ranges, which may start with a minus sign that must stay.
RESIDUES = "residues"
_FORMULA_SIGNS = ("=", "+", "-", "@")
_FORMULA = re.compile(f"\n[{re.escape(''.join(_FORMULA_SIGNS))}]")


class Column(NamedTuple):
    """`key` is its name in JSON and in a table's header, and `label` what a person reads. `style` is a format spec."""

    key: str
    label: str = ""
    style: str = ""
    meaning: str = ""
    unit: str = ""

    def text(self, value: Any) -> str:
        """For a person."""
        if value is None or value != value:
            return "-"
        return (
            ",".join(value)
            if isinstance(value, tuple)
            else format(value, self.style.replace(RESIDUES, "")) + self.unit
        )

    def cell(self, value: Any, nan: str = "nan") -> str:
        """For a program or a spreadsheet: without a unit, a share as a fraction, and text never as a formula."""
        if isinstance(value, (str, tuple)):
            text = self.text(value) if self.unit or isinstance(value, tuple) else value
            return (
                text
                if self.style == RESIDUES and text[:1] == "-" and re.fullmatch(r"-\d[\w#,-]*", text)
                else cell(text)
            )
        return "" if value is None else nan if value != value else format(value, self.number_style)

    def cells(self, values: Sequence[Any], nan: str) -> list[str]:
        """Plain numbers and texts take a short cut, since a search can have millions of rows."""
        kinds = set(map(type, values))
        if kinds <= {int, float} and (total := sum(values)) == total:
            return list(map(format, values, repeat(self.number_style)))
        if kinds == {str} and not self.unit and not _FORMULA.search("\n" + "\n".join(values)):
            return list(values)
        return [self.cell(value, nan) for value in values]

    @property
    def number_style(self) -> str:
        return f".{int(self.style[1:-1]) + 2}f" if self.style[-1:] == "%" else self.style


class Table(NamedTuple):
    title: str
    file_name: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]
    nan: str = "nan"  # in the file

    def texts(self) -> list[list[str]]:
        """The labels, then each row."""
        rows = ([column.text(row.get(column.key)) for column in self.columns] for row in self.rows)
        return [[column.label or column.key for column in self.columns], *rows]

    def lines(self) -> list[str]:
        texts = self.texts()
        widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
        return ["  " + "  ".join(map(str.rjust, row, widths)) for row in texts]

    def cells(self) -> Iterator[list[str]]:
        columns = (
            column.cells([row.get(column.key) for row in self.rows], self.nan) for column in self.columns
        )
        return map(list, zip(*columns, strict=True))

    def tsv(self, *, header: bool = True) -> str:
        return tsv([[column.key for column in self.columns]] * header) + tsv(self.cells())


def cell(name: str) -> str:
    """A leading apostrophe stops spreadsheets from running a name as a formula."""
    return f"'{name}" if name.startswith(_FORMULA_SIGNS) else name


def tsv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in map(tuple, rows):
        # The module is slow, and most rows need none of its quotes.
        try:
            line = "\t".join(row)  # type: ignore[arg-type]
        except TypeError:
            line = ""
        if line and line.count("\t") < len(row) and '"' not in line and "\n" not in line and "\r" not in line:
            text.write(line + "\n")
        else:
            writer.writerow(row)
    return text.getvalue()
