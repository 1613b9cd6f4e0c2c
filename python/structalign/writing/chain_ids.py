"""The order and the ids that a member's chains have in its structure file, which headers and scripts must name."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.atom_table import AtomTable
from ..model.structure import AtomScope, Structure
from .structures import chain_ids_as_written, format_for


def atoms_to_write(chain: Structure, part: AtomScope) -> AtomTable:
    """Several chains come in the order of the alignment's row, and before anything else."""
    atoms = chain.atom_table(part)
    if chain.res_chain_id is None:
        return atoms
    residues = atoms.structure_residue
    ids, is_own = chain.res_chain_id[residues], residues >= 0
    # A chain that was parted still has the id of the whole.
    if (is_parted := is_own & (ids != atoms.chain) & (ids != atoms.segment) & (ids != "_")).any():
        atoms = replace(
            atoms,
            chain=np.where(is_parted, ids, atoms.chain),
            segment=np.where(is_parted, ids, atoms.segment),
        )
    _, firsts, places = np.unique(chain.res_chain_id, return_index=True, return_inverse=True)
    ranks = firsts[places][residues]
    rows = np.flatnonzero(is_own)
    is_enclosing = part == "entry" and (~is_own & ~atoms.hetero)[rows[0] : rows[-1]].any()
    if (np.diff(ranks[rows]) >= 0).all() and not is_enclosing:
        return atoms
    # A residue without a guide atom stays beside its neighbour.
    before = rows[np.maximum(np.searchsorted(rows, np.arange(len(atoms)), "right") - 1, 0)]
    follows = is_own | (~atoms.hetero & (atoms.chain == atoms.chain[before]) & (part != "entry"))
    return atoms[np.argsort(np.where(follows, ranks[before], len(chain)), kind="stable")]


def written_ids(
    chain: Structure, part: AtomScope = "with ligands", format: str | None = None
) -> dict[str, str]:
    """Each of its chain ids, with the one in a file of that format; by default, in the one that it would get."""
    if chain.res_chain_id is None and len(chain.chain_id) <= 1:
        return {chain.chain_id: chain.chain_id}
    atoms = atoms_to_write(chain, part)
    residues = atoms.structure_residue
    written = chain_ids_as_written(atoms, format or format_for([atoms], "pdb"))[residues >= 0]
    return dict(zip(chain.residue_chain_ids[residues[residues >= 0]].tolist(), written.tolist(), strict=True))
