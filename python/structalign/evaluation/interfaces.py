"""A predicted complex against its native structure: the mapping of its chains, and each interface's scores."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from ..base.arrays import Ints
from ..base.errors import StructAlignError, warn
from ..base.record import Record, figure
from ..complexes.mapping import ChainMapping, best_mappings, places_of, require_shared_kind
from ..complexes.scores import distance_counts
from ..measures.scores import identical_count
from ..model.aligned import measure
from ..model.chain import codes_of
from ..model.complex import AlignedComplex, Complex, Whole
from ..model.traces import pairs_between, partners_of
from . import correspondence
from .dockq import Contacts, DockQ, Heavy, dockq, near_residues

# Chains may match if this share of the shorter is identical, and no other match of either is clearly better.
_LEAST_IDENTITY, _CLEARLY_BETTER = 0.8, 0.03
# Beyond this many chains, the TM-score alone chooses the mapping.
_MOST_CHAINS_REMAPPED = 12
_CANDIDATES = 24
# CAPRI's classes, by the DockQ at which they start.
_QUALITIES = ((0.8, "high"), (0.49, "medium"), (0.23, "acceptable"), (0.0, "incorrect"))

_Links = dict[tuple[int, int], Ints]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Interface(Record):
    """Two chains that touch in the native structure.

    Attributes
    ----------
    fixed, mobile : tuple of str
        Their ids in the native structure and in the model.
    dockq : float
    quality : {'high', 'medium', 'acceptable', 'incorrect'}
    fnat, fnonnat : float
        The share of the native's `n_contacts` that the model has, and the share of the model's that are wrong.
    interface_rmsd, ligand_rmsd : float
        Of backbone atoms: at the interface; and of the shorter chain, after a fit of the longer.
    tm_score : float
        Of these two chains together, by the native's length.
    lddt : float
        Of the distances between them.
    """

    fixed: tuple[str, str]
    mobile: tuple[str, str]
    dockq: float
    quality: str
    fnat: float
    fnonnat: float
    interface_rmsd: float
    ligand_rmsd: float
    n_contacts: int
    tm_score: float
    lddt: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InterfaceDetails(Record):
    interfaces: tuple[Interface, ...]
    dockq: float | None = figure(
        "DockQ", "{:.4f}", "the mean over the native's interfaces between matched chains"
    )


def judge_complex(native: Complex, model: Complex, by: str, mapping: ChainMapping | None) -> AlignedComplex:
    """Of the mappings that superpose well and their neighbours, the one with the highest sum of DockQ."""
    require_shared_kind(native, model)
    places = _alike(native, model) if mapping is None else places_of(mapping, native, model)
    links = _corresponding(native, model, places, by)
    docking = _Docking(native, model, links, by == "sequence")
    found = _superposed(native, model, links, _CANDIDATES)
    best = {i: j for i, j, _ in found[0].matches}
    if max(len(native), len(model)) <= _MOST_CHAINS_REMAPPED:
        best = max(({i: j for i, j, _ in own.matches} for own in found), key=docking.total)
        while docking.total(better := max(_swaps(best, links), key=docking.total)) > docking.total(best):
            best = better
    (result,) = _superposed(native, model, {place: links[place] for place in best.items()}, 1)
    interfaces = tuple(docking.interfaces(result))
    mean = float(np.mean([own.dockq for own in interfaces])) if interfaces else None
    result.details = InterfaceDetails(interfaces=interfaces, dockq=mean)
    return result


def _alike(native: Complex, model: Complex) -> list[tuple[int, int]]:
    known: dict[tuple[str, str], float] = {}
    identity = np.zeros((len(native), len(model)))
    for (i, j), _ in np.ndenumerate(identity):
        first, second = native[i], model[j]
        if first.kind == second.kind:
            if (key := (first.sequence, second.sequence)) not in known:
                pairs = pairs_between(correspondence.by_sequence([first, second]), 0, 1)
                is_blank = "X" * len(first) == first.sequence or "X" * len(second) == second.sequence
                same = len(pairs) if is_blank else identical_count(first, second, pairs)
                # The small part tells a chain from a peptide that happens to lie within it.
                known[key] = same / min(len(first), len(second)) + 0.1 * same / max(len(first), len(second))
            identity[i, j] = known[key]
    best = np.minimum(identity.max(axis=1, keepdims=True), identity.max(axis=0))
    places = np.argwhere((identity >= _LEAST_IDENTITY) & (identity >= best - _CLEARLY_BETTER))
    if len(places) == 0:
        raise StructAlignError(
            model.source or model.name,
            f"none of its chains has the sequence of a chain of {native.name}",
            "Give the mapping; or for different molecules, use align --complex (align_complexes)",
        )
    return [(i, j) for i, j in places.tolist()]


def _corresponding(native: Complex, model: Complex, places: list[tuple[int, int]], by: str) -> _Links:
    """Copies of a chain share one array."""
    known: dict[tuple[object, ...], Ints] = {}
    links = {}
    for i, j in places:
        both = native[i], model[j]
        key = tuple((own.sequence, own.res_id.tobytes(), own.ins_code.tobytes()) for own in both)
        if key not in known:
            known[key] = pairs_between(correspondence.columns_by(by, both), 0, 1)
        links[i, j] = known[key]
    return links


def _superposed(native: Complex, model: Complex, links: _Links, count: int) -> list[AlignedComplex]:
    arrays = {id(pairs): pairs for pairs in links.values()}
    places = {key: place for place, key in enumerate(arrays)}
    wanted = [(i, j, places[id(pairs)]) for (i, j), pairs in links.items()]
    found = best_mappings(native, model, wanted, list(arrays.values()), count)
    return [AlignedComplex(native, model, *own) for own in found]


def _swaps(mapping: dict[int, int], links: _Links) -> Iterator[dict[int, int]]:
    """The mapping itself, and each that gives one native chain another partner."""
    yield mapping
    owners = {j: i for i, j in mapping.items()}
    for i, j in links:
        swapped = {own: other for own, other in mapping.items() if other != j} | {i: j}
        if i in mapping and j in owners:
            swapped[owners[j]] = mapping[i]
        if len(swapped) == len(mapping) and links.keys() >= swapped.items():
            yield swapped


class _Docking:
    """The DockQ of any native interface with any two chains of the model, each worked out once."""

    def __init__(self, native: Complex, model: Complex, links: _Links, identical_only: bool) -> None:
        self._native, self._model, self._links, self._identical_only = native, model, links, identical_only
        self._atoms = ours, theirs = [list(map(Heavy.of, own)) for own in (native, model)]
        for own, atoms in zip((native, model), self._atoms, strict=True):
            if all(len(heavy.coord) == len(heavy.backbone) for heavy in atoms):
                warn(f"{own.source or own.name} has one atom for each residue, and DockQ needs them all")
        pairs = combinations(range(len(native)), 2)
        found = {(i, k): Contacts.between(ours[i], ours[k]) for i, k in pairs}
        self._contacts = {key: own for key, own in found.items() if len(own.touching)}
        self._modelled = cache(lambda j, m: near_residues(theirs[j], theirs[m]))
        self._dockq = cache(self._scored)

    def total(self, mapping: dict[int, int]) -> float:
        return round(sum(self._dockq(*key).dockq for key in self._mapped(mapping)), 9)

    def interfaces(self, result: AlignedComplex) -> Iterator[Interface]:
        lddts = {(i, k): kept / near for i, k, near, kept in distance_counts(result, 0).tolist()}
        for i, k, j, m in self._mapped({i: j for i, j, _ in result.matches}):
            own, native, model = self._dockq(i, k, j, m), self._native, self._model
            fixed, mobile = Whole(native, [i, k]), Whole(model, [j, m])
            pairs = np.vstack([self._links[i, j], self._links[k, m] + [len(native[i]), len(model[j])]])
            yield Interface(
                fixed=(native.chain_ids[i], native.chain_ids[k]),
                mobile=(model.chain_ids[j], model.chain_ids[m]),
                **own._asdict(),
                quality=next(name for least, name in _QUALITIES if own.dockq >= least),
                n_contacts=len(self._contacts[i, k].touching),
                tm_score=measure(fixed, mobile, pairs)[0],
                lddt=lddts.get((i, k), np.nan),
            )

    def _mapped(self, mapping: dict[int, int]) -> list[tuple[int, int, int, int]]:
        return [(i, k, mapping[i], mapping[k]) for i, k in self._contacts if mapping.keys() >= {i, k}]

    def _scored(self, i: int, k: int, j: int, m: int) -> DockQ:
        (ours, theirs), partners = self._atoms, (self._partners(i, j), self._partners(k, m))
        return dockq(
            (ours[i], ours[k]), (theirs[j], theirs[m]), partners, self._contacts[i, k], self._modelled(j, m)
        )

    def _partners(self, i: int, j: int) -> Ints:
        pairs, first, second = self._links[i, j], self._native[i], self._model[j]
        if self._identical_only:  # as DockQ's own program does
            pairs = pairs[codes_of(first)[pairs[:, 0]] == codes_of(second)[pairs[:, 1]]]
        return partners_of(pairs, len(first))
