"""Every structure format. The content decides which one a file has, not its name."""

from __future__ import annotations

import os
import re

from ...base.errors import StructAlignError
from .. import content
from ..records import Records
from .binary_cif import BINARY_CIF
from .cif import MMCIF
from .pdb import PDB

# In the order in which they are tried.
FORMATS = (BINARY_CIF, MMCIF, PDB)

_SUFFIXES = re.compile(
    rf"(\.({'|'.join(format.suffixes for format in FORMATS)}))?(\.(gz|bz2|xz))*$", re.IGNORECASE
)


class NotAStructureError(StructAlignError):
    """The content is of no structure format."""


def parse(raw: bytes, label: str, *, alpha_only: bool) -> Records:
    """The atoms of every model of a file, compressed or not; with `alpha_only`, at least the C-alphas."""
    data = content.decompress(raw, label)
    text = content.as_plain_text(data)
    for format in FORMATS:
        if format.recognises(own := text if format.is_text else data):
            return format.read(own, label, alpha_only=alpha_only)
    if re.match(rb"\s*(?:HEADER|REMARK|CRYST1|MODEL|ATOM|data_)", text):
        raise NotAStructureError(label, "it holds no atom records, so it may be truncated", "Fetch it again")
    if text.startswith(b"PK") or text[257:262] == b"ustar":
        raise NotAStructureError(label, "this is an archive", "Unpack it, and name a file in it")
    last, *others = (format.name for format in FORMATS)
    raise NotAStructureError(
        label, f"this is not a {', '.join(others[::-1])} or {last} file", "Give a structure file"
    )


def stem_of(path: str) -> str:
    name = os.path.basename(path)
    return _SUFFIXES.sub("", name, count=1) or name


def has_structure_suffix(path: str) -> bool:
    match = _SUFFIXES.search(path)
    return match is not None and match.group(1) is not None
