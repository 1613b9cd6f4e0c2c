"""One protein chain, as every method sees it."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeVar

import numpy as np

from . import _native
from ._types import Floats, Ints, Strings
from .errors import StructAlignError

if TYPE_CHECKING:
    from biotite.structure import AtomArray

MOST_RESIDUES = 10_000
FEWEST_RESIDUES = 5
# Beyond this, in Å, single precision no longer resolves a bond.
_LARGEST_COORDINATE = 1e6

_NAMES = "ALA CYS ASP GLU PHE GLY HIS ILE LYS LEU MET ASN PRO GLN ARG SER THR VAL TRP TYR SEC PYL ASX GLX UNK"
RESIDUE_NAMES = dict(zip("ACDEFGHIKLMNPQRSTVWYUOBZX", _NAMES.split(), strict=True))

Part = Literal["residues", "with ligands", "entry"]
_Array = TypeVar("_Array", bound=np.ndarray)


class Origin(Protocol):
    """Where a chain's other atoms can be had."""

    def atoms(self, part: Part) -> AtomArray: ...

    def beta_carbons(self) -> Floats: ...


class Chain:
    """The C-alpha trace of one protein chain. It is read-only, and keeps what methods derive from it.

    Chains usually come from `load`.

    Attributes
    ----------
    coord : ndarray, shape (n, 3)
        C-alpha coordinates in Å.
    sequence : str
        One letter for each residue; X where it is not known.
    name, chain_id : str
    res_id, ins_code : ndarray, shape (n,)
        The author's residue numbers and insertion codes.
    source : str
        The file or id that it was read from, if any.

    Examples
    --------
    >>> len(Chain(np.arange(18.0).reshape(6, 3), sequence="GASGAS"))
    6
    """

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
    ) -> None:
        self.name, self.chain_id, self.source = name, chain_id, source
        self.coord: Floats = _read_only(self._as_points(coord))
        count = len(self.coord)
        self.sequence = "X" * count if sequence is None else str(sequence).upper()
        numbers = np.arange(1, count + 1) if res_id is None else np.array(res_id, dtype=np.int64)
        codes = np.zeros(count, "U1") if ins_code is None else np.array(ins_code, dtype=str)
        self.res_id: Ints = _read_only(numbers)
        self.ins_code: Strings = _read_only(codes)
        self._origin: Origin | None = None
        self._check()

    def __len__(self) -> int:
        return len(self.coord)

    def __repr__(self) -> str:
        return f"<Chain {self.name!r}: {len(self)} residues>"

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_backbone", "atoms")}

    @cached_property
    def atoms(self) -> AtomArray:
        """Every atom of these residues, in one conformation. Parsed when first asked for."""
        return self._atoms("residues")

    @property
    def secondary_structure(self) -> str:
        """H (helix), E (strand) or C (coil) for each residue, assigned from the C-alphas."""
        return self._backbone.secondary_structure()

    @property
    def residue_labels(self) -> list[str]:
        """The author's numbers with their insertion codes, such as '60A'."""
        return [
            f"{number}{code}"
            for number, code in zip(self.res_id.tolist(), self.ins_code.tolist(), strict=True)
        ]

    @cached_property
    def _backbone(self) -> _native.Backbone:
        return _native.Backbone(self.coord, self.sequence)

    @cached_property
    def _beta_carbons(self) -> Floats | None:
        return None if self._origin is None else self._origin.beta_carbons()

    @property
    def _label(self) -> str:
        """What an error calls it."""
        return f"{self.source} ({self.name})" if self.source else self.name

    @property
    def _codes(self) -> Ints:
        return np.frombuffer(self.sequence.encode(), np.uint8)

    def _atoms(self, part: Part) -> AtomArray:
        if self._origin is not None:
            return self._origin.atoms(part)
        from biotite.structure import AtomArray

        atoms = AtomArray(len(self))
        atoms.coord = self.coord.astype(np.float32)
        atoms.set_annotation("chain_id", np.full(len(self), self.chain_id))
        atoms.res_id[:], atoms.ins_code[:] = self.res_id, self.ins_code
        atoms.res_name[:] = [RESIDUE_NAMES.get(letter, "UNK") for letter in self.sequence]
        atoms.atom_name[:], atoms.element[:] = "CA", "C"
        return atoms

    def _require_alignable(self) -> None:
        if len(self.coord) < FEWEST_RESIDUES:
            cause = f"too short to align, with {len(self)} residue(s)"
            raise StructAlignError(
                self._label, cause, f"Choose a chain or range of at least {FEWEST_RESIDUES}"
            )

    def _as_points(self, coord: Any) -> Floats:
        remedy = "Give an (n, 3) array of C-alpha coordinates"
        try:
            points = np.array(coord, dtype=float, order="C")
        except (TypeError, ValueError):
            raise StructAlignError(
                self._label, "the coordinates are not a table of numbers", remedy
            ) from None
        if points.ndim != 2 or points.shape[1] != 3 or len(points) == 0:
            raise StructAlignError(self._label, f"the coordinates have shape {points.shape}", remedy)
        return points

    def _check(self) -> None:
        count = len(self)
        if count > MOST_RESIDUES:
            cause = f"{count:,} residues are more than the limit of {MOST_RESIDUES:,}"
            raise StructAlignError(self._label, cause, "Select a range, as in file.cif:A:1-5000")
        if len(self.sequence) != count or self.res_id.shape != (count,) or self.ins_code.shape != (count,):
            cause = f"the sequence or numbering does not fit its {count} coordinates"
            raise StructAlignError(self._label, cause, "Give one of each per residue")
        if not (self.sequence.isascii() and self.sequence.isalpha()):
            raise StructAlignError(
                self._label, "the sequence holds other signs than letters", "Use A to Z only"
            )
        if not np.abs(self.coord).max() < _LARGEST_COORDINATE:
            first = np.flatnonzero(~(np.abs(self.coord) < _LARGEST_COORDINATE).all(axis=1))[0]
            cause = f"residue {self.residue_labels[first]} has NaN, infinite or absurdly large coordinates"
            raise StructAlignError(self._label, cause, "Remove or repair that residue")


def unique_names(chains: Sequence[Chain]) -> tuple[str, ...]:
    """One word for each chain. Namesakes are told apart by their folders, or else by a number."""
    names = [_one_word(chain.name) for chain in chains]
    folders = [os.path.basename(os.path.dirname(chain.source)) for chain in chains]
    places = Counter(name for name, _ in set(zip(names, folders, strict=True)))
    names = [
        _one_word(f"{folder}_{name}") if places[name] > 1 and folder else name
        for name, folder in zip(names, folders, strict=True)
    ]
    taken, seen = set(names), Counter[str]()
    for index, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            while f"{name}_{seen[name]}" in taken:
                seen[name] += 1
            names[index] = f"{name}_{seen[name]}"
            taken.add(names[index])
    return tuple(names)


def _one_word(name: str) -> str:
    return "".join(sign if sign.isprintable() and not sign.isspace() else "_" for sign in name) or "chain"


def _read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array
