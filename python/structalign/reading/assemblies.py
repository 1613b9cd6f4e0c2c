"""Biological assemblies: built from an entry's operators by biotite, or given as the models of a .pdb1 file."""

from __future__ import annotations

import io
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arrays import Ints
from ..base.errors import StructAlignError, listing
from . import content
from .formats.binary_cif import is_binary_cif
from .formats.cif import is_cif
from .records import Records

_COPIES_SUFFIX = re.compile(r"\.pdb\d+(\.\w{2,3})?$", re.IGNORECASE)
# Models whose atoms mostly lie nearer to each other than this, in Å, are an ensemble.
_SAME_PLACE = 6.0


def assembly_ids(raw: bytes, label: str) -> list[str]:
    """None for a file without operators, such as a prediction."""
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
    return _as_one_model(Records.from_atoms(atoms), atoms.sym_id)


def has_copies_as_models(label: str, records: Records) -> bool:
    if not _COPIES_SUFFIX.search(label) or not records.model.any():
        return False
    first, second = (records.coord[(records.model == model) & records.is_guide()] for model in (0, 1))
    return len(first) != len(second) or np.median(np.linalg.norm(first - second, axis=1)) > _SAME_PLACE


def models_joined(records: Records) -> Records:
    return _as_one_model(records, records.model)


def _as_one_model(records: Records, copy: Ints) -> Records:
    """The second copy of chain A is A-2, as in the PDB's own assembly files."""
    ids = np.char.add(records.chain, np.where(copy > 0, np.char.add("-", (copy + 1).astype(str)), ""))
    return replace(
        records, model=np.zeros_like(records.model), chain=ids.astype(f"U{max(map(len, set(ids))) or 1}")
    )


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
