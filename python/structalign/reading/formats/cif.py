"""Atom records of mmCIF."""

from __future__ import annotations

import re

import numpy as np

from ...base.errors import StructAlignError
from ..records import Records
from .atom_site import FETCH_AGAIN, atom_site_records
from .format import Format

_HEADER = re.compile(
    r"(?:^[ \t]*_atom_site\.\S+[ \t]*\n(?:[ \t]*(?:#.*)?\n)*)+", re.MULTILINE | re.IGNORECASE
)
_END_OF_LOOP = re.compile(r"\n[ \t]*(?:_|loop_|data_|stop_|LOOP_|DATA_)")
_TOKEN = re.compile(r"""'(.*?)'(?=\s|$)|"(.*?)"(?=\s|$)|#.*|(\S+)""")


def is_cif(text: bytes) -> bool:
    return b"_atom_site." in text and re.search(rb"\n[ \t]*_atom_site\.", text) is not None


def read_cif(data: bytes, label: str, *, alpha_only: bool) -> Records:
    text = data.decode("latin-1")
    header = _HEADER.search(text, text.rfind("\n", 0, text.find("_atom_site.")) + 1)
    if header is None:
        raise StructAlignError(label, "its atom_site table is cut off or holds a single atom", FETCH_AGAIN)
    tags = re.findall(r"_atom_site\.(\S+)", header.group().lower())
    end = _END_OF_LOOP.search(text, header.end() - 1)
    body = text[header.end() : end.start() if end else None]
    tokens = _alpha_tokens(body, len(tags)) if alpha_only else None
    tokens = _tokens(body) if tokens is None else tokens
    if len(tokens) % len(tags):
        raise StructAlignError(
            label, "the file is truncated or corrupt: a row of atom_site is incomplete", FETCH_AGAIN
        )
    return atom_site_records(
        lambda tag: np.array(tokens[tags.index(tag) :: len(tags)], str) if tag in tags else None, label
    )


def _tokens(text: str) -> list[str]:
    if not any(sign in text for sign in "'\"#"):
        return text.split()
    return [match.group(match.lastindex) for match in _TOKEN.finditer(text) if match.lastindex]


def _alpha_tokens(body: str, width: int) -> list[str] | None:
    """The rows that mention CA or C3, provided that every row is one line."""
    lines = [line for line in body.split("\n") if line and not line.isspace() and line[0] != "#"]
    rows = [_tokens(line) for line in lines if "CA" in line or "C3" in line]
    ends = [_tokens(line) for line in lines[:1] + lines[-1:]]
    return [token for row in rows for token in row] if all(len(row) == width for row in rows + ends) else None


MMCIF = Format("mmCIF", "cif|mmcif|pdbx", is_cif, read_cif)
