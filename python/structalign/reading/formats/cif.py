"""Atom records of mmCIF."""

from __future__ import annotations

import re
from functools import partial
from itertools import pairwise

import numpy as np

from ...base.arrays import Strings
from ...base.errors import StructAlignError
from ...model.atom_table import AtomTable
from .atom_site import FETCH_AGAIN, Lookup, entry_records
from .cif_syntax import CategoryTable, Document
from .format import Format
from .sections import in_models

_TAG = re.compile(rb"_atom_site\.", re.IGNORECASE)


def is_cif(text: bytes) -> bool:
    """A PDB file's remarks may mention the tag too."""
    return b"_" in text and any(
        not text.startswith(b"REMARK", text.rfind(b"\n", max(tag.start() - 200, 0), tag.start()) + 1)
        for tag in _TAG.finditer(text)
    )


def read_cif(data: bytes, label: str, *, alpha_only: bool) -> AtomTable:
    """Several data blocks with atoms are joined files."""
    try:
        document = Document(data.decode())
    except UnicodeDecodeError:
        document = Document(data.decode("latin-1"))
    tables = list(document.tables("atom_site"))
    if not tables:
        raise StructAlignError(label, "it has no atom_site table", FETCH_AGAIN)

    def entry(atoms: CategoryTable) -> AtomTable:
        def other(category: str) -> Lookup:
            table = next(document.tables(category), None) if len(tables) == 1 else None
            values = [] if table is None else document.values(table.body)
            is_whole = table is not None and len(values) % len(table.tags) == 0
            return partial(_column, table.tags if table and is_whole else [], values)

        values = _guide_rows(document, atoms) if alpha_only else None
        values = document.values(atoms.body) if values is None else values
        if len(values) % len(atoms.tags) or not atoms.body.strip():
            cause = "the file is truncated or corrupt: a row of atom_site is incomplete"
            raise StructAlignError(label, cause, FETCH_AGAIN)
        return entry_records(partial(_column, atoms.tags, values), other, label, alpha_only=alpha_only)

    parts = list(map(entry, tables))
    if len(parts) == 1:
        return parts[0]
    file = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    model = np.concatenate([part.model for part in parts])
    return in_models(AtomTable.joined(parts), file * (model.max(initial=0) + 1) + model, file)


def _column(tags: list[str], values: list[str], tag: str) -> Strings | None:
    if tag not in tags:
        return None
    column = values[tags.index(tag) :: len(tags)]
    # Arrays of text are as wide as their longest value.
    widest = 100 if len(column) > 100 else 1000
    return np.array(column, str if max(map(len, column), default=0) < widest else f"U{widest}")


def _guide_rows(document: Document, atoms: CategoryTable) -> list[str] | None:
    """The rows that mention CA or C3, provided that every row is one line; and those between chains."""
    if "\0" in atoms.body:
        return None
    lines = [line for line in atoms.body.split("\n") if line and not line.isspace() and line[0] != "#"]
    guides = {k: document.values(line) for k, line in enumerate(lines) if "CA" in line or "C3" in line}
    # A polymer without guide atoms would lie between the others.
    ids = [place for place, tag in enumerate(atoms.tags) if tag in ("label_asym_id", "auth_asym_id")]
    chains = [[row[place : place + 1] for place in ids] for row in guides.values()]
    for (start, before), (stop, after) in pairwise(
        zip([-1, *guides, len(lines)], [0, *chains, 1], strict=True)
    ):
        if before != after:
            between = {
                k: document.values(lines[k]) for k in range(start + 1, stop) if "HETATM" not in lines[k]
            }
            guides |= {k: row for k, row in between.items() if len(row) == len(atoms.tags)}
    rows = [guides[k] for k in sorted(guides)]
    ends = [document.values(line) for line in lines[:1] + lines[-1:]]
    is_plain = all(len(row) == len(atoms.tags) for row in rows + ends)
    return [value for row in rows for value in row] if is_plain else None


MMCIF = Format("mmCIF", "cif|mmcif|pdbx", is_cif, read_cif)
