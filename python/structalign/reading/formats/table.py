"""Every structure format. The content decides which one a file has, not its name."""

from __future__ import annotations

import os
import re

from ...base.errors import StructAlignError
from ...model.atom_table import AtomTable
from .. import content
from .binary_cif import BINARY_CIF
from .cif import MMCIF
from .foldcomp import FOLDCOMP
from .gro import GRO
from .pdb import PDB

# In the order in which they are tried.
FORMATS = (FOLDCOMP, BINARY_CIF, GRO, MMCIF, PDB)

_SUFFIXES = re.compile(
    rf"(\.({'|'.join(format.suffixes for format in FORMATS)}))?(\.({content.COMPRESSION_SUFFIXES}))*$",
    re.IGNORECASE,
)


_LISTED = re.compile(rb"\.(pdb|cif)|pdb:")


class NotAStructureError(StructAlignError):
    """The content is of no structure format."""


def parse(raw: bytes, label: str, *, alpha_only: bool) -> AtomTable:
    """The atoms of every model of a file, compressed or not; with `alpha_only`, at least the C-alphas."""
    data = content.decompress(raw, label)
    if data.startswith(b"PK\x03\x04") or data[257:262] == b"ustar":
        raise NotAStructureError(
            label, "this is an archive", "Give it its suffix, .zip or .tar, or unpack it"
        )
    text = content.as_plain_text(data)
    for format in FORMATS:
        if format.recognises(seen := text if format.is_text else data):
            return format.read(seen, label, alpha_only=alpha_only)
    if b"_atom_site_fract_x" in text:
        raise NotAStructureError(
            label, "this is a small molecule's CIF, without residues", "Give mmCIF or PDB"
        )
    if re.match(rb"\s*(?:HEADER|REMARK|CRYST1|MODEL|ATOM|data_)", text):
        raise NotAStructureError(label, "it holds no atom records, so it may be truncated", "Fetch it again")
    remedy = "Give a structure file" + (
        ", or write @ before a list of them" if _LISTED.search(text[:9999]) else ""
    )
    raise NotAStructureError(label, "this is not a PDB, mmCIF, BinaryCIF or GRO file", remedy)


def stem_of(path: str) -> str:
    # Where the locale is not UTF-8, a file's name comes as escaped bytes.
    name = os.path.basename(path).encode(errors="surrogateescape").decode(errors="replace")
    return _SUFFIXES.sub("", name, count=1) or name


def has_structure_suffix(path: str) -> bool:
    match = _SUFFIXES.search(path)
    return match is not None and match.group(1) is not None
