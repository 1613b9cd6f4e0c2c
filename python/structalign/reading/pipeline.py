"""Reading, from end to end. Each stage has a module of its own, and is visited once.

what the user named -> sources -> bytes -> records -> repairs -> residues -> Chain
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..base.arrays import Ints, Strings
from ..base.errors import StructAlignError, listing, noted, warn
from ..model.chain import Chain, FilePlace, attach, occurrences, placed, with_notes
from ..model.complex import Complex, Whole, with_origin
from ..model.kinds import Kind
from ..model.records import Records
from . import content
from .assemblies import assembly_ids
from .entries import ArrayEntry, Entry, FileEntry
from .formats.table import parse
from .origin import ChainOrigin
from .ranges import BLANK_CHAIN
from .repairs import NANOMETRES_NOTE, Repair, is_in_nanometres, repaired
from .residues import FoundChain, find_chains, first_conformer, sequence_of, unguided_polymers
from .selection import Selection
from .sources.source import Blob, Source, Structure, sources_of
from .sources.table import only_member
from .trajectories import TrajectoryEntry, is_trajectory


def read(
    structure: Structure | Blob,
    selection: Selection,
    *,
    keep_bytes: bool = True,
    failures: list[StructAlignError] | None = None,
) -> list[Chain]:
    """The selected chains of one structure. `collect` takes folders, lists and archives apart beforehand.

    Without `keep_bytes`, a file is read again when more than its C-alphas are needed. With `failures`, the error of
    an unusable chain or model is added to them, and the others are still read.
    """
    if is_bare(structure):
        return [_bare_chain(structure, selection)]
    chains = []
    with noted() as notes:
        for source in sources_of(only_member(structure), selection):  # named -> sources
            with _apart(failures if source.atoms is not None else None):
                chains += _read(source, keep_bytes, failures)
    for chain in chains if notes else ():
        for own in (chain, *getattr(chain, "parts", ())):
            with_notes(own, notes)
    return chains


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


def _read(source: Source, keep_bytes: bool, failures: list[StructAlignError] | None) -> list[Chain]:
    source, entry = _opened(source)  # source -> bytes
    models, told, chains = entry.models(alpha_only=True), set[Repair](), []  # bytes -> records
    wanted = source.selection.models_among(len(models), source.label)
    for model in wanted:
        numbered = model if len(wanted) > 1 else None
        with _apart(failures, numbered):
            records, notes = repaired(first_conformer(models[model]))
            for repair, note in notes.items():
                if repair not in told:
                    warn(f"{source.label} {note}")
                    told.add(repair)
            found = find_chains(records)  # records -> residues
            if model == wanted[0]:
                source.selection.account_for(unguided_polymers(records), found, source.label)
            for places in _chosen(found, records, source, entry, quiet=model > wanted[0]):
                name = _name(source, found, places, numbered)
                origin = ChainOrigin(entry, model, places, None, tuple(len(own.alphas) for own in found))
                with _apart(failures if source.selection.take == "chains" else None):
                    chains.append(
                        _selected(records, found, source, name, origin, failures)
                    )  # residues -> Chain
    if not keep_bytes:
        entry.forget()
    return chains


def _opened(source: Source) -> tuple[Source, Entry]:
    if source.atoms is not None:
        return _with_usable_assembly(source, b""), ArrayEntry(source.atoms)
    if is_trajectory(source.label):
        return _with_usable_assembly(source, b""), TrajectoryEntry(
            source.label, source.path, source.selection.topology
        )
    raw = content.read_raw(source.file, source.label)
    source = _with_usable_assembly(source, raw)
    return source, FileEntry(raw, source.label, source.path, source.selection)


def is_bare(structure: object) -> bool:
    """Coordinates, a chain or a complex, which need no reading."""
    return isinstance(structure, Chain | Complex | np.ndarray | list | tuple)


def _bare_chain(structure: Any, selection: Selection) -> Chain:
    if isinstance(structure, list | tuple) and any(isinstance(item, Chain) for item in structure):
        structure = Complex(structure)
    if isinstance(structure, Complex) and selection.take != "complex":
        raise StructAlignError(
            structure.name, "it is a complex, not one chain", "Use align_complexes, or give one of its chains"
        )
    if isinstance(structure, Complex):
        bare: Chain = Whole(structure)
    elif isinstance(structure, Chain):
        bare = structure
    else:
        bare = Chain(structure, name="coordinates", kind=selection.kind or "protein")
        if is_in_nanometres(np.linalg.norm(np.diff(bare.coord, axis=0), axis=1), bare.kind):
            warn(f"The array {NANOMETRES_NOTE}")
            bare = Chain(10 * bare.coord, name=bare.name, kind=bare.kind)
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
    is_lone = selection.take == "complex" and not isinstance(bare, Whole)
    return Whole(Complex([bare], name=bare.name)) if is_lone else bare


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
    found: list[FoundChain], records: Records, source: Source, entry: Entry, *, quiet: bool
) -> Sequence[tuple[int, ...]]:
    selection, chosen = source.selection, source.selection.chains_among(found, records.segment, source.label)
    if selection.chain is None and selection.take in ("chain", "models") and not quiet:
        ids = [chain.chain_id or BLANK_CHAIN for chain in found]
        ids = [own for own, chain in zip(ids, found, strict=True) if selection.kind in (None, chain.kind)]
        taken = found[chosen[0][0]].chain_id or BLANK_CHAIN
        if other := next((own for own in ids if own != taken), None):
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
    records: Records,
    found: list[FoundChain],
    source: Source,
    name: str,
    origin: ChainOrigin,
    failures: list[StructAlignError] | None,
) -> Chain:
    """The selected residues of the chains that `origin` spans: as one chain, or as a complex."""
    spanned = [found[place] for place in origin.indices]
    rows, lengths = np.concatenate([own.alphas for own in spanned]), [len(own.alphas) for own in spanned]
    ids = np.repeat([own.chain_id for own in spanned], lengths)
    label = (
        f"{source.label} ({name})" if source.selection.take == "chains" and len(found) > 1 else source.label
    )
    given = source.selection.residues_among(records, rows, ids, label)
    if source.selection.take != "complex":
        return _chain(records, rows, ids, spanned[0].kind, name, origin, given)
    parts, kept = [], []
    for place, own, (start, stop) in zip(
        origin.indices, spanned, pairwise(np.cumsum([0, *lengths])), strict=True
    ):
        within = None if given is None else given[(given >= start) & (given < stop)] - start
        if within is None or len(within):
            own_name, part = (
                f"{source.name}_{own.chain_id}".removesuffix("_"),
                replace(origin, indices=(place,)),
            )
            with _apart(failures if len(spanned) > 1 else None):
                parts.append(_chain(records, own.alphas, ids[start:stop], own.kind, own_name, part, within))
                kept.append(np.arange(start, stop) if within is None else start + np.sort(within))
    whole = Complex(parts, name=name)
    is_all = given is None and len(parts) == len(spanned)
    return Whole(with_origin(whole, replace(origin, kept=None if is_all else np.concatenate(kept))))


def _chain(
    records: Records, rows: Ints, ids: Strings, kind: Kind, name: str, origin: ChainOrigin, given: Ints | None
) -> Chain:
    """`given` are the selected places among `rows`, in the user's order."""
    chain_id = ",".join(dict.fromkeys(ids.tolist())) if len(origin.indices) > 1 else str(ids[0])
    place = None
    if given is not None:
        kept, counts = np.sort(given), occurrences(records.res_id[rows], records.ins_code[rows], ids)
        place, origin = FilePlace(kept, counts[kept], np.argsort(given)), replace(origin, kept=kept)
        rows, ids = rows[kept], ids[kept]
    chain = Chain(
        records.coord[rows],
        sequence_of(records, rows, kind),
        name=name,
        chain_id=chain_id,
        res_id=records.res_id[rows],
        ins_code=records.ins_code[rows],
        source=origin.entry.source,
        res_chain_id=ids if len(origin.indices) > 1 else None,
        kind=kind,
    )
    return attach(chain if place is None else placed(chain, place), origin=origin)
