"""Atoms as PDB or mmCIF text. biotite's writers have no TER, segment ids or ANISOU, and are ten times as slow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arrays import Ints, Strings
from ..model.atom_table import AtomTable
from ..reading.polymers import amino_acids, nucleotides
from ..reading.polymers.residues import find_chains
from .cif_text import author_chains, cif_text
from .pdb_text import fits_pdb, pdb_text, with_letters


def structure_text(
    models: Sequence[AtomTable | Any], wanted: str, remarks: Sequence[str] = ()
) -> tuple[str, str]:
    """The format used, 'pdb' or 'cif', and the text. mmCIF stands in where PDB cannot hold the content.

    A model may also be an `AtomArray`.
    """
    plain = [
        _plain(model if isinstance(model, AtomTable) else AtomTable.from_atoms(model)) for model in models
    ]
    both = [(atoms, _polymers(atoms)) for atoms in plain]
    if _fit_pdb(plain, wanted):
        lettered = [(with_letters(atoms), polymer) for atoms, polymer in both]
        return "pdb", "".join(f"REMARK  99 {line}\n" for line in remarks) + pdb_text(lettered)
    return "cif", "".join(f"# {line}\n" for line in remarks) + cif_text(both)


def format_for(models: Sequence[AtomTable], wanted: str) -> str:
    return "pdb" if _fit_pdb(list(map(_plain, models)), wanted) else "cif"


def chain_ids_as_written(atoms: AtomTable, format: str) -> Strings:
    return with_letters(atoms).chain if format == "pdb" else author_chains(atoms)


def _fit_pdb(models: Sequence[AtomTable], wanted: str) -> bool:
    return wanted == "pdb" and len(models) < 10_000 and all(fits_pdb(with_letters(atoms)) for atoms in models)


def _plain(atoms: AtomTable) -> AtomTable:
    atoms = replace(
        atoms,
        element=atoms.elements(),
        occupancy=np.nan_to_num(atoms.occupancy, nan=1.0),
        b_factor=np.nan_to_num(atoms.b_factor),
    )
    return atoms if np.abs(atoms.coord).max(initial=0) < 1e9 else atoms[np.abs(atoms.coord).max(axis=1) < 1e9]


def _polymers(atoms: AtomTable) -> Ints:
    """Each atom's chain, counted from 0; -1 for a ligand. Residues without a guide atom go with their neighbours."""
    residues, firsts = atoms.residues(), atoms[atoms.residue_starts()]
    polymer = np.full(len(firsts), -1)
    for number, chain in enumerate(find_chains(atoms)):
        polymer[residues[chain.alphas]] = number
    known = amino_acids.LETTERS.keys() | nucleotides.LETTERS.keys() if (polymer < 0).any() else set()
    loose = [
        k for k in np.flatnonzero((polymer < 0) & ~firsts.hetero).tolist() if firsts.res_name[k] in known
    ]
    for k, other in [*((k, k - 1) for k in loose), *((k, k + 1) for k in reversed(loose))]:
        if polymer[k] < 0 <= other < len(polymer) and all(
            column[k] == column[other] for column in (firsts.chain, firsts.segment, firsts.block)
        ):
            polymer[k] = polymer[other]
    return polymer[residues]
