"""What the search knows of some chains: their units, and the codes of their residues. See docs/formats.md."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ... import _native
from ...base.arrays import Ints
from ...model.structure import Structure
from . import sections
from .prefilter import Prefilter

_FINE_BYTES = 9


class Index:
    """A unit is a domain or a bare stretch. They are listed shortest first. Codes are checked as they are used."""

    def __init__(self, parts: Mapping[str, Ints]) -> None:
        self._parts, self.lengths = parts, parts["length"]
        # Each unit's chain, and its number among that chain's units.
        self.chains, self.numbers = parts["chain"], parts["number"]
        self._fine_ends = _FINE_BYTES * np.append(0, np.cumsum(self.lengths, dtype=np.int64))
        self.native = _native.CodedUnits(self.lengths, parts["coarse"], parts["fine"])

    @classmethod
    def of(cls, chains: Sequence[Structure], prefilter: Prefilter) -> Index:
        """Nucleic acids have no units."""
        units, runs, (coarse, fine) = prefilter.native.index(
            [chain.backbone for chain in chains if chain.kind == "protein"]
        )
        columns = dict(zip(("chain", "number", "length", "run_count"), units.T.astype("<u2"), strict=True))
        pieces = np.split(fine, _FINE_BYTES * np.cumsum(units[:, 2]))[:-1]
        checksums = {
            "fine_crc32": np.array([zlib.crc32(piece.data) for piece in pieces], "<u4"),
            "coarse_crc32": np.array([zlib.crc32(coarse.data)], "<u4"),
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
        sections.checked(self._parts["coarse"], self._parts["coarse_crc32"][0])  # type: ignore[arg-type]
        return self.native

    def check(self, units: Ints) -> None:
        fine, ends = self._parts["fine"].data, self._fine_ends
        found = [
            zlib.crc32(fine[start:end])
            for start, end in zip(ends[units].tolist(), ends[units + 1].tolist(), strict=True)
        ]
        if found != self._parts["fine_crc32"][units].tolist():
            raise sections.Damage

    def units_of(self, chain: int) -> list[int]:
        units = (self.chains == chain).nonzero()[0].tolist()
        return sorted(units, key=self.numbers.__getitem__)

    def runs_of(self, unit: int) -> list[list[int]]:
        """The first residue and the end of each."""
        return list(self._parts["runs"][self._run_ends[unit] : self._run_ends[unit + 1]].tolist())
