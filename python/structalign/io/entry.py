"""A file or an `AtomArray` as a source of atom records, and the way from a chain back to its atoms."""

from __future__ import annotations

import os
import re
import zlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Bools, Floats, Ints
from ..chain import Part
from ..errors import StructAlignError
from . import cif, content, pdb
from .records import Records
from .residues import FoundChain, find_chains, first_conformer

if TYPE_CHECKING:
    from biotite.structure import AtomArray

# A ligand without a chain of its own goes with any chain that has a C-alpha this near, in Å.
_LIGAND_REACH = 8.0


class Entry(ABC):
    label: str  # what errors call it
    source: str = ""

    @abstractmethod
    def records(self, *, alpha_only: bool) -> Records:
        """The atoms of every model; with `alpha_only`, at least the C-alphas."""

    def to_atoms(self, records: Records) -> AtomArray:
        return records.to_atoms()


class FileEntry(Entry):
    def __init__(self, raw: bytes, label: str, path: str | None = None) -> None:
        self.label = self.source = label
        self._raw: bytes | None = raw
        self._path = None if path is None else os.path.abspath(path)

    def release(self) -> None:
        """Drops the bytes if they can be read again, so that thousands of chains stay small."""
        if self._raw is not None and self._path is not None and os.path.isfile(self._path):
            self._checksum, self._raw = zlib.crc32(self._raw), None

    def records(self, *, alpha_only: bool) -> Records:
        data = content.decompress(self._read(), self.label)
        if cif.is_binary_cif(data):
            return cif.read_binary_cif(data, self.label)
        text = content.as_plain_text(data)
        if cif.is_cif(text):
            return cif.read_cif(text, self.label, alpha_only=alpha_only)
        if not pdb.is_pdb(text):
            raise self._not_a_structure(text)
        return pdb.read_pdb(text, self.label, alpha_only=alpha_only)

    def _read(self) -> bytes:
        if self._raw is not None:
            return self._raw
        raw = content.read_raw(str(self._path), self.label)
        if zlib.crc32(raw) != self._checksum:
            raise StructAlignError(self.label, "the file has changed since it was loaded", "Load it again")
        return raw

    def _not_a_structure(self, text: bytes) -> NotAStructureError:
        if re.match(rb"\s*(?:HEADER|REMARK|CRYST1|MODEL|ATOM|data_)", text):
            return NotAStructureError(
                self.label, "it holds no atom records, so it may be truncated", "Fetch it again"
            )
        if text.startswith(b"PK") or is_tar(text):
            return NotAStructureError(self.label, "this is an archive", "Unpack it, and name a file in it")
        return NotAStructureError(
            self.label, "this is not a PDB, mmCIF or BinaryCIF file", "Give a structure file"
        )


class NotAStructureError(StructAlignError):
    """The content is of no structure format."""


class ArrayEntry(Entry):
    def __init__(self, atoms: Any) -> None:
        self.label = type(atoms).__name__
        self._atoms = atoms.copy()

    def records(self, *, alpha_only: bool) -> Records:
        return Records.from_atoms(self._atoms)

    def to_atoms(self, records: Records) -> AtomArray:
        return self._atoms[records.row]


def is_tar(data: bytes) -> bool:
    return data[257:262] == b"ustar"


@dataclass(frozen=True)
class ChainOrigin:
    """Finds a chain again among all the atoms, by the very rules that found its C-alphas."""

    entry: Entry
    model: int
    index: int
    kept: Ints | None  # the selected residues, if not all

    def atoms(self, part: Part) -> AtomArray:
        records, chains, residue = _whole_model(self.entry, self.model)
        if part == "entry":
            return self.entry.to_atoms(records)
        wanted = np.isin(residue, residue[self._alphas(chains)])
        if part == "with ligands":
            wanted |= self._ligands(records, chains, residue)
        atoms = self.entry.to_atoms(records[wanted])
        atoms.set_annotation("chain_id", np.full(atoms.array_length(), chains[self.index].chain_id))
        return atoms

    def beta_carbons(self) -> Floats:
        """One point per residue; NaN where there is none."""
        records, chains, residue = _whole_model(self.entry, self.model)
        points = np.full((residue[-1] + 1, 3), np.nan)
        is_beta = records.name == "CB"
        points[residue[is_beta]] = records.coord[is_beta]
        betas: Floats = points[residue[self._alphas(chains)]]
        return betas

    def _alphas(self, chains: list[FoundChain]) -> Ints:
        alphas = chains[self.index].alphas
        return alphas if self.kept is None else alphas[self.kept]

    def _ligands(self, records: Records, chains: list[FoundChain], residue: Ints) -> Bools:
        alphas = self._alphas(chains)
        protein_ids = [records.chain[chain.alphas[0]] for chain in chains]
        other = ~np.isin(residue, residue[np.concatenate([chain.alphas for chain in chains])])
        same_id: Bools = other & (records.chain == protein_ids[self.index])
        if self.kept is None and protein_ids.count(protein_ids[self.index]) == 1:
            sure, doubtful = same_id, other & records.hetero & ~np.isin(records.chain, protein_ids)
        else:
            sure, doubtful = (
                np.zeros_like(other),
                same_id | other & records.hetero & ~np.isin(records.chain, protein_ids),
            )
        rows = np.flatnonzero(doubtful & np.isfinite(records.coord).all(axis=1))
        near = np.zeros(len(rows), dtype=bool)
        points = records.coord[rows]
        for alpha in records.coord[alphas] if len(rows) else ():
            near |= ((points - alpha) ** 2).sum(axis=1) < _LIGAND_REACH**2
        return sure | np.isin(residue, residue[rows[near]])


@lru_cache(maxsize=1)
def _all_records(entry: Entry) -> Records:
    return entry.records(alpha_only=False)


@lru_cache(maxsize=2)
def _whole_model(entry: Entry, model: int) -> tuple[Records, list[FoundChain], Ints]:
    records = _all_records(entry)
    records = first_conformer(records[records.model == model])
    return records, find_chains(records), np.cumsum(records.residue_starts()) - 1
