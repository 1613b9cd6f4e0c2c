"""The way from a chain back to all its atoms, which are parsed only when they are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import StructAlignError
from ..model.chain import Part
from ..model.records import Records
from .entries import Entry
from .repairs import repaired
from .residues import FoundChain, find_chains, first_conformer

if TYPE_CHECKING:
    from biotite.structure import AtomArray

# A ligand without a chain of its own goes with any chain that has a C-alpha this near, in Å.
_LIGAND_REACH = 8.0


@dataclass(frozen=True)
class ChainOrigin:
    """Finds a chain again among all the atoms, by the very rules that found its C-alphas."""

    entry: Entry
    model: int
    indices: tuple[int, ...]  # of the chains that it spans
    kept: Ints | None  # the selected residues, if not all
    found: tuple[int, ...]  # the length of each chain of the model, as its guide atoms alone gave it

    def records(self, part: Part) -> Records:
        records, chains, residue = self._model()
        if part == "entry":
            return _under_their_ids(records, chains, residue)
        wanted = np.isin(residue, residue[self._alphas(chains)])
        if part == "with ligands":
            wanted |= self._ligands(records, chains, residue)
        own = [chains[index] for index in sorted(self.indices)]
        return _under_their_ids(records, own, residue)[wanted]

    def atoms(self, part: Part) -> AtomArray:
        records = self.records(part)
        # biotite has no segment ids, so they stand in for the chain ids that they have replaced.
        is_named = np.isin(records.segment, [chain.chain_id for chain in self._model()[1]])
        is_named &= records.segment != ""
        return self.entry.to_atoms(replace(records, chain=np.where(is_named, records.segment, records.chain)))

    def subset(self, residues: Ints) -> ChainOrigin:
        return replace(self, kept=residues if self.kept is None else self.kept[residues])

    def beta_carbons(self) -> Floats:
        """One point per residue; NaN where there is none."""
        records, chains, residue = self._model()
        points = np.full((residue[-1] + 1, 3), np.nan)
        is_beta = records.name == "CB"
        points[residue[is_beta]] = records.coord[is_beta]
        betas: Floats = points[residue[self._alphas(chains)]]
        return betas

    def _model(self) -> tuple[Records, list[FoundChain], Ints]:
        model = _whole_model(self.entry, self.model)
        if model is None or tuple(len(chain.alphas) for chain in model[1]) != self.found:
            cause = "its other atoms do not form the same chains as its C-alphas, so some records are damaged"
            raise StructAlignError(self.entry.source or "The structure", cause, "Fetch or copy it again")
        return model

    def _alphas(self, chains: list[FoundChain]) -> Ints:
        alphas = np.concatenate([chains[index].alphas for index in self.indices])
        return alphas if self.kept is None else alphas[self.kept]

    def _ligands(self, records: Records, chains: list[FoundChain], residue: Ints) -> Bools:
        alphas = self._alphas(chains)
        polymer_ids = [records.chain[chain.alphas[0]] for chain in chains]
        other = ~np.isin(residue, residue[np.concatenate([chain.alphas for chain in chains])])
        own_ids = [polymer_ids[index] for index in self.indices]
        same_id: Bools = other & np.isin(records.chain, own_ids)
        is_whole = len(alphas) == sum(len(chains[index].alphas) for index in self.indices)
        if is_whole and all(polymer_ids.count(own) == 1 for own in own_ids):
            sure, doubtful = same_id, other & records.hetero & ~np.isin(records.chain, polymer_ids)
        else:
            sure, doubtful = (
                np.zeros_like(other),
                same_id | other & records.hetero & ~np.isin(records.chain, polymer_ids),
            )
        rows = np.flatnonzero(doubtful & np.isfinite(records.coord).all(axis=1))
        near = np.zeros(len(rows), dtype=bool)
        guides = records.coord[alphas]
        for some in np.array_split(np.arange(len(rows)), len(rows) * len(guides) // 1_000_000 + 1):
            points = records.coord[rows[some]]
            squared = (points**2).sum(axis=1)[:, None] - 2 * points @ guides.T + (guides**2).sum(axis=1)
            near[some] = (squared < _LIGAND_REACH**2).any(axis=1)
        return sure | np.isin(residue, residue[rows[near]])


def _under_their_ids(records: Records, chains: list[FoundChain], residue: Ints) -> Records:
    """Chains that were given an id carry it, unless that is their segment id. Ligands keep their own."""
    ids = records.chain
    for chain in chains:
        first, last = chain.alphas[[0, -1]]
        if chain.chain_id not in (records.chain[first], records.segment[first]):
            own = (
                (residue >= residue[first])
                & (residue <= residue[last])
                & (records.chain == records.chain[first])
            )
            ids = np.where(own, chain.chain_id, ids)
    return replace(records, chain=ids)


@lru_cache(maxsize=1)
def _all_models(entry: Entry) -> Sequence[Records]:
    return entry.models(alpha_only=False)


@lru_cache(maxsize=2)
def _whole_model(entry: Entry, model: int) -> tuple[Records, list[FoundChain], Ints] | None:
    if model >= len(models := _all_models(entry)):
        return None
    records = repaired(first_conformer(models[model])).records
    return records, find_chains(records), records.residues()
