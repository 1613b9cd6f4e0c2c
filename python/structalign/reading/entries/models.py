"""The models of a file, and those that are one structure: the copies of a .pdb1 file, or files that were joined."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.sequences import LazySequence
from ...model.atom_table import AtomTable

_COPIES_SUFFIX = re.compile(r"\.pdb\d+(\.\w{2,4})?$", re.IGNORECASE)
# Models whose atoms mostly lie nearer to each other than this, in Å, are an ensemble.
_SAME_PLACE = 6.0


class Models(LazySequence[AtomTable]):
    def __init__(self, atoms: AtomTable) -> None:
        is_sorted = (atoms.model[1:] >= atoms.model[:-1]).all()
        self._records = atoms if is_sorted else atoms[np.argsort(atoms.model, kind="stable")]
        self._starts = np.searchsorted(self._records.model, np.arange(atoms.model.max(initial=0) + 2))

    def __len__(self) -> int:
        return len(self._starts) - 1

    def _item(self, index: int) -> AtomTable:
        model, about = self._records[self._starts[index] : self._starts[index + 1]], self._records.about
        model.about = about._replace(
            cells=about.cells[index : index + 1] if len(about.cells) == len(self) else about.cells[:1]
        )
        return model


def models_of(atoms: AtomTable) -> Sequence[AtomTable]:
    return Models(atoms) if atoms.model.any() else [atoms]


def with_parts_joined(models: Sequence[AtomTable], label: str) -> Sequence[AtomTable]:
    """The first model with those that belong to it, and then the others."""
    if len(models) < 2:
        return models
    first, second = (model[model.is_guide()] for model in models[:2])
    if _COPIES_SUFFIX.search(label) and (
        len(first) != len(second)
        or np.median(np.linalg.norm(first.coord - second.coord, axis=1)) > _SAME_PLACE
    ):
        return [as_copies(models)]
    # Frames of a trajectory may end like files too, but they have the same chains.
    parts = {0, *(k for k in first.about.file_starts if _contents(models[k]) != _contents(first))}
    if len(parts) == 1:
        return models
    return [
        as_copies([models[k] for k in sorted(parts)]),
        *(model for k, model in enumerate(models) if k not in parts),
    ]


def as_copies(parts: Sequence[AtomTable]) -> AtomTable:
    """One model, in which the second chain A is A-2, as in the PDB's own assembly files."""
    seen, renamed = Counter[str](), []
    for part in parts:
        ids, places = np.unique(part.chain, return_inverse=True)
        seen.update(ids.tolist())
        names = np.array(
            [
                f"{chain_id}-{seen[chain_id]}" if chain_id and seen[chain_id] > 1 else chain_id
                for chain_id in ids.tolist()
            ],
            str,
        )
        # A segment id can keep it in the PDB format.
        segment = np.where((names != ids)[places] & (part.segment == ""), names[places], part.segment)
        renamed.append(replace(part, chain=names[places], segment=segment))
    return AtomTable.joined(renamed)


def _contents(model: AtomTable) -> tuple[list[str], list[str]]:
    rows = model.is_guide()
    return model.chain[rows].tolist(), model.res_name[rows].tolist()
