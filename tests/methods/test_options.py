"""Every option of every method moves something, in the direction that its meaning promises."""

import dataclasses
import warnings
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from helpers import cytochromes, distant_family, distant_pair, example, piece, random_walk, varied_family

import structalign as sa
from structalign import _native
from structalign.methods.base import CLASS_NAMES, resolve


@cache
def inputs(name):
    first, second = distant_pair()
    halves = [piece(first, range(150)), piece(second, range(5, 135))]
    return {
        "pair": [halves],
        "whole": [[first, second]],
        "family": [[piece(chain, range(140), chain.name) for chain in distant_family()]],
        "families": [
            [piece(chain, range(k, k + 120), chain.name) for chain in distant_family()]
            for k in range(0, 160, 20)
        ],
        "close": [varied_family(1, 6)],
        "overlap": [[piece(first, range(110)), piece(second, range(40, 170))]],
        "unrelated": [
            [piece(x, range(k, k + 70)), piece(y, range(90, 170))]
            for x, y in combinations([first, example("1eaw"), example("1hyh")], 2)
            for k in (0, 100)
        ],
        "repeats": [[piece(first, range(70)), piece(second, range(70, 150))]],
        "walks": [[random_walk(70, seed), random_walk(90, seed + 50)] for seed in range(8)],
        "cytochromes": [cytochromes()[:2]],
    }[name]


class Work:
    """What the kernels were asked to do."""

    def __init__(self, monkeypatch):
        self.problems, self.temperatures, self.points, self.subgraphs = 0, [], 0, 0
        for name in ("align_tracks", "map_pairs"):
            monkeypatch.setattr(_native, name, self.counting(getattr(_native, name)))
        lattice, graph, work = _native.Lattice, _native.Graph, self

        class Lattice:
            def __init__(self, *arguments):
                self.own = lattice(*arguments)
                self.assignments = self.own.assignments

            def pulls(self, motions, temperature, gap_scale):
                costs, pulls = self.own.pulls(motions, temperature, gap_scale)
                work.problems, work.points = work.problems + len(costs), work.points + len(pulls) / len(costs)
                work.temperatures.append(temperature)
                return costs, pulls

        def common_subgraphs(*arguments, real=graph.common_subgraphs):
            found = real(*arguments)
            work.subgraphs = work.subgraphs or len(found[0][0]) if found else work.subgraphs
            return found

        monkeypatch.setattr(_native, "Lattice", Lattice)
        monkeypatch.setattr(graph, "common_subgraphs", common_subgraphs)

    def counting(self, function):
        def counted(problems, *arguments, **options):
            self.problems += len(problems)
            return function(problems, *arguments, **options)

        return counted


def gaps(result):
    return (np.diff(result.pairs, axis=0) > 1).sum()


def gaps_in_elements(result):
    opened = np.diff(result.pairs, axis=0) > 1
    return sum(
        chain.secondary_structure[k : k + 2] in ("HH", "EE")
        for chain, rows, states in zip(result.chains, result.pairs[:-1].T, opened.T, strict=True)
        for k in rows[states]
    )


def landmark_gaps(result):
    return (np.diff(result.details.landmarks, axis=0) > 1).sum()


def span(rows):
    return np.ptp(rows, axis=0).sum()


MEASURES = {
    "aligned": lambda r, _: (r.trace >= 0).sum() - len(r),
    "few gaps": lambda r, _: -gaps(r),
    "few gaps in elements": lambda r, _: -gaps_in_elements(r),
    "span": lambda r, _: span(r.pairs),
    "tm": lambda r, _: r.scores.tm_score,
    "tight": lambda r, _: -r.scores.rmsd,
    "identity": lambda r, _: r.scores.identity,
    "core": lambda r, _: r.core.sum(),
    "confidence": lambda r, _: 0 if r.confidence is None else r.confidence.mean(),
    "score": lambda r, _: r.details.score,
    "cost": lambda r, _: r.details.cost,
    "searched": lambda r, _: r.details.search_tm_score_fixed,
    "likely pairs": lambda r, _: len(r.details.probabilities.pairs),
    "expected pairs": lambda r, _: r.details.probabilities.values.sum(),
    "representatives": lambda r, _: len(r.details.representatives),
    "rounds": lambda r, _: len(r.details.sc_distances),
    "first round": lambda r, _: -r.details.sc_distances[0],
    "step 1": lambda r, _: r.details.landmark_counts[0],
    "step 2": lambda r, _: r.details.landmark_counts[1],
    "landmarks": lambda r, _: len(r.details.landmarks),
    "landmark span": lambda r, _: span(r.details.landmarks),
    "few landmark gaps": lambda r, _: -landmark_gaps(r),
    "landmark rounds": lambda r, _: len(r.details.landmark_counts),
    "rescued": lambda r, _: r.details.rescued,
    "helices": lambda r, _: r.details.element_types.count("H"),
    "strands": lambda r, _: r.details.element_types.count("E"),
    "groups": lambda r, _: r.details.n_aligned,
    "q": lambda r, _: r.details.overall_q_score,
    "work": lambda _, work: work.problems,
    "subgraph": lambda _, work: work.subgraphs,
    "points": lambda _, work: work.points / len(work.temperatures),
    "hottest": lambda _, work: max(work.temperatures),
    "coldest": lambda _, work: min(work.temperatures),
    "temperatures": lambda _, work: len(set(work.temperatures)),
    # These have no direction, so they only have to differ.
    "trace": lambda r, _: hash(r.trace.tobytes()),
    "confidences": lambda r, _: hash(r.confidence.tobytes()),
    "costs": lambda r, _: r.details.cost,
    "scores": lambda r, _: r.details.score,
}
UNDIRECTED = {"trace", "confidences", "costs", "scores"}
ONE_START = {"standard_starts": False, "random_starts": 1}

# Option: the value that gives less of the measure, the one that gives more, the measure, the inputs, other options.
OPTIONS = {
    "tm": {"effort": (0.1, 10, "tm", "walks")},
    "posterior": {
        "use_sequence": (False, True, "identity", "whole"),
        "threshold": (0.95, 0.05, "aligned", "pair"),
        "starts": (1, 12, "likely pairs", "repeats"),
        "passes": (1, 4, "confidences", "unrelated"),
        "effort": (0.1, 10, "searched", "unrelated"),
        "family_threshold": (0.9, 0.01, "aligned", "family"),
        "refinements": (0, 3, "trace", "family"),
        "all_pairs_up_to": (3, 30, "representatives", "close", {"representatives": 3}),
        "representatives": (2, 4, "representatives", "close", {"all_pairs_up_to": 3}),
        "neighbours": (1, 3, "confidences", "close", {"all_pairs_up_to": 3, "representatives": 3}),
    },
    "structal": {
        "max_score": (10, 30, "score", "pair"),
        "d0": (2, 8, "score", "pair"),
        "gap_opening": (0.05, 3, "few gaps", "pair"),
        "gap_extension": (0.5, 0, "score", "pair"),
        "end_gaps": (True, False, "score", "overlap"),
        "variable_gaps": (True, False, "few gaps in elements", "unrelated", {"structure_weight": 0.02}),
        "structure_weight": (0.02, 50, "few gaps in elements", "unrelated"),
        "smoothing": (100, 0, "few gaps in elements", "unrelated", {"structure_weight": 50}),
        "start": (None, "tm", "score", "unrelated", ONE_START),
        "standard_starts": (False, True, "score", "unrelated", {"random_starts": 1}),
        "random_starts": (0, 60, "score", "unrelated"),
        "random_share": (0.05, 0.8, "scores", "unrelated", ONE_START),
        "trial_iterations": (1, 8, "work", "pair"),
        "survivors": (1, 20, "work", "unrelated"),
        "survivor_margin": (0, 1, "work", "unrelated"),
        "max_iterations": (1, 30, "score", "unrelated"),
        "choose_by": ("score", "rmsd", "tight", "unrelated"),
        "noisy_alignments": (2, 20, "work", "pair"),
        "noise": (1, 0.01, "confidence", "family"),
        "noisy_iterations": (1, 4, "work", "pair"),
        "seed": (0, 1, "confidences", "pair"),
    },
    "fuzzy": {
        "gap_opening": (16, 200, "few gaps", "pair"),
        "gap_extension": (4, 40, "aligned", "pair"),
        "structure_weight": (0.05, 20, "few gaps in elements", "unrelated"),
        "smoothing": (0, 50, "costs", "pair", {"structure_weight": 20}),
        "side_chain_weight": (0, 8, "cost", "pair"),
        "real_side_chains": (False, True, "costs", "cytochromes"),
        "sequence_weight": (0, 15, "identity", "pair"),
        "extra_cost": (None, np.full((150, 130), 5.0), "cost", "pair"),
        "forced": ((), [(30, 90)], "cost", "pair"),
        "forbidden": ((), [(i, j) for i in range(20, 30) for j in range(130)], "cost", "pair"),
        "initial_temperature": (30, 90, "hottest", "pair"),
        "final_temperature": (12, 20, "coldest", "pair"),
        "cooling": (0.4, 0.9, "temperatures", "pair"),
        "updates": (1, 4, "work", "pair"),
        "gap_heating": (0, 6, "aligned", "unrelated"),
        "rotations": (24, 1, "cost", "unrelated"),
        "survivors": (1, 12, "work", "pair"),
        "pruning_temperature": (100, 15, "work", "pair", {"tolerance": 0}),
        "freezing_temperature": (1, 30, "coldest", "pair", {"tolerance": 0.1}),
        "tolerance": (0.5, 0, "work", "pair"),
        "start": ("tm", None, "work", "pair"),
        "confidence_temperature": (30, 0.5, "confidence", "pair"),
        "coarse_temperature": (10, 100, "points", "pair"),
    },
    "affine": {
        "curvature_end_extension": (0.001, 1, "step 1", "overlap"),
        "curvature_extension": (0.002, 1, "step 1", "pair", {"curvature_end_extension": 1}),
        "curvature_end_opening": (0, 50, "step 1", "overlap"),
        "curvature_opening": (0.5, 0, "step 1", "pair", {"curvature_end_extension": 1}),
        "coordinate_end_extension": (8, 5000, "step 2", "overlap", {"start": "tm"}),
        "coordinate_extension": (2, 100, "step 2", "whole", {"start": "tm"}),
        "model_end_extension": (2, 500, "landmark span", "pair"),
        "model_extension": (1, 20, "landmarks", "pair"),
        "end_opening": (0, 5000, "landmark span", "pair"),
        "opening": (0, 50, "few landmark gaps", "pair"),
        "gap_offset": (0, 1, "step 1", "family"),
        "rescue_share": (0, 1, "rescued", "pair"),
        "max_iterations": (0, 2, "landmark rounds", "pair"),
        "start": (None, "tm", "step 2", "overlap", {"rescue_share": 0, "coordinate_end_extension": 16}),
    },
    "mapsci": {
        "pairwise": (sa.methods.Structal(max_iterations=1, **ONE_START), "tm", "first round", "family"),
        "gap_cost": (2, 64, "aligned", "family"),
        "tolerance": (0.5, 0, "rounds", "family", {"restarts": 0}),
        "max_rounds": (1, 50, "rounds", "family"),
        "restarts": (0, 4, "core", "families"),
    },
    "ssm": {
        "shortest_helix": (14, 4, "helices", "pair"),
        "shortest_strand": (9, 3, "strands", "pair"),
        "length_ratio": (1, 5, "subgraph", "whole"),
        "distance_tolerance": (0.1, 4, "subgraph", "whole", {"relative_tolerance": 0}),
        "relative_tolerance": (0, 0.3, "subgraph", "whole", {"distance_tolerance": 0.1}),
        "angle_tolerance": (5, 45, "subgraph", "whole"),
        "dihedral_tolerance": (2, 45, "subgraph", "whole"),
        "max_steps": (1, 300_000, "subgraph", "whole"),
        "subgraphs": (1, 12, "work", "unrelated"),
        "r0": (0.5, 6, "groups", "pair"),
        "cutoff": (1, 7, "groups", "pair"),
        "group_distance": ("diameter", "radius", "groups", "family", {"r0": 1}),
        "max_iterations": (1, 12, "q", "unrelated"),
        "start": (None, "tm", "q", "unrelated", {"subgraphs": 1}),
        "partial_groups": (False, True, "aligned", "family"),
    },
}
# In test_mapsci.py and test_posterior.py, against oracles.
ELSEWHERE = {("mapsci", "initial"), ("posterior", "weights")}
ROWS = [(method, name) for method, options in OPTIONS.items() for name in options]


def test_no_option_is_left_out():
    every = {(method, field.name) for method in CLASS_NAMES for field in dataclasses.fields(resolve(method))}
    assert every == {*ROWS, *ELSEWHERE}


@pytest.mark.parametrize(("method", "name"), ROWS)
def test_an_option_does_what_it_says(method, name):
    *values, measure, kind, others = (*OPTIONS[method][name], {})[:5]

    def total(value):
        options, found = dataclasses.replace(resolve(method), **others, **{name: value}), 0
        for chains in inputs(kind):
            with pytest.MonkeyPatch.context() as monkeypatch, warnings.catch_warnings(action="ignore"):
                work = Work(monkeypatch)
                result = (
                    sa.align(*chains, options) if len(chains) == 2 else sa.align_multiple(chains, options, 1)
                )
            found += MEASURES[measure](result, work)
        return found

    less, more = map(total, values)
    assert less != more if measure in UNDIRECTED else less < more, (less, more)
