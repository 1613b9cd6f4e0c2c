"""The atom_site table of mmCIF and BinaryCIF, with the author's chain ids and numbering."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...base.arrays import Floats, Strings
from ...base.errors import StructAlignError
from ..records import Records

FETCH_AGAIN = "Fetch or write the file again"

# Gives a column of the atom table by its lower-case name, if there is one.
_Lookup = Callable[[str], Strings | None]


def atom_site_records(lookup: _Lookup, label: str) -> Records:
    def required(*tags: str) -> Strings:
        """The first of these columns, with gaps filled from the next."""
        columns = [column for column in map(lookup, tags) if column is not None]
        if not columns:
            raise StructAlignError(label, f"its atom_site table has no column {tags[-1]}", FETCH_AGAIN)
        values = _blanked(columns[0])
        return np.where(values == "", _blanked(columns[-1]), values)

    def optional(tag: str) -> Strings:
        column = lookup(tag)
        return np.zeros(len(name), "U1") if column is None else _blanked(column)

    def numbers(values: Strings, what: str, missing: str = "nan") -> Floats:
        try:
            return np.where(values == "", missing, values).astype(float)
        except ValueError as error:
            raise StructAlignError(label, f"corrupt {what} in atom_site ({error})", FETCH_AGAIN) from None

    name = required("auth_atom_id", "label_atom_id")
    models, in_sequence = optional("pdbx_pdb_model_num"), optional("label_seq_id") != ""
    _, first_rows, model = np.unique(models, return_index=True, return_inverse=True)
    res_id = numbers(required("auth_seq_id", "label_seq_id"), "residue number", "0")
    if not (np.abs(res_id) < 2**31).all():
        raise StructAlignError(label, "corrupt residue number in atom_site", FETCH_AGAIN)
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
