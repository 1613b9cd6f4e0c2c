"""Atom records of BinaryCIF, decoded by biotite."""

from __future__ import annotations

import io

import numpy as np

from ...base.errors import StructAlignError
from ..records import Records
from .atom_site import FETCH_AGAIN, atom_site_records
from .format import Format


def is_binary_cif(data: bytes) -> bool:
    return data[0] in (*range(0x81, 0x90), 0xDE) and b"dataBlocks" in data


def read_binary_cif(data: bytes, label: str, *, alpha_only: bool) -> Records:
    from biotite.structure.io.pdbx import BinaryCIFFile

    try:
        file = BinaryCIFFile.read(io.BytesIO(data))
        table = file[next(iter(file))]["atom_site"]
        columns = {tag.lower(): table[tag].as_array(str) for tag in table}
        np.stack(list(columns.values()))
    except Exception as error:  # the decoder has no error type of its own
        cause = f"the BinaryCIF data is truncated, corrupt or without atoms ({error})"
        raise StructAlignError(label, cause, FETCH_AGAIN) from None
    return atom_site_records(columns.get, label)


BINARY_CIF = Format("BinaryCIF", "bcif", is_binary_cif, read_binary_cif, is_text=False)
