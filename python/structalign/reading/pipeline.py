"""Reading, from end to end. Each stage has a module of its own, and is visited once.

what the user named -> sources -> bytes -> atoms -> repairs -> residues -> Structure
"""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..base.arrays import Ints, Strings
from ..base.errors import StructAlignError, listing, noted, warn
from ..geometry.foreign import foreign_kind
from ..model.atom_table import AtomTable
from ..model.complex import complex_of
from ..model.kinds import Kind
from ..model.places import ResiduePlaces
from ..model.structure import Structure
from ..model.views import Chain, Complex, View, structure_of
from . import content
from .entries.assemblies import assembly_ids
from .entries.entry import ArrayEntry, Entry, FileEntry, ForeignEntry
from .entries.file_atoms import FileAtoms
from .entries.trajectories import TrajectoryEntry, is_trajectory
from .formats.table import parse
from .polymers.repairs import NANOMETRES_NOTE, Repair, is_in_nanometres, repaired
from .polymers.residues import FoundChain, find_chains, first_conformer, sequence_of, unguided_polymers
from .selecting.ranges import BLANK_CHAIN
from .selecting.selection import Selection
from .sources.source import InMemoryFile, Source, StructureLike, sources_of
from .sources.table import only_member


def read(
    structure: StructureLike | InMemoryFile | Sequence[Chain],
    selection: Selection,
    *,
    keep_bytes: bool = True,
    failures: list[StructAlignError] | None = None,
) -> list[Structure]:
    """The selected chains of one structure. `collect` takes folders, lists and archives apart beforehand.

    Without `keep_bytes`, a file is read again when more than its C-alphas are needed. With `failures`, the error of
    an unusable chain or model is added to them, and the others are still read.
    """
    if is_bare(structure) and selection.take == "chains":
        return _bare_chains(structure)
    if is_bare(structure):
        return [_bare_chain(structure, selection)]
    chains = []
    with noted() as notes:
        for source in sources_of(only_member(structure), selection):  # named -> sources
            with _apart(failures if source.atoms is not None else None):
                chains += _read(source, keep_bytes, failures)
    for chain in chains if notes else ():
        for structure_or_part in (chain, *chain.parts):
            structure_or_part.notes = tuple(notes)
    return chains


def read_chain(structure: StructureLike) -> Structure:
    """With no selection but what its name holds."""
    return structure_of(structure) if type(structure) is Chain else read(structure, Selection())[0]


@contextmanager
def _apart(failures: list[StructAlignError] | None, model: int | None = None) -> Iterator[None]:
    """Keeps one part's failure from the others."""
    try:
        yield
    except StructAlignError as error:
        subject = error.subject if model is None else f"{error.subject}, model {model + 1}"
        named = StructAlignError(subject, error.cause, error.remedy)
        if failures is None:
            raise (error if model is None else named) from None
        failures.append(named)


def _read(source: Source, keep_bytes: bool, failures: list[StructAlignError] | None) -> list[Structure]:
    source, entry = _opened(source)  # source -> bytes
    models, told, chains = entry.models(alpha_only=True), set[Repair](), []  # bytes -> atoms
    wanted = source.selection.models_among(len(models), source.label)
    for model in wanted:
        numbered = model if len(wanted) > 1 else None
        with _apart(failures, numbered):
            atoms, notes = repaired(first_conformer(models[model]))
            for repair, note in notes.items():
                if repair not in told:
                    warn(f"{source.label} {note}")
                    told.add(repair)
            found = find_chains(atoms)  # atoms -> residues
            if model == wanted[0]:
                source.selection.account_for(unguided_polymers(atoms), found, source.label)
            for places in _chosen(found, atoms, source, entry, quiet=model > wanted[0]):
                name = _name(source, found, places, numbered)
                in_file = FileAtoms(entry, model, places, tuple(len(polymer.alphas) for polymer in found))
                with _apart(failures if source.selection.take == "chains" else None):
                    chains.append(
                        _selected(atoms, found, source, name, in_file, failures)
                    )  # residues -> Structure
    for chain in [part for whole in chains for part in whole.chains] if source.selection.side_chains else ():
        chain.side_chains  # noqa: B018  (it is kept)
    if not keep_bytes:
        entry.forget()
    return chains


def _opened(source: Source) -> tuple[Source, Entry]:
    if source.atoms is not None:
        entry = (
            ForeignEntry(source.atoms, source.label)
            if foreign_kind(source.atoms)
            else ArrayEntry(source.atoms)
        )
        return _with_usable_assembly(source, b""), entry
    if is_trajectory(source.label):
        return _with_usable_assembly(source, b""), TrajectoryEntry(
            source.label, source.path, source.selection.topology
        )
    raw = content.read_raw(source.file, source.label)
    source = _with_usable_assembly(source, raw)
    return source, FileEntry(raw, source.label, source.path, source.selection)


def is_bare(structure: object) -> bool:
    """Coordinates, a chain or a complex, which need no reading."""
    return isinstance(structure, Structure | View | np.ndarray | list | tuple)


def _bare_chains(structure: Any) -> list[Structure]:
    """Those of a complex are named after it, and share a source. Proteins go first, as in a file."""
    whole = structure_of(structure) if isinstance(structure, View) else structure
    if not (isinstance(whole, Structure) and whole.is_complex):
        return [_bare_chain(structure, Selection())]
    kind, chains = max(chain.kind for chain in whole.parts), []
    for part, chain_id in zip(whole.parts, whole.part_ids, strict=True):
        if part.kind == kind:
            chains.append(chain := copy.copy(part))
            chain.name, chain.chain_id, chain.source = (
                f"{whole.name}_{chain_id}",
                chain_id,
                whole.source or whole.name,
            )
    return chains


def _bare_chain(structure: Any, selection: Selection) -> Structure:
    if isinstance(structure, list | tuple) and any(isinstance(item, Chain) for item in structure):
        structure = Complex(structure)
    if isinstance(structure, Structure | View):
        bare = structure if isinstance(structure, Structure) else structure_of(structure)
        if bare.is_complex and selection.take != "complex":
            raise StructAlignError(
                bare.name, "it is a complex, not one chain", "Use align_complexes, or give one of its chains"
            )
    else:
        bare = Structure(structure, name="coordinates", kind=selection.kind or "protein")
        if is_in_nanometres(np.linalg.norm(np.diff(bare.coord, axis=0), axis=1), bare.kind):
            warn(f"The array {NANOMETRES_NOTE}")
            bare = Structure(10 * bare.coord, name=bare.name, kind=bare.kind)
    if (
        selection.chain not in (None, bare.chain_id)
        or selection.model not in (None, 1)
        or selection.kind not in (None, bare.kind)
        or selection.min_plddt is not None
        or (selection.assembly is not None and not selection.is_one_of_many)
    ):
        raise StructAlignError(
            bare.name, "a bare trace has nothing to select from", "Select when loading its file"
        )
    return complex_of([bare], bare.name) if selection.take == "complex" and not bare.is_complex else bare


def _with_usable_assembly(source: Source, raw: bytes) -> Source:
    selection = source.selection
    if selection.assembly is None or (raw and assembly_ids(raw, source.label)):
        return source
    if raw:
        parse(raw, source.label, alpha_only=True)  # its own faults come first
    if not selection.is_one_of_many:
        raise StructAlignError(source.label, "it defines no assembly", "Leave out the assembly")
    warn(f"{source.label} defines no assembly, so it is taken as it is")
    return source._replace(selection=replace(selection, assembly=None))


def _chosen(
    found: list[FoundChain], atoms: AtomTable, source: Source, entry: Entry, *, quiet: bool
) -> Sequence[tuple[int, ...]]:
    selection, chosen = source.selection, source.selection.chains_among(found, atoms.segment, source.label)
    if selection.chain is None and selection.take in ("chain", "models") and not quiet:
        ids = [chain.chain_id or BLANK_CHAIN for chain in found]
        ids = [
            chain_id
            for chain_id, chain in zip(ids, found, strict=True)
            if selection.kind in (None, chain.kind)
        ]
        taken = found[chosen[0][0]].chain_id or BLANK_CHAIN
        if other := next((chain_id for chain_id in ids if chain_id != taken), None):
            how = f"{entry.source}:{other}" if entry.source else f"load(..., chain={other!r})"
            warn(
                f"{source.label} has chains {listing(ids)}; taking {taken}. To choose another, write {how}; "
                "to align them all, use --complex (align_complexes)"
            )
    return chosen


def _name(source: Source, found: list[FoundChain], places: Sequence[int], model: int | None) -> str:
    selection = source.selection
    is_one_of_several = selection.take == "chains" and len(selection.eligible(found, source.label)) > 1
    parts = (
        source.name,
        (selection.chain is not None or is_one_of_several) and "".join(found[k].chain_id for k in places),
        selection.ranges and selection.ranges.replace("/", ""),
        model is not None and f"model{model + 1}",
    )
    return "_".join(part for part in parts if isinstance(part, str) and part)


def _selected(
    atoms: AtomTable,
    found: list[FoundChain],
    source: Source,
    name: str,
    in_file: FileAtoms,
    failures: list[StructAlignError] | None,
) -> Structure:
    """The selected residues of the chains that `in_file` spans: as one chain, or as a complex."""
    spanned = [found[place] for place in in_file.indices]
    rows, lengths = (
        np.concatenate([polymer.alphas for polymer in spanned]),
        [len(polymer.alphas) for polymer in spanned],
    )
    ids = np.array([polymer.chain_id for polymer in spanned]).repeat(lengths)
    label = (
        f"{source.label} ({name})" if source.selection.take == "chains" and len(found) > 1 else source.label
    )
    given = source.selection.residues_among(atoms, rows, ids, label)
    if source.selection.take != "complex":
        return _chain(atoms, rows, ids, spanned[0].kind, name, in_file, given)
    parts, kept = [], []
    for place, polymer, (start, stop) in zip(
        in_file.indices, spanned, pairwise(np.cumsum([0, *lengths])), strict=True
    ):
        within = None if given is None else given[(given >= start) & (given < stop)] - start
        if within is None or len(within):
            part_name, part = (
                f"{source.name}_{polymer.chain_id}".removesuffix("_"),
                replace(in_file, indices=(place,)),
            )
            with _apart(failures if len(spanned) > 1 else None):
                parts.append(
                    _chain(atoms, polymer.alphas, ids[start:stop], polymer.kind, part_name, part, within)
                )
                kept.append(np.arange(start, stop) if within is None else start + np.sort(within))
    whole = complex_of(parts, name)
    whole.atom_source = in_file
    if given is not None or len(parts) < len(spanned):
        whole.places = ResiduePlaces.of_all(atoms.res_id[rows], atoms.ins_code[rows], ids).take(
            np.concatenate(kept)
        )
    return whole


def _chain(
    atoms: AtomTable,
    rows: Ints,
    ids: Strings,
    kind: Kind,
    name: str,
    in_file: FileAtoms,
    given: Ints | None,
) -> Structure:
    """`given` are the selected places among `rows`, in the user's order."""
    chain_id = ",".join(dict.fromkeys(ids.tolist())) if len(in_file.indices) > 1 else str(ids[0])
    places = None
    if given is not None:
        places = ResiduePlaces.of_all(atoms.res_id[rows], atoms.ins_code[rows], ids).select(given)
        rows, ids = rows[places.position], ids[places.position]
    chain = Structure(
        atoms.coord.take(rows, axis=0),
        sequence_of(atoms, rows, kind),
        name=name,
        chain_id=chain_id,
        res_id=atoms.res_id[rows],
        ins_code=atoms.ins_code[rows],
        source=in_file.entry.source,
        res_chain_id=ids if len(in_file.indices) > 1 else None,
        kind=kind,
    )
    chain.atom_source, chain.places, chain.description = in_file, places, atoms.about.title
    if kind == "protein" and not atoms.about.is_experimental:
        chain.b_factors, chain.is_predicted = (
            atoms.b_factor[rows].astype(np.float32),
            atoms.about.is_predicted,
        )
    return chain
