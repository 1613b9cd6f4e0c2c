"""Which row of another program's alignment belongs to which chain, and which letter to which residue."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Ints
from ..base.errors import StructAlignError, listing
from ..methods.tracks import match_letters
from ..model.names import unique_names
from ..model.structure import Structure
from ..reading.formats.alignments import Row
from ..reading.formats.table import stem_of
from .sequences import gaps_in

_LEAST_AGREEMENT = 0.9


def columns_from_rows(
    chains: Sequence[Structure], rows: Sequence[Row], label: str, *, ignore_extra: bool
) -> Ints:
    """Columns x chains of residue indices, for the columns that align something."""
    fitted = _assign(chains, rows)
    homeless = [chain.name for member, chain in enumerate(chains) if member not in fitted]
    used = {index for index, _ in fitted.values()}
    spare = listing(row.name for index, row in enumerate(rows) if index not in used)
    if homeless:
        cause = f"no row fits {listing(homeless)}" + (
            f", and these rows fit no structure: {spare}" if spare else ""
        )
        raise StructAlignError(label, cause, "Give the very chains that were aligned, as in x.pdb:B")
    if spare and not ignore_extra:
        remedy = "Add their structures, or use --ignore-extra-rows (ignore_extra_rows=True)"
        raise StructAlignError(label, f"these rows fit no structure: {spare}", remedy)
    columns = np.full((max(row.columns.max(initial=0) for row in rows) + 1, len(chains)), -1)
    for member, (index, residues) in fitted.items():
        placed = (residues >= 0) & (rows[index].columns >= 0)
        columns[rows[index].columns[placed], member] = residues[placed]
    return columns[(columns >= 0).any(axis=1)]


def _assign(chains: Sequence[Structure], rows: Sequence[Row]) -> dict[int, tuple[int, Ints]]:
    """For each chain its row, and the residue of each of that row's letters."""
    fitted: dict[int, tuple[int, Ints]] = {}
    taken: set[int] = set()

    def settle(candidates: list[tuple[int, int]]) -> None:
        free = [
            (member, index) for member, index in candidates if member not in fitted and index not in taken
        ]
        fits = [(*_fit(rows[index].letters, chains[member]), member, index) for member, index in free]
        for merit, residues, member, index in sorted(fits, key=lambda fit: -fit[0]):
            if merit > 0 and member not in fitted and index not in taken:
                fitted[member] = index, residues
                taken.add(index)

    def sharing(chain_keys: Sequence[set[str]], row_keys: Sequence[set[str]]) -> list[tuple[int, int]]:
        indices: dict[str, list[int]] = {}
        for index, keys in enumerate(row_keys):
            for key in keys:
                indices.setdefault(key, []).append(index)
        return sorted(
            {
                (member, index)
                for member, keys in enumerate(chain_keys)
                for key in keys
                for index in indices.get(key, ())
            }
        )

    settle(
        sharing(
            [{name} for name in unique_names(chains)], [{row.name, *row.name.split()[:1]} for row in rows]
        )
    )
    settle(sharing([_chain_keys(chain) for chain in chains], [_row_keys(row.name) for row in rows]))
    settle(sharing([{chain.sequence} for chain in chains], [{row.letters} for row in rows]))
    settle(
        [
            (member, index)
            for member in range(len(chains))
            if member not in fitted
            for index in range(len(rows))
        ]
    )
    return fitted


def _plain(name: str) -> str:
    """Without folders, file suffixes, case and punctuation, which every program treats differently."""
    return re.sub(r"\.(pdb|cif|ent|bcif|mmcif|gz)\d*|[\W_]", "", os.path.basename(name).lower())


def _chain_keys(chain: Structure) -> set[str]:
    stems = {chain.name, stem_of(chain.source)} - {""}
    return {_plain(stem + suffix) for stem in stems for suffix in ("", chain.chain_id)}


def _row_keys(name: str) -> set[str]:
    return {_plain(re.sub(r"/\d+-\d+$", "", text)) for text in (name, *name.split()[:1])}


def _fit(letters: str, chain: Structure) -> tuple[float, Ints]:
    """How well a row fits a chain, 0 for not at all, and each letter's residue or -1."""
    sequence = chain.sequence
    ours, theirs = np.frombuffer(sequence.encode(), np.uint8), np.frombuffer(letters.encode(), np.uint8)

    def agreeing(residues: Ints) -> int:
        same = (ours[residues] == theirs) | (ours[residues] == ord("X")) | (theirs == ord("X"))
        return int((same & (residues >= 0)).sum())

    residues: Ints = np.arange(len(theirs))
    if len(ours) != len(theirs) or agreeing(residues) < _LEAST_AGREEMENT * len(ours):
        if min(len(set(letters)), len(set(sequence))) < 2:
            return 0, residues  # without a sequence, dropped residues cannot be placed
        residues = match_letters(letters, sequence, [None, gaps_in(chain)])
    count = agreeing(residues)
    return (
        count / max(len(ours), len(theirs)) if count >= _LEAST_AGREEMENT * min(len(ours), len(theirs)) else 0
    ), residues
