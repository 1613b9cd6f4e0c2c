"""Atom records of mmCIF and BinaryCIF, with the author's chain ids and numbering."""

from __future__ import annotations

import io
import re
from collections.abc import Callable

import numpy as np

from .._types import Floats, Strings
from ..errors import StructAlignError
from .records import Records

_HEADER = re.compile(
    r"(?:^[ \t]*_atom_site\.\S+[ \t]*\n(?:[ \t]*(?:#.*)?\n)*)+", re.MULTILINE | re.IGNORECASE
)
_END_OF_LOOP = re.compile(r"\n[ \t]*(?:_|loop_|data_|stop_|LOOP_|DATA_)")
_TOKEN = re.compile(r"""'(.*?)'(?=\s|$)|"(.*?)"(?=\s|$)|#.*|(\S+)""")
_AGAIN = "Fetch or write the file again"

# Gives a column of the atom table by its lower-case name, if there is one.
_Lookup = Callable[[str], Strings | None]


def is_cif(text: bytes) -> bool:
    return b"_atom_site." in text and re.search(rb"\n[ \t]*_atom_site\.", text) is not None


def is_binary_cif(data: bytes) -> bool:
    return data[0] in (*range(0x81, 0x90), 0xDE) and b"dataBlocks" in data


def read_cif(data: bytes, label: str, *, alpha_only: bool) -> Records:
    text = data.decode("latin-1")
    header = _HEADER.search(text, text.rfind("\n", 0, text.find("_atom_site.")) + 1)
    if header is None:
        raise StructAlignError(label, "its atom_site table is cut off or holds a single atom", _AGAIN)
    tags = re.findall(r"_atom_site\.(\S+)", header.group().lower())
    end = _END_OF_LOOP.search(text, header.end() - 1)
    body = text[header.end() : end.start() if end else None]
    tokens = _alpha_tokens(body, len(tags)) if alpha_only else None
    tokens = _tokens(body) if tokens is None else tokens
    if len(tokens) % len(tags):
        raise StructAlignError(
            label, "the file is truncated or corrupt: a row of atom_site is incomplete", _AGAIN
        )
    return _records(
        lambda tag: np.array(tokens[tags.index(tag) :: len(tags)], str) if tag in tags else None, label
    )


def read_binary_cif(data: bytes, label: str) -> Records:
    from biotite.structure.io.pdbx import BinaryCIFFile

    try:
        file = BinaryCIFFile.read(io.BytesIO(data))
        table = file[next(iter(file))]["atom_site"]
        columns = {tag.lower(): table[tag].as_array(str) for tag in table}
        np.stack(list(columns.values()))
    except Exception as error:  # the decoder has no error type of its own
        cause = f"the BinaryCIF data is truncated, corrupt or without atoms ({error})"
        raise StructAlignError(label, cause, _AGAIN) from None
    return _records(columns.get, label)


def _tokens(text: str) -> list[str]:
    if not any(sign in text for sign in "'\"#"):
        return text.split()
    return [match.group(match.lastindex) for match in _TOKEN.finditer(text) if match.lastindex]


def _alpha_tokens(body: str, width: int) -> list[str] | None:
    """The rows that mention CA, provided that every row is one line."""
    lines = [line for line in body.split("\n") if line and not line.isspace() and line[0] != "#"]
    rows = [_tokens(line) for line in lines if "CA" in line]
    ends = [_tokens(line) for line in lines[:1] + lines[-1:]]
    return [token for row in rows for token in row] if all(len(row) == width for row in rows + ends) else None


def _records(lookup: _Lookup, label: str) -> Records:
    def required(*tags: str) -> Strings:
        """The first of these columns, with gaps filled from the next."""
        columns = [column for column in map(lookup, tags) if column is not None]
        if not columns:
            raise StructAlignError(label, f"its atom_site table has no column {tags[-1]}", _AGAIN)
        values = _blanked(columns[0])
        return np.where(values == "", _blanked(columns[-1]), values)

    def optional(tag: str) -> Strings:
        column = lookup(tag)
        return np.zeros(len(name), "U1") if column is None else _blanked(column)

    def numbers(values: Strings, what: str, missing: str = "nan") -> Floats:
        try:
            return np.where(values == "", missing, values).astype(float)
        except ValueError as error:
            raise StructAlignError(label, f"corrupt {what} in atom_site ({error})", _AGAIN) from None

    name = required("auth_atom_id", "label_atom_id")
    models, in_sequence = optional("pdbx_pdb_model_num"), optional("label_seq_id") != ""
    _, first_rows, model = np.unique(models, return_index=True, return_inverse=True)
    res_id = numbers(required("auth_seq_id", "label_seq_id"), "residue number", "0")
    if not (np.abs(res_id) < 2**31).all():
        raise StructAlignError(label, "corrupt residue number in atom_site", _AGAIN)
    return Records(
        row=np.arange(len(name)),
        model=np.argsort(np.argsort(first_rows))[model],
        # What lies outside the polymers is what follows TER in a PDB file.
        block=(~in_sequence).astype(int),
        hetero=optional("group_pdb") == "HETATM",
        name=name,
        altloc=optional("label_alt_id"),
        res_name=required("auth_comp_id", "label_comp_id"),
        chain=required("auth_asym_id", "label_asym_id"),
        segment=np.zeros(len(name), "U1"),
        res_id=res_id.astype(np.int64),
        ins_code=optional("pdbx_pdb_ins_code"),
        coord=np.column_stack([numbers(required(f"cartn_{axis}"), "coordinates") for axis in "xyz"]),
        occupancy=numbers(optional("occupancy"), "occupancy"),
        b_factor=numbers(optional("b_iso_or_equiv"), "B-factor"),
        element=optional("type_symbol"),
    )


def _blanked(column: Strings) -> Strings:
    return np.where((column == ".") | (column == "?") | (column == " "), "", column)
