"""Biological assemblies: built from an entry's operators by biotite."""

from __future__ import annotations

import io
import re
import warnings
from typing import Any

import numpy as np

from ..base.errors import StructAlignError, listing
from ..model.records import About, Records
from . import content
from .formats.binary_cif import is_binary_cif
from .formats.cif import is_cif
from .formats.table import parse
from .models import as_copies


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
    return [own.decode() for own in re.findall(rb"REMARK 350 BIOMOLECULE: *(\w+)", data)]


def built(raw: bytes, label: str, assembly: str, model: int) -> Records:
    """Of one model, counted from 1."""
    from biotite.structure.io import pdb, pdbx

    def build() -> Any:
        file = _file(content.decompress(raw, label))
        module = pdb if isinstance(file, pdb.PDBFile) else pdbx
        return module.get_assembly(file, assembly, model=model, extra_fields=["b_factor", "occupancy"])

    if assembly not in (ids := assembly_ids(raw, label)):
        remedy = f"Choose from {listing(ids)}" if ids else "It defines none, so leave out the assembly"
        raise StructAlignError(label, f"there is no assembly {assembly}", remedy)
    atoms = _attempt(label, build)
    records = Records.from_atoms(atoms)
    records.about = About(is_experimental=parse(raw, label, alpha_only=True).about.is_experimental)
    return as_copies([records[atoms.sym_id == copy] for copy in np.unique(atoms.sym_id)])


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
