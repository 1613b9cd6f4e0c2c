"""A predicted complex against its native structure: the mapping of its chains, and each interface's scores."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import StructAlignError, listing, muted, noted, warn
from ..base.record import Record, figure
from ..complexes.joints import parted, warn_of_parting
from ..complexes.mapping import ChainMapping, best_mappings, names_a_part, places_of, require_shared_kind
from ..complexes.scores import distance_counts
from ..complexes.symmetry import equivalent_mappings, first_by_ids
from ..model.aligned import Aligned, AlignedPair, Details
from ..model.complex import regrouped
from ..model.structure import Structure
from ..model.traces import pairs_between, partners_of
from . import correspondence
from .atoms import Atoms
from .chain_links import chain_links, joints_in
from .dockq import Contacts, DockQ, HeavyAtoms, dockq, near_residues, neighbouring
from .models import score_atoms
from .regions import Regions
from .sequences import has_placeholders

# Beyond this many chains, the TM-score alone chooses the mapping.
_MOST_CHAINS_REMAPPED = 12
_CANDIDATES = 24
# Sums of DockQ that differ by less than this may do so by the rounding of coordinates alone.
_TIED = 5e-3
_LEAST_UNMUTATED = 0.8
# CAPRI's classes, by the DockQ at which they start.
_QUALITIES = ((0.8, "high"), (0.49, "medium"), (0.23, "acceptable"), (0.0, "incorrect"))

_Links = dict[tuple[int, int], Ints]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Interface(Record):
    """Two chains that touch in the native structure; or the receptor and the ligand, if those were named.

    Attributes
    ----------
    fixed, mobile : tuple of str
        Their ids in the native structure and in the model. Those of a group are joined by `+`.
    dockq : float
    quality : {'high', 'medium', 'acceptable', 'incorrect'}
    fnat, fnonnat : float
        The share of the native's `n_contacts` that the model has, and the share of the model's that are wrong.
    interface_rmsd, ligand_rmsd : float
        Of backbone atoms: at the interface; and of the ligand or the shorter chain, after a fit of the other.
    tm_score : float
        Of these two chains together, by the native's length.
    lddt : float
        Of the distances between them.
    """

    fixed: tuple[str, str] = figure("Native")
    mobile: tuple[str, str] = figure("Model")
    dockq: float = figure("DockQ", ".3f")
    quality: str = figure("Quality")
    fnat: float = figure("Fnat", ".3f")
    fnonnat: float = figure("Fnonnat", ".3f")
    interface_rmsd: float = figure("iRMSD", ".2f")
    ligand_rmsd: float = figure("LRMSD", ".2f")
    n_contacts: int = figure("Contacts", "d")
    tm_score: float = figure("TM-score", ".3f")
    lddt: float = figure("lDDT", ".3f")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InterfaceDetails(Details):
    interfaces: tuple[Interface, ...]
    dockq: float | None = figure(
        "DockQ", ".4f", "the mean over the native's interfaces between matched chains"
    )
    region_rmsd: float | None = figure(
        "Region RMSD", ".2f", "of the measured part, after the fit of the fitted one", None, unit=" Å"
    )
    # For each of the native's residues.
    residue_lddt: Floats | None = None
    atoms: str = "ca"


class Sides(NamedTuple):
    """Two groups of the native's chains, as in "H,L" and "A". One that is not given is all the rest."""

    receptor: str | None = None
    ligand: str | None = None

    def require_complex(self, mapping: ChainMapping | None, is_complex: bool) -> None:
        for name, value in (("mapping", mapping), ("receptor", self.receptor), ("ligand", self.ligand)):
            if value is not None and not is_complex:
                raise StructAlignError(
                    f"The {name}", "only complexes have one", "Add --complex (complex=True)"
                )

    def places(self, native: Structure) -> list[list[int]]:
        ids = [
            None
            if text is None
            else [part.strip() for part in (text.split(",") if isinstance(text, str) else text)]
            for text in self
        ]
        named = [chain_id for group in ids for chain_id in group or ()]
        for chain_id in (
            chain_id for chain_id in named if chain_id not in native.part_ids or named.count(chain_id) > 1
        ):
            cause = (
                f"chain {chain_id} is named twice"
                if chain_id in native.part_ids
                else f"it has no chain {chain_id}"
            )
            raise StructAlignError(
                native.label, cause, f"Choose the receptor and the ligand from {listing(native.part_ids, 60)}"
            )
        rest = [chain_id for chain_id in native.part_ids if chain_id not in named]
        if not all(groups := [rest if group is None else group for group in ids]):
            raise StructAlignError(
                native.label, "one side of the interface has no chain", "Name fewer for the other"
            )
        return [sorted(map(native.part_ids.index, group)) for group in groups]


def interfaces_of(alignment: Aligned) -> tuple[Interface, ...]:
    return alignment.details.interfaces if isinstance(alignment.details, InterfaceDetails) else ()


def evaluate_complex(
    native: Structure,
    model: Structure,
    by: str,
    mapping: ChainMapping | None,
    atoms: Atoms,
    regions: Regions,
    sides: Sides,
) -> AlignedPair:
    """Of the mappings that superpose well and their neighbours, the one with the highest sum of DockQ."""
    with noted() as notes:
        require_shared_kind(native, model)
        native, model = _with_parted_chains(native, model, mapping)
        if by == "position":
            native, model = (_in_given_order(complex) for complex in (native, model))
        places = _linked(native, model) if mapping is None else places_of(mapping, native, model)
        with muted():
            links = _corresponding(native, model, places, by)
        docking = _Docking(native, model, links, by == "sequence")
        best = _best_mapping(native, model, links, docking)
        (result,) = _superposed(native, model, _corresponding(native, model, list(best.items()), by), 1)
        interfaces = tuple(docking.interfaces(result))
        found = score_atoms(result, atoms, regions)
        _warn_of_unmatched(
            result, links, mapping is not None, f"{len(interfaces)} of the native's {len(docking.contacts)}"
        )
    if sides != Sides():
        interfaces = (docking.between(sides.places(native), best),)
    mean = float(np.mean([interface.dockq for interface in interfaces])) if interfaces else None
    result.details = InterfaceDetails(
        interfaces=interfaces,
        dockq=mean,
        region_rmsd=found.region_rmsd,
        residue_lddt=found.lddt.by_residue,
        atoms=atoms,
    )
    result.notes += tuple(notes)
    return result


def corresponding_complexes(
    native: Structure, model: Structure, by: str, mapping: ChainMapping
) -> AlignedPair:
    """Just superposed."""
    return _superposed(
        native, model, _corresponding(native, model, places_of(mapping, native, model), by), 1
    )[0]


def _with_parted_chains(
    native: Structure, model: Structure, mapping: ChainMapping | None
) -> tuple[Structure, Structure]:
    """A mapping that names just the chains as they are keeps them so."""
    if mapping is not None and not names_a_part(mapping, native, model):
        return native, model
    in_native, in_model = joints_in(native, model), joints_in(model, native)
    warn_of_parting(native, in_native, model)
    warn_of_parting(model, in_model, native)
    return parted(native, in_native), parted(model, in_model)


def _in_given_order(complex: Structure) -> Structure:
    ranks = (chain.places and np.argsort(chain.places.given_rank) for chain in complex.parts)
    return regrouped(complex, list(enumerate(ranks)))


def _linked(native: Structure, model: Structure) -> list[tuple[int, int]]:
    if places := chain_links(native, model):
        return places
    raise StructAlignError(
        model.source or model.name,
        f"none of its chains has the sequence of a chain of {native.name}",
        "Give the mapping; or for different molecules, use align --complex (align_complexes)",
    )


def _best_mapping(native: Structure, model: Structure, links: _Links, docking: _Docking) -> dict[int, int]:
    is_small = max(len(native.parts), len(model.parts)) <= _MOST_CHAINS_REMAPPED
    found = _superposed(native, model, links, _CANDIDATES if is_small else 1)
    if not is_small:
        return dict(
            first_by_ids(native, model, [(i, j) for i, j, _ in found[0].matches], found[0].transform)[0]
        )
    best = max(({i: j for i, j, _ in both.matches} for both in found), key=docking.total)
    while docking.total(better := max(_swaps(best, links), key=docking.total)) > docking.total(best):
        best = better
    tied = [image for image in equivalent_mappings(native, model, best) if links.keys() >= image.items()]
    highest = max(map(docking.total, tied))
    return next(image for image in tied if docking.total(image) > highest - _TIED)


def _warn_of_unmatched(result: AlignedPair, links: _Links, is_mapped: bool, covered: str) -> None:
    """DockQ is a mean over the interfaces between matched chains, so it says nothing about the others."""
    (native, model), reasons = result.given, defaultdict[str, list[str]](list)
    spare = [model.part_ids[j] for j in result.unmatched(1)]
    for i in result.unmatched(0):
        chain_id = native.part_ids[i]
        if is_mapped:
            reason = "the mapping leaves it out. Add it to the mapping"
        elif any(linked == i for linked, _ in links):
            reason = "the model has too few copies of it. Model them all, or select chains of the native, as in x.pdb:A,B"
        elif spare:
            reason = f"no chain has its sequence. If one of {listing(spare)} stands for it, say so with --mapping (mapping=)"
        else:
            reason = "no chain has its sequence. Add it to the model, or select chains of the native, as in x.pdb:A,B"
        reasons[reason].append(chain_id)
    for reason, ids in reasons.items():
        warn(
            f"Chain {listing(ids, 60)} of {native.name} has no partner in {model.source or model.name}: {reason}. "
            f"DockQ covers {covered} interface(s)"
        )


def _corresponding(native: Structure, model: Structure, places: list[tuple[int, int]], by: str) -> _Links:
    """Copies of a chain share one array."""
    known: dict[tuple[object, ...], Ints] = {}
    links = {}
    ours, theirs = (
        [(chain.sequence, chain.res_id.tobytes(), chain.ins_code.tobytes()) for chain in side.parts]
        for side in (native, model)
    )
    for i, j in places:
        if (key := (ours[i], theirs[j])) not in known:
            known[key] = pairs_between(correspondence.columns_by(by, [native.parts[i], model.parts[j]]), 0, 1)
        links[i, j] = known[key]
    return links


def _superposed(native: Structure, model: Structure, links: _Links, count: int) -> list[AlignedPair]:
    arrays = {id(pairs): pairs for pairs in links.values()}
    places = {key: place for place, key in enumerate(arrays)}
    wanted = [(i, j, places[id(pairs)]) for (i, j), pairs in links.items()]
    found = best_mappings(native, model, wanted, list(arrays.values()), count)
    return [AlignedPair.of_complexes(native, model, matches, fit) for matches, fit in found]


def _swaps(mapping: dict[int, int], links: _Links) -> Iterator[dict[int, int]]:
    """The mapping itself, and each that gives one native chain another partner."""
    yield mapping
    owners = {j: i for i, j in mapping.items()}
    for i, j in links:
        swapped = {taken: other for taken, other in mapping.items() if other != j} | {i: j}
        if i in mapping and j in owners:
            swapped[owners[j]] = mapping[i]
        if len(swapped) == len(mapping) and links.keys() >= swapped.items():
            yield swapped


class _Docking:
    """The DockQ of any native interface with any two chains of the model, each worked out once."""

    def __init__(self, native: Structure, model: Structure, links: _Links, identical_only: bool) -> None:
        self._native, self._model, self._links, self._identical_only = native, model, links, identical_only
        self._atoms = ours, theirs = [list(map(HeavyAtoms.of, complex.parts)) for complex in (native, model)]
        for complex, atoms in zip((native, model), self._atoms, strict=True):
            if all(len(heavy.coord) == len(heavy.backbone) for heavy in atoms):
                warn(
                    f"{complex.source or complex.name} has one atom for each residue, and DockQ needs them all"
                )
        for i, j in links:
            # A designed backbone can show none of the contacts that side chains make.
            if (
                len(theirs[j].names) <= 5 < len(ours[i].names)
                and has_placeholders(model.parts[j])
                and len(theirs[j].names) > 1
            ):
                ours[i] = HeavyAtoms.of(native.parts[i], theirs[j].names)
                warn(
                    f"{model.parts[j].label} has no side chains, so DockQ leaves out those of {native.parts[i].name} too"
                )
        found = {(i, k): Contacts.between(ours[i], ours[k]) for i, k in neighbouring(ours)}
        self.contacts = {key: touching for key, touching in found.items() if len(touching.touching)}
        self._modelled = cache(lambda j, m: near_residues(theirs[j], theirs[m]))
        self._dockq = cache(self._scored)

    def total(self, mapping: dict[int, int]) -> float:
        return round(sum(self._dockq(*key).dockq for key in self._mapped(mapping)), 9)

    def interfaces(self, result: AlignedPair) -> Iterator[Interface]:
        lddts = {(i, k): kept / near for i, k, near, kept in distance_counts(result, 0).tolist()}
        mapping = {i: j for i, j, _ in result.matches}
        for i, k, j, m in self._mapped(mapping):
            scored, count = self._dockq(i, k, j, m), len(self.contacts[i, k].touching)
            yield self._interface([[i], [k]], mapping, scored, count, lddts.get((i, k), np.nan))

    def between(self, groups: list[list[int]], mapping: dict[int, int]) -> Interface:
        """The receptor and the ligand, each as if it were one chain."""
        (ours, theirs), native = self._atoms, self._native
        for i in (i for group in groups for i in group if i not in mapping):
            cause = f"it has no partner for chain {native.part_ids[i]} of {native.name}"
            raise StructAlignError(
                self._model.label, cause, "Give the mapping, or leave that chain out of both sides"
            )
        fixed = [HeavyAtoms.joined([ours[i] for i in group]) for group in groups]
        mobile = [HeavyAtoms.joined([theirs[mapping[i]] for i in group]) for group in groups]
        if not len((contacts := Contacts.between(*fixed)).touching):
            raise StructAlignError(
                native.label, "its receptor and its ligand do not touch", "Name chains that do"
            )
        partners = []
        for group in groups:
            starts = np.cumsum([0, *(len(self._model.parts[mapping[i]]) for i in group)])
            own = [(self._partners(i, mapping[i]), start) for i, start in zip(group, starts, strict=False)]
            partners.append(np.concatenate([np.where(rows < 0, -1, rows + start) for rows, start in own]))
        both = [(side[0], side[1]) for side in (fixed, mobile, partners)]
        scored = dockq(*both, contacts, near_residues(*mobile), first_is_receptor=True)  # type: ignore[arg-type, call-arg, misc]
        counts = distance_counts(self._joined(groups, mapping), 0)
        across = counts[(counts["first"] < len(groups[0])) & (counts["second"] >= len(groups[0]))]
        return self._interface(
            groups, mapping, scored, len(contacts.touching), across["kept"].sum() / across["near"].sum()
        )

    def _joined(self, groups: list[list[int]], mapping: dict[int, int]) -> AlignedPair:
        """Just those chains, in that order."""
        places = [i for group in groups for i in group]
        fixed = regrouped(self._native, [(i, None) for i in places])
        mobile = regrouped(self._model, [(mapping[i], None) for i in places])
        starts = np.column_stack([fixed.chain_starts, mobile.chain_starts])
        return AlignedPair(
            fixed, mobile, np.vstack([self._links[i, mapping[i]] + starts[k] for k, i in enumerate(places)])
        )

    def _interface(
        self, groups: list[list[int]], mapping: dict[int, int], scored: DockQ, count: int, lddt: float
    ) -> Interface:
        first, second = ("+".join(self._native.part_ids[i] for i in group) for group in groups)
        third, fourth = ("+".join(self._model.part_ids[mapping[i]] for i in group) for group in groups)
        return Interface(
            fixed=(first, second),
            mobile=(third, fourth),
            **scored._asdict(),
            quality=next(name for least, name in _QUALITIES if scored.dockq >= least),
            n_contacts=count,
            tm_score=self._joined(groups, mapping).fit.tm_score_fixed,
            lddt=float(lddt),
        )

    def _mapped(self, mapping: dict[int, int]) -> list[tuple[int, int, int, int]]:
        return [(i, k, mapping[i], mapping[k]) for i, k in self.contacts if mapping.keys() >= {i, k}]

    def _scored(self, i: int, k: int, j: int, m: int) -> DockQ:
        (ours, theirs), partners = self._atoms, (self._partners(i, j), self._partners(k, m))
        return dockq(
            (ours[i], ours[k]), (theirs[j], theirs[m]), partners, self.contacts[i, k], self._modelled(j, m)
        )

    def _partners(self, i: int, j: int) -> Ints:
        pairs, first, second = self._links[i, j], self._native.parts[i], self._model.parts[j]
        is_same = first.codes[pairs[:, 0]] == second.codes[pairs[:, 1]]
        # DockQ's own program leaves out mutated residues. A design would have hardly any others.
        if self._identical_only and is_same.sum() >= _LEAST_UNMUTATED * len(pairs):
            pairs = pairs[is_same]
        return partners_of(pairs, len(first))
