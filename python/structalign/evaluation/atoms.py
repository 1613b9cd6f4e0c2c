"""A native structure's atoms, each with its partner in a model; and their RMSD and lDDT."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Bools, Floats, Ints, Strings, code_points
from ..base.errors import StructAlignError, listing, warn
from ..geometry.superposition import fit, squared_distances
from ..geometry.transform import Transform
from ..model.structure import Structure
from ..model.traces import partners_of

Atoms = Literal["ca", "backbone", "heavy"]
ATOMS = {"ca": "C-alphas", "backbone": "backbone atoms", "heavy": "heavy atoms"}
BACKBONE = "N CA C O P OP1 OP2 O2' O3' O4' O5' C1' C2' C3' C4' C5'"
# Other spellings: of old files, of force fields, and of selenium in place of sulphur. A letter limits one to that residue.
_SPELLINGS = {"O1P": "OP1", "O2P": "OP2", "OT1": "O", "OC1": "O", "O1": "O", "I CD": "CD1", "M SE": "SD"}
_IGNORED = "OXT OT2 OC2 OP3 O3P"
# Atoms that may have each other's names, as lDDT has them. All of one residue swap together.
_SWAPS = "D OD1 OD2, E OE1 OE2, R NH1 NH2, L CD1 CD2, V CG1 CG2, F CD1 CD2, F CE1 CE2, Y CD1 CD2, Y CE1 CE2, * OP1 OP2"


class PairedAtoms(NamedTuple):
    """A row for each atom of the native structure. `model` is NaN where that lacks it."""

    native: Floats
    model: Floats
    residue: Ints
    # The row whose name it may have; mostly its own.
    twin: Ints

    def swapped(self, residues: Bools) -> PairedAtoms:
        return self._replace(
            model=self.model[np.where(residues[self.residue], self.twin, np.arange(len(self.twin)))]
        )


class Lddt(NamedTuple):
    whole: float
    between_chains: float
    # NaN for a residue without neighbours.
    by_residue: Floats


def checked_atoms(atoms: object) -> Atoms:
    if not isinstance(atoms, str) or atoms not in ATOMS:
        raise StructAlignError(
            f"atoms={atoms!r:.60}", "there is no such choice", f"Choose from {listing(ATOMS)}"
        )
    return atoms  # type: ignore[return-value]


def paired_atoms(native: Structure, model: Structure, pairs: Ints, atoms: Atoms) -> PairedAtoms:
    """By their names. Of a residue that has been changed, only the backbone and the C-beta take part."""
    partners = partners_of(pairs, len(native))
    if atoms == "ca":
        places = np.arange(len(native))
        return PairedAtoms(
            native.coord, np.where(partners[:, None] < 0, np.nan, model.coord[partners]), places, places
        )
    (coord, residue, names), (others, other_residue, other_names) = (
        _heavy_atoms(side) for side in (native, model)
    )
    for side, count in ((native, len(coord)), (model, len(others))):
        if count <= len(side):
            raise StructAlignError(
                side.label,
                f"it has one atom for each residue, not the {ATOMS[atoms]}",
                "Leave out --atoms (atoms=)",
            )
    is_used = _is_among(names, _BACKBONE)
    if atoms == "heavy":
        letters = model.codes[partners]
        is_same, has_beta = (partners < 0) | (letters == native.codes), letters != ord("G")
        is_used |= is_same[residue] | ((names == _code("CB")) & has_beta[residue])
        if _is_among(other_names, _BACKBONE).all() and 2 * (
            is_used & ~_is_among(names, _BACKBONE)
        ).sum() > len(native):
            warn(f"{model.label} has no side chains, so they count as missing. Consider --atoms backbone")
    coord, residue, names = coord[is_used], residue[is_used], names[is_used]
    found = _places(other_residue << 32 | other_names, partners[residue] << 32 | names)
    twins = _places(residue << 32 | names, residue << 32 | _replaced(names, native.codes[residue], _TWINS))
    # A ring or a carboxylate that the native has only half of cannot swap.
    is_whole = np.bincount(residue, twins < 0, len(native)) == 0
    twins = np.where(is_whole[residue], twins, np.arange(len(twins)))
    return PairedAtoms(coord, np.where(found[:, None] < 0, np.nan, others[found]), residue, twins)


def fitted_rmsd(atoms: PairedAtoms, fitted: Bools, measured: Bools) -> tuple[Transform, float]:
    """Of the `measured` residues, after the least-squares fit of the `fitted` ones. Twins take the names that fit."""
    for may_swap in (False,) if (atoms.twin == np.arange(len(atoms.twin))).all() else (True, False):
        rows = ~np.isnan(atoms.model[:, 0]) & fitted[atoms.residue]
        move = Transform(*fit(atoms.native[rows], atoms.model[rows], np.ones(np.count_nonzero(rows))))
        atoms = _named_to_fit(atoms, move) if may_swap else atoms
    return move, rmsd_under(atoms, move, measured)


def rmsd_under(atoms: PairedAtoms, move: Transform, measured: Bools) -> float:
    squared = squared_distances(atoms.native, move.apply(_named_to_fit(atoms, move).model))[
        measured[atoms.residue]
    ]
    return np.nan if np.isnan(squared).all() else float(np.sqrt(np.nanmean(squared)))


def _named_to_fit(atoms: PairedAtoms, move: Transform) -> PairedAtoms:
    rows = np.flatnonzero(atoms.twin != np.arange(len(atoms.twin)))
    given, other = (
        squared_distances(atoms.native[rows], move.apply(atoms.model[own]))
        for own in (rows, atoms.twin[rows])
    )
    gains = np.where(np.isnan(given), 0, given) - np.where(np.isnan(other), 0, other)
    return atoms.swapped(np.bincount(atoms.residue[rows], gains, atoms.residue.max() + 1) > 0)


def lddt_of(atoms: PairedAtoms, native: Structure) -> Lddt:
    """As Mariani et al. 2013 define it. Twins take the names that keep more distances to the other atoms."""
    owners = np.column_stack([atoms.residue, native.chain_starts.searchsorted(atoms.residue, "right")])
    is_there = ~np.isnan(atoms.model[:, 0])
    centres = atoms.native.mean(axis=0), atoms.model[is_there].mean(axis=0) if is_there.any() else 0

    def table(named: PairedAtoms) -> Floats:
        return np.hstack([named.native - centres[0], named.model - centres[1], owners])

    def by_residue(rows: Bools | slice, values: Floats) -> Floats:
        return np.bincount(atoms.residue[rows], values, len(native)).astype(float)

    if (is_twin := atoms.twin != np.arange(len(atoms.twin))).any():
        given, other = table(atoms), table(atoms.swapped(np.ones(len(native), bool)))
        kept = [_native.atom_counts(named[is_twin], given[~is_twin])[:, 1] for named in (given, other)]
        atoms = atoms.swapped(by_residue(is_twin, kept[1] - kept[0]) > 0)
    counts = _native.atom_counts(rows := table(atoms), rows).astype(float)
    near, kept_in_all, near_between, kept_between = counts.sum(axis=0).tolist()
    with np.errstate(invalid="ignore"):
        shares = by_residue(slice(None), counts[:, 1]) / by_residue(slice(None), counts[:, 0])
    return Lddt(kept_in_all / max(near, 1), kept_between / near_between if near_between else np.nan, shares)


def _heavy_atoms(structure: Structure) -> tuple[Floats, Ints, Ints]:
    """Their places, residues and names."""
    atoms = structure.atom_table("residues")
    elements, names = atoms.elements(), _codes(atoms.name)
    is_heavy = (elements != "H") & (elements != "D") & np.isfinite(atoms.coord.sum(axis=1))
    rows = np.flatnonzero(is_heavy & (atoms.structure_residue >= 0) & ~_is_among(names, _LEFT_OUT))
    residue = atoms.structure_residue[rows].astype(np.int64)
    return atoms.coord[rows], residue, _replaced(names[rows], structure.codes[residue], _RESPELT)


def _codes(names: Strings) -> Ints:
    """Each name as one number. The old spelling of a prime is a star."""
    letters = code_points(names.astype("U4")).astype(np.uint8)
    letters[letters == ord("*")] = ord("'")
    return letters.view("<u4")[:, 0].astype(np.int64)


def _code(name: str) -> int:
    return int.from_bytes(name.encode(), "little")


def _places(keys: Ints, wanted: Ints) -> Ints:
    """Of each of the `wanted`, or -1."""
    order = np.argsort(keys, kind="stable")
    found = order.take(keys.searchsorted(wanted, sorter=order), mode="clip")
    return np.where(keys[found] == wanted, found, -1)


def _is_among(names: Ints, known: Ints) -> Bools:
    return known.take(known.searchsorted(names), mode="clip") == names


def _replacements(rules: list[tuple[str, str, str]]) -> Ints:
    """Sorted keys of a letter and a name, above the new names. A star stands for any letter."""
    letters = {"*": range(ord("A"), ord("Z") + 1)}
    table = [
        (code << 32 | _code(old), _code(new))
        for letter, old, new in rules
        for code in letters.get(letter, [ord(letter)])
    ]
    return np.array(sorted(table)).T


def _replaced(names: Ints, letters: Ints, replacements: Ints) -> Ints:
    keys, (known, new) = letters.astype(np.int64) << 32 | names, replacements
    places = known.searchsorted(keys).clip(max=len(known) - 1)
    return np.where(known[places] == keys, new[places], names)


_BACKBONE, _LEFT_OUT = (np.sort(list(map(_code, names.split()))) for names in (BACKBONE, _IGNORED))
_RESPELT = _replacements(
    [(old.rpartition(" ")[0] or "*", old.split()[-1], new) for old, new in _SPELLINGS.items()]
)
_TWINS = _replacements(
    [(letter, *names[::way]) for letter, *names in map(str.split, _SWAPS.split(",")) for way in (1, -1)]  # type: ignore[misc]
)
