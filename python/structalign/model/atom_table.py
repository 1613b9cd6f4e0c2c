"""Atom records as one table, whatever format they come from or go to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Strings
from ..base.words import Vocabulary, is_all, run_starts
from .kinds import GUIDE_ATOMS

if TYPE_CHECKING:
    from biotite.structure import AtomArray

_GUIDE_NAMES = Vocabulary(name for names in GUIDE_ATOMS.values() for name in names)
_ELEMENTS = """
H D HE LI BE B C N O F NE NA MG AL SI P S CL AR K CA SC TI V CR MN FE CO NI CU ZN GA GE AS SE BR KR RB SR Y ZR NB MO TC RU
RH PD AG CD IN SN SB TE I XE CS BA LA CE PR ND PM SM EU GD TB DY HO ER TM YB LU HF TA W RE OS IR PT AU HG TL PB BI PO AT
RN FR RA AC TH PA U NP PU AM CM BK CF ES FM MD NO LR X
"""
_KNOWN_ELEMENTS = Vocabulary(_ELEMENTS.split())
_FORCE_FIELD_IONS = {"SOD": "NA", "POT": "K", "CES": "CS"}


class FileFacts(NamedTuple):
    """What a file says besides its atoms."""

    is_experimental: bool = False
    # One for all models, or one for each: three vectors as rows, or three lengths and three angles.
    cells: Sequence[Any] = ()
    # The models with which another file starts, where several were joined.
    file_starts: Sequence[int] = ()
    # Pairs of `row`s, in both directions, that CONECT records or their like join.
    bonds: Ints = np.empty((0, 2), int)
    # Whether it names a predictor that writes pLDDT.
    is_predicted: bool = False
    title: str = ""


@dataclass
class AtomTable:
    """One row per atom. `model` counts from 0, `block` counts TER records, `row` is the original position."""

    row: Ints
    model: Ints
    block: Ints
    hetero: Bools
    name: Strings
    altloc: Strings
    res_name: Strings
    chain: Strings
    segment: Strings
    res_id: Ints
    ins_code: Strings
    coord: Floats
    occupancy: Floats
    b_factor: Floats
    element: Strings
    # Once the atoms are those of a `Structure`: the residue of it that each belongs to, or -1.
    structure_residue: Ints
    charge: Ints | None = None
    # U11, U22, U33, U12, U13 and U23 in Å²; NaN for an atom without.
    anisotropy: Floats | None = None
    about: FileFacts = field(default_factory=FileFacts)

    @classmethod
    def of(cls, coord: Floats, **given: Any) -> AtomTable:
        """What is not given is blank."""
        count = len(coord)
        texts = dict.fromkeys(("altloc", "chain", "segment", "ins_code", "element"), np.zeros(count, "U1"))
        zeros = dict.fromkeys(("model", "block"), np.zeros(count, int))
        others = {
            "hetero": np.zeros(count, bool),
            "occupancy": np.ones(count),
            "b_factor": np.full(count, np.nan),
            "structure_residue": np.full(count, -1),
        }
        return cls(coord=coord, **{"row": np.arange(count), **texts, **zeros, **others, **given})

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, rows: Ints | Bools | slice) -> AtomTable:
        if not isinstance(rows, slice) and rows.dtype == bool:
            if is_all(rows):
                return self
            rows = rows.nonzero()[0]
        columns: dict[str, Any] = {
            name: column[rows] if isinstance(rows, slice) else column.take(rows, axis=0)
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray)
        }
        return AtomTable(**columns, about=self.about)

    @classmethod
    def joined(cls, parts: Sequence[AtomTable]) -> AtomTable:
        """As one model, with a TER between the parts."""
        shifted, rows, blocks = [], 0, 0
        for part in parts:
            shifted.append(replace(part, row=part.row + rows, block=part.block + blocks))
            shifted[-1].about = part.about._replace(bonds=part.about.bonds + rows)
            rows += max(part.row.max(initial=0), part.about.bonds.max(initial=0)) + 1
            blocks += part.block.max(initial=0) + 1
        for name, blank in (("charge", np.zeros((), int)), ("anisotropy", np.full(6, np.nan))):
            for part in shifted if any(getattr(table, name) is not None for table in parts) else ():
                if getattr(part, name) is None:
                    setattr(part, name, np.broadcast_to(blank, (len(part), *blank.shape)))
        names = [name for name, column in vars(shifted[0]).items() if isinstance(column, np.ndarray)]
        whole = cls(**{name: np.concatenate([getattr(part, name) for part in shifted]) for name in names})  # type: ignore[arg-type]
        whole.model[:] = 0
        whole.about = parts[0].about._replace(bonds=np.concatenate([part.about.bonds for part in shifted]))
        return whole

    def residue_starts(self) -> Bools:
        """Whether each atom opens a new residue."""
        return run_starts(self.block, self.chain, self.segment, self.res_id, self.ins_code, self.res_name)

    def residues(self) -> Ints:
        """Each atom's residue, counted from 0."""
        return np.cumsum(self.residue_starts()) - 1

    def is_guide(self) -> Bools:
        """Whether each atom is named as one that stands for a residue."""
        return _GUIDE_NAMES.holds(self.name)

    def bonded(self) -> Ints:
        """The bonds between these atoms, by their places here."""
        if len(self.about.bonds) == 0:
            return self.about.bonds
        bonds, order = self.about.bonds, np.argsort(self.row)
        bonds = bonds[np.isin(bonds, self.row).all(axis=1)]
        return order[np.searchsorted(self.row[order], bonds)]

    @classmethod
    def from_atoms(cls, atoms: AtomArray) -> AtomTable:
        present = atoms.get_annotation_categories()
        given = {
            name: atoms.get_annotation(name)
            for name in ("occupancy", "b_factor", "charge")
            if name in present
        }
        if "altloc_id" in present:
            given["altloc"] = np.where(np.isin(atoms.altloc_id, [" ", ".", "?"]), "", atoms.altloc_id)
        bonds = np.empty((0, 2), int) if atoms.bonds is None else atoms.bonds.as_array()[:, :2].astype(int)
        # Readers know the bonds of standard residues.
        bonds = bonds[atoms.hetero[bonds].any(axis=1) | (atoms.element[bonds] == "S").all(axis=1)]
        return cls.of(
            atoms.coord.astype(float),
            hetero=atoms.hetero,
            name=atoms.atom_name,
            res_name=atoms.res_name,
            chain=atoms.chain_id,
            res_id=atoms.res_id,
            ins_code=atoms.ins_code,
            element=atoms.element,
            about=FileFacts(
                cells=() if atoms.box is None else [atoms.box], bonds=np.vstack([bonds, bonds[:, ::-1]])
            ),
            **given,
        )

    def to_atoms(self) -> AtomArray:
        from biotite.structure import AtomArray

        atoms = AtomArray(len(self))
        atoms.coord = self.coord.astype(np.float32)
        annotations: dict[str, np.ndarray] = {
            "chain_id": self.chain,
            "res_id": self.res_id,
            "ins_code": self.ins_code,
            "res_name": self.res_name,
            "hetero": self.hetero,
            "atom_name": self.name,
            "element": self.elements(),
            "occupancy": np.nan_to_num(self.occupancy, nan=1.0),
            "b_factor": np.nan_to_num(self.b_factor),
        }
        for category, values in annotations.items():
            atoms.set_annotation(category, values.copy())
        return atoms

    def elements(self) -> Strings:
        """In upper case; guessed from the names where the file gives no real element."""
        if is_all(_KNOWN_ELEMENTS.codes(self.element)):
            return self.element.astype("U2")
        codes = self.element.astype("U2").view(np.uint32)
        elements = (codes - 32 * ((codes >= ord("a")) & (codes <= ord("z")))).astype(np.uint32).view("U2")
        if len(blank := np.flatnonzero(~_KNOWN_ELEMENTS.holds(elements))):
            starts = np.append(self.residue_starts(), True)
            # An atom alone in a residue of its name is an ion.
            owners = np.where((starts[:-1] & starts[1:])[blank], self.res_name[blank], "")
            keys = list(zip(self.name[blank].tolist(), owners.tolist(), strict=True))
            guesses = {key: _guessed_element(*key) for key in set(keys)}
            elements[blank] = [guesses[key] for key in keys]
        return elements


def turned_tensors(anisotropy: Floats, rotation: Floats) -> Floats:
    """Rows of six numbers, as in `AtomTable.anisotropy`."""
    as_matrix, as_row = [[0, 3, 4], [3, 1, 5], [4, 5, 2]], ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
    return (rotation @ anisotropy[:, as_matrix] @ rotation.T)[:, *as_row]


def _guessed_element(name: str, lone_residue: str) -> str:
    name = name.lstrip("0123456789").upper()
    if (lone_residue and lone_residue.startswith(name[:2])) or name in (
        "FE",
        "SE",
        "ZN",
        "MG",
        "MN",
        "CL",
        "BR",
    ):
        return _FORCE_FIELD_IONS.get(name) or "".join(filter(str.isalpha, name))[:2] or "X"
    return name[:1] or "X"
