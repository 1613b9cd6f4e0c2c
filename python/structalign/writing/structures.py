"""Atoms as PDB or mmCIF text, through biotite."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
from biotite.structure import AtomArray
from biotite.structure.io import pdb, pdbx

_KEPT_ANNOTATIONS = ("chain_id", "res_id", "ins_code", "res_name", "hetero", "atom_name", "element")


def structure_text(models: Sequence[AtomArray], wanted: str, remarks: Sequence[str] = ()) -> tuple[str, str]:
    """The format used, 'pdb' or 'cif', and the text. mmCIF stands in where PDB cannot hold the content."""
    models = [_plain(atoms) for atoms in models]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if wanted == "pdb" and len(models) < 10_000 and all(map(_fits_pdb, models)):
            return "pdb", "".join(f"REMARK  99 {line}\n" for line in remarks) + _pdb(models)
        return "cif", "".join(f"# {line}\n" for line in remarks) + _cif(models)


def _plain(atoms: AtomArray) -> AtomArray:
    """Without the cell, which no longer holds after a move, and with one set of annotations."""
    count = atoms.array_length()
    plain = AtomArray(count)
    plain.coord = atoms.coord
    for category in _KEPT_ANNOTATIONS:
        plain.set_annotation(category, atoms.get_annotation(category))
    for category, default in (("occupancy", 1.0), ("b_factor", 0.0)):
        present = category in atoms.get_annotation_categories()
        plain.set_annotation(
            category, np.nan_to_num(atoms.get_annotation(category)) if present else np.full(count, default)
        )
    return plain[np.isfinite(plain.coord).all(axis=1)]


def _fits_pdb(atoms: AtomArray) -> bool:
    widths = (
        (atoms.chain_id, 1),
        (atoms.ins_code, 1),
        (atoms.res_name, 3),
        (atoms.atom_name, 4),
        (atoms.element, 2),
    )
    limits = (
        (atoms.res_id, -999, 9999),
        (atoms.coord, -999.9, 9999.9),
        (atoms.b_factor, -99.9, 999.9),
        (atoms.occupancy, -99.9, 999.9),
    )
    return (
        atoms.array_length() < 100_000
        and all(
            len(text) <= width and text.isascii() for column, width in widths for text in set(column.tolist())
        )
        and all(low <= values.min() and values.max() <= high for values, low, high in limits)
    )


def _pdb(models: Sequence[AtomArray]) -> str:
    lines: list[str] = []
    for number, atoms in enumerate(models, 1):
        # biotite would close up the column of an empty id.
        atoms.chain_id = np.where(atoms.chain_id == "", " ", atoms.chain_id)
        file = pdb.PDBFile()
        file.set_structure(atoms)
        lines += [f"MODEL     {number:4}", *file.lines, "ENDMDL"] if len(models) > 1 else file.lines
    return "\n".join([*lines, "END", ""])


def _cif(models: Sequence[AtomArray]) -> str:
    from biotite.structure import concatenate

    file = pdbx.CIFFile()
    pdbx.set_structure(file, concatenate(models), data_block="structalign")
    # A stack would need the same atoms in every model.
    numbers = np.repeat(np.arange(1, len(models) + 1), [atoms.array_length() for atoms in models])
    file.block["atom_site"]["pdbx_PDB_model_num"] = numbers
    return str(file.serialize())
