"""One chain as a library holds it: a line of JSON, its letters, perhaps its pLDDT, and its coordinates."""

from __future__ import annotations

import json
from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints, Strings
from ...model.structure import Structure

# It stands in for a step that 16 bits cannot hold. Those steps follow the others, in 32 bits.
_ESCAPE = -(2**15)
_PLDDT_STEP = 0.4
_DECODER = json.JSONDecoder()


def record_of(chain: Structure) -> bytes:
    form, coordinates = _packed(chain.coord)
    ids = [] if chain.res_chain_id is None else chain.res_chain_id.tolist()
    changes = (np.diff(chain.res_id) != 1) | (chain.ins_code[1:] != chain.ins_code[:-1])
    starts = np.append(0, np.flatnonzero(changes) + 1).tolist()
    numbering = [[at, int(chain.res_id[at]), str(chain.ins_code[at])] for at in starts]
    optional = {
        "description": chain.description,
        "chain_ids": [[chain_id, len(list(run))] for chain_id, run in groupby(ids)],
        "kind": chain.kind != "protein" and chain.kind,
        "coord": form,
        "plddt": chain.plddt is not None,
    }
    line = [
        chain.name,
        chain.chain_id,
        chain.source,
        len(chain),
        numbering,
        {key: value for key, value in optional.items() if value},
    ]
    plddt = b"" if chain.plddt is None else np.rint(chain.plddt / _PLDDT_STEP).astype(np.uint8).tobytes()
    return (
        json.dumps(line, separators=(",", ":")).encode()
        + b"\n"
        + chain.sequence.encode()
        + plddt
        + coordinates
    )


def _packed(coord: Floats) -> tuple[str, bytes]:
    """In the shortest form that gives them back exactly."""
    grid = np.rint(coord * 1000)
    for form, kind in (("", np.float64), ("single", np.float32)):
        if np.array_equal((grid / 1000).astype(kind), coord):
            steps = np.diff(grid, axis=0, prepend=0).astype("<i4")
            is_long = (np.abs(steps) >= -_ESCAPE).any(axis=1)
            return form, np.where(is_long[:, None], _ESCAPE, steps).astype("<i2").tobytes() + steps[
                is_long
            ].tobytes()
    form = "<f4" if np.array_equal(coord.astype(np.float32), coord) else "<f8"
    return form, coord.astype(form).tobytes()


def _coord_start(length: int, optional: dict[str, Any]) -> int:
    """After the sequence and any pLDDT."""
    return length * (1 + ("plddt" in optional))


def traces_in(records: Sequence[bytes]) -> _native.Traces:
    """Several times quicker than each one's `coord`."""
    parts = [record.partition(b"\n") for record in records]
    lines = json.loads(b"[" + b",".join([line for line, _, _ in parts]) + b"]")
    return _native.Traces(
        [
            ChainRecord(record).coord
            if optional.get("coord", "").startswith("<")
            else (columns[_coord_start(length, optional) :], length)
            for record, (_, _, columns), (_, _, _, length, _, optional) in zip(
                records, parts, lines, strict=True
            )
        ]
    )


class ChainRecord:
    """It has a `Structure`'s columns, but makes each only when asked: a table of hits needs few of them."""

    def __init__(self, record: bytes) -> None:
        line, _, self._columns = record.partition(b"\n")
        fields = _DECODER.raw_decode(line.decode())[0]
        self.name, self.chain_id, self.source, self._length, self._numbering, self._optional = fields
        self.description: str = self._optional.get("description", "")

    def __len__(self) -> int:
        return int(self._length)

    @property
    def sequence(self) -> str:
        return self._columns[: self._length].decode()

    @property
    def plddt(self) -> Floats | None:
        if "plddt" not in self._optional:
            return None
        return (np.frombuffer(self._columns, np.uint8, self._length, self._length) * _PLDDT_STEP).round(1)

    @property
    def coord(self) -> Floats:
        form, count = self._optional.get("coord", ""), 3 * self._length
        start = _coord_start(self._length, self._optional)
        if form.startswith("<"):
            return np.frombuffer(self._columns, form, count, start).reshape(-1, 3).astype(float)
        coord = _native.summed_steps(self._columns[start:], self._length)
        return coord.astype(np.float32).astype(float) if form else coord

    @property
    def res_id(self) -> Ints:
        numbers = np.arange(self._length)
        shift = 0
        for start, number, _ in self._numbering:
            numbers[start:] += number - start - shift
            shift = number - start
        return numbers

    @property
    def ins_code(self) -> Strings:
        starts, _, codes = zip(*self._numbering, strict=True)
        return (
            np.repeat(codes, np.diff([*starts, self._length])) if any(codes) else np.zeros(self._length, "U1")
        )

    def numbers_at(self, places: list[int]) -> list[tuple[int, str]]:
        """With their insertion codes."""
        runs = (self._numbering[bisect_right(self._numbering, at, key=itemgetter(0)) - 1] for at in places)
        return [(number + at - start, code) for at, (start, number, code) in zip(places, runs, strict=True)]

    @property
    def res_chain_id(self) -> Strings | None:
        spans = self._optional.get("chain_ids")
        return (
            None if spans is None else np.array([chain_id for chain_id, count in spans for _ in range(count)])
        )

    def structure(self) -> Structure:
        labels: dict[str, Any] = {
            key: getattr(self, key)
            for key in ("name", "chain_id", "source", "res_id", "ins_code", "res_chain_id")
        }
        chain = Structure(self.coord, self.sequence, kind=self._optional.get("kind", "protein"), **labels)
        chain.description, chain.plddt = self.description, self.plddt
        return chain
