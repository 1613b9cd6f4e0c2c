"""The residues of some chains by their amino acids, so that the search for a site reads only those that it may use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints
from ...model.side_chains import completed, implied_betas
from ...model.structure import Structure
from . import sections

# Any other counts as the last.
LETTERS = "ACDEFGHIKLMNPQRSTVWYX"
_INDICES = np.array([LETTERS.find(chr(code)) % len(LETTERS) for code in range(256)], np.uint8)
_RESIDUE = np.dtype([("chain", "<u2"), ("residue", "<u2"), ("alpha", "<f4", 3), ("steps", "<i2", (2, 3))])


def letter_indices(chain: Structure) -> Ints:
    return _INDICES[chain.codes]


def points_of(chain: Structure, *, by_side_chains: bool) -> Floats:
    """Residues x 3 x 3, as a table keeps them: the C-alpha, then the side chain's two points or twice an implied C-beta."""
    given = chain.side_chains if by_side_chains else None
    others = (
        implied_betas(chain.coord, chain.breaks)[:, None].repeat(2, 1)
        if given is None
        else completed(given, chain.coord)
    )
    steps, alphas = (
        np.clip(others - chain.coord[:, None], -30, 30).round(3),
        chain.coord.astype(np.float32)[:, None],
    )
    return np.concatenate([alphas, alphas + steps], axis=1)


class SiteTable:
    def __init__(self, parts: Mapping[str, Ints]) -> None:
        self._parts = parts
        # For each chain: whether it is kept by its side chains, and how many it has of each letter.
        self.has_side_chains, self.counts = parts["has_side_chains"].astype(bool), parts["counts"]

    @classmethod
    def of(cls, chains: Sequence[Structure], entry_starts: Ints | None) -> SiteTable:
        """An entry is kept by its side chains if most of it has them. Without `entry_starts`, none is."""
        has_side_chains = np.zeros(len(chains), bool)
        for start, end in pairwise([] if entry_starts is None else [*entry_starts.tolist(), len(chains)]):
            has_side_chains[start:end] = (
                sum(len(c) * (-1 if c.side_chains is None else 1) for c in chains[start:end]) > 0
            )
        lengths, rows = list(map(len, chains)), np.empty(sum(map(len, chains)), _RESIDUE)
        points = np.concatenate(
            [points_of(chain, by_side_chains=has) for chain, has in zip(chains, has_side_chains, strict=True)]
        )
        rows["chain"], rows["residue"] = (
            np.repeat(np.arange(len(chains)), lengths),
            np.concatenate(list(map(np.arange, lengths))),
        )
        rows["alpha"], rows["steps"] = points[:, 0], np.rint(1000 * (points[:, 1:] - points[:, :1]))
        letters = np.concatenate(list(map(letter_indices, chains)))
        bulk = {letter: rows[letters == k].view(np.uint8) for k, letter in enumerate(LETTERS)}
        counts = np.bincount(
            rows["chain"].astype(int) * len(LETTERS) + letters, minlength=len(chains) * len(LETTERS)
        )
        tables = {
            "has_side_chains": np.array(has_side_chains, np.uint8),
            "counts": counts.reshape(len(chains), -1).astype("<u2"),
            "crc32": np.array(list(map(_native.crc32, bulk.values())), "<u4"),
        }
        return cls(tables | bulk)

    def to_bytes(self) -> bytes:
        tables = {name: part for name, part in self._parts.items() if len(name) > 1}
        return sections.joined(tables, {letter: self._parts[letter].tobytes() for letter in LETTERS})

    def residues(self, letter: int) -> Ints:
        """As bytes, by rising chain."""
        if _native.crc32(part := self._parts[LETTERS[letter]]) != self._parts["crc32"][letter]:
            raise sections.Damage
        return part

    def side_chains(self) -> list[Floats | None]:
        """Of each chain, as `Structure` has them."""
        rows = np.concatenate(list(map(self.residues, range(len(LETTERS))))).view(_RESIDUE)
        rows = rows[np.lexsort([rows["residue"], rows["chain"]])]
        points = np.split(
            rows["alpha"][:, None] + rows["steps"] / 1000, np.cumsum(self.counts.sum(axis=1))[:-1]
        )
        return [own if has else None for own, has in zip(points, self.has_side_chains, strict=True)]

    def points_at(self, letter: int, chain: int, residue: int) -> Floats:
        rows = self._parts[LETTERS[letter]].view(_RESIDUE)
        first = int(self.counts[:chain, letter].sum())
        own = rows[first : first + self.counts[chain, letter]]
        (row,) = own[own["residue"] == residue]
        return np.vstack([row["alpha"], row["alpha"] + row["steps"] / 1000])
