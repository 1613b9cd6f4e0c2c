"""One file of a library: about a thousand chains, written once and then only mapped. See docs/formats.md."""

from __future__ import annotations

import errno
import json
import mmap
import os
import zlib
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import _native
from ...base.errors import StructAlignError, reason_of
from ...model.structure import Structure
from ..jobs.tiles import PackedChains
from . import prefilter

SUFFIX = ".segment"
# Coordinates, residue numbers, insertion codes and letters, in that order.
_COLUMNS = (("<f8", 3), ("<i4", 1), ("<u4", 1), ("u1", 1))
# For each domain: its chain, its node and its length.
_INDEX_COLUMNS = ("<u4", "<u2", "<u2")


class SegmentEntry(NamedTuple):
    """Version 1 has the first five, and no index."""

    file: str
    chains: int
    residues: int
    bytes: int
    crc32: int
    domains: int = 0
    code_bytes: int = 0
    weights_crc32: int = 0

    @property
    def lineage(self) -> str:
        """The start of the file's name, which an upgrade keeps: segments that share it hold the same chains."""
        return self.file[:16]


def damaged(folder: Path, cause: str) -> StructAlignError:
    return StructAlignError(
        str(folder), f"the library is damaged: {cause}", "Copy it again, or rebuild it with structalign index"
    )


def unreadable(folder: Path, error: OSError) -> StructAlignError:
    """For a fault that is not the library's."""
    remedies = {
        errno.EMFILE: "Close some files, or raise the limit with ulimit -n",
        errno.ENFILE: "Close some files",
        errno.ENOMEM: "Free some memory, or raise the limit with ulimit -v",
        errno.EACCES: "Check its permissions",
    }
    remedy = remedies.get(error.errno or 0, "Check the disk, and try again")
    return StructAlignError(str(folder), f"it cannot be read ({reason_of(error)})", remedy)


def packed(chains: Sequence[Structure], lineage: str = "") -> tuple[SegmentEntry, bytes]:
    """A new segment, with a name of its own."""
    columns: tuple[list[np.ndarray], ...] = (
        [chain.coord for chain in chains],
        [chain.res_id for chain in chains],
        [chain.ins_code.astype("U1").view(np.uint32) for chain in chains],
        [chain.codes for chain in chains],
    )
    index = prefilter.built_in().index(chains)
    arrays = [
        np.concatenate(column).astype(kind) for column, (kind, _) in zip(columns, _COLUMNS, strict=True)
    ]
    arrays += [column.astype(kind) for column, kind in zip(index, (*_INDEX_COLUMNS, "u1"), strict=True)]
    data = (
        b"".join(array.tobytes() for array in arrays) + json.dumps(list(map(_description, chains))).encode()
    )
    sizes = (
        len(chains),
        sum(map(len, chains)),
        len(data),
        zlib.crc32(data),
        len(index.chains),
        len(index.codes),
    )
    return SegmentEntry(lineage + os.urandom(8).hex() + SUFFIX, *sizes, prefilter.built_in().checksum), data


def _description(chain: Structure) -> list[Any]:
    ids = [] if chain.res_chain_id is None else chain.res_chain_id.tolist()
    spans = [[chain_id, len(list(run))] for chain_id, run in groupby(ids)]
    later = [spans, chain.kind] if chain.kind != "protein" else [spans] if spans else []
    return [len(chain), chain.name, chain.chain_id, chain.source, *later]


def open_segment(folder: Path, entry: SegmentEntry) -> Segment:
    try:
        with open(folder / entry.file, "rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (FileNotFoundError, ValueError):
        raise damaged(folder, f"{entry.file} is missing or empty") from None
    except OSError as error:
        raise unreadable(folder, error) from None
    if zlib.crc32(data) != entry.crc32:
        raise damaged(folder, f"{entry.file} fails its checksum")
    return Segment(entry, data)


class Segment(PackedChains):
    """It pickles as its bytes, so a worker needs no access to the library."""

    def __init__(self, entry: SegmentEntry, data: mmap.mmap | bytes) -> None:
        self.entry, self._data, self.residue_count = entry, data, entry.residues
        layout = [(kind, entry.residues * width) for kind, width in _COLUMNS]
        layout += [*((kind, entry.domains) for kind in _INDEX_COLUMNS), ("u1", entry.code_bytes)]
        self._arrays, at = [], 0
        for kind, count in layout:
            self._arrays.append(np.frombuffer(data, kind, count, at))
            at += self._arrays[-1].nbytes
        self.descriptions: list[list[Any]] = json.loads(data[at:])
        self._starts = np.cumsum([0, *(description[0] for description in self.descriptions)]).tolist()

    def __reduce__(self) -> tuple[type, tuple[SegmentEntry, bytes]]:
        return Segment, (self.entry, self._data[:])

    def __len__(self) -> int:
        return self.entry.chains

    def _item(self, index: int) -> Structure:
        (_, name, chain_id, source, *later), rows = self.descriptions[index], self._residues(index)
        spans = later[0] if later else []
        coord, res_id, ins_code, letters = self._arrays[:4]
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

    def content_checksum(self) -> int:
        """Of the chains alone, so that an upgrade does not change it."""
        checksum = zlib.crc32(json.dumps([entry[0] for entry in self.descriptions]).encode())
        for column in self._arrays[: len(_COLUMNS)]:
            checksum = zlib.crc32(column.data, checksum)
        return checksum

    def backbone(self, index: int) -> _native.Backbone:
        """Quicker than by way of its `Chain`."""
        rows = self._residues(index)
        return _native.Backbone(
            self._arrays[0].reshape(-1, 3)[rows], self._arrays[3][rows].tobytes().decode()
        )

    @cached_property
    def domain_index(self) -> prefilter.Index:
        """Made now if other weights made the stored one, or none is stored."""
        if self.entry.weights_crc32 != prefilter.built_in().checksum:
            return prefilter.built_in().index(self[:])
        chains, nodes, lengths, codes = self._arrays[4:]
        return prefilter.Index(chains.copy(), nodes.copy(), lengths.copy(), codes)

    def _residues(self, index: int) -> slice:
        return slice(self._starts[index], self._starts[index + 1])
