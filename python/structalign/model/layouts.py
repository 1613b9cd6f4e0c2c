"""The same alignment in fewer columns."""

from __future__ import annotations

import copy
import numbers

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import StructAlignError, listing, warn
from . import traces
from .aligned import Aligned, AlignedPair
from .structure import Structure

# An alignment is sprawling if it is so many times as wide as its longest member.
_SPRAWLING = 3
# In a large family, the columns that under this share of the members fill would outnumber all the others.
_RARE = 0.02


def occupancy(alignment: Aligned) -> Floats:
    """The share of the members that each column aligns."""
    return np.asarray((alignment.aligned_trace >= 0).mean(axis=1))


def match_columns(alignment: Aligned) -> Bools:
    return occupancy(alignment) >= 0.5


def laid_out(alignment: Aligned, pack: bool | None) -> Aligned:
    """As a folder shows it. Without a choice, it is packed if it sprawls."""
    is_sprawling = len(alignment) > _SPRAWLING * max(map(len, alignment.structures))
    return packed(alignment) if pack or (pack is None and is_sprawling) else alignment


def packed(alignment: Aligned) -> Aligned:
    """Residues that are aligned with nothing, or with under 2% of the members, share columns."""
    if alignment.is_packed:
        return alignment
    _require_chains(alignment, "packed")
    kept = (alignment.aligned_trace >= 0).sum(axis=1) >= max(2, _RARE * len(alignment.structures))
    if alignment.consensus is not None:
        kept[alignment.consensus.res_id - 1] = True
    trace, where = traces.packed(alignment.trace[kept], list(map(len, alignment.structures)))
    result, confidence = copy.copy(alignment), alignment.confidence
    result.trace, result.is_packed, result.derived = trace, True, {}
    result.inserts = ~np.isin(np.arange(len(trace)), where)
    if confidence is not None:
        result.confidence = np.zeros(len(trace))
        result.confidence[where] = confidence[kept]
    if (old := alignment.consensus) is not None:
        columns = where[np.cumsum(kept)[old.res_id - 1] - 1] + 1
        result.consensus = Structure(old.coord, old.sequence, name=old.name, res_id=columns, kind=old.kind)
    return result


def trimmed(alignment: Aligned, min_occupancy: float) -> Aligned:
    """Each chain keeps the residues in those columns, under their own numbers."""
    if isinstance(min_occupancy, bool) or not (
        isinstance(min_occupancy, numbers.Real) and 0 <= min_occupancy <= 1
    ):
        raise StructAlignError(
            "min_occupancy", f"{min_occupancy!r} is out of range", "Give a share from 0 to 1"
        )
    _require_chains(alignment, "trimmed")
    kept = _fuller_columns(alignment, min_occupancy)
    columns = alignment.trace[kept]
    chains = [
        chain.take(rows[rows >= 0]) for chain, rows in zip(alignment.structures, columns.T, strict=True)
    ]
    trace = np.where(columns >= 0, np.cumsum(columns >= 0, axis=0) - 1, -1)
    result = _like(alignment, chains, trace, kept)
    result.confidence = None if alignment.confidence is None else alignment.confidence[kept]
    result.inserts = None if alignment.inserts is None else alignment.inserts[kept]
    result.names, result.outliers, result.is_packed = alignment.names, alignment.outliers, alignment.is_packed
    result.skipped, result.notes, result.other_inputs = (
        alignment.skipped,
        alignment.notes,
        alignment.other_inputs,
    )
    return result


def _like(alignment: Aligned, chains: list[Structure], trace: Ints, kept: Bools) -> Aligned:
    if not isinstance(alignment, AlignedPair):
        return Aligned(chains, trace, alignment.transforms, options=alignment.options)
    is_pair = (alignment.aligned_trace[kept] >= 0).all(axis=1)
    pair = AlignedPair(
        chains[0],
        chains[1],
        trace[is_pair],
        options=alignment.options,
        transform=alignment.transform,
        by_sequence=alignment.by_sequence[kept][is_pair],
    )
    pair.trace = trace
    return pair


def _fuller_columns(alignment: Aligned, least: float) -> Bools:
    shares = occupancy(alignment)
    if not (kept := shares >= least - 1e-9).any():
        cause = f"no column is that full; the fullest holds {shares.max():.0%} of the members"
        raise StructAlignError(f"min_occupancy {least:g}", cause, "Give a lower share")
    if len(absent := np.flatnonzero((alignment.trace[kept] < 0).all(axis=0))):
        warn(
            f"In none of the fuller columns, so each keeps one other: {listing(alignment.names[k] for k in absent)}"
        )
        kept[np.where(alignment.trace[:, absent] >= 0, shares[:, None], -1).argmax(axis=0)] = True
    return kept


def _require_chains(alignment: Aligned, what: str) -> None:
    if alignment.is_complex:
        raise StructAlignError(
            "An alignment of complexes", f"it cannot be {what}", "Take one of its chain pairs"
        )
