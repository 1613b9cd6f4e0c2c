"""Deciding which atom records are residues of a polymer, and which chain each belongs to."""

from __future__ import annotations

from collections.abc import Set
from itertools import count, product
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Ints
from ...base.words import Vocabulary, is_all, is_blank, run_starts
from ...model.atom_table import AtomTable
from ...model.kinds import KINDS, Kind
from . import amino_acids, nucleotides

# Distances in Å between the guide atoms of bonded residues, with room for cis bonds and poor models.
NEAREST, FURTHEST = 2.0, {"protein": 4.5, "nucleic": 8.0}
_LETTERS = {"protein": amino_acids.LETTERS, "nucleic": nucleotides.LETTERS}
_KNOWN = {kind: Vocabulary(letters) for kind, letters in _LETTERS.items()}
ALPHA, _CALCIUM, _NOT_RESIDUES = map(Vocabulary, (["CA"], ["CA", "Ca"], amino_acids.NOT_RESIDUES))


class FoundChain(NamedTuple):
    chain_id: str
    alphas: Ints  # rows of its C-alphas, or C3' atoms
    kind: Kind


class Unguided(NamedTuple):
    """A polymer without guide atoms, such as a trace of phosphates or a model of beads."""

    chain_id: str
    kind: Kind


def unguided_polymers(atoms: AtomTable) -> list[Unguided]:
    """Where at least three residues in a row lack their guide atom."""
    is_guide = atoms.is_guide()
    if is_all(is_guide):
        return []
    residues = atoms.residues()
    firsts = atoms[atoms.residue_starts()]
    lacking = ~firsts.hetero
    lacking[residues[is_guide]] = False
    found = []
    for kind in KINDS if lacking.sum() >= 3 else ():
        bare = lacking & _KNOWN[kind].holds(firsts.res_name)
        in_a_row = bare[:-2] & bare[1:-1] & bare[2:] & (firsts.chain[:-2] == firsts.chain[2:])
        found += [
            Unguided(chain_id, kind) for chain_id in dict.fromkeys(firsts.chain[:-2][in_a_row].tolist())
        ]
    return found


def sequence_of(atoms: AtomTable, rows: Ints, kind: Kind) -> str:
    if is_all(codes := _KNOWN[kind].codes(atoms.res_name[rows])):
        return codes.tobytes().decode()
    letter_of = amino_acids.letter_of if kind == "protein" else nucleotides.letter_of
    return "".join(map(letter_of, atoms.res_name[rows].tolist()))


def first_conformer(atoms: AtomTable) -> AtomTable:
    """Keeps one alternate location of each residue: that of its first guide atom, or else its first."""
    if is_blank(atoms.altloc):
        return atoms
    rows = np.flatnonzero(atoms.altloc != "")
    rows = rows[np.argsort(~atoms.is_guide()[rows], kind="stable")]
    columns = (atoms.chain, atoms.segment, atoms.res_id, atoms.ins_code, atoms.altloc, atoms.name)
    chosen: dict[tuple[object, ...], str] = {}
    keep = np.ones(len(atoms), dtype=bool)
    for row, *residue, altloc, _ in zip(rows, *(column[rows].tolist() for column in columns), strict=True):
        keep[row] = chosen.setdefault(tuple(residue), altloc) == altloc
    return atoms[keep]


def find_chains(atoms: AtomTable) -> list[FoundChain]:
    """The chains of one model, in the file's order."""
    is_alpha = ALPHA.holds(atoms.name)
    rows = is_alpha.nonzero()[0]
    rows = rows[(_CALCIUM.codes(atoms.element[rows]) | _NOT_RESIDUES.codes(atoms.res_name[rows])) == 0]
    proteins, nucleic = _chains(atoms, rows, "protein"), []
    if not is_all(is_alpha):
        nucleic = _chains(atoms, np.flatnonzero(atoms.is_guide() & ~is_alpha), "nucleic")
        # Free nucleotides, and sugars whose atoms are named alike, are ligands.
        nucleic = [
            chain
            for chain in nucleic
            if (distances_along(atoms, chain.alphas) < FURTHEST["nucleic"]).any()
            and not nucleotides.LETTERS.keys().isdisjoint(atoms.res_name[chain.alphas].tolist())
        ]
    # So is a lone amino acid beside real chains.
    longer = [chain for chain in proteins if len(chain.alphas) > 1]
    chains = _with_distinct_ids(atoms, longer if longer or nucleic else proteins)
    if nucleic:
        chains += _with_distinct_ids(atoms, nucleic, {chain.chain_id for chain in chains})
    return sorted(chains, key=lambda chain: chain.alphas[0])


def _chains(atoms: AtomTable, rows: Ints, kind: Kind) -> list[FoundChain]:
    if _is_one_plain_chain(atoms, rows, kind):
        return [FoundChain(str(atoms.chain[rows[0]]), rows, kind)]
    chains = []
    for chain_id in dict.fromkeys(atoms.chain[rows].tolist()):
        chain_rows = _without_doubles(atoms, rows[atoms.chain[rows] == chain_id])
        chain_rows = chain_rows[_in_polymer(atoms, chain_rows, kind)]
        parts = _split(atoms, chain_rows, kind, blank=not chain_id)
        chains += [FoundChain(chain_id, part, kind) for part in parts if len(part)]
    return sorted(chains, key=lambda chain: chain.alphas[0])


def _is_one_plain_chain(atoms: AtomTable, rows: Ints, kind: Kind) -> bool:
    """As in most files. None of the rules below would then change anything."""
    numbers, owners = atoms.res_id[rows], (atoms.chain, atoms.block, atoms.segment, atoms.hetero)
    return (
        np.count_nonzero(run_starts(*[column[rows] for column in owners])) == 1
        and not atoms.hetero[rows[0]]
        and is_all(numbers[1:] > numbers[:-1])
        and is_all(_KNOWN[kind].codes(atoms.res_name[rows]))
    )


def distances_along(atoms: AtomTable, rows: Ints) -> np.ndarray:
    with np.errstate(all="ignore"):  # absurd coordinates are reported once the chain is known
        points = atoms.coord.take(rows, axis=0)
        x, y, z = np.square(points[1:] - points[:-1]).T
        steps: np.ndarray = np.sqrt(x + y + z)
    return steps


def _without_doubles(atoms: AtomTable, rows: Ints) -> Ints:
    """Drops a second C-alpha of a residue that no alternate-location id gave away."""
    numbers, codes = atoms.res_id[rows], atoms.ins_code[rows]
    same = (numbers[1:] == numbers[:-1]) & (codes[1:] == codes[:-1])
    return rows[np.append(True, ~(same & (distances_along(atoms, rows) < NEAREST)))] if same.any() else rows


def _in_polymer(atoms: AtomTable, rows: Ints, kind: Kind) -> Bools:
    """Known names in ATOM records are residues. Others are if they are bonded into a chain."""
    names, in_atom_record = atoms.res_name[rows], ~atoms.hetero[rows]
    known = _KNOWN[kind].holds(names)
    if is_all(sure := known & in_atom_record):
        return sure
    steps = distances_along(atoms, rows)
    run = np.append(0, np.cumsum(~((steps > NEAREST) & (steps < FURTHEST[kind]))))
    size, known_count, sure_count = (np.bincount(run, weights)[run] for weights in (None, known, sure))
    if not sure.any():
        return np.asarray((size >= 2) & (known_count > 0) | (size >= 4))
    first, last = np.flatnonzero(sure)[[0, -1]]
    enclosed = (np.arange(len(rows)) > first) & (np.arange(len(rows)) < last)
    same_block = atoms.block[rows] == atoms.block[rows[last]]
    peptide = (known_count >= 3) & (same_block | (size >= 10))
    return np.asarray((sure_count > 0) | peptide | same_block & (known & enclosed | (names == "MSE")))


def _split(atoms: AtomTable, rows: Ints, kind: Kind, *, blank: bool) -> list[Ints]:
    """Separates molecules that share a chain id, at breaks that the file marks as more than a gap."""
    numbers, block, segment = atoms.res_id[rows], atoms.block[rows], atoms.segment[rows]
    after_ter, new_segment = block[1:] != block[:-1], segment[1:] != segment[:-1]
    suspects = np.flatnonzero(after_ter | new_segment | (numbers[1:] <= numbers[:-1])) + 1
    if len(suspects) == 0:
        return [rows]
    broken = np.append(~(distances_along(atoms, rows) < FURTHEST[kind]), True)
    residues = list(zip(numbers.tolist(), atoms.ins_code[rows].tolist(), strict=True))
    cuts = [0]
    for at in suspects[broken[suspects - 1]].tolist():
        marked = after_ter[at - 1] or new_segment[at - 1]
        lone_at_end = after_ter[at - 1] and broken[at:].all()
        if (
            (blank and marked)
            or lone_at_end
            or not set(residues[cuts[-1] : at]).isdisjoint(residues[at : at + 20])
        ):
            cuts.append(at)
    return np.split(rows, cuts[1:])


def _with_distinct_ids(
    atoms: AtomTable, chains: list[FoundChain], used: Set[str] = frozenset()
) -> list[FoundChain]:
    """Chains whose id is shared or `used` take their segment ids, or else free letters (if blank) or A, A-2, ..."""
    ids = [chain.chain_id for chain in chains]
    taken = {*ids, *used}
    if len(taken) == len(ids) + len(used):
        return chains
    for shared in [
        chain_id for chain_id in dict.fromkeys(ids) if ids.count(chain_id) + (chain_id in used) > 1
    ]:
        members = [index for index, chain in enumerate(chains) if chain.chain_id == shared]
        segments = [str(atoms.segment[chains[index].alphas[0]]) for index in members]
        if len(set(segments) - taken - {""}) == len(members):
            fresh = iter(segments)
        elif shared:
            members = members[shared not in used :]
            fresh = (f"{shared}-{copy}" for copy in count(2))
        else:
            fresh = ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))
        for index in members:
            ids[index] = next(name for name in fresh if name not in taken)
            taken.add(ids[index])
    return [chain._replace(chain_id=chain_id) for chain_id, chain in zip(ids, chains, strict=True)]
