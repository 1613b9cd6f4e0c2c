"""Reading, from end to end. Each stage has a module of its own, and is visited once.

what the user named -> sources -> bytes -> records -> residues -> Chain
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.errors import StructAlignError, listing, warn
from ..model.chain import Chain, attach
from . import content
from .amino_acids import letter_of
from .formats import table as formats
from .origin import ArrayEntry, ChainOrigin, Entry, FileEntry
from .records import Records
from .residues import FoundChain, find_chains, first_conformer
from .selection import BLANK_CHAIN, Selection
from .sources.source import Blob, Source, Structure, sources_of


def read(structure: Structure | Blob, selection: Selection, *, keep_bytes: bool = True) -> list[Chain]:
    """The selected chains of one structure. `collect` takes folders, lists and archives apart beforehand.

    Without `keep_bytes`, a file is read again when more than its C-alphas are needed.
    """
    if is_bare(structure):
        return [_bare_chain(structure, selection)]
    chains = []
    for source in sources_of(structure, selection):  # named -> sources
        entry: Entry
        if source.atoms is not None:
            entry, records = ArrayEntry(source.atoms), Records.from_atoms(source.atoms)
        else:
            raw = content.read_raw(source.file, source.label)  # source -> bytes
            records = formats.parse(raw, source.label, alpha_only=True)  # bytes -> records
            entry = FileEntry(raw, source.label, None if keep_bytes else source.path)
        models = source.selection.models_among(int(records.model.max(initial=0)) + 1, source.label)
        for model in models:
            own = first_conformer(records[records.model == model])
            found = _protein_chains(own, source.label)  # records -> residues
            for index in _chosen(found, source, entry, quiet=model > models[0]):
                kept = source.selection.residues_among(own, found[index].alphas, source.label)
                origin = ChainOrigin(entry, model, index, kept)
                name = _name(source, found, index, model if len(models) > 1 else None)
                chains.append(_chain(own, found[index], name, origin))  # residues -> Chain
    return chains


def is_bare(structure: object) -> bool:
    """Coordinates or a chain, which need no reading."""
    return isinstance(structure, Chain | np.ndarray | list | tuple)


def _bare_chain(structure: object, selection: Selection) -> Chain:
    bare = structure if isinstance(structure, Chain) else Chain(structure, name="coordinates")
    if (
        selection.chain not in (None, bare.chain_id)
        or selection.model not in (None, 1)
        or selection.min_plddt is not None
    ):
        raise StructAlignError(
            bare.name, "a single trace has nothing to select from", "Select when loading its file"
        )
    return bare


def _protein_chains(records: Records, label: str) -> list[FoundChain]:
    found = find_chains(records)
    if not found:
        cause = "it holds no protein chain (no amino acid has a C-alpha atom)"
        raise StructAlignError(label, cause, "Give a protein; nucleic acids and ligands cannot be aligned")
    return found


def _chosen(found: list[FoundChain], source: Source, entry: Entry, *, quiet: bool) -> Sequence[int]:
    ids, selection = [chain.chain_id or BLANK_CHAIN for chain in found], source.selection
    if selection.chain is None and selection.take != "chains" and len(ids) > 1 and not quiet:
        how = f"{entry.source}:{ids[1]}" if entry.source else f"load(..., chain={ids[1]!r})"
        warn(f"{source.label} has chains {listing(ids)}; taking {ids[0]}. To choose another, write {how}")
    return selection.chains_among(ids, source.label)


def _name(source: Source, found: list[FoundChain], index: int, model: int | None) -> str:
    selection = source.selection
    with_id = selection.chain is not None or (selection.take == "chains" and len(found) > 1)
    parts = (
        source.name,
        with_id and found[index].chain_id,
        selection.ranges,
        model is not None and f"model{model + 1}",
    )
    return "_".join(part for part in parts if isinstance(part, str) and part)


def _chain(records: Records, found: FoundChain, name: str, origin: ChainOrigin) -> Chain:
    rows = found.alphas if origin.kept is None else found.alphas[origin.kept]
    chain = Chain(
        records.coord[rows],
        "".join(map(letter_of, records.res_name[rows].tolist())),
        name=name,
        chain_id=found.chain_id,
        res_id=records.res_id[rows],
        ins_code=records.ins_code[rows],
        source=origin.entry.source,
    )
    return attach(chain, origin=origin)
