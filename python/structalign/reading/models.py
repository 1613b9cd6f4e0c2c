"""The models of a file, and those that are one structure: the copies of a .pdb1 file, or files that were joined."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.sequences import LazySequence
from ..model.records import Records

_COPIES_SUFFIX = re.compile(r"\.pdb\d+(\.\w{2,4})?$", re.IGNORECASE)
# Models whose atoms mostly lie nearer to each other than this, in Å, are an ensemble.
_SAME_PLACE = 6.0


class Models(LazySequence[Records]):
    def __init__(self, records: Records) -> None:
        is_sorted = (records.model[1:] >= records.model[:-1]).all()
        self._records = records if is_sorted else records[np.argsort(records.model, kind="stable")]
        self._starts = np.searchsorted(self._records.model, np.arange(records.model.max(initial=0) + 2))

    def __len__(self) -> int:
        return len(self._starts) - 1

    def _item(self, index: int) -> Records:
        own, about = self._records[self._starts[index] : self._starts[index + 1]], self._records.about
        own.about = about._replace(
            cells=about.cells[index : index + 1] if len(about.cells) == len(self) else about.cells[:1]
        )
        return own


def models_of(records: Records) -> Sequence[Records]:
    return Models(records) if records.model.any() else [records]


def with_parts_joined(models: Sequence[Records], label: str) -> Sequence[Records]:
    """The first model with those that belong to it, and then the others."""
    if len(models) < 2:
        return models
    first, second = (own[own.is_guide()] for own in models[:2])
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
        *(own for k, own in enumerate(models) if k not in parts),
    ]


def as_copies(parts: Sequence[Records]) -> Records:
    """One model, in which the second chain A is A-2, as in the PDB's own assembly files."""
    seen, renamed = Counter[str](), []
    for part in parts:
        ids, places = np.unique(part.chain, return_inverse=True)
        seen.update(ids.tolist())
        names = np.array(
            [f"{own}-{seen[own]}" if own and seen[own] > 1 else own for own in ids.tolist()], str
        )
        # A segment id can keep it in the PDB format.
        segment = np.where((names != ids)[places] & (part.segment == ""), names[places], part.segment)
        renamed.append(replace(part, chain=names[places], segment=segment))
    return Records.joined(renamed)


def _contents(model: Records) -> tuple[list[str], list[str]]:
    rows = model.is_guide()
    return model.chain[rows].tolist(), model.res_name[rows].tolist()
