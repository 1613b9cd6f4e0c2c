"""Which chain of one complex goes with which of another. The search itself is one Rust kernel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from .. import _native
from ..base.arrays import Ints
from ..base.errors import StructAlignError, listing, noted
from ..base.memory import require_memory
from ..methods.base import Method, resolve
from ..model.aligned import AlignedPair, ChainMatch, PairFit, matched_kind
from ..model.complex import commoner_kind
from ..model.requirements import mixed_kinds
from ..model.structure import Structure
from .joints import likely_joints, parted, warn_of_parting
from .symmetry import first_by_ids

# Fixed chain ids with their mobile ones; as text, "A:C,B:D".
ChainMapping: TypeAlias = Mapping[str, str] | Iterable[tuple[str, str]] | str

_Wanted: TypeAlias = Sequence[tuple[int, int, int | None]]

_BYTES_PER_CELL = 5
# The TM-score that a piece must reach with its new partner.
_WORTH_PARTING = 0.5


def align_whole_complexes(
    fixed: Structure, mobile: Structure, mapping: ChainMapping | None = None
) -> AlignedPair:
    """The mapping and the superposition with the highest TM-score by the smaller complex."""
    with noted() as notes:
        if mapping is None or names_a_part(mapping, fixed, mobile):
            best = _with_parted_chains(fixed, mobile)
            fixed, mobile = best.given
        if mapping is not None:
            best = _best(fixed, mobile, [(i, j, None) for i, j in places_of(mapping, fixed, mobile)])
    best.notes += tuple(notes)
    return best


def _best(fixed: Structure, mobile: Structure, wanted: _Wanted | None = None) -> AlignedPair:
    ((matches, fit),) = best_mappings(fixed, mobile, wanted)
    if wanted is None and fit is not None:
        places, move = first_by_ids(fixed, mobile, [(i, j) for i, j, _ in matches], fit.transform)
        matches = [ChainMatch(*place, match.pairs) for place, match in zip(places, matches, strict=True)]
        fit = fit.under(move)
    return AlignedPair.of_complexes(fixed, mobile, matches, fit, resolve("tm"))


def _with_parted_chains(fixed: Structure, mobile: Structure) -> AlignedPair:
    """A chain is parted at a break if what lies beyond then matches a chain that had no partner."""
    given, best = (fixed, mobile), _best(fixed, mobile)
    joints: list[dict[int, list[int]]] = [{}, {}]
    tried: set[tuple[int, int, int]] = set()
    while True:
        candidates = [
            (side, *_in_given(given[side], joints[side], place, residue), gain)
            for side in (0, 1)
            for place, residue, gain in likely_joints(best, side)
        ]
        if not (untried := [candidate for candidate in candidates if candidate[:3] not in tried]):
            break
        side, place, residue, gain = max(untried, key=lambda candidate: candidate[3])
        tried.add((side, place, residue))
        more = [
            cuts | {place: [*cuts.get(place, ()), residue]} if k == side else cuts
            for k, cuts in enumerate(joints)
        ]
        trial = _best(parted(fixed, more[0]), parted(mobile, more[1]))
        gained = (trial.fit.tm_score_fixed - best.fit.tm_score_fixed) * len(fixed)
        if len(trial.matches) > len(best.matches) and gained >= _WORTH_PARTING * gain:
            best, joints = trial, more
    for side in (0, 1):
        warn_of_parting(given[side], joints[side], given[1 - side])
    return best


def _in_given(complex: Structure, joints: dict[int, list[int]], piece: int, residue: int) -> tuple[int, int]:
    """A residue of a parted complex's chain, as a chain and a residue of the complex that was given."""
    place, start = [
        (place, start) for place in range(len(complex.parts)) for start in [0, *sorted(joints.get(place, ()))]
    ][piece]
    return place, start + residue


def require_method_for_complexes(options: Method) -> None:
    if options != resolve("tm"):
        cause = "complexes have a method of their own, which maximises the TM-score"
        raise StructAlignError(f"Method {options.name}", cause, "Leave out the method and its options")


def share_a_kind(fixed: Structure, mobile: Structure) -> bool:
    return not {chain.kind for chain in fixed.parts}.isdisjoint(chain.kind for chain in mobile.parts)


def require_shared_kind(fixed: Structure, mobile: Structure) -> None:
    if not share_a_kind(fixed, mobile):
        error = mixed_kinds(fixed.parts[0], mobile.parts[0])
        raise StructAlignError(error.subject, error.cause, "Give complexes that share a kind of chain")


def best_mappings(
    fixed: Structure,
    mobile: Structure,
    wanted: _Wanted | None,
    known: Sequence[Ints] = (),
    count: int = 1,
) -> list[tuple[list[ChainMatch], PairFit | None]]:
    """`wanted` are the chains that may match, each with the place of its residue pairs among the `known`, or None.

    A mapping comes without figures if it was found under another d0 than its own chains give.
    """
    require_shared_kind(fixed, mobile)
    needed = _BYTES_PER_CELL * max(map(len, fixed.parts)) * max(map(len, mobile.parts))
    require_memory(needed, f"Aligning {fixed.name} and {mobile.name}", "Select fewer or shorter chains")
    sides = [[chain.backbone for chain in complex.parts] for complex in (fixed, mobile)]
    places = wanted or [
        (i, j, None)
        for i, j in np.ndindex(len(fixed.parts), len(mobile.parts))
        if fixed.parts[i].kind == mobile.parts[j].kind
    ]
    kind = commoner_kind(
        [
            *(fixed.parts[i] for i in {i for i, _, _ in places}),
            *(mobile.parts[j] for j in {j for _, j, _ in places}),
        ]
    )
    for is_last in (False, True):
        found = _native.align_complexes(sides, kind == "nucleic", wanted, known, count)
        mappings = [[ChainMatch(*match) for match in matches] for matches, _ in found]
        if is_last or matched_kind(fixed, mobile, mappings[0]) == kind:
            break
        kind = matched_kind(fixed, mobile, mappings[0])
    return [
        (matches, PairFit(*fit) if matched_kind(fixed, mobile, matches) == kind else None)
        for matches, (_, fit) in zip(mappings, found, strict=True)
    ]


def names_a_part(mapping: ChainMapping, fixed: Structure, mobile: Structure) -> bool:
    """Whether it names a chain such as A-2, which exists only once chain A is parted."""
    return any(
        chain_id not in complex.part_ids and str(chain_id).rpartition("-")[0] in complex.part_ids
        for pair in _id_pairs(mapping)
        for chain_id, complex in zip(pair, (fixed, mobile), strict=True)
    )


def _id_pairs(mapping: ChainMapping) -> list[tuple[str, str]]:
    try:
        if isinstance(mapping, str):
            given = [tuple(map(str.strip, pair.split(":"))) for pair in mapping.split(",")]
        else:
            given = list(mapping.items() if isinstance(mapping, Mapping) else mapping)
        if pairs := [(first, second) for first, second in given]:
            return pairs
    except (TypeError, ValueError):
        pass
    remedy = "Give each fixed chain's id with its mobile one, as in A:C,B:D or {'A': 'C', 'B': 'D'}"
    raise StructAlignError(f"The mapping {mapping!r:.80}", "it is not a list of pairs of chains", remedy)


def reusable(mapping: ChainMapping | None) -> ChainMapping | None:
    """An iterator of pairs can be read only once."""
    return list(mapping) if isinstance(mapping, Iterator) else mapping


def places_of(mapping: ChainMapping, fixed: Structure, mobile: Structure) -> list[tuple[int, int]]:
    """A user's mapping, checked."""
    subject, pairs = f"The mapping {mapping!r:.80}", _id_pairs(mapping)
    fixed_ids, mobile_ids = zip(*pairs, strict=True)
    for complex, ids in ((fixed, fixed_ids), (mobile, mobile_ids)):
        for chain_id in ids:
            if chain_id not in complex.part_ids:
                remedy = f"Choose from {listing(complex.part_ids, 60)}"
                raise StructAlignError(subject, f"{complex.name} has no chain {chain_id}", remedy)
            if ids.count(chain_id) > 1:
                raise StructAlignError(
                    subject, f"it uses chain {chain_id} of {complex.name} twice", "Name it once"
                )
    places = [(fixed.part_ids.index(first), mobile.part_ids.index(second)) for first, second in pairs]
    for i, j in places:
        if fixed.parts[i].kind != mobile.parts[j].kind:
            cause = (
                f"it matches a protein with a nucleic acid: {fixed.parts[i].name} and {mobile.parts[j].name}"
            )
            raise StructAlignError(subject, cause, "ChainMatch chains of one kind")
    return places
