"""Scoring an alignment that something else made."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO, Any, TypeAlias

import numpy as np

from .. import _native, traces
from .._types import Ints
from ..alignment import Alignment, PairAlignment, measure
from ..chain import Chain
from ..errors import StructAlignError
from ..io import content
from ..io.alignment_readers import read_rows
from ..io.collect import Collector, Structures
from ..record import Record, figure
from ..superposition import superpose_family
from ..transform import Transform
from . import correspondence
from .rows import columns_from_rows

GivenAlignment: TypeAlias = str | os.PathLike[str] | IO[Any] | Alignment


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


def evaluate(
    structures: Structures,
    alignment: GivenAlignment | None = None,
    reference: GivenAlignment | None = None,
    *,
    by: str | None = None,
    ignore_extra_rows: bool = False,
) -> Alignment:
    """Scores any program's alignment of `structures`, and superposes them by it.

    Parameters
    ----------
    structures
        As for `align_multiple`.
    alignment : path, open file or Alignment
        FASTA, A3M, PIR, Clustal, Stockholm, MSF or TM-align's printout. Rows are matched to structures
        by name, or else by sequence.
    reference : optional
        An alignment to compare it with, for recall, precision, F1 and whole columns in `details`.
    by : {'position', 'number'}, optional
        A known correspondence in place of `alignment`. Give the native structure first.
    ignore_extra_rows : bool
        Allows rows for which no structure is given. A reference may always have them.

    Examples
    --------
    >>> files = ["examples/cytochromes/d1crj__.pdb.gz", "examples/cytochromes/d1yeb__.pdb.gz"]
    >>> evaluate(files, by="number").details.gdt_ts > 0.9
    True
    """
    if (alignment is None) == (by is None) or by not in (None, "position", "number"):
        raise StructAlignError(
            "evaluate",
            "it needs one correspondence",
            "Give an alignment, or else by 'position' or by 'number'",
        )
    collector = Collector()
    chains = collector.collect_at_least_two(structures)
    if alignment is not None:
        columns = _columns(chains, alignment, ignore_extra_rows)
    else:
        columns = correspondence.by_position(chains) if by == "position" else correspondence.by_number(chains)
    trace, _ = traces.complete(columns, [len(chain) for chain in chains])
    figures = dict.fromkeys(("recall", "precision", "f1", "columns", "gdt_ts"))
    if reference is not None:
        figures |= _compare(trace, _columns(chains, reference, True))
    if len(chains) == 2:
        (fixed, mobile), pairs = chains, traces.pairs_between(trace, 0, 1)
        if by is not None:
            figures["gdt_ts"] = correspondence.gdt_ts(
                fixed.coord[pairs[:, 0]], mobile.coord[pairs[:, 1]], len(fixed)
            )
        # A poor prediction may be right in one short stretch only, so that search goes finer.
        measures = measure(fixed, mobile, pairs, 3 if by is None else 7)
        result: Alignment = PairAlignment(
            fixed, mobile, pairs, details=EvaluationDetails(**figures), measures=measures
        )
    else:
        result = Alignment(chains, trace, _superposition(chains, trace), details=EvaluationDetails(**figures))
    paths = (os.fspath(given) for given in (alignment, reference) if isinstance(given, str | os.PathLike))
    result._other_inputs = (*collector.files, *paths)
    return result


def _columns(chains: Sequence[Chain], given: GivenAlignment, ignore_extra: bool) -> Ints:
    if isinstance(given, Alignment):
        label, text = repr(given), given.to_fasta()
    elif isinstance(given, str | os.PathLike):
        label = os.fspath(given)
        text = content.read_text(label, label)
    elif hasattr(given, "read"):
        label = content.label_of(given)
        text = content.read_text(given, label)
    else:
        raise StructAlignError(
            f"{given!r:.60}", "this is not an alignment", "Give a path, an open file or an Alignment"
        )
    return columns_from_rows(chains, read_rows(text, label), label, ignore_extra=ignore_extra)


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
    order = _native.content_order([chain._backbone for chain in chains])
    moves = superpose_family([chains[member].coord for member in order], trace[:, order]).transforms()
    moves = [moves[rank] for rank in np.argsort(order)]
    return [Transform.identity(), *(moves[0].inverse() @ move for move in moves[1:])]
