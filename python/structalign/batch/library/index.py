"""What the search knows of some chains: their units, and the codes of their residues. See docs/formats.md."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np

from ... import _native
from ...base.arrays import Ints
from ...model.structure import Structure
from . import sections
from .prefilter import Prefilter


class Index:
    """A unit is a domain or a bare stretch. They are listed shortest first. Codes are checked as they are used."""

    def __init__(self, parts: Mapping[str, Ints]) -> None:
        self._parts, self.lengths = parts, parts["length"]
        # Each unit's chain, and its number among that chain's units.
        self.chains, self.numbers = parts["chain"], parts["number"]
        self.native = _native.CodedUnits(self.lengths, parts["coarse"], parts["fine"])

    @classmethod
    def of(cls, chains: Sequence[Structure], prefilter: Prefilter) -> Index:
        """Nucleic acids have no units."""
        units, runs, (coarse, fine) = prefilter.native.index(
            [chain.backbone for chain in chains if chain.kind == "protein"]
        )
        columns = dict(zip(("chain", "number", "length", "run_count"), units.T.astype("<u2"), strict=True))
        coded = _native.CodedUnits(np.ascontiguousarray(columns["length"]), coarse, fine)
        checksums = {
            "fine_crc32": np.array(coded.fine_crc32(range(len(units))), "<u4"),
            "coarse_crc32": np.array([_native.crc32(coarse)], "<u4"),
        }
        return cls(columns | checksums | {"runs": runs.astype("<u2"), "coarse": coarse, "fine": fine})

    @cached_property
    def _run_ends(self) -> Ints:
        return np.append(0, np.cumsum(self._parts["run_count"], dtype=np.int64))

    def __len__(self) -> int:
        return len(self.lengths)

    def to_bytes(self) -> bytes:
        tables = {name: part for name, part in self._parts.items() if name not in ("coarse", "fine")}
        return sections.joined(tables, {name: self._parts[name].tobytes() for name in ("coarse", "fine")})

    @cached_property
    def scannable(self) -> _native.CodedUnits:
        if _native.crc32(self._parts["coarse"]) != self._parts["coarse_crc32"][0]:
            raise sections.Damage
        return self.native

    def check(self, units: Ints) -> None:
        if self.native.fine_crc32(units.tolist()) != self._parts["fine_crc32"][units].tolist():
            raise sections.Damage

    @cached_property
    def _by_chain(self) -> tuple[list[int], list[int]]:
        order = np.lexsort([self.numbers, self.chains])
        return self.chains[order].tolist(), order.tolist()

    def units_of(self, chain: int) -> list[int]:
        chains, units = self._by_chain
        return units[bisect_left(chains, chain) : bisect_right(chains, chain)]

    def runs_of(self, unit: int) -> list[list[int]]:
        """The first residue and the end of each."""
        return list(self._parts["runs"][self._run_ends[unit] : self._run_ends[unit + 1]].tolist())

    def joined_units(self, chains: Sequence[int]) -> list[tuple[list[list[int]], bytes]]:
        """For each chain: all its runs in their order, each with its unit, and the fine codes of those."""
        units = list(map(self.units_of, chains))
        self.check(np.array([unit for own in units for unit in own], int))
        fine, found = self._parts["fine"].data, []
        for own in units:
            pieces = []
            for unit in own:
                at = self._fine_starts.item(unit)
                for first, end in self.runs_of(unit):
                    pieces.append(
                        ([first, end, unit], fine[at : (at := at + _native.FINE_BYTES * (end - first))])
                    )
            pieces.sort(key=itemgetter(0))
            found.append(([run for run, _ in pieces], b"".join(codes for _, codes in pieces)))
        return found

    @cached_property
    def _fine_starts(self) -> Ints:
        return _native.FINE_BYTES * (np.cumsum(self.lengths, dtype=np.int64) - self.lengths)
