"""Atom records as one table, whatever format they came from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Strings
from ..model.chain import GUIDE_ATOMS

if TYPE_CHECKING:
    from biotite.structure import AtomArray


@dataclass
class Records:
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

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, rows: Ints | Bools) -> Records:
        if rows.dtype == bool and np.count_nonzero(rows) == len(rows):
            return self
        return Records(**{field: column[rows] for field, column in vars(self).items()})

    def residue_starts(self) -> Bools:
        """Whether each atom opens a new residue."""
        starts = np.arange(len(self)) == 0
        for column in (self.block, self.chain, self.segment, self.res_id, self.ins_code, self.res_name):
            starts[1:] |= column[1:] != column[:-1]
        return starts

    def is_guide(self) -> Bools:
        """Whether each atom is named as one that stands for a residue."""
        return np.isin(self.name, [name for names in GUIDE_ATOMS.values() for name in names])

    @classmethod
    def from_atoms(cls, atoms: AtomArray) -> Records:
        count, present = atoms.array_length(), atoms.get_annotation_categories()
        blank, zeros = np.zeros(count, "U1"), np.zeros(count, int)
        altloc = atoms.altloc_id if "altloc_id" in present else blank
        return cls(
            row=np.arange(count),
            model=zeros,
            block=zeros,
            hetero=atoms.hetero,
            name=atoms.atom_name,
            altloc=np.where(np.isin(altloc, [" ", ".", "?"]), "", altloc),
            res_name=atoms.res_name,
            chain=atoms.chain_id,
            segment=blank,
            res_id=atoms.res_id,
            ins_code=atoms.ins_code,
            coord=atoms.coord.astype(float),
            occupancy=atoms.occupancy if "occupancy" in present else np.ones(count),
            b_factor=atoms.b_factor if "b_factor" in present else np.full(count, np.nan),
            element=atoms.element,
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
            "element": self._elements(),
            "occupancy": np.nan_to_num(self.occupancy, nan=1.0),
            "b_factor": np.nan_to_num(self.b_factor),
        }
        for category, values in annotations.items():
            atoms.set_annotation(category, values.copy())
        return atoms

    def _elements(self) -> Strings:
        elements = np.char.upper(self.element).astype("U2")
        starts = np.append(self.residue_starts(), True)
        alone = starts[:-1] & starts[1:]
        for row in np.flatnonzero(elements == ""):
            name = self.name[row].lstrip("0123456789").upper()
            is_ion = alone[row] and self.res_name[row].startswith(name[:2])
            if is_ion or name in ("FE", "SE", "ZN", "MG", "MN", "CL", "BR"):
                elements[row] = _FORCE_FIELD_IONS.get(name) or "".join(filter(str.isalpha, name))[:2]
            else:
                elements[row] = name[:1] or "X"
        return elements


_FORCE_FIELD_IONS = {"SOD": "NA", "POT": "K", "CES": "CS"}
