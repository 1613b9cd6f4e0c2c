"""MAPSCI (Ilinkin, Ye and Janardan 2010). Line numbers are those of the paper's table 1."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Bools, Floats, Ints
from ..base.record import figure
from ..base.threads import map_threads
from ..geometry.superposition import Motions, fit, gather, mean_points, squared_distances
from ..geometry.transform import Transform
from ..measures.core import CORE_DIAMETER, grown_core
from ..model import traces
from ..model.aligned import Aligned, AlignedPair, Details
from .base import Method, align_pair, option, resolve
from .members import Members
from .tracks import track

# A few more columns of core are not worth a run whose SC-distance is over this many times the least.
_NEARLY_AS_GOOD = 1.2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MapsciDetails(Details):
    """`start` is the member that was the first consensus; `sc_distances` has one value per round."""

    start: int
    sc_distances: tuple[float, ...]
    sc_distance: float = figure(
        "SC-distance", ".0f", "squared distances and gap costs to the consensus, summed", unit=" Å²"
    )


class _Star(NamedTuple):
    """Every member against one centre: its partner of each position, and its motion onto the centre."""

    partners: Ints
    motions: Motions


class _Run(NamedTuple):
    start: int
    star: _Star
    centre: Floats
    distances: tuple[float, ...]


class _Consensus(NamedTuple):
    """For each column a point, and whether that is the consensus or a gap is."""

    points: Floats
    filled: Bools


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Mapsci(Method):
    """Ilinkin et al. 2010: a consensus structure, and the largest rigid core."""

    name = "mapsci"

    initial: str = option(
        "maxcore", "which member is the first consensus", choices=("median", "center", "minmax", "maxcore")
    )
    pairwise: str | Method = option("tm", "the method of the first round", kind="method")
    gap_cost: float = option(16.0, "the cost in Å² of a point against a gap", 0.01)
    tolerance: float = option(1e-4, "stop when the SC-distance changes by less than this share", 0, 1)
    max_rounds: int = option(50, "the most rounds, and the most fits within a round", 1)
    restarts: int = option(
        2, "how many members maxcore starts from, twice each; 0 for the paper's one run", 0, 1000
    )

    def _takes_nucleic_acids(self) -> bool:
        return True

    def _align_family(self, members: Members) -> Aligned:
        runs = []
        for start, star in self._first_round(members):  # lines 1 and 3
            runs.append(self._run(self.gap_cost, members, start, star, members.coords[start]))
            if self.initial == "maxcore" and self.restarts:
                # Cheap gaps leave the loose parts out of the fit, which leads to another minimum.
                tight = self._run(self.gap_cost / 4, members, start, star, members.coords[start])
                if len(tight.centre) >= 3:
                    runs.append(self._run(self.gap_cost, members, start, tight.star, tight.centre))
        least = min(run.distances[-1] for run in runs)
        runs = [run for run in runs if run.distances[-1] <= _NEARLY_AS_GOOD * least]
        start, star, centre, distances = max(runs, key=lambda run: _core_size(members, run.star))
        trace, where = traces.complete(star.partners.T, members.lengths)
        details = MapsciDetails(
            start=int(members.order[start]), sc_distances=distances, sc_distance=distances[-1]
        )
        return members.alignment(self, trace, star.motions, details=details, consensus=(where, centre))

    def _run(self, gap_cost: float, members: Members, start: int, star: _Star, centre: Floats) -> _Run:
        partners, motions = star
        tracks = [track(coord - coord.mean(0), gap_cost, gap_cost) for coord in members.coords]
        distances: list[float] = []
        while True:
            # Line 6. Insertions share columns, so that a loop that the centre lacks can enter it.
            used = (partners >= 0).any(axis=0)  # line 8
            trace, where = traces.complete(partners.T[used], members.lengths, packed=True)
            consensus = _Consensus(np.zeros((len(trace), 3)), np.isin(np.arange(len(trace)), where))
            consensus.points[where] = centre[used]
            motions, consensus, distance = self._fit(
                gap_cost, *gather(members.coords, trace), motions, consensus
            )  # lines 7, 9
            distances.append(distance)
            centre = consensus.points[consensus.filled]
            if self._settled(distances) or len(centre) == 0:  # line 10
                break
            partners = self._against(gap_cost, centre, members, tracks, motions)  # line 4
        return _Run(start, _Star(trace[consensus.filled].T, motions), centre, tuple(distances))

    def _first_round(self, members: Members) -> list[tuple[int, _Star]]:
        """Step I: the initial consensus. Step II: its pairwise alignments."""
        aligner, chains, everyone = resolve(self.pairwise), members.chains, range(len(members))

        def align(first: int, second: int) -> AlignedPair:
            return align_pair(aligner, chains[first], chains[second])

        if self.initial == "median":
            median = len(members) // 2  # members are sorted by length
            pairs = map_threads(
                lambda other: align(*sorted((median, other))), everyone, members.threads, "Aligning pairs"
            )
            aligned = {(min(median, k), max(median, k)): pairs[k] for k in everyone}
            return [(median, _star(median, members, aligned))]
        aligned = members.all_pairs(align)
        costs = [
            self._cost_as_centre(centre, members, _star(centre, members, aligned)) for centre in everyone
        ]
        count = max(self.restarts, 1) if self.initial == "maxcore" and len(members) > 2 else 1
        return [
            (best, _star(best, members, aligned)) for best in sorted(everyone, key=costs.__getitem__)[:count]
        ]

    def _cost_as_centre(self, centre: int, members: Members, star: _Star) -> tuple[float, ...]:
        points, present = gather(members.coords, star.partners.T)
        moved = star.motions.apply(points)
        unmatched = np.add(members.lengths, members.lengths[centre]) - 2 * present.sum(1)
        distances = (squared_distances(moved, moved[centre]) * present).sum(1) + self.gap_cost * unmatched
        # Rounding leaves ties to the order by content.
        total, largest = round(distances.sum(), 3), round(distances.max(), 3)
        if self.initial == "maxcore":
            return -(_native.diameters(moved[:, present.all(0)]) <= CORE_DIAMETER).sum(), total
        return (total,) if self.initial == "center" else (largest, total)

    def _fit(
        self, gap_cost: float, points: Floats, present: Bools, motions: Motions, consensus: _Consensus
    ) -> tuple[Motions, _Consensus, float]:
        """Step III: the best motions for the consensus, and the best consensus for the motions, in turn."""
        distances: list[float] = []
        while not self._settled(distances):
            matched = present & consensus.filled
            fitted = fit(consensus.points, points, matched)  # theorems 2 and 3
            loose = matched.sum(1) < 3
            fitted.rotation[loose], fitted.translation[loose] = (
                motions.rotation[loose],
                motions.translation[loose],
            )
            motions = fitted
            consensus, distance = self._best_consensus(gap_cost, motions.apply(points), present)
            distances.append(distance)
        return motions, consensus, distances[-1]

    def _best_consensus(self, gap_cost: float, moved: Floats, present: Bools) -> tuple[_Consensus, float]:
        """Theorem 1: a column's mean, unless a gap costs less."""
        means = mean_points(moved, present)
        as_point = (squared_distances(moved, means) * present).sum(0) + gap_cost * (~present).sum(0)
        as_gap = gap_cost * present.sum(0)
        return _Consensus(means, as_point < as_gap - 1e-9), float(np.minimum(as_point, as_gap).sum())

    def _against(
        self, gap_cost: float, centre: Floats, members: Members, tracks: list[_native.Track], motions: Motions
    ) -> Ints:
        # The kernel works in single precision, so everything is kept near the origin.
        middles = motions.apply(np.array([coord.mean(0, keepdims=True) for coord in members.coords]))[:, 0]
        first = track(centre - centre.mean(0), gap_cost, gap_cost)
        return _native.align_tracks(
            [first] * len(tracks), tracks, (motions.rotation, middles - centre.mean(0))
        )[0]

    def _settled(self, distances: list[float]) -> bool:
        if len(distances) >= self.max_rounds:
            return True
        return len(distances) > 1 and distances[-2] - distances[-1] <= self.tolerance * distances[-2] + 1e-9


def _core_size(members: Members, star: _Star) -> int:
    full = star.partners.T[(star.partners >= 0).all(axis=0)]
    if len(full) < 3:
        return 0
    points = star.motions.apply(gather(members.coords, full)[0])
    return int(grown_core(points, points[None], 5).columns.sum())


def _star(centre: int, members: Members, aligned: dict[tuple[int, int], AlignedPair]) -> _Star:
    length = members.lengths[centre]
    partners: list[Ints] = []
    transforms = []
    for member in range(len(members)):
        if member == centre:
            partners.append(np.arange(length))
            transforms.append(Transform.identity())
        else:
            pair = aligned[min(centre, member), max(centre, member)]
            partners.append(
                traces.partners_of(pair.pairs if centre < member else pair.pairs[:, ::-1], length)
            )
            transforms.append(pair.transform if centre < member else pair.transform.inverse())
    return _Star(np.array(partners), Motions.of(transforms))
