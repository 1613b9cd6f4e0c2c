"""Biological assemblies: built from an entry's operators by biotite."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.errors import StructAlignError, listing
from ...geometry.superposition import fit
from ...model.atom_table import AtomTable, FileFacts, turned_tensors
from .. import content
from ..formats.binary_cif import is_binary_cif
from ..formats.cif import is_cif
from ..formats.table import parse
from ..polymers.residues import first_conformer
from .models import as_copies, models_of


def assembly_ids(raw: bytes, label: str) -> list[str]:
    """Empty for a file without operators, such as a prediction."""
    data = content.decompress(raw, label)
    if is_binary_cif(data) or is_cif(data):
        if b"pdbx_struct_assembly_gen" not in data:
            return []
        ids = _attempt(
            label, lambda: _file(data).block["pdbx_struct_assembly_gen"]["assembly_id"].as_array(str)
        )
        return list(dict.fromkeys(ids.tolist()))
    return [found.decode() for found in re.findall(rb"REMARK 350 BIOMOLECULE: *(\w+)", data)]


def built(raw: bytes, label: str, assembly: str, model: int, *, alpha_only: bool) -> AtomTable:
    """Of one model, counted from 1. With `alpha_only`, atoms have no anisotropy, charge or bonds."""
    from biotite.structure.io import pdb, pdbx

    def build() -> Any:
        file = _file(content.decompress(raw, label))
        module = pdb if isinstance(file, pdb.PDBFile) else pdbx
        return module.get_assembly(file, assembly, model=model, extra_fields=["b_factor", "occupancy"])

    if assembly not in (ids := assembly_ids(raw, label)):
        remedy = f"Choose from {listing(ids)}" if ids else "It defines none, so leave out the assembly"
        raise StructAlignError(label, f"there is no assembly {assembly}", remedy)
    array = _attempt(label, build)
    atoms = AtomTable.from_atoms(array)
    unit = parse(raw, label, alpha_only=alpha_only)
    atoms.about = FileFacts(
        unit.about.is_experimental, is_predicted=unit.about.is_predicted, title=unit.about.title
    )
    copies = [atoms[array.sym_id == copy] for copy in np.unique(array.sym_id)]
    if not alpha_only and model <= len(models := models_of(unit)):
        copies = _with_extras(copies, first_conformer(models[model - 1]))
    return as_copies(copies)


def _with_extras(copies: list[AtomTable], unit: AtomTable) -> list[AtomTable]:
    """What biotite does not carry over from the asymmetric unit: anisotropy, charges and bonds."""
    bonds = unit.bonded()
    if unit.anisotropy is None and unit.charge is None and len(bonds) == 0:
        return copies
    places = {key: place for place, key in reversed(list(enumerate(_atom_keys(unit))))}
    completed = []
    for copy in copies:
        source = np.array([places.get(key, -1) for key in _atom_keys(copy)])
        is_known, anisotropy = source >= 0, None
        if unit.anisotropy is not None:
            anisotropy = np.full((len(copy), 6), np.nan)
            # One copy may have an operator for each chain.
            for chain_id in np.unique(copy.chain[is_known]):
                rows = np.flatnonzero(is_known & (copy.chain == chain_id))
                rotation = fit(copy.coord[rows], unit.coord[source[rows]], np.ones(len(rows))).rotation
                anisotropy[rows] = turned_tensors(unit.anisotropy[source[rows]], rotation)
        in_copy = np.full(len(unit), -1)
        in_copy[source[is_known]] = np.flatnonzero(is_known)
        present = bonds[(in_copy[bonds] >= 0).all(axis=1)]
        before, after = (
            np.linalg.norm(np.diff(ends, axis=1)[:, 0], axis=1)
            for ends in (unit.coord[present], copy.coord[in_copy[present]])
        )
        about = copy.about._replace(bonds=copy.row[in_copy[present[np.abs(after - before) < 0.1]]])
        charge = None if unit.charge is None else unit.charge[source] * is_known
        completed.append(replace(copy, anisotropy=anisotropy, charge=charge, about=about))
    return completed


def _atom_keys(atoms: AtomTable) -> Iterator[tuple[Any, ...]]:
    columns = atoms.chain, atoms.res_id, atoms.ins_code, atoms.res_name, atoms.name
    return zip(*(column.tolist() for column in columns), strict=True)


def _file(data: bytes) -> Any:
    from biotite.structure.io import pdb, pdbx

    if is_binary_cif(data):
        return pdbx.BinaryCIFFile.read(io.BytesIO(data))
    text = content.as_plain_text(data)
    if is_cif(text):
        return pdbx.CIFFile.read(io.StringIO(text.decode("latin-1")))
    # biotite takes a remark's first line for a blank one, which only the PDB's own files have.
    return pdb.PDBFile.read(io.StringIO("REMARK 350\n" + text.decode("latin-1")))


def _attempt(label: str, work: Any) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return work()
    except MemoryError:
        raise
    except Exception as error:  # biotite raises many types
        remedy = "Download the assembly's own file from the PDB, and give that"
        raise StructAlignError(label, f"its assembly cannot be built ({error})", remedy) from None
