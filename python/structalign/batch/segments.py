"""One file of a library: some thousand chains, written once and then only mapped. See docs/formats.md."""

from __future__ import annotations

import json
import mmap
import os
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.errors import StructAlignError
from ..model.chain import Chain, codes_of

SUFFIX = ".segment"
# Coordinates, residue numbers, insertion codes and letters, in that order.
_COLUMNS = (("<f8", 3), ("<i4", 1), ("<u4", 1), ("u1", 1))


class SegmentEntry(NamedTuple):
    file: str
    chains: int
    residues: int
    bytes: int
    crc32: int


def damaged(folder: Path, cause: str) -> StructAlignError:
    return StructAlignError(
        str(folder), f"the library is damaged: {cause}", "Copy it again, or rebuild it with structalign index"
    )


def write_segment(folder: Path, chains: Sequence[Chain]) -> SegmentEntry:
    columns: tuple[list[np.ndarray], ...] = (
        [chain.coord for chain in chains],
        [chain.res_id for chain in chains],
        [chain.ins_code.astype("U1").view(np.uint32) for chain in chains],
        [codes_of(chain) for chain in chains],
    )
    data = b"".join(
        np.concatenate(column).astype(kind).tobytes()
        for column, (kind, _) in zip(columns, _COLUMNS, strict=True)
    )
    data += json.dumps([[len(chain), chain.name, chain.chain_id, chain.source] for chain in chains]).encode()
    name = os.urandom(8).hex() + SUFFIX
    with open(folder / name, "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    return SegmentEntry(name, len(chains), sum(map(len, chains)), len(data), zlib.crc32(data))


class Segment:
    def __init__(self, folder: Path, entry: SegmentEntry) -> None:
        try:
            with open(folder / entry.file, "rb") as file:
                data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except (OSError, ValueError):
            raise damaged(folder, f"{entry.file} is missing or empty") from None
        if zlib.crc32(data) != entry.crc32:
            raise damaged(folder, f"{entry.file} fails its checksum")
        self._columns, at = [], 0
        for kind, width in _COLUMNS:
            self._columns.append(np.frombuffer(data, kind, entry.residues * width, at).reshape(-1, width))
            at += self._columns[-1].nbytes
        self.descriptions: list[tuple[int, str, str, str]] = json.loads(data[at:])
        self._ends = np.cumsum([length for length, *_ in self.descriptions]).tolist()

    def chain(self, index: int) -> Chain:
        length, name, chain_id, source = self.descriptions[index]
        coord, res_id, ins_code, letters = (
            column[self._ends[index] - length : self._ends[index]] for column in self._columns
        )
        numbering = {"res_id": res_id[:, 0], "ins_code": ins_code.view("<U1")[:, 0]}
        return Chain(
            coord, letters.tobytes().decode(), name=name, chain_id=chain_id, source=source, **numbering
        )
