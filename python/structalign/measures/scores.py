"""The scores of an alignment, whichever method made it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints
from ..base.memory import require_memory
from ..base.record import Record, figure, with_stored
from ..base.threads import map_threads, thread_count
from ..geometry.superposition import squared_distances
from ..model.aligned import Aligned, AlignedPair, derived, measure
from ..model.chain import Chain, backbone_of, codes_of
from ..model.traces import pairs_between
from .core import strict_core
from .kinship import related_in_order, related_members

# A larger family's means come from a fixed sample of this many pairs, so that their cost is bounded.
_MOST_PAIRS = 500


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scores(Record):
    """For a family, `mean_aligned` to `lddt` are means over `n_pairs_scored` pairs of members, without the outliers."""

    n_aligned: int = figure("Aligned", "{}", "columns without a gap")
    mean_aligned: float = figure("Pairs", "{:.0f}", "residues that two members have aligned")
    rmsd: float = figure("RMSD", "{:.2f} Å", "of aligned C-alphas, after their least-squares fit")
    identity: float = figure("Identity", "{:.1%}", "identical residues, by the number of aligned pairs")
    tm_score: float = figure("TM-score", "{:.4f}", "of this alignment, by the shorter chain's length")
    q_score: float = figure(
        "Q-score", "{:.4f}", "aligned length against RMSD, by both chains' lengths; 1 is identical"
    )
    lddt: float = figure(
        "lDDT", "{:.4f}", "local distances preserved, by all those of each chain; needs no fit"
    )
    core_size: int = figure(
        "Strict core", "{}", "gap-free columns with all C-alphas within 4 Å of each other"
    )
    core_percent: float = figure("Core share", "{:.1f}%", "the strict core, by the shortest chain's length")
    core_rmsd: float = figure("Core RMSD", "{:.2f} Å", "of the core's C-alphas from their column's mean")
    n_pairs_scored: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairScores(Scores):
    tm_score_fixed: float = figure(
        "TM-score, fixed", "{:.4f}", "of this alignment, by the fixed chain's length"
    )
    tm_score_mobile: float = figure(
        "TM-score, mobile", "{:.4f}", "of this alignment, by the mobile chain's length"
    )
    rmsd_superposed: float = figure(
        "RMSD as moved", "{:.2f} Å", "of aligned C-alphas, under the reported transform"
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


class ScoredPair(NamedTuple):
    tm_score: float
    rmsd: float
    q_score: float
    identity: float
    lddt: float
    n_aligned: int
    tm_score_first: float
    tm_score_second: float


def q_score(aligned: Any, rmsd: Any, first_length: Any, second_length: Any, scale: float = 3.0) -> Any:
    return aligned**2 / ((1 + (rmsd / scale) ** 2) * first_length * second_length)


def identical_count(first: Chain, second: Chain, pairs: Ints) -> int:
    letters = codes_of(first)[pairs[:, 0]]
    return int(((letters == codes_of(second)[pairs[:, 1]]) & (letters != ord("X"))).sum())


def distances_kept(reference: Chain, other: Chain, pairs: Ints, lengths: Sequence[int]) -> Floats:
    """For each two parts of the reference that are near, or one twice: their places, short distances, and those kept."""
    partners = np.full(reference.coord.shape, np.nan)
    partners[pairs[:, 0]] = other.coord[pairs[:, 1]] - other.coord.mean(0)
    return _native.lddt_by_chains(reference.coord - reference.coord.mean(0), partners, lengths)


def lddt_by_reference(reference: Chain, model: Chain, pairs: Ints) -> float:
    """As Mariani et al. 2013 define it: what the model has beyond the reference counts for nothing."""
    _, _, near, kept = distances_kept(reference, model, pairs, [len(reference)]).sum(axis=0)
    return float(kept / max(near, 1))


@derived
def scores_of(alignment: Aligned) -> Scores:
    scores = _pair_scores(alignment) if isinstance(alignment, AlignedPair) else _family_scores(alignment)
    return with_stored(scores, alignment.stored)


def _pair_scores(pair: AlignedPair) -> PairScores:
    fixed, mobile = pair.chains
    scored = _score_pair(fixed, mobile, pair.pairs, pair.measures)
    if pair.has_native:
        scored = scored._replace(lddt=lddt_by_reference(fixed, mobile, pair.pairs))
    squared = squared_distances(fixed.coord[pair.pairs[:, 0]], pair.moved(1)[pair.pairs[:, 1]])
    return PairScores(
        **_summed_up(pair, [scored]),
        tm_score_fixed=scored.tm_score_first,
        tm_score_mobile=scored.tm_score_second,
        rmsd_superposed=float(np.sqrt(squared.mean())) if len(squared) else np.nan,
    )


def _family_scores(alignment: Aligned) -> Scores:
    return Scores(
        **_summed_up(alignment, [score_members(alignment, *pair) for pair in scored_pairs(alignment)])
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
        columns = np.flatnonzero((alignment.trace[:, members] >= 0).all(axis=1))
        pairs = alignment.trace[columns][:, members].astype(np.int64)
        first, second = (backbone_of(alignment.chains[member]) for member in members)
        of_first, of_second = _native.residue_lddt(first, second, pairs)
        weights = [float(member == 0 or not alignment.has_native or 0 not in members) for member in members]
        sums[columns] += weights[0] * of_first[pairs[:, 0]] + weights[1] * of_second[pairs[:, 1]]
        counts[columns] += sum(weights)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


@derived
def pairwise_scores(alignment: Aligned) -> PairwiseScores:
    count = len(alignment.chains)
    require_memory(130 * count**2, f"Pairwise scores of {count:,} chains", "Use `scores`, or fewer chains")

    def row(first: int) -> Floats:
        return np.array([score_members(alignment, first, second) for second in range(first, count)])

    tables = np.zeros((len(ScoredPair._fields), count, count))
    for first, scored in enumerate(map_threads(row, range(count), thread_count(None), "Scoring pairs")):
        tables[:, first, first:] = tables[:, first:, first] = scored.T
    _, rmsd, q, identity, lddt, aligned, by_first, by_second = tables
    tm_score = np.triu(by_first) + np.tril(by_second, -1)
    return PairwiseScores(
        tm_score=tm_score, rmsd=rmsd, q_score=q, identity=identity, lddt=lddt, n_aligned=aligned.astype(int)
    )


def score_members(alignment: Aligned, first: int, second: int) -> ScoredPair:
    a, b, pairs = (
        alignment.chains[first],
        alignment.chains[second],
        pairs_between(alignment.trace, first, second),
    )
    return _score_pair(a, b, pairs, measure(a, b, pairs))


def _score_pair(first: Chain, second: Chain, pairs: Ints, measures: _native.Reported) -> ScoredPair:
    by_first, by_second, rmsd, _ = measures
    return ScoredPair(
        tm_score=by_first if len(first) <= len(second) else by_second,
        rmsd=rmsd,
        q_score=q_score(len(pairs), rmsd, len(first), len(second)) if len(pairs) else 0.0,
        identity=identical_count(first, second, pairs) / max(len(pairs), 1),
        lddt=_native.lddt(backbone_of(first), backbone_of(second), pairs),
        n_aligned=len(pairs),
        tm_score_first=by_first,
        tm_score_second=by_second,
    )


def mean_of(scored: list[ScoredPair], name: str) -> float:
    """Over the pairs that have this figure; NaN if none has."""
    values = [value for pair in scored if np.isfinite(value := getattr(pair, name))]
    return float(np.mean(values)) if values else np.nan


def _summed_up(alignment: Aligned, scored: list[ScoredPair]) -> dict[str, Any]:
    related, core = related_members(alignment), strict_core(alignment)
    shortest = min(len(chain) for chain, keep in zip(alignment.chains, related, strict=True) if keep)
    return {name: mean_of(scored, name) for name in ("tm_score", "rmsd", "q_score", "identity", "lddt")} | {
        "n_aligned": int((alignment.trace[:, related] >= 0).all(axis=1).sum()),
        "mean_aligned": mean_of(scored, "n_aligned"),
        "core_size": int(core.columns.sum()),
        "core_percent": 100 * int(core.columns.sum()) / shortest,
        "core_rmsd": core.rmsd,
        "n_pairs_scored": len(scored),
    }
