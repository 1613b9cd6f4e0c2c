"""Several chains as one structure."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.errors import StructAlignError
from .atom_table import AtomTable
from .kinds import Kind
from .names import numbered
from .structure import AtomScope, Structure

if TYPE_CHECKING:
    from biotite.structure import AtomArray

_MOST_CHAINS, _MOST_RESIDUES = 500, 100_000


def complex_of(chains: Sequence[Structure], name: str, ids: Sequence[str] = ()) -> Structure:
    """Without `ids`, the chains' own are made distinct: a second A is A-2, and a blank id is `_`."""
    if not chains:
        raise StructAlignError(name, "a complex is made of chains", "Give one or more Chain objects")
    sources, lengths = {chain.source for chain in chains}, list(map(len, chains))
    source, ids = (
        sources.pop() if len(sources) == 1 else "",
        ids or numbered([c.chain_id or "_" for c in chains], "-"),
    )
    for count, most, what in (
        (len(chains), _MOST_CHAINS, "chains"),
        (sum(lengths), _MOST_RESIDUES, "residues"),
    ):
        if count > most:
            cause = f"{count:,} {what} are more than the limit of {most:,} for a complex"
            raise StructAlignError(source or name, cause, "Select some chains, as in file.cif:A,B,C")
    whole = Structure(
        np.concatenate([chain.coord for chain in chains]),
        "".join(chain.sequence for chain in chains),
        name=name,
        chain_id=",".join(ids),
        res_id=np.concatenate([chain.res_id for chain in chains]),
        ins_code=np.concatenate([chain.ins_code for chain in chains]),
        source=source,
        res_chain_id=np.repeat(ids, lengths),
        kind=commoner_kind(chains),
        most_residues=_MOST_RESIDUES,
    )
    whole.parts, whole.part_ids, whole.atom_source = tuple(chains), tuple(ids), _SeparateAtoms(chains, ids)
    whole.notes = tuple(dict.fromkeys(note for chain in chains for note in chain.notes))
    return whole


def regrouped(complex: Structure, pieces: Sequence[tuple[int, Ints | None]]) -> Structure:
    """Other chains over the same atoms. Each is one of its chains, by its place, or some residues of that."""
    places = [place for place, _ in pieces]
    chains = [complex.parts[k] if rows is None else complex.parts[k].take(rows) for k, rows in pieces]
    whole = complex_of(chains, complex.name, numbered([complex.part_ids[place] for place in places], "-"))
    residues = [
        complex.chain_starts[k] + (np.arange(len(complex.parts[k])) if rows is None else rows)
        for k, rows in pieces
    ]
    whole.atom_source, whole.places = complex.atom_source, complex.all_places().take(np.concatenate(residues))
    whole.description, whole.notes = complex.description, complex.notes
    return whole


def commoner_kind(chains: Iterable[Structure]) -> Kind:
    """By residues."""
    return "nucleic" if sum(len(c) if c.kind == "nucleic" else -len(c) for c in chains) > 0 else "protein"


class _SeparateAtoms(NamedTuple):
    """Of chains that each have their own source."""

    chains: Sequence[Structure]
    ids: Sequence[str]

    def table(self, scope: AtomScope, residues: Ints | None) -> AtomTable:
        tables, count = [], 0
        for chain, chain_id in zip(self.chains, self.ids, strict=True):
            atoms = chain.atom_table("with ligands" if scope == "entry" else scope)
            shifted = np.where(atoms.structure_residue < 0, -1, atoms.structure_residue + count)
            tables.append(replace(atoms, chain=np.full(len(atoms), chain_id), structure_residue=shifted))
            count += len(chain)
        joined, renumbered = AtomTable.joined(tables), np.full(count + 1, -1)
        renumbered[slice(count) if residues is None else residues] = np.arange(
            count if residues is None else len(residues)
        )
        return replace(joined, structure_residue=renumbered[joined.structure_residue])

    def array(self, scope: AtomScope, residues: Ints | None) -> AtomArray:
        return self.table(scope, residues).to_atoms()
