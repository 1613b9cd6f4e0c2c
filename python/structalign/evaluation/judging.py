"""Given columns as an alignment: superposed, and compared with a reference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Ints
from ..base.record import Record, figure
from ..geometry.superposition import superpose_family
from ..geometry.transform import Transform
from ..model import traces
from ..model.aligned import Aligned, AlignedPair, measure
from ..model.chain import Chain, content_order
from . import correspondence


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EvaluationDetails(Record):
    """The first four need a reference, and `gdt_ts` a known correspondence of two chains; otherwise they are None."""

    recall: float | None = figure(
        "Recall", "{:.4f}", "the reference's residue pairs that the alignment has too"
    )
    precision: float | None = figure(
        "Precision", "{:.4f}", "the alignment's residue pairs that the reference has too"
    )
    f1: float | None = figure("F1", "{:.4f}", "their harmonic mean")
    columns: float | None = figure(
        "Whole columns", "{:.4f}", "the reference's gap-free columns that the alignment has whole"
    )
    gdt_ts: float | None = figure(
        "GDT-TS", "{:.4f}", "the mean share within 1, 2, 4 and 8 Å, by the fixed chain's length"
    )


def judge(chains: Sequence[Chain], columns: Ints, reference: Ints | None, *, is_known: bool) -> Aligned:
    """`is_known` tells that the columns are a true correspondence, as of a prediction and its native structure."""
    trace, _ = traces.complete(columns, [len(chain) for chain in chains])
    figures = dict.fromkeys(("recall", "precision", "f1", "columns", "gdt_ts"))
    if reference is not None:
        figures |= _compare(trace, reference)
    if len(chains) > 2:
        return Aligned(chains, trace, _superposition(chains, trace), details=EvaluationDetails(**figures))
    (fixed, mobile), pairs = chains, traces.pairs_between(trace, 0, 1)
    if is_known:
        figures["gdt_ts"] = correspondence.gdt_ts(
            fixed.coord[pairs[:, 0]], mobile.coord[pairs[:, 1]], len(fixed)
        )
    # A poor prediction may be right in one short stretch only, so that search goes finer.
    measures = measure(fixed, mobile, pairs, 7 if is_known else 3)
    return AlignedPair(fixed, mobile, pairs, details=EvaluationDetails(**figures), measures=measures)


def _compare(trace: Ints, reference: Ints) -> dict[str, float]:
    """Counts pairs without listing them: k residues that share a column in both alignments make k(k - 1)/2."""

    def pair_count(sizes: Ints) -> int:
        return int((sizes * (sizes - 1) // 2).sum())

    # Where the alignment puts each of the reference's residues.
    placed = np.column_stack(
        [
            np.append(np.flatnonzero(own >= 0), -1)[rows]
            for own, rows in zip(trace.T, reference.T, strict=True)
        ]
    )
    both = (np.arange(len(reference))[:, None] * len(trace) + placed)[reference >= 0]
    shared = pair_count(np.unique(both, return_counts=True)[1])
    wanted, given = pair_count((reference >= 0).sum(axis=1)), pair_count((trace >= 0).sum(axis=1))
    full = placed[(reference >= 0).all(axis=1)]
    return {
        "recall": shared / max(wanted, 1),
        "precision": shared / max(given, 1),
        "f1": 2 * shared / max(wanted + given, 1),
        "columns": int((full == full[:, :1]).all(axis=1).sum()) / max(len(full), 1),
    }


def _superposition(chains: Sequence[Chain], trace: Ints) -> list[Transform]:
    order = content_order(chains)
    moves = superpose_family([chains[member].coord for member in order], trace[:, order]).transforms()
    moves = [moves[rank] for rank in np.argsort(order)]
    return [Transform.identity(), *(moves[0].inverse() @ move for move in moves[1:])]
