"""The one form in which the package holds a chain or a complex."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeVar

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints, Strings
from ..base.errors import StructAlignError
from ..base.words import is_all, is_blank
from .atom_table import AtomTable
from .kinds import GUIDE_ATOMS, Kind, checked_kind, residue_names
from .places import ResiduePlaces
from .plddt import plddt_among
from .side_chains import side_chain_points

if TYPE_CHECKING:
    from biotite.structure import AtomArray

MOST_RESIDUES, FEWEST_RESIDUES = 10_000, 5
# Beyond this, in Å, single precision no longer resolves a bond.
_LARGEST_COORDINATE = 1e6

AtomScope = Literal["residues", "with ligands", "entry"]
_Array = TypeVar("_Array", bound=np.ndarray)


class AtomSource(Protocol):
    """Where a structure's other atoms are, such as its file. `residues` are places among all that it offers."""

    def table(self, scope: AtomScope, residues: Ints | None) -> AtomTable: ...

    def array(self, scope: AtomScope, residues: Ints | None) -> AtomArray: ...


class Structure:
    """A column for each property of its residues. The arguments are those of the public `Chain`.

    A complex has the residues of all its `parts` in turn, and is made by `complex_of`.
    """

    parts: tuple[Structure, ...] = ()
    part_ids: tuple[str, ...] = ()
    description = ""
    # Of the guide atoms, unless the file is of an experiment; and whether it says that it is of a prediction.
    b_factors: Floats | None = None
    is_predicted = False
    notes: tuple[str, ...] = ()  # the warnings from its reading
    atom_source: AtomSource | None = None
    places: ResiduePlaces | None = None  # None if it is all that its source offers
    # A weak reference to the `Chain` or `Complex` that shows it.
    view: Callable[[], Any] | None = None

    def __init__(
        self,
        coord: Any,
        sequence: str | None = None,
        *,
        name: str = "chain",
        chain_id: str = "A",
        res_id: Any = None,
        ins_code: Any = None,
        source: str = "",
        res_chain_id: Any = None,
        kind: Kind = "protein",
        most_residues: int = MOST_RESIDUES,
    ) -> None:
        self.name, self.chain_id, self.source, self.kind = name, chain_id, source, checked_kind(kind)
        self.coord: Floats = _read_only(self._as_points(coord))
        count = len(self.coord)
        self.sequence = "X" * count if sequence is None else str(sequence).upper()
        self.res_id: Ints = _read_only(
            np.arange(1, count + 1) if res_id is None else np.array(res_id, np.int64)
        )
        self.ins_code: Strings = _read_only(
            np.zeros(count, "U1") if ins_code is None else np.array(ins_code, str)
        )
        self.res_chain_id: Strings | None = (
            None if res_chain_id is None else _read_only(np.array(res_chain_id, str))
        )
        self._backbone: _native.Backbone | None = None
        self._check(most_residues)

    def __len__(self) -> int:
        return len(self.coord)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("atoms", "view")} | {
            "_backbone": None
        }

    @property
    def is_complex(self) -> bool:
        return bool(self.parts)

    @property
    def chains(self) -> tuple[Structure, ...]:
        return self.parts or (self,)

    @cached_property
    def plddt(self) -> Floats | None:
        """From 0 to 100."""
        return (
            None if self.b_factors is None else plddt_among(self.b_factors, self.backbone, self.is_predicted)
        )

    @cached_property
    def chain_starts(self) -> Ints:
        """The first residue of each chain, and then the end."""
        return np.cumsum([0, *map(len, self.chains)])

    @property
    def residue_chain_ids(self) -> Strings:
        return np.full(len(self), self.chain_id) if self.res_chain_id is None else self.res_chain_id

    @property
    def label(self) -> str:
        """What an error calls it."""
        return f"{self.source} ({self.name})" if self.source else self.name

    @property
    def codes(self) -> Ints:
        return np.frombuffer(self.sequence.encode(), np.uint8)

    @property
    def residue_labels(self) -> list[str]:
        if self.res_chain_id is None and is_blank(self.ins_code):
            return list(map(str, self.res_id.tolist()))
        ids = [""] * len(self) if self.res_chain_id is None else [f"{id or '_'}/" for id in self.res_chain_id]
        columns = zip(ids, self.res_id.tolist(), self.ins_code.tolist(), strict=True)
        return [f"{chain}{number}{code}" for chain, number, code in columns]

    def numbers_at(self, places: list[int]) -> list[tuple[int, str]]:
        """With their insertion codes."""
        return [(self.res_id.item(at), self.ins_code.item(at)) for at in places]

    @property
    def backbone(self) -> _native.Backbone:
        """Its guide atoms as the kernels see them. It keeps what they derive."""
        if self._backbone is None:
            self._backbone = _native.Backbone(self.coord, self.sequence, self.kind == "nucleic")
        return self._backbone

    def forget_derived(self) -> None:
        """Frees what the kernels keep, which is some twenty times the coordinates."""
        self._backbone = None

    def assign(self, name: str, value: Any) -> None:
        setattr(self, name, value)
        self.forget_derived()

    @property
    def secondary_structure(self) -> str:
        return "".join(
            c.backbone.secondary_structure() if c.kind == "protein" else "C" * len(c) for c in self.chains
        )

    @property
    def breaks(self) -> Ints:
        """The residues that are not bonded to the one before, the first apart."""
        starts = zip(self.chain_starts, self.chains, strict=False)
        return np.concatenate([start + np.unique(chain.backbone.segments()) for start, chain in starts])[1:]

    def atom_table(self, scope: AtomScope) -> AtomTable:
        if self.atom_source is not None:
            return self.atom_source.table(scope, self.places and self.places.position)
        return AtomTable.of(
            self.coord,
            name=np.full(len(self), GUIDE_ATOMS[self.kind][0]),
            res_name=np.array(residue_names(self.sequence, self.kind)),
            chain=self.residue_chain_ids,
            res_id=self.res_id,
            ins_code=self.ins_code,
            element=np.full(len(self), "C"),
            structure_residue=np.arange(len(self)),
        )

    def atom_array(self, scope: AtomScope) -> AtomArray:
        """The same atoms, with any annotations that the user gave them."""
        if self.atom_source is None:
            return self.atom_table(scope).to_atoms()
        return self.atom_source.array(scope, self.places and self.places.position)

    @cached_property
    def atoms(self) -> AtomArray:
        return self.atom_array("residues")

    @cached_property
    def beta_carbons(self) -> Floats | None:
        """NaN for a residue without one."""
        if self.atom_source is None:
            return None
        atoms, points = self.atom_table("residues"), np.full(self.coord.shape, np.nan)
        points[atoms.structure_residue[atoms.name == "CB"]] = atoms.coord[atoms.name == "CB"]
        return points

    @cached_property
    def side_chains(self) -> Floats | None:
        """Two points for each residue of a protein chain; see `side_chain_points`."""
        if self.atom_source is None or self.kind != "protein":
            return None
        return side_chain_points(self.atom_table("residues"), self.coord, self.sequence)

    def all_places(self) -> ResiduePlaces:
        return self.places or ResiduePlaces.of_all(self.res_id, self.ins_code, self.res_chain_id)

    def take(self, residues: Ints, name: str | None = None) -> Structure:
        """Those residues, in that order, as one chain."""
        part = Structure(
            self.coord[residues],
            self.codes[residues].tobytes().decode(),
            name=name or self.name,
            chain_id=self.chain_id,
            res_id=self.res_id[residues],
            ins_code=self.ins_code[residues],
            source=self.source,
            res_chain_id=None if self.res_chain_id is None else self.res_chain_id[residues],
            kind=self.kind,
        )
        part.description, part.plddt = self.description, None if self.plddt is None else self.plddt[residues]
        part.notes, part.atom_source, part.places = (
            self.notes,
            self.atom_source,
            self.all_places().take(residues),
        )
        return part

    def in_given_order(self) -> Structure:
        """With its ranges in the order in which they were written, and not in that of the chain."""
        return self if self.places is None else self._reordered(np.argsort(self.places.given_rank))

    def as_site(self) -> Structure:
        """A few scattered residues have no order, within each chain, but that in which they were named."""
        if self.places is None or not self.backbone.is_scattered():
            return self
        ids = self.residue_chain_ids
        return self._reordered(
            np.lexsort([self.places.given_rank, np.cumsum(np.append(False, ids[1:] != ids[:-1]))])
        )

    def without_atoms(self, *, keep_beta_carbons: bool = False) -> Structure:
        """A copy that is cheap to send to another process."""
        bare = object.__new__(Structure)
        vars(bare).update(
            self.__getstate__(), atom_source=None, parts=tuple(c.without_atoms() for c in self.parts)
        )
        bare.beta_carbons = self.beta_carbons if keep_beta_carbons else None
        return bare

    def _reordered(self, order: Ints) -> Structure:
        return self if (np.diff(order) > 0).all() else self.take(order)

    def _as_points(self, coord: Any) -> Floats:
        remedy = "Give an (n, 3) array of C-alpha coordinates"
        try:
            points = np.array(coord, dtype=float, order="C")
        except (TypeError, ValueError):
            raise StructAlignError(self.label, "the coordinates are not a table of numbers", remedy) from None
        if points.ndim != 2 or points.shape[1] != 3 or len(points) == 0:
            raise StructAlignError(self.label, f"the coordinates have shape {points.shape}", remedy)
        return points

    def _check(self, most_residues: int) -> None:
        count = len(self)
        if count > most_residues:
            cause = f"{count:,} residues are more than the limit of {most_residues:,}"
            raise StructAlignError(self.label, cause, "Select a range, as in file.cif:A:1-5000")
        columns = [column for column in (self.res_id, self.ins_code, self.res_chain_id) if column is not None]
        if len(self.sequence) != count or any(column.shape != (count,) for column in columns):
            cause = f"the sequence or numbering does not fit its {count} coordinates"
            raise StructAlignError(self.label, cause, "Give one of each per residue")
        if not (self.sequence.isascii() and self.sequence.isalpha()):
            raise StructAlignError(
                self.label, "the sequence holds other signs than letters", "Use A to Z only"
            )
        if not is_all(np.abs(self.coord) < _LARGEST_COORDINATE):
            first = np.flatnonzero(~(np.abs(self.coord) < _LARGEST_COORDINATE).all(axis=1))[0]
            cause = f"residue {self.residue_labels[first]} has NaN, infinite or absurdly large coordinates"
            raise StructAlignError(self.label, cause, "Remove or repair that residue")


def content_order(structures: Iterable[Structure]) -> list[int]:
    """The indices that sort them by their content alone, shortest first."""
    return _native.content_order([structure.backbone for structure in structures])


def _read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array
