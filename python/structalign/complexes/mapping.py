"""Which chain of one complex goes with which of another. The search itself is one Rust kernel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from .. import _native
from ..base.arrays import Ints
from ..base.errors import StructAlignError, listing
from ..base.memory import require_memory
from ..methods.base import Method, resolve
from ..model.chain import backbone_of, mixed_kinds
from ..model.complex import AlignedComplex, Complex, Match, commoner_kind

# Fixed chain ids with their mobile ones; as text, "A:C,B:D".
ChainMapping: TypeAlias = Mapping[str, str] | Iterable[tuple[str, str]] | str

_BYTES_PER_CELL = 5


def align_wholes(fixed: Complex, mobile: Complex, mapping: ChainMapping | None = None) -> AlignedComplex:
    """The mapping and the superposition with the highest TM-score by the smaller complex."""
    wanted = None if mapping is None else [(i, j, None) for i, j in places_of(mapping, fixed, mobile)]
    ((matches, measures),) = best_mappings(fixed, mobile, wanted)
    return AlignedComplex(fixed, mobile, matches, measures, options=resolve("tm"))


def require_method_for_complexes(options: Method) -> None:
    if options != resolve("tm"):
        cause = "complexes have a method of their own, which maximises the TM-score"
        raise StructAlignError(f"Method {options.name}", cause, "Leave out the method and its options")


def share_a_kind(fixed: Complex, mobile: Complex) -> bool:
    return not {chain.kind for chain in fixed}.isdisjoint(chain.kind for chain in mobile)


def require_shared_kind(fixed: Complex, mobile: Complex) -> None:
    if not share_a_kind(fixed, mobile):
        error = mixed_kinds(fixed[0], mobile[0])
        raise StructAlignError(error.subject, error.cause, "Give complexes that share a kind of chain")


def best_mappings(
    fixed: Complex,
    mobile: Complex,
    wanted: Sequence[tuple[int, int, int | None]] | None,
    known: Sequence[Ints] = (),
    count: int = 1,
) -> list[tuple[list[Match], _native.Reported]]:
    """`wanted` are the chains that may match, each with the place of its residue pairs among the `known`, or None."""
    require_shared_kind(fixed, mobile)
    needed = _BYTES_PER_CELL * max(map(len, fixed)) * max(map(len, mobile))
    require_memory(needed, f"Aligning {fixed.name} and {mobile.name}", "Select fewer or shorter chains")
    sides = [[backbone_of(chain) for chain in own] for own in (fixed, mobile)]
    found = _native.align_complexes(
        sides, commoner_kind([*fixed, *mobile]) == "nucleic", wanted, known, count
    )
    return [([Match(*match) for match in matches], measures) for matches, measures in found]


def places_of(mapping: ChainMapping, fixed: Complex, mobile: Complex) -> list[tuple[int, int]]:
    """A user's mapping, checked."""
    subject = f"The mapping {mapping!r:.80}"
    try:
        if isinstance(mapping, str):
            pairs = [tuple(map(str.strip, pair.split(":"))) for pair in mapping.split(",")]
        else:
            pairs = list(mapping.items() if isinstance(mapping, Mapping) else mapping)
        fixed_ids, mobile_ids = zip(*pairs, strict=True)
    except (TypeError, ValueError):
        remedy = "Give each fixed chain's id with its mobile one, as in A:C,B:D or {'A': 'C', 'B': 'D'}"
        raise StructAlignError(subject, "it is not a list of pairs of chains", remedy) from None
    for own, ids in ((fixed, fixed_ids), (mobile, mobile_ids)):
        for chain_id in ids:
            if chain_id not in own.chain_ids:
                remedy = f"Choose from {listing(own.chain_ids, 60)}"
                raise StructAlignError(subject, f"{own.name} has no chain {chain_id}", remedy)
            if ids.count(chain_id) > 1:
                raise StructAlignError(
                    subject, f"it uses chain {chain_id} of {own.name} twice", "Name it once"
                )
    places = [(fixed.chain_ids.index(first), mobile.chain_ids.index(second)) for first, second in pairs]
    for i, j in places:
        if fixed[i].kind != mobile[j].kind:
            cause = f"it matches a protein with a nucleic acid: {fixed[i].name} and {mobile[j].name}"
            raise StructAlignError(subject, cause, "Match chains of one kind")
    return places
