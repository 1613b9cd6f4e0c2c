"""Fuzzy alignment (Blankenbecler, Ohlsson, Peterson and Ringnér 2003). Numbers are its equations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, permutations, product
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints
from ..base.progress import progress
from ..base.record import Record, figure
from ..geometry.superposition import Motions, fit
from ..geometry.transform import Transform
from ..model.aligned import AlignedPair, Details
from ..model.requirements import require_alignable
from ..model.rigid import least_squares
from ..model.structure import Structure
from ..reading.pipeline import read_chain
from ..reading.sources.source import StructureLike
from .base import Method, align_pair, option, refusal, require_memory_for
from .poses import pose_of, posed_start
from .probabilities import PairProbabilities
from .secondary import gap_weights

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_FORBIDDEN = 1e15
_NEGLIGIBLE = 1e-5
_SHORTEST_THINNED = 40


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FuzzyDetails(Details):
    """`probabilities` is the assignment matrix W at `temperature`, under the final superposition."""

    cost: float = figure("Fuzzy cost", ".0f", "squared distances and gap penalties, summed", unit=" Å²")
    temperature: float
    probabilities: PairProbabilities


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GapSweep(Record):
    """For each multiple of the gap penalties, the aligned length and its RMSD."""

    gap_scales: Floats
    n_aligned: Ints
    rmsd: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fuzzy(Method):
    """Blankenbecler et al. 2003: fuzzy assignments, annealed down to an alignment. Pairs only.

    Costs and temperatures are in Å². Indices in constraints are (fixed, mobile), counted from 0.
    """

    name = "fuzzy"
    _former_defaults: ClassVar = {
        "side_chain_weight": 2.0,
        "real_side_chains": True,
        "initial_temperature": 200.0,
        "rotations": 12,
        "pruning_temperature": 100.0,
        "tolerance": 0.001,
    }
    _aligns_families = False
    _bytes_per_cell = 150

    gap_opening: float = option(35.0, "the mean cost of a gap's first residue", 0.001)
    gap_extension: float = option(16.0, "the cost of each further one", 0.001)
    structure_weight: float = option(
        1.0, "the opening cost in helices and strands, relative to loops", 0.01, 100
    )
    smoothing: int = option(1, "passes of smoothing of those weights along the chain", 0, 100)
    side_chain_weight: float = option(4.0, "β of the side-chain term; 0 leaves it out")
    real_side_chains: bool = option(False, "whether to use the file's C-betas, and not guessed ones")
    sequence_weight: float = option(0.0, "lowers a pair's cost by this times its BLOSUM62 score")
    extra_cost: ArrayLike | None = option(
        None, "a fixed x mobile table, added to the distances", kind="matrix"
    )
    forced: Sequence[Sequence[int]] = option((), "pairs that must be aligned", kind="pairs")
    forbidden: Sequence[Sequence[int]] = option((), "pairs that must not be", kind="pairs")
    initial_temperature: float = option(60.0, "where annealing starts", 1e-6, 1e9)
    final_temperature: float = option(0.05, "where it ends", 1e-6, 1e9)
    cooling: float = option(0.7, "the factor from one temperature to the next", 0.01, 0.999)
    updates: int = option(2, "assignments and fits at each temperature", 1, 1000)
    gap_heating: float = option(
        2.0, "keeps the extension cost at least this many times the temperature", 0, 100
    )
    rotations: int = option(24, "starting orientations: 1, the tetrahedron's 12, or the cube's 24", 1, 24)
    survivors: int = option(8, "how many of them go on below the pruning temperature", 1)
    pruning_temperature: float = option(45.0, "where the others stop", 0, 1e9)
    freezing_temperature: float = option(
        8.0, "below this, fitting stops once the best start has come to rest", 0, 1e9
    )
    tolerance: float = option(
        0.01, "a start has come to rest when its rotation changes less; then it cools on", 0, 1
    )
    start: str | Method | Transform | None = option(
        None, "the only start: a Transform of mobile onto fixed, or a method", kind="start"
    )
    confidence_temperature: float = option(3.0, "the temperature of the reported W and confidence", 1e-6, 1e9)
    coarse_temperature: float = option(
        35.0, "above this, every second residue stands in for a chain, unless there are constraints", 0, 1e9
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        # Up to the former default of initial_temperature, a final one alone stays legal.
        if self.final_temperature > (200 if self.initial_temperature == 60 else self.initial_temperature):
            raise refusal(self, "final_temperature", "it is above initial_temperature", "Lower it")
        if both := set(self.forced) & set(self.forbidden):
            raise refusal(
                self, "forced", f"the pair {min(map(tuple, both))} is also forbidden", "Drop one of the two"
            )
        ordered = sorted(set(map(tuple, self.forced)))
        for earlier, later in pairwise(ordered):
            if earlier[0] == later[0] or earlier[1] >= later[1]:
                raise refusal(
                    self,
                    "forced",
                    f"the pairs {earlier} and {later} cross or share a residue",
                    "Drop one of the two",
                )

    def gap_sweep(
        self,
        fixed: StructureLike,
        mobile: StructureLike,
        gap_scales: Sequence[float] = (0.1, 0.15, 0.25, 0.4, 0.6, 1, 1.5, 2.5, 4),
    ) -> GapSweep:
        """Aligns once for each multiple of both gap costs, which gives the curve of the paper's figure 3."""
        chains = require_alignable(read_chain(fixed)), require_alignable(read_chain(mobile))
        require_memory_for(self, *chains)
        runs = [
            replace(self, gap_opening=scale * self.gap_opening, gap_extension=scale * self.gap_extension)
            for scale in gap_scales
        ]
        pairs = [align_pair(options, *chains) for options in runs]
        lengths, rmsds = (
            np.array([len(pair.pairs) for pair in pairs]),
            np.array([pair.fit.rmsd for pair in pairs]),
        )
        return GapSweep(gap_scales=np.array(gap_scales, dtype=float), n_aligned=lengths, rmsd=rmsds)

    def _needs_beta_carbons(self) -> bool:
        return self.real_side_chains and self.side_chain_weight > 0

    def _align_pair(self, fixed: Structure, mobile: Structure) -> AlignedPair:
        # The chain that comes first by content is the one that moves.
        swapped = not fixed.backbone.precedes(mobile.backbone)
        lattices, points = (
            self._lattices(fixed, mobile, swapped),
            (mobile if swapped else fixed).backbone.posed(),
        )
        if self.start is None:
            rotations = _cube_rotations()[: self.rotations]
            motions = Motions(rotations, np.zeros((len(rotations), 3)))
        else:
            start = posed_start(self.start, fixed, mobile)
            motions = Motions.of([start if swapped else start.inverse()])
        with progress("Annealing", self.updates * len(list(self._temperatures()))) as advance:
            best = self._anneal(lattices, points, motions, advance)

        def assignments(temperature: float) -> tuple[Floats, float]:
            table, cost = lattices[1].assignments(best, temperature, self._gap_scale(temperature))
            return table.T if swapped else table, cost

        frozen, cost = assignments(self.final_temperature)
        # Two pairs that are each more likely than not lie on one path.
        pairs = np.argwhere(frozen > 0.5001)
        fuzzy = assignments(self.confidence_temperature)[0].clip(0, 1)
        confidence = [1 - fuzzy.sum(axis=1), 1 - fuzzy.sum(axis=0)]
        confidence[0][pairs[:, 0]] = fuzzy[pairs[:, 0], pairs[:, 1]]
        likely = fuzzy > _NEGLIGIBLE
        probabilities = PairProbabilities(
            shape=(len(fixed), len(mobile)), pairs=np.argwhere(likely), values=fuzzy[likely]
        )
        details = FuzzyDetails(
            cost=cost, temperature=self.confidence_temperature, probabilities=probabilities
        )
        transform = least_squares(fixed, mobile, pairs)
        return AlignedPair(
            fixed,
            mobile,
            pairs,
            options=self,
            details=details,
            transform=transform,
            residue_confidence=confidence,
        )

    def _anneal(
        self,
        lattices: dict[int, _native.Lattice],
        points: Floats,
        motions: Motions,
        advance: Callable[[int], None],
    ) -> Motions:
        """The motion of the start that ends with the lowest cost."""
        for temperature in self._temperatures():
            stride = max(lattices) if temperature > self.coarse_temperature else 1
            lattice = lattices[stride]
            for left in reversed(range(self.updates)):
                costs, pulls = lattice.pulls(motions, temperature, self._gap_scale(temperature))  # 7 to 12
                # 2: a point's W-weighted distances to all partners are, but for a constant, that to their mean.
                pulls = pulls.reshape(len(costs), -1, 4)
                weights, targets = pulls[..., 3], pulls[..., :3] / np.maximum(pulls[..., 3:], 1e-30)
                order = np.argsort(costs, kind="stable")
                if temperature < self.pruning_temperature and len(order) > self.survivors:
                    order = order[_distinct_first(motions.rotation[order])[: self.survivors]]
                previous, motions = (
                    motions.rotation[order[0]],
                    fit(targets[order], points[::stride], weights[order]),
                )
                best = Motions(motions.rotation[:1], motions.translation[:1])
                advance(1)
                if (
                    temperature < self.pruning_temperature
                    and np.abs(best.rotation - previous).max() < self.tolerance
                ):
                    if temperature < self.freezing_temperature:
                        return best
                    advance(left)
                    break
        return best

    def _temperatures(self) -> Iterator[float]:
        temperature = self.initial_temperature
        while temperature > self.final_temperature:
            yield temperature
            temperature *= self.cooling
        yield self.final_temperature

    def _gap_scale(self, temperature: float) -> float:
        """With fixed gap costs a hot path is nearly all gaps, and the alignment collapses."""
        return max(1.0, self.gap_heating * temperature / self.gap_extension)

    def _lattices(self, fixed: Structure, mobile: Structure, swapped: bool) -> dict[int, _native.Lattice]:
        """By stride. A hot W is too blurred to tell neighbours apart, so half of the residues do as well."""
        sides = [
            (
                chain.backbone.posed(),
                self._side_chains(chain),
                self.gap_opening * gap_weights(chain, self.structure_weight, self.smoothing),
            )
            for chain in (fixed, mobile)
        ]
        forced, extra = (
            np.unique(self._pairs("forced", fixed, mobile), axis=0),
            self._extra_costs(fixed, mobile),
        )
        if swapped:
            sides, forced, extra = sides[::-1], forced[:, ::-1], None if extra is None else extra.T
        is_thinned = extra is None and len(forced) == 0 and min(len(fixed), len(mobile)) >= _SHORTEST_THINNED
        return {
            stride: _native.Lattice(
                [(points[::stride], arms[::stride], opening[::stride]) for points, arms, opening in sides],
                self.gap_extension,
                self.side_chain_weight,
                extra,
                forced,
            )
            for stride in (1, 2)[: 1 + is_thinned]
        }

    def _side_chains(self, chain: Structure) -> Floats:
        """Unit vectors in the chain's standard pose."""
        directions = chain.backbone.side_chains()
        if self._needs_beta_carbons() and (betas := chain.beta_carbons) is not None:
            real = (betas - chain.coord) @ pose_of(chain).rotation.T
            lengths = np.linalg.norm(real, axis=1)
            directions[lengths > 0.1] = real[lengths > 0.1] / lengths[lengths > 0.1, None]
        return directions

    def _extra_costs(self, fixed: Structure, mobile: Structure) -> Floats | None:
        if self.extra_cost is None and not self.sequence_weight and not self.forbidden:
            return None
        costs = np.zeros((len(fixed), len(mobile)))
        if self.extra_cost is not None:
            if np.shape(self.extra_cost) != costs.shape:
                raise refusal(
                    self,
                    "extra_cost",
                    f"it has shape {np.shape(self.extra_cost)}",
                    f"Give a table of shape {costs.shape}",
                )
            costs += np.clip(np.asarray(self.extra_cost), -1e6, _FORBIDDEN)
        if self.sequence_weight:
            costs -= self.sequence_weight * _native.substitution_scores(fixed.backbone, mobile.backbone)
        costs[tuple(self._pairs("forbidden", fixed, mobile).T)] = _FORBIDDEN
        return costs

    def _pairs(self, name: str, fixed: Structure, mobile: Structure) -> Ints:
        pairs = np.array(getattr(self, name), dtype=np.int64).reshape(-1, 2)
        for pair in pairs[(pairs >= [len(fixed), len(mobile)]).any(axis=1)].tolist():
            remedy = f"Give indices below {len(fixed)} and {len(mobile)}"
            raise refusal(self, name, f"the pair {tuple(pair)} lies outside the chains", remedy)
        return pairs


def _distinct_first(rotations: Floats) -> Ints:
    """Their order, with those last that lie within about 20° of an earlier one, and would end where it does."""
    traces = np.einsum("aij,bij->ab", rotations, rotations)
    return np.argsort(np.tril(traces > 2.88, -1).any(axis=1), kind="stable")


def _cube_rotations() -> Floats:
    """The identity first, then the rest of the tetrahedron's twelve, then the other twelve."""
    orders = sorted(
        (np.eye(3)[list(order)] for order in permutations(range(3))), key=lambda order: -np.linalg.det(order)
    )
    signed = np.array([order * signs for order in orders for signs in product((1, -1), repeat=3)])
    return signed[np.linalg.det(signed) > 0]
