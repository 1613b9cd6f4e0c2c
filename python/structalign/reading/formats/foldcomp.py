"""Foldcomp's compressed structures, which its own package unpacks."""

from __future__ import annotations

import struct

from ...base.errors import StructAlignError, missing_extra
from ...model.atom_table import AtomTable
from .format import Format
from .pdb import PDB

MAGIC = b"FCMP"
# The numbers of residues, anchors and side-chain torsions, and the length of the title.
_COUNTS = struct.Struct("<4xH6xB3xI4xI")
_FIXED_BYTES = 97


def _read(data: bytes, label: str, /, *, alpha_only: bool) -> AtomTable:
    try:
        import foldcomp
    except ImportError:
        raise missing_extra(f"Reading {label}", "foldcomp") from None
    # The package trusts these counts: on a short file it crashes, or makes up atoms.
    residues, anchors, torsions, title = _COUNTS.unpack(data[: _COUNTS.size].ljust(_COUNTS.size, b"\xff"))
    missing = _FIXED_BYTES + 9 * residues + 40 * anchors + torsions + title - len(data)
    try:
        if missing not in (0, -1) or residues < 2 or anchors < 2:  # a database ends each entry with a zero
            raise ValueError
        text = foldcomp.decompress(data)[1]
    except (foldcomp.error, ValueError):
        raise StructAlignError(
            label, "this Foldcomp entry is truncated or damaged", "Fetch it again"
        ) from None
    return PDB.read(text.encode(), label, alpha_only=alpha_only)


FOLDCOMP = Format("Foldcomp", "fcz", lambda data: data.startswith(MAGIC), _read, is_text=False)
