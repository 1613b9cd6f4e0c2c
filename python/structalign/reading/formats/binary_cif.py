"""Atom records of BinaryCIF, decoded by biotite."""

from __future__ import annotations

import io
from contextlib import suppress

import numpy as np

from ...base.errors import StructAlignError
from ...model.atom_table import AtomTable
from .atom_site import FETCH_AGAIN, Lookup, entry_records
from .format import Format


def is_binary_cif(data: bytes) -> bool:
    return data[0] in (*range(0x81, 0x90), 0xDE) and b"dataBlocks" in data


def read_binary_cif(data: bytes, label: str, *, alpha_only: bool) -> AtomTable:
    from biotite.structure.io.pdbx import BinaryCIFFile

    def lookup(category: str) -> Lookup:
        columns = {tag.lower(): column.as_array(str) for tag, column in block[category].items()}
        np.stack(list(columns.values()))
        return columns.get

    def other(category: str) -> Lookup:
        with suppress(Exception):
            return lookup(category)
        return lambda _: None

    try:
        file = BinaryCIFFile.read(io.BytesIO(data))
        block = file[next(iter(file))]
        atoms = lookup("atom_site")
    except MemoryError:
        raise
    except Exception as error:  # the decoder has no error type of its own
        cause = f"the BinaryCIF data is truncated, corrupt or without atoms ({error})"
        raise StructAlignError(label, cause, FETCH_AGAIN) from None
    return entry_records(atoms, other, label, alpha_only=alpha_only)


BINARY_CIF = Format("BinaryCIF", "bcif", is_binary_cif, read_binary_cif, is_text=False)
