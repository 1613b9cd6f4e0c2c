"""Reading, from end to end. Each stage has a module of its own, and is visited once.

what the user named -> sources -> bytes -> records -> residues -> Chain
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Ints, Strings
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
            for places in _chosen(found, source, entry, quiet=model > models[0]):
                spanned = [found[place] for place in places]
                rows = np.concatenate([chain.alphas for chain in spanned])
                ids = np.repeat(
                    [chain.chain_id for chain in spanned], [len(chain.alphas) for chain in spanned]
                )
                kept = source.selection.residues_among(own, rows, ids, source.label)
                name = _name(source, spanned, len(found), model if len(models) > 1 else None)
                chains.append(
                    _chain(own, rows, ids, name, ChainOrigin(entry, model, places, kept))
                )  # residues -> Chain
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


def _chosen(
    found: list[FoundChain], source: Source, entry: Entry, *, quiet: bool
) -> Sequence[tuple[int, ...]]:
    ids, selection = [chain.chain_id or BLANK_CHAIN for chain in found], source.selection
    if selection.chain is None and selection.take != "chains" and len(ids) > 1 and not quiet:
        how = f"{entry.source}:{ids[1]}" if entry.source else f"load(..., chain={ids[1]!r})"
        warn(f"{source.label} has chains {listing(ids)}; taking {ids[0]}. To choose another, write {how}")
    return selection.chains_among(ids, source.label)


def _name(source: Source, spanned: list[FoundChain], among: int, model: int | None) -> str:
    selection = source.selection
    with_id = selection.chain is not None or (selection.take == "chains" and among > 1)
    parts = (
        source.name,
        with_id and "".join(chain.chain_id for chain in spanned),
        selection.ranges and selection.ranges.replace("/", ""),
        model is not None and f"model{model + 1}",
    )
    return "_".join(part for part in parts if isinstance(part, str) and part)


def _chain(records: Records, rows: Ints, ids: Strings, name: str, origin: ChainOrigin) -> Chain:
    chain_id = ",".join(dict.fromkeys(ids.tolist())) if len(origin.indices) > 1 else str(ids[0])
    if origin.kept is not None:
        rows, ids = rows[origin.kept], ids[origin.kept]
    chain = Chain(
        records.coord[rows],
        "".join(map(letter_of, records.res_name[rows].tolist())),
        name=name,
        chain_id=chain_id,
        res_id=records.res_id[rows],
        ins_code=records.ins_code[rows],
        source=origin.entry.source,
        res_chain_id=ids if len(origin.indices) > 1 else None,
    )
    return attach(chain, origin=origin)
