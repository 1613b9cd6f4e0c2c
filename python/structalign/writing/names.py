"""Users' names in the places where they could be mistaken for something else."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence


def file_names(names: Sequence[str]) -> list[str]:
    """Plain ASCII that is safe as a file name and in a script, and distinct even without case."""
    plain = []
    for name in names:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        plain.append(re.sub(r"^[.-]|[^A-Za-z0-9_.-]", "_", letters)[:100] or "chain")
    return distinct(plain)


def distinct(names: Sequence[str]) -> list[str]:
    taken: set[str] = set()
    result = []
    for name in names:
        candidate, copy = name, 1
        while candidate.lower() in taken:
            copy += 1
            candidate = f"{name}_{copy}"
        taken.add(candidate.lower())
        result.append(candidate)
    return result


def cell(name: str) -> str:
    """A leading apostrophe stops spreadsheets from running a name as a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name


def tsv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()
