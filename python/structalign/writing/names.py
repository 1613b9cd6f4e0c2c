"""Users' names in the places where they could be mistaken for something else."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence


def file_names(names: Sequence[str]) -> list[str]:
    """Letters and digits of any script, and _ . -: safe as file names, and distinct even without case."""
    plain = []
    for name in names:
        signs = unicodedata.normalize("NFC", name)
        safe = "".join(own if unicodedata.category(own)[0] in "LMN" or own in ".-" else "_" for own in signs)
        safe = re.sub(r"^[.-]|^(?=(?i:con|prn|aux|nul|com\d|lpt\d)(\.|$))", "_", safe)  # as Windows requires
        plain.append(safe.encode()[:200].decode(errors="ignore") or "chain")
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


def residues_cell(text: str) -> str:
    """For residue labels and ranges, which may start with a chain's id, or with a minus sign that must stay."""
    return text if re.fullmatch(r"-\d[\w#,-]*", text) else cell(text)


def tsv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()
