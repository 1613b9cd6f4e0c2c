"""Biopython's and gemmi's structures, models and chains. They are known by their classes' names, so neither is imported."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats

_LEVELS = ("Structure", "Model", "Chain", "ResidueSpan")


class ForeignAtom(NamedTuple):
    """By the columns of an `AtomTable`."""

    chain: str
    res_id: int
    ins_code: str
    res_name: str
    hetero: bool
    name: str
    altloc: str
    element: str
    occupancy: float
    b_factor: float
    coord: list[float]


def foreign_kind(thing: object) -> tuple[str, str] | None:
    """The package, 'Bio' or 'gemmi', and one of the levels."""
    kinds = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(thing).__mro__)
    return next((kind for kind in kinds if kind[0] in ("Bio", "gemmi") and kind[1] in _LEVELS), None)


def foreign_models(thing: Any) -> list[list[ForeignAtom]]:
    package, _ = foreign_kind(thing) or ("", "")
    of_residue = _of_biopython if package == "Bio" else _of_gemmi
    return [
        [
            atom
            for chain_id, residues in chains
            for residue in residues
            for atom in of_residue(chain_id, residue)
        ]
        for chains in _chains(thing)
    ]


def moved_copy(thing: Any, move: Callable[[Floats], Floats]) -> Any:
    package, level = foreign_kind(thing) or ("", "")
    if package == "Bio":
        moved = thing.copy()
        atoms = [
            atom
            for chains in _chains(moved)
            for _, chain in chains
            for residue in chain.get_unpacked_list()
            for atom in residue.get_unpacked_list()
        ]
        for atom, point in zip(atoms, move(np.reshape([atom.coord for atom in atoms], (-1, 3))), strict=True):
            atom.coord = point.astype(np.float32)
        return moved
    moved = [residue.clone() for residue in thing] if level == "ResidueSpan" else thing.clone()
    residues = (
        moved
        if level == "ResidueSpan"
        else [residue for chains in _chains(moved) for _, chain in chains for residue in chain]
    )
    atoms = [atom for residue in residues for atom in residue]
    for atom, point in zip(
        atoms, move(np.reshape([atom.pos.tolist() for atom in atoms], (-1, 3))).tolist(), strict=True
    ):
        atom.pos = type(atom.pos)(*point)
    return moved


def _chains(thing: Any) -> list[list[tuple[str, Any]]]:
    """For each model: each chain's id, and its residues."""
    package, level = foreign_kind(thing) or ("", "")
    if level == "ResidueSpan":
        return [[("A", thing)]]
    models = thing if level == "Structure" else [thing] if level == "Model" else [[thing]]
    return [
        [(str(chain.id if package == "Bio" else chain.name).strip(), chain) for chain in model]
        for model in models
    ]


def _of_biopython(chain_id: str, residue: Any) -> Iterator[ForeignAtom]:
    flag, number, code = residue.id
    for atom in residue.get_unpacked_list():
        occupancy, b_factor = (np.nan if value is None else value for value in (atom.occupancy, atom.bfactor))
        named = atom.get_name(), atom.altloc.strip(), atom.element or ""
        yield ForeignAtom(
            chain_id,
            number,
            code.strip(),
            residue.resname.strip(),
            flag != " ",
            *named,
            occupancy,
            b_factor,
            list(atom.coord),
        )


def _of_gemmi(chain_id: str, residue: Any) -> Iterator[ForeignAtom]:
    owner = (
        chain_id,
        residue.seqid.num or 0,
        residue.seqid.icode.strip(),
        residue.name,
        residue.het_flag == "H",
    )
    for atom in residue:
        yield ForeignAtom(
            *owner,
            atom.name,
            atom.altloc.strip("\0 "),
            atom.element.name,
            atom.occ,
            atom.b_iso,
            atom.pos.tolist(),
        )
