"""The way from a chain back to all its atoms, which are parsed only when they are asked for."""

from __future__ import annotations

import os
import zlib
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import StructAlignError
from ..model.chain import Part
from . import assemblies, content
from .formats.table import parse
from .records import Records
from .residues import FoundChain, find_chains, first_conformer
from .selection import Selection

if TYPE_CHECKING:
    from biotite.structure import AtomArray

# A ligand without a chain of its own goes with any chain that has a C-alpha this near, in Å.
_LIGAND_REACH = 8.0


def records_of(raw: bytes, label: str, selection: Selection, *, alpha_only: bool) -> Records:
    """Of every model; or, as one model, of the assembly that is selected or that the file's models make."""
    if selection.assembly is not None:
        return assemblies.built(raw, label, str(selection.assembly), selection.model or 1)
    records = parse(raw, label, alpha_only=alpha_only)
    if (
        selection.take != "models"
        and selection.model is None
        and assemblies.has_copies_as_models(label, records)
    ):
        return assemblies.models_joined(records)
    return records


class FileEntry:
    """Given a path that can be read again, it keeps no bytes, so that thousands of chains stay small."""

    def __init__(self, raw: bytes, label: str, path: str | None, selection: Selection) -> None:
        self.source, self._selection = label, selection
        self._file: bytes | str = os.path.abspath(path) if path is not None and os.path.isfile(path) else raw
        self._checksum = None if self._file is raw else zlib.crc32(raw)

    def records(self) -> Records:
        raw = content.read_raw(self._file, self.source)
        if self._checksum is not None and zlib.crc32(raw) != self._checksum:
            raise StructAlignError(self.source, "the file has changed since it was loaded", "Load it again")
        return records_of(raw, self.source, self._selection, alpha_only=False)

    def to_atoms(self, records: Records) -> AtomArray:
        return records.to_atoms()


class ArrayEntry:
    source = ""

    def __init__(self, atoms: AtomArray) -> None:
        self._atoms = atoms.copy()

    def records(self) -> Records:
        return Records.from_atoms(self._atoms)

    def to_atoms(self, records: Records) -> AtomArray:
        return self._atoms[records.row]


Entry: TypeAlias = FileEntry | ArrayEntry


@dataclass(frozen=True)
class ChainOrigin:
    """Finds a chain again among all the atoms, by the very rules that found its C-alphas."""

    entry: Entry
    model: int
    indices: tuple[int, ...]  # of the chains that it spans
    kept: Ints | None  # the selected residues, if not all

    def atoms(self, part: Part) -> AtomArray:
        records, chains, residue = _whole_model(self.entry, self.model)
        if part == "entry":
            return self.entry.to_atoms(records)
        wanted = np.isin(residue, residue[self._alphas(chains)])
        if part == "with ligands":
            wanted |= self._ligands(records, chains, residue)
        atoms = self.entry.to_atoms(records[wanted])
        # Every atom takes the id of the last chosen chain that starts before it, unless it has one of theirs.
        own = [chains[index] for index in sorted(self.indices)]
        ids, rows = np.array([chain.chain_id for chain in own]), np.flatnonzero(wanted)
        last = np.searchsorted([residue[chain.alphas[0]] for chain in own], residue[rows], "right") - 1
        keeps = np.isin(records.chain[rows], ids) & ~np.isin(residue[rows], residue[self._alphas(chains)])
        atoms.set_annotation("chain_id", np.where(keeps, records.chain[rows], ids[np.maximum(last, 0)]))
        return atoms

    def subset(self, residues: Ints) -> ChainOrigin:
        return replace(self, kept=residues if self.kept is None else self.kept[residues])

    def beta_carbons(self) -> Floats:
        """One point per residue; NaN where there is none."""
        records, chains, residue = _whole_model(self.entry, self.model)
        points = np.full((residue[-1] + 1, 3), np.nan)
        is_beta = records.name == "CB"
        points[residue[is_beta]] = records.coord[is_beta]
        betas: Floats = points[residue[self._alphas(chains)]]
        return betas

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
        points = records.coord[rows]
        for alpha in records.coord[alphas] if len(rows) else ():
            near |= ((points - alpha) ** 2).sum(axis=1) < _LIGAND_REACH**2
        return sure | np.isin(residue, residue[rows[near]])


@lru_cache(maxsize=1)
def _all_records(entry: Entry) -> Records:
    return entry.records()


@lru_cache(maxsize=2)
def _whole_model(entry: Entry, model: int) -> tuple[Records, list[FoundChain], Ints]:
    records = _all_records(entry)
    records = first_conformer(records[records.model == model])
    return records, find_chains(records), np.cumsum(records.residue_starts()) - 1
