import numpy as np
import pytest
from helpers import (
    FISCHER,
    aligned_pairs,
    cytochromes,
    distant_family,
    distant_pair,
    entry,
    example,
    mean_scores,
    piece,
    random_walk,
)

import structalign as sa
from structalign.methods import Structal
from structalign.methods.secondary import gap_weights


def test_fischers_difficult_pairs():
    assert (
        sum(
            sa.align(entry(a), entry(b), "structal").scores.tm_score >= usalign - 0.05
            for a, b, usalign in FISCHER
        )
        >= 9
    )


@pytest.mark.parametrize(("name", "least"), [("homstrad-pairs", 0.85), ("homstrad-families", 0.87)])
def test_accuracy(name, least, tmp_path):
    assert mean_scores(name, "structal", tmp_path)["f1"] >= least


def test_the_score_is_the_papers_formula_at_the_converged_fit():
    pair = sa.align(example("1bmd"), example("1ib6"), Structal(variable_gaps=False))
    assert pair.details.ending == "converged"
    fixed, mobile = (chain.coord[rows] for chain, rows in zip(pair.chains, pair.pairs.T, strict=True))
    similarity = 20 / (1 + ((fixed - pair.transform.apply(mobile)) ** 2).sum(1) / 25)
    gaps = (np.diff(pair.pairs, axis=0) - 1).ravel()
    assert pair.details.score == pytest.approx(
        similarity.sum() - (10 + 0.5 * (gaps[gaps > 0] - 1)).sum(), abs=0.5
    )


def test_the_noisy_consensus_of_repressor_and_myoglobin_is_a_helical_subset():
    pair = sa.align(entry("1r69"), entry("1mbd"), "structal")
    shared = pair.details.consensus_pairs
    assert set(map(tuple, shared.tolist())) < set(map(tuple, pair.pairs.tolist())) and len(shared) >= 10
    assert np.mean([pair.chains[0].secondary_structure[i] == "H" for i in shared[:, 0]]) > 0.5
    assert (pair.confidence[(pair.trace >= 0).all(1)] == 1).sum() == len(shared)


def test_without_noise_every_alignment_is_the_best_one():
    assert (sa.align(*distant_pair(), Structal(noise=0)).confidence == 1).all()
    quiet = sa.align(*distant_pair(), Structal(noisy_alignments=0))
    assert quiet.confidence is None and len(quiet.details.consensus_pairs) == 0


@pytest.mark.parametrize("order", [1, -1])
def test_a_given_start_is_used(order):
    fixed, mobile = distant_pair()[::order]
    rigid = sa.align(fixed, mobile, "tm")
    pair = sa.align(fixed, mobile, Structal(start=rigid.transform, standard_starts=False, random_starts=0))
    assert pair.details.start == "given" and pair.tm_score_fixed > rigid.tm_score_fixed - 0.03


def test_cycles_end_a_start():
    options = Structal(max_iterations=10**6, standard_starts=False, random_starts=1, noisy_alignments=0)
    endings = {
        sa.align(random_walk(40, seed), random_walk(50, seed + 999), options).details.ending
        for seed in range(200)
    }
    assert endings == {"converged", "cycle"}


def test_gaps_cost_more_inside_helices():
    chain = example("1bmd")
    weights, helical = gap_weights(chain, 2, 1), np.array(list(chain.secondary_structure)) == "H"
    assert weights.mean() == pytest.approx(1) and weights[helical].mean() > 1.3 * weights[~helical].mean()


def test_a_family_is_the_star_of_its_medians_pairwise_alignments():
    chains = distant_family()
    family = sa.align_multiple(chains, "structal")
    median = family.details.median
    assert median == family.details.mean_distances.argmin()
    for member, chain in enumerate(chains):
        assert aligned_pairs(family.trace, median, member) == aligned_pairs(
            sa.align(chains[median], chain, "structal").trace, 0, 1
        )
    assert 0.7 < family.details.consistency.mean() < 1


def test_unrelated_chains_have_no_confident_columns():
    chains = [piece(example(name), range(100)) for name in ("1bmd", "1eaw", "d1crj")]
    family = sa.align_multiple(chains, "structal")
    full = (family.trace >= 0).all(axis=1)
    assert full.sum() > 10 and family.confidence[full].mean() < 0.2
    close = sa.align_multiple(cytochromes()[:3], "structal")
    assert close.confidence.mean() > 0.95
    np.testing.assert_allclose(close.confidence, close.details.consistency * close.details.stability)
