"""An order of a library's chains that depends on their content alone, and mixes families as a shuffle would."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...model.structure import Structure
from ..library.records import ChainRecord

_FINGERPRINT = np.dtype([("sequence", "<u8"), ("radius", "<f8"), ("coordinates", "<u8"), ("name", "<u8")])


class Order(NamedTuple):
    # By a chain's number in this order: its place in the set, and the number of the first that is identical with it.
    places: Ints
    twins: Ints
    digest: str


def order_of(chains: Iterable[ChainRecord | Structure]) -> Order:
    """Names only tell identical chains apart, and orientation only those that are otherwise identical."""
    prints = np.fromiter(map(_fingerprint, chains), _FINGERPRINT)
    places = np.lexsort([prints[key] for key in ("name", "coordinates", "radius", "sequence")])
    content = np.column_stack([prints["sequence"], prints["coordinates"]])[places]
    is_first = np.append(True, (content[1:] != content[:-1]).any(axis=1))
    twins = np.maximum.accumulate(np.where(is_first, np.arange(len(places)), 0))
    return Order(places, twins, hashlib.sha256(content.tobytes()).hexdigest())


def _fingerprint(chain: ChainRecord | Structure) -> tuple[int, float, int, int]:
    coord = chain.coord
    centred = (coord - coord.sum(axis=0) / len(coord)).ravel()
    return (
        _hash(chain.sequence.encode()),
        round(float(centred @ centred), 3),
        _hash(coord.tobytes()),
        zlib.crc32(chain.name.encode(errors="replace")),
    )


def _hash(data: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(data, digest_size=8).digest())
