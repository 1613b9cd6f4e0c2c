"""The way back from a library's chain to its file, which has its other atoms."""

from __future__ import annotations

import os
from contextlib import suppress

from ...base.errors import StructAlignError, muted
from ...model.structure import Structure
from ...reading.formats.table import has_structure_suffix, stem_of
from ...reading.pipeline import read_chain
from .records import ChainRecord


def selector_of(chain: ChainRecord | Structure) -> str | None:
    """The text that reads this very chain or complex from its file again, if there is such."""
    path, stem = os.path.abspath(chain.source), stem_of(chain.source)
    if not (has_structure_suffix(path) and path.isprintable() and os.path.isfile(path)):
        return None
    return {stem: path, f"{stem}_{chain.chain_id}": f"{path}:{chain.chain_id}"}.get(chain.name)


def with_atoms(chain: Structure) -> Structure:
    """From its file, if that still holds it."""
    if chain.atom_source is None and (selector := selector_of(chain)) is not None:
        with muted(), suppress(StructAlignError):
            if (whole := read_chain(selector)).coord.tobytes() == chain.coord.tobytes():
                return whole
    return chain
