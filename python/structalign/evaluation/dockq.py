"""DockQ of one interface (Basu and Wallner 2016; Mirabello and Wallner 2024), from all atoms but hydrogens."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.superposition import fit, squared_distances
from ..model.structure import Structure
from .atoms import BACKBONE

# Residues with atoms nearer than these, in Å, are in contact, and belong to the interface.
_CONTACT, _INTERFACE = 5.0, 10.0
# The RMSDs, in Å, of the interface and of the ligand that score one half.
_INTERFACE_SCALE, _LIGAND_SCALE = 1.5, 8.5
_PLACES = {name: place for place, name in enumerate(BACKBONE.split())}
_PLACES |= {name.replace("'", "*"): place for name, place in _PLACES.items()}
_PLACES |= {"O1P": _PLACES["OP1"], "O2P": _PLACES["OP2"]}


class HeavyAtoms(NamedTuple):
    """One chain's atoms."""

    coord: Floats
    residue: Ints
    backbone: Floats  # residues x backbone atoms x 3; NaN for one that is missing
    names: frozenset[str]
    corners: Floats  # of the box around them

    @classmethod
    def of(cls, chain: Structure, only: Collection[str] | None = None) -> HeavyAtoms:
        """With `only`, just the atoms of those names."""
        atoms = chain.atom_table("residues")
        residue = atoms.structure_residue
        kept = ~np.isin(atoms.elements(), ["H", "D"]) & (residue >= 0) & np.isfinite(atoms.coord).all(axis=1)
        kept &= only is None or np.isin(atoms.name, list(only))
        coord, residue = atoms.coord[kept].astype(float), residue[kept]
        places = np.array([_PLACES.get(name, -1) for name in atoms.name[kept].tolist()])
        backbone = np.full((len(chain), len(BACKBONE.split()), 3), np.nan)
        backbone[residue[places >= 0], places[places >= 0]] = coord[places >= 0]
        return cls(
            coord,
            residue,
            backbone,
            frozenset(atoms.name[kept].tolist()),
            np.array([coord.min(0), coord.max(0)]),
        )

    @classmethod
    def joined(cls, chains: Sequence[HeavyAtoms]) -> HeavyAtoms:
        """As if they were one chain."""
        starts, coord = (
            np.cumsum([0, *(len(chain.backbone) for chain in chains)]),
            np.vstack([chain.coord for chain in chains]),
        )
        return cls(
            coord,
            np.concatenate([chain.residue + start for chain, start in zip(chains, starts, strict=False)]),
            np.concatenate([chain.backbone for chain in chains]),
            frozenset().union(*(chain.names for chain in chains)),
            np.array([coord.min(0), coord.max(0)]),
        )


class Contacts(NamedTuple):
    """Pairs of residues of two chains."""

    touching: Ints
    interface: Ints

    @classmethod
    def between(cls, first: HeavyAtoms, second: HeavyAtoms) -> Contacts:
        touching = near_residues(first, second)
        return cls(touching, near_residues(first, second, _INTERFACE) if len(touching) else touching)


class DockQ(NamedTuple):
    dockq: float
    fnat: float
    fnonnat: float
    interface_rmsd: float
    ligand_rmsd: float


def neighbouring(chains: Sequence[HeavyAtoms]) -> list[tuple[int, int]]:
    """The pairs of chains, the earlier first, whose boxes are near enough for them to touch."""
    low, high = np.array([chain.corners for chain in chains]).swapaxes(0, 1)
    reaches = (low[:, None] < high + _CONTACT).all(axis=2)
    return [(i, k) for i, k in np.argwhere(np.triu(reaches & reaches.T, 1)).tolist()]


def near_residues(first: HeavyAtoms, second: HeavyAtoms, radius: float = _CONTACT) -> Ints:
    from biotite.structure import CellList

    def within_box(chain: HeavyAtoms, other: HeavyAtoms) -> Ints:
        low, high = other.corners[0] - radius, other.corners[1] + radius
        return np.flatnonzero(((chain.coord > low) & (chain.coord < high)).all(axis=1))

    here, there, count = within_box(first, second), within_box(second, first), len(second.backbone)
    if len(here) == 0 or len(there) == 0:
        return np.empty((0, 2), int)
    cells, keys = CellList(second.coord[there], radius), []
    for some in np.array_split(here, len(here) // 4000 + 1):
        found = cells.get_atoms(first.coord[some], radius)
        rows, columns = np.nonzero(found >= 0)
        keys.append(
            np.unique(first.residue[some[rows]] * count + second.residue[there[found[rows, columns]]])
        )
    return np.column_stack(np.divmod(np.unique(np.concatenate(keys)), count))


def dockq(
    native: tuple[HeavyAtoms, HeavyAtoms],
    model: tuple[HeavyAtoms, HeavyAtoms],
    partners: tuple[Ints, Ints],
    contacts: Contacts,
    modelled: Ints,
    *,
    first_is_receptor: bool = False,
) -> DockQ:
    """`partners` are each native residue's in the model, or -1. `modelled` are the model's touching residues."""

    def in_model(pairs: Ints) -> Ints:
        return np.column_stack([partner[column] for partner, column in zip(partners, pairs.T, strict=True)])

    def backbones(side: int, residues: Ints) -> Floats:
        both = np.array([native[side].backbone[residues], model[side].backbone[partners[side][residues]]])
        return both[:, np.isfinite(both).all(axis=(0, 3))]

    is_shared = np.isin(modelled[:, 0], partners[0]) & np.isin(modelled[:, 1], partners[1])
    given = set(map(tuple, modelled[is_shared].tolist()))
    right = len(given.intersection(map(tuple, in_model(contacts.touching).tolist())))
    interface = contacts.interface[(in_model(contacts.interface) >= 0).all(axis=1)]
    around = np.concatenate([backbones(side, np.unique(interface[:, side])) for side in (0, 1)], axis=1)
    # Otherwise the longer chain is the receptor.
    sides = (0, 1) if first_is_receptor or len(partners[0]) > len(partners[1]) else (1, 0)
    receptor, ligand = (backbones(side, np.flatnonzero(partners[side] >= 0)) for side in sides)
    fnat, rmsds = right / len(contacts.touching), (_rmsd(around, around), _rmsd(receptor, ligand))
    closeness = np.nan_to_num(1 / (1 + (np.array(rmsds) / (_INTERFACE_SCALE, _LIGAND_SCALE)) ** 2))
    return DockQ(float(fnat + closeness.sum()) / 3, fnat, 1 - right / len(given) if given else 0.0, *rmsds)


def _rmsd(fitted: Floats, measured: Floats) -> float:
    """Each holds the native's points, then the model's."""
    if fitted.size == 0 or measured.size == 0:
        return np.nan
    moved = fit(fitted[0], fitted[1], np.ones(fitted.shape[1])).apply(measured[1])
    return float(np.sqrt(squared_distances(measured[0], moved).mean()))
