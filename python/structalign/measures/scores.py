"""The scores of an alignment, whichever method made it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints
from ..base.memory import require_memory
from ..base.record import Record, columns_of, figure, figure_fields, with_stored
from ..base.threads import map_threads, thread_count
from ..model.aligned import Aligned, AlignedPair, derived
from . import pair_scores as of
from .core import strict_core
from .kinship import related_in_order, related_members
from .shared_core import NEAR, SHARE, shared_core

# A larger family's means come from a fixed sample of this many pairs, so that their cost is bounded.
_MOST_PAIRS = 500


_BY_LENGTH = "of this alignment, by the {} chain's length"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scores(Record):
    """For a family, `mean_aligned` to `lddt` are means over `n_pairs_scored` pairs of members, without the outliers."""

    # A score that has `of` needs no other line: summaries, JSON, the report and the members' tables all show it.
    n_aligned: int = figure("Aligned", "d", "columns without a gap", before="core_size")
    mean_aligned: float = figure("Pairs", ".0f", "residues that two members have aligned", of=of.pair_count)
    rmsd: float = figure(
        "RMSD", ".2f", "of aligned C-alphas, after their least-squares fit", unit=" Å", of=of.rmsd
    )
    identity: float = figure(
        "Identity", ".1%", "identical residues, by the number of aligned pairs", of=of.identity
    )
    tm_score: float = figure("TM-score", ".4f", _BY_LENGTH.format("shorter"), of=of.tm_score)
    q_score: float = figure(
        "Q-score",
        ".4f",
        "aligned length against RMSD, by both chains' lengths; 1 is identical",
        of=of.q_score,
    )
    lddt: float = figure(
        "lDDT", ".4f", "local distances preserved, by all those of each chain; needs no fit", of=of.lddt
    )
    n_shared: int = figure("Shared", "d", f"columns that {SHARE:.0%} of the members fill", 0)
    shared_core_size: int = figure(
        "Shared core", "d", f"columns with {SHARE:.0%} of the members within {NEAR:g} Å of their mean", 0
    )
    shared_core_rmsd: float = figure(
        "Shared RMSD", ".2f", "of those C-alphas from their column's mean", math.nan, unit=" Å"
    )
    core_size: int = figure("Strict core", "d", "gap-free columns with all C-alphas within 4 Å of each other")
    core_percent: float = figure(
        "Core share", ".1f", "the strict core, by the shortest chain's length", unit="%"
    )
    core_rmsd: float = figure(
        "Core RMSD", ".2f", "of the core's C-alphas from their column's mean", unit=" Å"
    )
    n_pairs_scored: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairScores(Scores):
    n_shared: int = figure("Shared", "d", "columns without a gap", 0, before=None)
    shared_core_size: int = figure("Shared core", "d", f"pairs within {2 * NEAR:g} Å", 0, before=None)
    shared_core_rmsd: float = figure(
        "Shared RMSD", ".2f", "of those from their middle", math.nan, unit=" Å", before=None
    )
    n_aligned: int = figure("Aligned", "d", "columns without a gap")
    mean_aligned: float = figure("Pairs", ".0f", "residues that two members have aligned", before=None)
    tm_score: float = figure("TM-score", ".4f", _BY_LENGTH.format("shorter"), before=None)
    tm_score_fixed: float = figure("TM-score, fixed", ".4f", _BY_LENGTH.format("fixed"), before="q_score")
    tm_score_mobile: float = figure("TM-score, mobile", ".4f", _BY_LENGTH.format("mobile"), before="q_score")
    rmsd_superposed: float = figure(
        "RMSD as moved",
        ".2f",
        "of aligned C-alphas, under the reported transform",
        unit=" Å",
        before="identity",
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairwiseScores(Record):
    """Chains x chains tables. `tm_score[i, j]` is normalised by the length of chain i."""

    tm_score: Floats
    rmsd: Floats
    q_score: Floats
    identity: Floats
    lddt: Floats
    n_aligned: Ints


def pair_values(pair: AlignedPair) -> dict[str, float]:
    """Every score that is a function of a pair, and the TM-score by either chain."""
    values = {about.name: about.of(pair) for about in figure_fields(Scores) if about.of is not None}
    return values | {"tm_score_fixed": pair.fit.tm_score_fixed, "tm_score_mobile": pair.fit.tm_score_mobile}


def mean_values(scored: Sequence[dict[str, float]]) -> dict[str, Any]:
    """Of each score, over the pairs that have it; NaN if none has."""
    finite = {key: [values[key] for values in scored if np.isfinite(values[key])] for key in scored[0]}
    return {key: float(np.mean(values)) if values else np.nan for key, values in finite.items()}


@derived
def scores_of(alignment: Aligned) -> Scores:
    if isinstance(alignment, AlignedPair):
        return scores_of_pair(alignment)
    scored = [pair_values(alignment.pair_of(*members)) for members in scored_pairs(alignment)]
    means = {key: value for key, value in mean_values(scored).items() if key in columns_of(Scores)}
    return with_stored(Scores(**means | _of_columns(alignment), n_pairs_scored=len(scored)), alignment.stored)


@derived
def scores_of_pair(pair: AlignedPair) -> PairScores:
    values = mean_values([pair_values(pair)]) | _of_columns(pair)
    return with_stored(
        PairScores(**values, rmsd_superposed=of.rmsd_superposed(pair), n_pairs_scored=1), pair.stored
    )


@derived
def scored_pairs(alignment: Aligned) -> list[tuple[int, int]]:
    """The pairs of members that a family's means are taken over."""
    order = related_in_order(alignment)
    count = len(order)
    if count * (count - 1) // 2 <= _MOST_PAIRS:
        return list(combinations(order, 2))
    sample = np.random.default_rng(0).integers(0, [count, count - 1], (_MOST_PAIRS, 2))
    return [(order[first], order[(first + 1 + step) % count]) for first, step in sample]


@derived
def column_lddt(alignment: Aligned) -> Floats:
    sums, counts = np.zeros(len(alignment)), np.zeros(len(alignment))
    for members in scored_pairs(alignment):
        columns = np.flatnonzero((alignment.aligned_trace[:, members] >= 0).all(axis=1))
        pairs = alignment.aligned_trace[columns][:, members].astype(np.int64)
        first, second = (alignment.structures[member].backbone for member in members)
        of_first, of_second = _native.residue_lddt(first, second, pairs)
        weights = [float(member == 0 or not alignment.has_native or 0 not in members) for member in members]
        sums[columns] += weights[0] * of_first[pairs[:, 0]] + weights[1] * of_second[pairs[:, 1]]
        counts[columns] += sum(weights)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


@derived
def pairwise_values(alignment: Aligned) -> dict[str, Floats]:
    """A members x members table of each of `pair_values`. Of two members, the earlier is the fixed one."""
    count = len(alignment.structures)
    require_memory(130 * count**2, f"Pairwise scores of {count:,} chains", "Use `scores`, or fewer chains")

    def row(first: int) -> Floats:
        return np.array(
            [list(pair_values(alignment.pair_of(first, second)).values()) for second in range(first, count)]
        )

    keys = list(pair_values(alignment.pair_of(0, 0)))
    tables = np.zeros((len(keys), count, count))
    for first, scored in enumerate(
        map_threads(row, range(count), thread_count(alignment.threads), "Scoring pairs")
    ):
        tables[:, first, first:] = tables[:, first:, first] = scored.T
    return dict(zip(keys, tables, strict=True))


@derived
def pairwise_scores(alignment: Aligned) -> PairwiseScores:
    tables = pairwise_values(alignment)
    return PairwiseScores(
        tm_score=np.triu(tables["tm_score_fixed"]) + np.tril(tables["tm_score_mobile"], -1),
        n_aligned=tables["mean_aligned"].astype(int),
        **{key: tables[key] for key in ("rmsd", "q_score", "identity", "lddt")},
    )


def _of_columns(alignment: Aligned) -> dict[str, Any]:
    related, core, shared = related_members(alignment), strict_core(alignment), shared_core(alignment)
    shortest = min(len(chain) for chain, keep in zip(alignment.structures, related, strict=True) if keep)
    return {
        "n_aligned": int((alignment.aligned_trace[:, related] >= 0).all(axis=1).sum()),
        "n_shared": int(shared.is_filled.sum()),
        "shared_core_size": int(shared.is_core.sum()),
        "shared_core_rmsd": shared.rmsd,
        "core_size": int(core.columns.sum()),
        "core_percent": 100 * int(core.columns.sum()) / shortest,
        "core_rmsd": core.rmsd,
    }
