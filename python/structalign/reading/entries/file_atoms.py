"""The way from a chain back to all its atoms, which are parsed only when they are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...base.arrays import Bools, Ints
from ...base.errors import StructAlignError
from ...model.atom_table import AtomTable
from ...model.structure import AtomScope
from ..polymers.repairs import repaired
from ..polymers.residues import FoundChain, find_chains, first_conformer
from .entry import Entry

if TYPE_CHECKING:
    from biotite.structure import AtomArray

# A ligand without a chain of its own goes with any chain that has a C-alpha this near, in Å.
_LIGAND_REACH = 8.0


@dataclass(frozen=True)
class FileAtoms:
    """Finds a chain again among all the atoms, by the very rules that found its C-alphas."""

    entry: Entry
    model: int
    indices: tuple[int, ...]  # of the chains that it spans
    found: tuple[int, ...]  # the length of each chain of the model, as its guide atoms alone gave it

    def table(self, scope: AtomScope, residues: Ints | None) -> AtomTable:
        atoms, chains, residue = self._model()
        alphas = np.concatenate([chains[index].alphas for index in self.indices])
        alphas, places = alphas if residues is None else alphas[residues], np.full(residue[-1] + 1, -1)
        places[residue[alphas]] = np.arange(len(alphas))
        atoms = replace(atoms, structure_residue=places[residue])
        if scope == "entry":
            return _under_their_ids(atoms, chains, residue)
        wanted = atoms.structure_residue >= 0
        if scope == "with ligands":
            wanted |= self._ligands(atoms, chains, residue, alphas)
        return _under_their_ids(atoms, [chains[index] for index in sorted(self.indices)], residue)[wanted]

    def array(self, scope: AtomScope, residues: Ints | None) -> AtomArray:
        atoms = self.table(scope, residues)
        # biotite has no segment ids, so they stand in for the chain ids that they have replaced.
        is_named = np.isin(atoms.segment, [chain.chain_id for chain in self._model()[1]]) & (
            atoms.segment != ""
        )
        return self.entry.to_atoms(replace(atoms, chain=np.where(is_named, atoms.segment, atoms.chain)))

    def _model(self) -> tuple[AtomTable, list[FoundChain], Ints]:
        model = _whole_model(self.entry, self.model)
        if model is None or tuple(len(chain.alphas) for chain in model[1]) != self.found:
            cause = "its other atoms do not form the same chains as its C-alphas, so some atoms are damaged"
            raise StructAlignError(self.entry.source or "The structure", cause, "Fetch or copy it again")
        return model

    def _ligands(self, atoms: AtomTable, chains: list[FoundChain], residue: Ints, alphas: Ints) -> Bools:
        polymer_ids = [atoms.chain[chain.alphas[0]] for chain in chains]
        other = ~_with_their_residues(np.concatenate([chain.alphas for chain in chains]), residue)
        spanned_ids = [polymer_ids[index] for index in self.indices]
        same_id: Bools = other & np.isin(atoms.chain, spanned_ids)
        is_whole = len(alphas) == sum(len(chains[index].alphas) for index in self.indices)
        if is_whole and all(polymer_ids.count(chain_id) == 1 for chain_id in spanned_ids):
            sure, doubtful = same_id, other & atoms.hetero & ~np.isin(atoms.chain, polymer_ids)
        else:
            sure, doubtful = (
                np.zeros_like(other),
                same_id | other & atoms.hetero & ~np.isin(atoms.chain, polymer_ids),
            )
        rows = np.flatnonzero(doubtful)
        rows = rows[np.isfinite(atoms.coord[rows]).all(axis=1)]
        if not len(rows):
            return sure
        near = np.zeros(len(rows), dtype=bool)
        guides = atoms.coord[alphas]
        for some in np.array_split(np.arange(len(rows)), len(rows) * len(guides) // 1_000_000 + 1):
            points = atoms.coord[rows[some]]
            squared = (points**2).sum(axis=1)[:, None] - 2 * points @ guides.T + (guides**2).sum(axis=1)
            near[some] = (squared < _LIGAND_REACH**2).any(axis=1)
        return sure | _with_their_residues(rows[near], residue)


def _with_their_residues(rows: Ints, residue: Ints) -> Bools:
    is_among = np.zeros(residue[-1] + 1, bool)
    is_among[residue[rows]] = True
    return is_among[residue]


def _under_their_ids(atoms: AtomTable, chains: list[FoundChain], residue: Ints) -> AtomTable:
    """Chains that were given an id carry it, unless that is their segment id. Ligands keep their own."""
    ids = atoms.chain
    for chain in chains:
        first, last = chain.alphas[[0, -1]]
        if chain.chain_id not in (atoms.chain[first], atoms.segment[first]):
            in_chain = (
                (residue >= residue[first]) & (residue <= residue[last]) & (atoms.chain == atoms.chain[first])
            )
            ids = np.where(in_chain, chain.chain_id, ids)
    return replace(atoms, chain=ids)


@lru_cache(maxsize=1)
def _all_models(entry: Entry) -> Sequence[AtomTable]:
    return entry.models(alpha_only=False)


@lru_cache(maxsize=2)
def _whole_model(entry: Entry, model: int) -> tuple[AtomTable, list[FoundChain], Ints] | None:
    if model >= len(models := _all_models(entry)):
        return None
    atoms = repaired(first_conformer(models[model])).atoms
    return atoms, find_chains(atoms), atoms.residues()
