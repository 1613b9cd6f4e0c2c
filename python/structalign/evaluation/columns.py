"""Given columns as an alignment: superposed, and compared with a reference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Ints
from ..base.record import figure
from ..base.threads import map_threads, thread_count
from ..geometry.superposition import superpose_family
from ..geometry.transform import Transform
from ..model import traces
from ..model.aligned import Aligned, AlignedPair, Details
from ..model.structure import Structure, content_order
from .atoms import Atoms
from .models import ModelScores, against_native
from .regions import Regions


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EvaluationDetails(Details):
    """The first four need a reference, the GDTs a known correspondence of two chains, and `region_rmsd` a region.

    Otherwise they are None. With a known correspondence, `models` has an entry for each chain but the first.
    `atoms` are those of its RMSDs and lDDTs.
    """

    recall: float | None = figure("Recall", ".4f", "the reference's residue pairs that the alignment has too")
    precision: float | None = figure(
        "Precision", ".4f", "the alignment's residue pairs that the reference has too"
    )
    f1: float | None = figure("F1", ".4f", "their harmonic mean")
    columns: float | None = figure(
        "Whole columns", ".4f", "the reference's gap-free columns that the alignment has whole"
    )
    gdt_ts: float | None = figure(
        "GDT-TS", ".4f", "the mean share within 1, 2, 4 and 8 Å, by the fixed chain's length"
    )
    gdt_ha: float | None = figure("GDT-HA", ".4f", "the same within 0.5, 1, 2 and 4 Å", None)
    region_rmsd: float | None = figure(
        "Region RMSD", ".2f", "of the measured pairs, after the fit of the fitted ones", None, unit=" Å"
    )
    models: tuple[ModelScores, ...] = ()
    atoms: str = "ca"


def models_in(alignment: Aligned) -> tuple[ModelScores, ...]:
    return alignment.details.models if isinstance(alignment.details, EvaluationDetails) else ()


def evaluate_columns(
    chains: Sequence[Structure],
    columns: Ints,
    reference: Ints | None,
    regions: Regions,
    atoms: Atoms,
    *,
    is_known: bool,
) -> Aligned:
    """`is_known` tells that the columns are a true correspondence, as of predictions and their native structure."""
    trace, _ = traces.complete(columns, [len(chain) for chain in chains])
    figures: dict[str, Any] = dict.fromkeys(("recall", "precision", "f1", "columns", "gdt_ts"))
    if reference is not None:
        figures |= _compare(trace, reference)
    if is_known or regions != Regions() or atoms != "ca":

        def scored(member: int) -> tuple[AlignedPair, ModelScores]:
            return against_native(
                chains[0], chains[member], traces.pairs_between(trace, 0, member), regions, atoms
            )

        pairs, models = zip(
            *map_threads(scored, range(1, len(chains)), thread_count(None), "Scoring"), strict=True
        )
        if len(chains) > 2:
            transforms = [Transform.identity(), *(pair.transform for pair in pairs)]
            moves = _superposition(chains, trace) if regions == Regions() else transforms
            result = Aligned(chains, trace, moves)
        else:
            (result,) = pairs
            figures |= {
                "gdt_ts": models[0].gdt_ts,
                "gdt_ha": models[0].gdt_ha,
                "region_rmsd": models[0].region_rmsd,
            }
        result.details, result.has_native = EvaluationDetails(**figures, models=models, atoms=atoms), True
        return result
    if len(chains) > 2:
        return Aligned(chains, trace, _superposition(chains, trace), details=EvaluationDetails(**figures))
    return AlignedPair(
        chains[0], chains[1], traces.pairs_between(trace, 0, 1), details=EvaluationDetails(**figures)
    )


def _compare(trace: Ints, reference: Ints) -> dict[str, float]:
    """Counts pairs without listing them: k residues that share a column in both alignments make k(k - 1)/2."""

    def pair_count(sizes: Ints) -> int:
        return int((sizes * (sizes - 1) // 2).sum())

    # Where the alignment puts each of the reference's residues.
    placed = np.column_stack(
        [
            np.append(np.flatnonzero(aligned >= 0), -1)[rows]
            for aligned, rows in zip(trace.T, reference.T, strict=True)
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


def _superposition(chains: Sequence[Structure], trace: Ints) -> list[Transform]:
    order = content_order(chains)
    moves = superpose_family([chains[member].coord for member in order], trace[:, order]).transforms()
    moves = [moves[rank] for rank in np.argsort(order)]
    return [Transform.identity(), *(moves[0].inverse() @ move for move in moves[1:])]
