"""The chains in a segment of format version 1 or 2. Its index is of no use any more."""

from __future__ import annotations

import json
import zlib
from collections.abc import Sequence

import numpy as np

from ...base.sequences import LazySequence
from ...model.structure import Structure
from .sections import Data

# Coordinates, residue numbers, insertion codes and letters, in that order.
_COLUMNS = (("<f8", 3), ("<i4", 1), ("<u4", 1), ("u1", 1))


class FormerChains(LazySequence[Structure]):
    def __init__(self, data: Data, residues: int, index_bytes: int) -> None:
        self._columns, at = [], 0
        for kind, width in _COLUMNS:
            self._columns.append(np.frombuffer(data, kind, residues * width, at))
            at += self._columns[-1].nbytes
        self._descriptions = json.loads(data[at + index_bytes :])
        self._starts = np.cumsum([0, *(description[0] for description in self._descriptions)]).tolist()

    def __len__(self) -> int:
        return len(self._descriptions)

    def names_and_sources(self) -> list[tuple[str, str]]:
        return [(name, source) for _, name, _, source, *_ in self._descriptions]

    def _item(self, index: int) -> Structure:
        (_, name, chain_id, source, *later), rows = (
            self._descriptions[index],
            slice(*self._starts[index : index + 2]),
        )
        spans = later[0] if later else []
        coord, res_id, ins_code, letters = self._columns
        return Structure(
            coord.reshape(-1, 3)[rows],
            letters[rows].tobytes().decode(),
            name=name,
            chain_id=chain_id,
            res_id=res_id[rows],
            ins_code=ins_code[rows].view("<U1"),
            source=source,
            res_chain_id=[span_id for span_id, count in spans for _ in range(count)] or None,
            kind=later[1] if len(later) > 1 else "protein",
        )


def content_checksum(chains: Sequence[Structure]) -> int:
    """Of the chains in that layout. Checkpoints know a library by it, so no later format may change it."""
    checksum = zlib.crc32(json.dumps(list(map(len, chains))).encode())
    columns = zip(
        *((c.coord, c.res_id, c.ins_code.astype("U1").view(np.uint32), c.codes) for c in chains), strict=True
    )
    for column, (kind, _) in zip(columns, _COLUMNS, strict=True):
        checksum = zlib.crc32(np.concatenate(column).astype(kind).data, checksum)
    return checksum
