"""Reading, from end to end. Each stage has a module of its own, and is visited once.

what the user named -> sources -> bytes -> records -> repairs -> residues -> Chain
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..base.arrays import Ints, Strings
from ..base.errors import StructAlignError, listing, noted, warn
from ..model.chain import Chain, attach, with_notes
from ..model.complex import Complex, Whole, with_origin
from ..model.kinds import Kind
from ..model.records import Records
from . import content
from .assemblies import assembly_ids
from .entries import ArrayEntry, Entry, FileEntry
from .formats.table import parse
from .origin import ChainOrigin
from .ranges import BLANK_CHAIN
from .repairs import NANOMETRES_NOTE, is_in_nanometres, repaired
from .residues import FoundChain, find_chains, first_conformer, sequence_of
from .selection import Selection
from .sources.source import Blob, Source, Structure, sources_of
from .sources.table import only_member
from .trajectories import TrajectoryEntry, is_trajectory


def read(structure: Structure | Blob, selection: Selection, *, keep_bytes: bool = True) -> list[Chain]:
    """The selected chains of one structure. `collect` takes folders, lists and archives apart beforehand.

    Without `keep_bytes`, a file is read again when more than its C-alphas are needed.
    """
    if is_bare(structure):
        return [_bare_chain(structure, selection)]
    with noted() as notes:
        chains = _read(structure, selection, keep_bytes)
    for chain in chains if notes else ():
        for own in (chain, *getattr(chain, "parts", ())):
            with_notes(own, notes)
    return chains


def _read(structure: Structure | Blob, selection: Selection, keep_bytes: bool) -> list[Chain]:
    chains = []
    for source in sources_of(only_member(structure), selection):  # named -> sources
        source, entry = _opened(source)  # source -> bytes
        models, told = entry.models(alpha_only=True), set[str]()  # bytes -> records
        wanted = source.selection.models_among(len(models), source.label)
        for model in wanted:
            records, notes = repaired(first_conformer(models[model]))
            for note in (note for note in notes if note[:20] not in told):
                warn(f"{source.label} {note}")
                told.add(note[:20])
            found = find_chains(records)  # records -> residues
            for places in _chosen(found, records, source, entry, quiet=model > wanted[0]):
                name = _name(source, found, places, model if len(wanted) > 1 else None)
                origin = ChainOrigin(entry, model, places, None, tuple(len(own.alphas) for own in found))
                chains.append(_selected(records, found, source, name, origin))  # residues -> Chain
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
    records: Records, found: list[FoundChain], source: Source, name: str, origin: ChainOrigin
) -> Chain:
    """The selected residues of the chains that `origin` spans: as one chain, or as a complex."""
    spanned = [found[place] for place in origin.indices]
    rows, lengths = np.concatenate([own.alphas for own in spanned]), [len(own.alphas) for own in spanned]
    ids = np.repeat([own.chain_id for own in spanned], lengths)
    origin = replace(origin, kept=source.selection.residues_among(records, rows, ids, source.label))
    if source.selection.take != "complex":
        return _chain(records, rows, ids, spanned[0].kind, name, origin)
    parts = []
    for place, own, (start, stop) in zip(
        origin.indices, spanned, pairwise(np.cumsum([0, *lengths])), strict=True
    ):
        kept = (
            None
            if origin.kept is None
            else origin.kept[(origin.kept >= start) & (origin.kept < stop)] - start
        )
        if kept is None or len(kept):
            own_name = f"{source.name}_{own.chain_id}".removesuffix("_")
            part = replace(origin, indices=(place,), kept=kept)
            parts.append(_chain(records, own.alphas, ids[start:stop], own.kind, own_name, part))
    return Whole(with_origin(Complex(parts, name=name), origin))


def _chain(records: Records, rows: Ints, ids: Strings, kind: Kind, name: str, origin: ChainOrigin) -> Chain:
    chain_id = ",".join(dict.fromkeys(ids.tolist())) if len(origin.indices) > 1 else str(ids[0])
    if origin.kept is not None:
        rows, ids = rows[origin.kept], ids[origin.kept]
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
    return attach(chain, origin=origin)
