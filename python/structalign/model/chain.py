"""One chain of a protein or a nucleic acid, as every method sees it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints, Strings
from ..base.errors import StructAlignError
from .kinds import GUIDE_ATOMS, Kind, checked_kind
from .records import Records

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

    def records(self, part: Part) -> Records: ...

    def atoms(self, part: Part) -> AtomArray: ...

    def beta_carbons(self) -> Floats: ...

    def subset(self, residues: Ints) -> Origin: ...


class FilePlace(NamedTuple):
    """How the residues of a selection stand in the whole chain that they were taken from."""

    position: Ints
    # Which of the residues with its number and insertion code each one is, from 1; 0 where that goes without saying.
    occurrence: Ints
    # Sorts them as the user's ranges were written.
    given_rank: Ints


class Chain:
    """The trace of one chain. It is read-only, and keeps what methods derive from it.

    Chains usually come from `load`.

    Attributes
    ----------
    coord : ndarray, shape (n, 3)
        In Å: of the C-alphas, or of a nucleic acid's C3' atoms.
    kind : {'protein', 'nucleic'}
    sequence : str
        One letter for each residue; X where it is not known.
    name, chain_id : str
    res_id, ins_code : ndarray, shape (n,)
        The author's residue numbers and insertion codes.
    res_chain_id : ndarray, shape (n,), or None
        Each residue's chain id, if a selection spans chains.
    source : str
        The file or id that it was read from, if any.

    Examples
    --------
    >>> len(Chain(np.arange(18.0).reshape(6, 3), sequence="GASGAS"))
    6
    """

    kind: Kind = "protein"
    _most_residues: ClassVar[int] = MOST_RESIDUES

    _notes: tuple[str, ...] = ()
    _place: FilePlace | None = None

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
    ) -> None:
        self.name, self.chain_id, self.source, self.kind = name, chain_id, source, checked_kind(kind)
        self.coord: Floats = _read_only(self._as_points(coord))
        count = len(self.coord)
        self.sequence = "X" * count if sequence is None else str(sequence).upper()
        numbers = np.arange(1, count + 1) if res_id is None else np.array(res_id, dtype=np.int64)
        codes = np.zeros(count, "U1") if ins_code is None else np.array(ins_code, dtype=str)
        self.res_id: Ints = _read_only(numbers)
        self.ins_code: Strings = _read_only(codes)
        self.res_chain_id: Strings | None = (
            None if res_chain_id is None else _read_only(np.array(res_chain_id, dtype=str))
        )
        self._origin: Origin | None = None
        self._backbone: _native.Backbone | None = None
        self._beta_carbons: Floats | None = None
        self._check()

    def __len__(self) -> int:
        return len(self.coord)

    def __repr__(self) -> str:
        return f"<Chain {self.name!r}: {len(self)} residues>"

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "atoms"} | {"_backbone": None}

    @cached_property
    def atoms(self) -> AtomArray:
        """Every atom of these residues, in one conformation. Parsed when first asked for."""
        return atoms_of(self, "residues")

    @property
    def secondary_structure(self) -> str:
        """H (helix), E (strand) or C (coil) for each residue, assigned from the C-alphas. A nucleotide is C."""
        return backbone_of(self).secondary_structure() if self.kind == "protein" else "C" * len(self)

    @property
    def residue_labels(self) -> list[str]:
        """The author's numbers with their insertion codes, such as '60A'; across chains, such as 'B/60A'."""
        chains = (
            [""] * len(self) if self.res_chain_id is None else [f"{own or '_'}/" for own in self.res_chain_id]
        )
        return [
            f"{chain}{number}{code}"
            for chain, number, code in zip(chains, self.res_id.tolist(), self.ins_code.tolist(), strict=True)
        ]

    def _as_points(self, coord: Any) -> Floats:
        remedy = "Give an (n, 3) array of C-alpha coordinates"
        try:
            points = np.array(coord, dtype=float, order="C")
        except (TypeError, ValueError):
            raise StructAlignError(
                label_of(self), "the coordinates are not a table of numbers", remedy
            ) from None
        if points.ndim != 2 or points.shape[1] != 3 or len(points) == 0:
            raise StructAlignError(label_of(self), f"the coordinates have shape {points.shape}", remedy)
        return points

    def _check(self) -> None:
        count = len(self)
        if count > self._most_residues:
            cause = f"{count:,} residues are more than the limit of {self._most_residues:,}"
            raise StructAlignError(label_of(self), cause, "Select a range, as in file.cif:A:1-5000")
        per_residue = [own for own in (self.res_id, self.ins_code, self.res_chain_id) if own is not None]
        if len(self.sequence) != count or any(own.shape != (count,) for own in per_residue):
            cause = f"the sequence or numbering does not fit its {count} coordinates"
            raise StructAlignError(label_of(self), cause, "Give one of each per residue")
        if not (self.sequence.isascii() and self.sequence.isalpha()):
            raise StructAlignError(
                label_of(self), "the sequence holds other signs than letters", "Use A to Z only"
            )
        if not np.abs(self.coord).max() < _LARGEST_COORDINATE:
            first = np.flatnonzero(~(np.abs(self.coord) < _LARGEST_COORDINATE).all(axis=1))[0]
            cause = f"residue {self.residue_labels[first]} has NaN, infinite or absurdly large coordinates"
            raise StructAlignError(label_of(self), cause, "Remove or repair that residue")


# What the package needs of a chain, kept off its public face.


def backbone_of(chain: Chain) -> _native.Backbone:
    """The chain as the kernels see it. It keeps what they derive."""
    if chain._backbone is None:
        chain._backbone = _native.Backbone(chain.coord, chain.sequence, chain.kind == "nucleic")
    return chain._backbone


def forget_derived(chain: Chain) -> None:
    """Frees what the kernels keep of a chain, which is some twenty times its coordinates."""
    chain._backbone = None


def content_order(chains: Iterable[Chain]) -> list[int]:
    """The indices that sort chains by their content alone, shortest first."""
    return _native.content_order([backbone_of(chain) for chain in chains])


def label_of(chain: Chain) -> str:
    """What an error calls it."""
    return f"{chain.source} ({chain.name})" if chain.source else chain.name


def codes_of(chain: Chain) -> Ints:
    return np.frombuffer(chain.sequence.encode(), np.uint8)


def attach(chain: Chain, *, origin: Origin | None = None, beta_carbons: Floats | None = None) -> Chain:
    """Tells a new chain where its other atoms are."""
    chain._origin, chain._beta_carbons = origin, beta_carbons
    return chain


def placed(chain: Chain, place: FilePlace) -> Chain:
    """Tells a new chain which part of its file's chain it is."""
    chain._place = place
    return chain


def in_given_order(chain: Chain) -> Chain:
    """With its ranges in the order in which they were written, and not in that of the chain."""
    if chain._place is None or (np.diff(chain._place.given_rank) > 0).all():
        return chain
    return subchain(chain, np.argsort(chain._place.given_rank), chain.name)


def as_site(chain: Chain) -> Chain:
    """A few scattered residues have no order, within each chain, but that in which they were named."""
    if chain._place is None or not backbone_of(chain).is_scattered():
        return chain
    ids = np.zeros(len(chain)) if chain.res_chain_id is None else chain.res_chain_id
    order = np.lexsort([chain._place.given_rank, np.cumsum(np.append(False, ids[1:] != ids[:-1]))])
    return chain if (np.diff(order) > 0).all() else subchain(chain, order, chain.name)


def occurrences(res_id: Ints, ins_code: Strings, chain_ids: Strings | None) -> Ints:
    """See `FilePlace.occurrence`."""
    counts = np.zeros(len(res_id), dtype=int)
    if (res_id[1:] <= res_id[:-1]).any():
        seen: dict[tuple[object, ...], int] = {}
        ids = [""] * len(res_id) if chain_ids is None else chain_ids.tolist()
        for index, key in enumerate(zip(ids, res_id.tolist(), ins_code.tolist(), strict=True)):
            counts[index] = seen[key] = seen.get(key, 0) + 1
        # A range from 1 would take the 1A before it along.
        counts *= (counts > 1) | (np.append(False, res_id[1:] == res_id[:-1]) & (ins_code == ""))
    return counts


def _place_of(chain: Chain) -> FilePlace:
    index = np.arange(len(chain))
    return chain._place or FilePlace(
        index, occurrences(chain.res_id, chain.ins_code, chain.res_chain_id), index
    )


def with_notes(chain: Chain, notes: Iterable[str]) -> Chain:
    """Gives a new chain the warnings from its reading."""
    chain._notes = tuple(notes)
    return chain


def notes_of(chain: Chain) -> tuple[str, ...]:
    return chain._notes


def subchain(chain: Chain, residues: Ints, name: str) -> Chain:
    """Those residues, in that order."""
    part = Chain(
        chain.coord[residues],
        codes_of(chain)[residues].tobytes().decode(),
        name=name,
        chain_id=chain.chain_id,
        res_id=chain.res_id[residues],
        ins_code=chain.ins_code[residues],
        source=chain.source,
        res_chain_id=None if chain.res_chain_id is None else chain.res_chain_id[residues],
        kind=chain.kind,
    )
    with_notes(part, chain._notes)
    whole = _place_of(chain)
    placed(part, FilePlace(whole.position[residues], whole.occurrence[residues], np.arange(len(part))))
    return attach(part, origin=None if chain._origin is None else chain._origin.subset(residues))


def runs_of(residues: Ints) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive indices."""
    runs = np.split(residues, np.flatnonzero(np.diff(residues) != 1) + 1)
    return [(int(run[0]), int(run[-1])) for run in runs if len(run)]


def ranges_text(chain: Chain, residues: Ints) -> str:
    """As a selector writes them, '1-50,120-160A', so that they select just these residues of the chain's file."""
    labels, place = chain.residue_labels, _place_of(chain)
    for repeat in np.flatnonzero(place.occurrence).tolist():
        labels[repeat] += f"#{place.occurrence[repeat]}"
    # A range cannot pass over what was not selected, from one chain to another, or back to a lower number.
    stops = (np.diff(place.position[residues]) != 1) | (np.diff(chain.res_id[residues]) < 0)
    if chain.res_chain_id is not None:
        stops |= chain.res_chain_id[residues][1:] != chain.res_chain_id[residues][:-1]
    runs = (run for run in np.split(residues, np.flatnonzero(stops) + 1) if len(run))
    return ",".join(
        labels[run[0]] + f"-{labels[run[-1]].rpartition('/')[2]}" * (len(run) > 1) for run in runs
    )


def beta_carbons_of(chain: Chain) -> Floats | None:
    if chain._beta_carbons is None and chain._origin is not None:
        chain._beta_carbons = chain._origin.beta_carbons()
    return chain._beta_carbons


def atoms_of(chain: Chain, part: Part) -> AtomArray:
    return records_of(chain, part).to_atoms() if chain._origin is None else chain._origin.atoms(part)


def records_of(chain: Chain, part: Part) -> Records:
    if chain._origin is not None:
        return chain._origin.records(part)
    return Records.of(
        chain.coord,
        name=np.full(len(chain), GUIDE_ATOMS[chain.kind][0]),
        res_name=np.array(_residue_names(chain)),
        chain=np.full(len(chain), chain.chain_id) if chain.res_chain_id is None else chain.res_chain_id,
        res_id=chain.res_id,
        ins_code=chain.ins_code,
        element=np.full(len(chain), "C"),
    )


def _residue_names(chain: Chain) -> list[str]:
    if chain.kind == "protein":
        return [RESIDUE_NAMES.get(letter, "UNK") for letter in chain.sequence]
    prefix = "D" * ("T" in chain.sequence and "U" not in chain.sequence)
    return [prefix + (letter if letter in "ACGITU" else "N") for letter in chain.sequence]


def mixed_kinds(first: Chain, second: Chain) -> StructAlignError:
    protein, nucleic = (first, second) if first.kind == "protein" else (second, first)
    return StructAlignError(
        label_of(nucleic),
        f"it is a nucleic acid, which cannot be aligned with the protein {protein.name}",
        "Choose chains of one kind, as in x.pdb:B or with --kind, or use --complex",
    )


def require_protein(chain: Chain, feature: str, remedy: str) -> None:
    if chain.kind != "protein":
        raise StructAlignError(
            label_of(chain), f"it is a nucleic acid, and {feature} was made for proteins", remedy
        )


def breaks_of(chain: Chain) -> Ints:
    """The residues that are not bonded to the one before, the first apart."""
    return np.flatnonzero(np.diff(backbone_of(chain).segments())) + 1


def require_alignable(chain: Chain) -> Chain:
    if len(chain.coord) < FEWEST_RESIDUES:
        cause = f"too short to align, with {len(chain)} residue(s)"
        raise StructAlignError(
            label_of(chain), cause, f"Choose a chain or range of at least {FEWEST_RESIDUES}"
        )
    return chain


def _read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array
