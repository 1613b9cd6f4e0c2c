"""Iterative dynamic programming (Gerstein and Levitt 1996)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints
from ..base.record import figure
from ..base.threads import map_threads
from ..geometry.superposition import Motions, fit_covariance, squared_distances
from ..geometry.transform import Transform
from ..model import traces
from ..model.aligned import Aligned, AlignedPair, Details
from ..model.rigid import least_squares, on_rigid_core
from ..model.structure import Structure
from .base import Method, option, refusal
from .members import Members
from .poses import posed_start
from .secondary import at_breaks, gap_weights
from .tracks import match_letters, track


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StructalDetails(Details):
    """`consensus_pairs` are the pairs that every noisy alignment shares. `ending` is converged, cycle or limit."""

    score: float = figure(
        "Structal score",
        ".0f",
        "the summed similarity of the pairs, less the gap penalties",
        key="structal_score",
    )
    start: str
    iterations: int
    ending: str
    consensus_pairs: Ints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StructalFamilyDetails(Details):
    """`consistency` is each column's share of residue pairs that the pairwise alignments have too.

    Pairs with the median agree by construction, and do not count. `stability` is how often noisy
    alignments to the median repeat the column; the confidence is the product of the two.
    """

    median: int
    mean_distances: Floats
    consistency: Floats
    stability: Floats | None = None


class _Run(NamedTuple):
    """Where one start ended."""

    partners: Ints
    score: float
    rmsd: float
    start: str
    iterations: int
    ending: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Structal(Method):
    """Gerstein and Levitt 1996: DP on a similarity of distances, refitted until the pairs settle."""

    name = "structal"

    max_score: float = option(20.0, "M, the similarity of two coinciding atoms", 0.001)
    d0: float = option(5.0, "the distance in Å at which the similarity is halved", 0.01)
    gap_opening: float = option(0.5, "the mean opening penalty, as a share of M")
    gap_extension: float = option(0.025, "the extension penalty, as a share of M")
    end_gaps: bool = option(False, "whether gaps at the ends are penalised")
    variable_gaps: bool = option(True, "whether the opening penalty follows secondary structure")
    structure_weight: float = option(
        2.0, "the opening penalty in helices and strands, relative to loops", 0.01, 100
    )
    smoothing: int = option(1, "passes of smoothing of those weights along the chain", 0, 100)
    start: str | Method | Transform | None = option(
        None, "a further start: a Transform of mobile onto fixed, or a method", kind="start"
    )
    standard_starts: bool = option(True, "whether to start from matched ends, middles and sequences")
    random_starts: int = option(20, "starts from random stretches, matched without gaps", 0, 100_000)
    random_share: float = option(0.3, "the length of those stretches, as a share of the shorter chain", 0, 1)
    trial_iterations: int = option(2, "iterations after which only the best starts go on", 1)
    survivors: int = option(8, "how many go on", 1)
    survivor_margin: float = option(0.2, "a start ends once it trails the best score by this share")
    max_iterations: int = option(30, "the most iterations of one start", 1)
    choose_by: str = option(
        "score", "what picks the best start and the median structure", choices=("score", "rmsd")
    )
    noisy_alignments: int = option(
        16, "how many suboptimal alignments give the confidence; 0 for none", 0, 100_000
    )
    noise: float = option(0.075, "their noise on scores and penalties, as a share of M", 0, 10)
    noisy_iterations: int = option(2, "rounds of DP and refitting for each of them", 1, 1000)
    seed: int = option(0, "of the random starts and the noise", 0, 2**32 - 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.start is None and not self.standard_starts and not self.random_starts:
            raise refusal(self, "standard_starts", "there is no start left", "Allow some, or give `start`")

    def _align_pair(self, fixed: Structure, mobile: Structure) -> AlignedPair:
        swapped = not fixed.backbone.precedes(mobile.backbone)
        given_start = None if self.start is None else posed_start(self.start, fixed, mobile)
        pair = _Pair(self, *((mobile, fixed) if swapped else (fixed, mobile)))
        best = pair.best_run(given_start.inverse() if given_start and swapped else given_start)
        pairs, order = traces.pairs_of(best.partners), slice(None, None, -1 if swapped else 1)
        confidence, shared = None, pairs[:0]
        if self.noisy_alignments:
            confidence = pair.frequencies(best.partners)
            shared = pairs[confidence[0][pairs[:, 0]] == 1]
        pairs = np.ascontiguousarray(pairs[:, order])
        details = StructalDetails(
            score=best.score,
            start=best.start,
            iterations=best.iterations,
            ending=best.ending,
            consensus_pairs=shared[:, order],
        )
        return AlignedPair(
            fixed,
            mobile,
            pairs,
            options=self,
            details=details,
            transform=least_squares(fixed, mobile, pairs),
            residue_confidence=None if confidence is None else list(confidence)[order],
        )

    def _align_family(self, members: Members) -> Aligned:
        if isinstance(self.start, Transform):
            raise refusal(
                self, "start", "one transform cannot start a family", "Name a method, or leave it out"
            )
        chains, count = members.chains, len(members)

        def align(first: int, second: int) -> _Run:
            given_start = (
                None if self.start is None else posed_start(self.start, chains[first], chains[second])
            )
            return _Pair(self, chains[first], chains[second]).best_run(given_start)

        runs, distances = members.all_pairs(align), np.zeros((count, count))
        for (first, second), run in runs.items():
            unlikeness = 1 - run.score / (
                self.max_score * min(members.lengths[first], members.lengths[second])
            )
            distances[first, second] = distances[second, first] = (
                run.rmsd if self.choose_by == "rmsd" else unlikeness
            )
        # The median is on average closest to all others, and everything is aligned to it.
        mean_distances = distances.sum(axis=1) / (count - 1)
        median = int(mean_distances.round(6).argmin())
        diagonal = np.column_stack(2 * [np.arange(members.lengths[median])])
        to_median = [
            diagonal
            if k == median
            else traces.pairs_of(runs[min(k, median), max(k, median)].partners)[:, :: 1 if median < k else -1]
            for k in range(count)
        ]
        trace, _ = traces.star(
            [traces.partners_of(pairs, len(diagonal)) for pairs in to_median], members.lengths
        )
        motions = Motions.of(
            [
                on_rigid_core(chains[median], chain, pairs)
                for chain, pairs in zip(chains, to_median, strict=True)
            ]
        )
        consistency = _consistency(trace, {pair: run for pair, run in runs.items() if median not in pair})
        stability = self._stability(members, trace, median, runs) if self.noisy_alignments else None
        details = StructalFamilyDetails(
            median=int(members.order[median]),
            mean_distances=mean_distances[members.rank],
            consistency=consistency,
            stability=stability,
        )
        confidence = consistency if stability is None else consistency * stability
        return members.alignment(self, trace, motions, details=details, confidence=confidence)

    def _stability(
        self, members: Members, trace: Ints, median: int, runs: dict[tuple[int, int], _Run]
    ) -> Floats:
        def repeated(pair: tuple[int, int]) -> Floats:
            """NaN in the columns where neither has a residue."""
            of_first, of_second = _Pair(self, *(members.chains[k] for k in pair)).frequencies(
                runs[pair].partners
            )
            i, j = trace[:, pair].T
            return np.where(i >= 0, of_first[i], np.where(j >= 0, of_second[j], np.nan))

        pairs = [pair for pair in runs if median in pair]
        stability: Floats = np.nanmean(map_threads(repeated, pairs, members.threads, "Adding noise"), axis=0)
        return stability


class _Pair:
    """Two chains in their standard poses; the second moves."""

    def __init__(self, options: Structal, first: Structure, second: Structure) -> None:
        self.options, self.chains = options, (first, second)
        self.first, self.second = first.backbone.posed(), second.backbone.posed()
        self._padded = np.vstack([self.second, np.zeros(3)])
        self._with_ones = np.vstack([self.first.T, np.ones(len(first))])
        self.tracks = self._track(first, self.first), self._track(second, self.second)

    def best_run(self, own_start: Transform | None) -> _Run:
        """DP, fit, and again, for all starts at once, until each repeats a set of pairs."""
        options = self.options
        labels, motions = self._starts(own_start)
        seen: dict[
            bytes, tuple[int, int]
        ] = {}  # each set of pairs: the start and iteration that first had it
        finished: list[_Run] = []
        active, best = list(range(len(labels))), -np.inf
        for iteration in range(1, options.max_iterations + 1):
            partners, scores = self._align(motions)
            best = max(best, scores.max())
            rows: list[int] = []
            ranking = np.argsort(-scores, kind="stable").tolist()
            if iteration >= options.trial_iterations:
                least = best - options.survivor_margin * abs(best)
                ranking = [
                    row
                    for row in ranking[: options.survivors]
                    if scores[row] >= least or (not finished and row == ranking[0])
                ]
            for row in ranking:
                start, when = seen.setdefault(partners[row].tobytes(), (active[row], iteration))
                if start != active[row] and (rows or finished):
                    continue  # it has run into another start's path
                if start != active[row]:
                    when = iteration
                    seen[partners[row].tobytes()] = active[row], iteration
                if when == iteration and iteration < options.max_iterations:
                    rows.append(row)
                else:
                    ending = {0: "limit", 1: "converged"}.get(iteration - when, "cycle")
                    finished.append(
                        _Run(partners[row], float(scores[row]), 0, labels[active[row]], iteration, ending)
                    )
            if not rows:
                break
            active, motions = [active[row] for row in rows], self._fit(partners[rows])
        return self._choose(finished)

    def frequencies(self, best: Ints) -> tuple[Floats, Floats]:
        """For each residue, the share of noisy alignments that pair it, or leave it out, as `best` does."""
        options = self.options
        seeds = (
            np.random.default_rng([options.seed, 1]).integers(2**32, size=options.noisy_alignments).tolist()
        )
        partners = np.tile(best, (len(seeds), 1))
        for _ in range(options.noisy_iterations):
            partners, _ = self._align(self._fit(partners), options.noise * options.max_score, seeds)
        of_first = (partners == best).mean(axis=0)
        of_second = 1 - np.bincount(partners[partners >= 0], minlength=len(self.second)) / len(seeds)
        of_second[best[best >= 0]] = of_first[best >= 0]
        return of_first, of_second

    def _track(self, chain: Structure, points: Floats) -> _native.Track:
        options = self.options
        opening = np.full(len(chain) + 1, options.gap_opening * options.max_score)
        extension = options.gap_extension * options.max_score
        if options.variable_gaps:
            weights = gap_weights(chain, options.structure_weight, options.smoothing)
            opening[1:-1] *= (weights[1:] + weights[:-1]) / 2
        # Residues are known to be missing at a break.
        opening[1:-1][at_breaks(chain)] = extension
        return track(points, opening, extension, None if options.end_gaps else (0, 0))

    def _starts(self, given_start: Transform | None) -> tuple[list[str], Motions]:
        """Each start is a fit to some initial equivalences."""
        options, rows, spare = self.options, np.arange(len(self.first)), len(self.second) - len(self.first)
        labels, equivalences = [], np.empty((0, len(rows)), dtype=np.int64)
        if options.standard_starts:
            labels = ["beginnings", "middles", "ends", "sequence"]
            equivalences = np.array(
                [
                    rows,
                    rows + spare // 2,
                    rows + spare,
                    match_letters(self.chains[0].sequence, self.chains[1].sequence),
                ]
            )
        length = max(4, round(options.random_share * len(rows)))
        ranges = [len(rows) - length + 1, len(self.second) - length + 1]
        here, there = (
            np.random.default_rng(options.seed).integers(0, ranges, (options.random_starts, 2)).T[:, :, None]
        )
        stretches = np.where((rows >= here) & (rows < here + length), rows - here + there, -1)
        labels, motions = (
            labels + ["random"] * len(stretches),
            self._fit(np.vstack([equivalences, stretches])),
        )
        if given_start is None:
            return labels, motions
        return ["given", *labels], Motions.of([given_start, *motions.transforms()])

    def _align(
        self, motions: Motions, noise: float = 0, seeds: list[int] | None = None
    ) -> tuple[Ints, Floats]:
        firsts, seconds = ([track] * len(motions.rotation) for track in self.tracks)
        similarity = self.options.max_score, self.options.d0
        return _native.align_tracks(firsts, seconds, motions, similarity=similarity, noise=noise, seeds=seeds)

    def _fit(self, partners: Ints) -> Motions:
        """The plain least-squares fits; with the origin as a gap's point, they take few array operations."""
        targets, paired = self._padded.take(partners, axis=0), (partners >= 0).astype(float)
        counts = np.maximum(paired.sum(axis=1, keepdims=True), 1)
        sums = self._with_ones @ targets
        first_centre, second_sum = paired @ self.first / counts, sums[:, 3]
        covariance = sums[:, :3] - first_centre[:, :, None] * second_sum[:, None]
        return fit_covariance(covariance, first_centre, second_sum / counts)

    def _choose(self, runs: list[_Run]) -> _Run:
        partners = np.array([run.partners for run in runs])
        squared = squared_distances(self.first, self._fit(partners).apply(self.second[partners]))
        counts = (partners >= 0).sum(axis=1)
        rmsds = np.where(
            counts >= 3, np.sqrt((squared * (partners >= 0)).sum(axis=1) / np.maximum(counts, 1)), 1e6
        )
        best = int(
            np.argmin(rmsds) if self.options.choose_by == "rmsd" else np.argmax([run.score for run in runs])
        )
        return runs[best]._replace(rmsd=float(rmsds[best]))


def _consistency(trace: Ints, runs: dict[tuple[int, int], _Run]) -> Floats:
    """Where a column has one residue of these members: the share of alignments that leave it unpaired too."""
    agreeing, compared = np.zeros(len(trace)), np.zeros(len(trace))
    alone = (trace[:, sorted({member for pair in runs for member in pair})] >= 0).sum(axis=1) == 1
    for (first, second), run in runs.items():
        i, j = trace[:, first], trace[:, second]
        counts = (i >= 0) & (j >= 0) | alone & ((i >= 0) | (j >= 0))
        agreeing += counts & np.where(i >= 0, run.partners[i] == j, ~np.isin(j, run.partners))
        compared += counts
    return np.where(compared > 0, agreeing / np.maximum(compared, 1), 1.0)
