"""The atom_site table of mmCIF and BinaryCIF, with the author's chain ids and numbering, and what goes with it."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...base.arrays import Floats, Ints, Strings
from ...base.errors import StructAlignError
from ...model.atom_table import AtomTable, FileFacts
from .sections import in_models

FETCH_AGAIN = "Fetch or write the file again"

# Gives a column of a table by its lower-case name, if there is one.
Lookup = Callable[[str], Strings | None]


def entry_records(
    atom_site: Lookup, other: Callable[[str], Lookup], label: str, *, alpha_only: bool
) -> AtomTable:
    """`other` gives any further category's table."""

    def required(*tags: str) -> Strings:
        """The first of these columns, with gaps filled from the next."""
        columns = [column for column in map(atom_site, tags) if column is not None]
        if not columns:
            raise StructAlignError(label, f"its atom_site table has no column {tags[-1]}", FETCH_AGAIN)
        values = _blanked(columns[0])
        return np.where(values == "", _blanked(columns[-1]), values)

    def optional(tag: str) -> Strings:
        column = atom_site(tag)
        return np.zeros(len(name), "U1") if column is None else _blanked(column)

    def numbers(values: Strings, what: str, missing: str = "nan") -> Floats:
        try:
            return _numbers(values, missing)
        except ValueError as error:
            raise StructAlignError(label, f"corrupt {what} in atom_site ({error})", FETCH_AGAIN) from None

    name = required("auth_atom_id", "label_atom_id")
    models, in_sequence = optional("pdbx_pdb_model_num"), optional("label_seq_id") != ""
    _, model = np.unique(models, return_inverse=True)
    res_id = numbers(required("auth_seq_id", "label_seq_id"), "residue number", "0")
    if not (np.abs(res_id) < 2**31).all():
        raise StructAlignError(label, "corrupt residue number in atom_site", FETCH_AGAIN)
    atoms = AtomTable.of(
        model=model,
        # What lies outside the polymers is what follows TER in a PDB file.
        block=(~in_sequence).astype(int),
        hetero=optional("group_pdb") == "HETATM",
        name=name,
        altloc=optional("label_alt_id"),
        res_name=required("auth_comp_id", "label_comp_id"),
        chain=required("auth_asym_id", "label_asym_id"),
        res_id=res_id.astype(np.int64),
        ins_code=optional("pdbx_pdb_ins_code"),
        coord=np.column_stack([numbers(required(f"cartn_{axis}"), "coordinates") for axis in "xyz"]),
        occupancy=numbers(optional("occupancy"), "occupancy"),
        b_factor=numbers(optional("b_iso_or_equiv"), "B-factor"),
        element=optional("type_symbol"),
        about=_about(other),
    )
    if model.any():
        atoms = in_models(atoms, model, np.zeros_like(model))
    if not alpha_only:
        # The alignment has been made by now, so what is corrupt here is left out.
        with suppress(ValueError):
            charge = np.nan_to_num(_numbers(optional("pdbx_formal_charge"))).clip(-9, 9).astype(int)
            atoms.charge = charge if charge.any() else None
        with suppress(ValueError):
            atoms.anisotropy = _anisotropy(optional("id"), other("atom_site_anisotrop"))
        atoms.about = atoms.about._replace(bonds=_bonds(atoms, other("struct_conn")))
    return atoms


def _blanked(column: Strings) -> Strings:
    return np.where((column == ".") | (column == "?") | (column == " "), "", column)


def _numbers(values: Strings, missing: str = "nan") -> Floats:
    values = np.where(values == "", missing, values)
    try:
        return values.astype(float)
    except ValueError:  # perhaps with uncertainties, as in 1.23(4)
        return np.array([float(re.sub(r"\(\d+\)$", "", value)) for value in values.tolist()])


def _about(other: Callable[[str], Lookup]) -> FileFacts:
    methods, cell, cells = other("exptl")("method"), other("cell"), []
    named = "" if methods is None else "".join(_blanked(methods)).upper()
    tags = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
    with suppress(ValueError, TypeError, IndexError):
        cells = [tuple(float(cell(tag)[0]) for tag in tags)]  # type: ignore[index]
    titles = [other("struct")("title"), other("entity")("pdbx_description")]
    title = next(
        (text for column in titles if column is not None for text in _blanked(column).tolist() if text), ""
    )
    metrics = other("ma_qa_metric")("type")
    return FileFacts(
        bool(named) and not re.search("THEORETICAL|PREDICT|MODEL", named),
        cells,
        is_predicted=metrics is not None and "PLDDT" in "".join(_blanked(metrics)).upper(),
        title=" ".join(title.split()),
    )


def _anisotropy(serials: Strings, table: Lookup) -> Floats | None:
    ids, *columns = (
        table(tag) for tag in ("id", *(f"u[{i}][{j}]" for i, j in ("11", "22", "33", "12", "13", "23")))
    )
    if ids is None or any(column is None for column in columns):
        return None
    values = np.column_stack([_numbers(_blanked(column)) for column in columns if column is not None])
    places = {serial: place for place, serial in enumerate(ids.tolist())}
    return np.vstack([values, np.full(6, np.nan)])[[places.get(serial, -1) for serial in serials.tolist()]]


def _bonds(atoms: AtomTable, table: Lookup) -> Ints:
    """Covalent and metal bonds, within one copy of the asymmetric unit."""
    kinds = table("conn_type_id")
    if kinds is None:
        return atoms.about.bonds

    def column(tag: str) -> list[str]:
        return [""] * len(kinds) if (values := table(tag)) is None else _blanked(values).tolist()

    tags = "ptnr{}_auth_asym_id", "ptnr{}_auth_seq_id", "pdbx_ptnr{}_pdb_ins_code", "ptnr{}_label_atom_id"
    ends = [list(zip(*(column(tag.format(side)) for tag in tags), strict=True)) for side in (1, 2)]
    links = zip(*ends, kinds.tolist(), column("ptnr1_symmetry"), column("ptnr2_symmetry"), strict=True)
    wanted = [
        (first, second) for first, second, kind, here, there in links if kind != "hydrog" and here == there
    ]
    rows: dict[tuple[str, ...], dict[int, int]] = {}
    for row in np.flatnonzero(np.isin(atoms.name, [end[3] for link in wanted for end in link]))[
        ::-1
    ].tolist():
        key = atoms.chain[row], str(atoms.res_id[row]), atoms.ins_code[row], atoms.name[row]
        rows.setdefault(key, {})[atoms.model[row]] = row
    bonds = [
        (row, rows[second][model])
        for link in wanted
        for first, second in (link, link[::-1])
        for model, row in rows.get(first, {}).items()
        if model in rows.get(second, ())
    ]
    return np.array(bonds, dtype=int).reshape(-1, 2)
