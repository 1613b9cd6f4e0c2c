import os
from itertools import combinations

import numpy as np
import pytest
from helpers import EXAMPLES, FISCHER, command, data, entry, example, module, peak_megabytes, read_tsv, scorer

import structalign as sa
from structalign import _native


@pytest.fixture(scope="module")
def cath():
    rows = read_tsv(data("cath", "pairs.tsv"))
    pairs = [
        sa.align(*(data("cath", "domains", f"{row[side]}.pdb.gz") for side in "ab"), "tm") for row in rows
    ]
    return pairs, np.array([float(row["usalign_tm_by_a"]) for row in rows])


def test_beats_usalign_on_cath(cath):
    pairs, theirs = cath
    gain = np.array([pair.tm_score_fixed for pair in pairs]) - theirs
    assert gain.mean() >= 0.008
    assert (gain < -0.03).mean() <= 0.025


def test_reported_scores_agree_with_the_independent_scorer(cath):
    for pair in cath[0]:
        points = [chain.coord[rows] for chain, rows in zip(pair.chains, pair.pairs.T, strict=True)]
        expected = [scorer().tm_score(*points, len(chain)) for chain in pair.chains]
        assert [pair.tm_score_fixed, pair.tm_score_mobile] == pytest.approx(expected, abs=0.005)


@pytest.fixture(scope="module")
def examples():
    chains = [example(name) for name in ("d1crj", "1bmd", "1hyh", "1ib6", "1eaw", "1thp")]
    return [sa.align(*two, "tm") for two in combinations(chains, 2)]


def test_the_examples_score_as_well_as_by_tm_align(examples):
    tm_align = module("tmtools").tm_align
    for pair in examples:
        a, b = pair.chains
        theirs = tm_align(a.coord, b.coord, a.sequence, b.sequence)
        best = max(theirs.tm_norm_chain1, theirs.tm_norm_chain2)
        # Between unrelated chains, both searches end in one of many poor optima.
        assert pair.scores.tm_score > best - (0.005 if best > 0.5 else 0.03)


def test_the_transform_attains_the_shorter_chains_score(examples):
    for pair in examples:
        fixed, mobile = pair.chains
        distances = np.linalg.norm(
            fixed.coord[pair.pairs[:, 0]] - pair.transform.apply(mobile.coord)[pair.pairs[:, 1]], axis=1
        )
        score = (1 / (1 + (distances / pair.details.d0) ** 2)).sum() / min(len(fixed), len(mobile))
        assert score == pytest.approx(pair.scores.tm_score, abs=1e-5)


@pytest.mark.parametrize(("first", "second", "usalign"), FISCHER)
def test_fischers_difficult_pairs(first, second, usalign):
    assert sa.align(entry(first), entry(second), "tm").scores.tm_score >= usalign - 0.005


@pytest.mark.parametrize(("first", "second", "usalign"), FISCHER)
def test_rounding_does_not_decide_between_near_optima(first, second, usalign):
    rng, fixed, mobile = np.random.default_rng(0), entry(first).coord, entry(second).coord
    for _ in range(10):
        pair = sa.align(fixed + rng.normal(0, 0.003, fixed.shape), mobile, "tm")
        assert max(pair.tm_score_fixed, pair.tm_score_mobile) >= usalign - 0.005


@pytest.mark.parametrize("level", _native.simd_levels())
def test_every_simd_level_gives_the_same_alignment(level):
    output = command(
        "align", *EXAMPLES[1:3], "--method=tm", "--format=fasta", env=os.environ | {"STRUCTALIGN_SIMD": level}
    )
    assert output.stdout == sa.align(*EXAMPLES[1:3], "tm").to_fasta()


@pytest.mark.linux
def test_two_long_chains_fit_in_memory():
    assert peak_megabytes("sa.align(random_walk(5000, 1), random_walk(5000, 2), 'tm').scores") < 500
