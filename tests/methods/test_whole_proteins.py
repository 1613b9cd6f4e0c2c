"""The default method on more than bare domains."""

import numpy as np
import pytest
from helpers import (
    aligned_pairs,
    assert_well_formed,
    distant_family,
    distant_pair,
    example,
    fused,
    moved,
    peak_megabytes,
    piece,
    with_tails,
)

import structalign as sa
from structalign.methods.posterior import representatives


def shifted(pair, first, second):
    return {(i + first, j + second) for i, j in pair.pairs.tolist()}


def f1(found, expected):
    return 2 * len(found & expected) / (len(found) + len(expected))


@pytest.mark.parametrize("seed", range(3))
def test_tails_move_nothing_even_if_their_sequences_agree(seed):
    bare, letters = (
        sa.align(*distant_pair()),
        "".join(np.random.default_rng(seed).choice(list("ACDEFGHIKLMNPQRSTVWY"), 240)),
    )
    pair = sa.align(*(with_tails(c, seed + 10 * k, (120, 120), letters) for k, c in enumerate(bare.chains)))
    by_sequence = set(map(tuple, (pair.trace[pair.by_sequence] - 120).tolist()))
    assert f1(shifted(pair, -120, -120) - by_sequence, shifted(bare, 0, 0)) > 0.98 and len(by_sequence) > 230
    coord = bare.chains[1].coord
    assert np.abs(pair.transform.apply(coord) - bare.transform.apply(coord)).max() < 0.3
    confidences = [result.confidence[result.trace[:, 0] >= 0] for result in (bare, pair)]
    assert np.abs(confidences[0] - confidences[1][120:-120]).mean() < 0.02


def test_tails_that_do_superpose_are_aligned():
    chain = with_tails(example("d1crj"), 0)
    assert sa.align(chain, moved(chain, 0, 0.3)).pairs.tolist() == [[k, k] for k in range(len(chain))]


def test_models_with_tails_are_superposed_on_their_fold():
    chain = example("d1lfm")
    family = sa.align_multiple(
        [moved(with_tails(chain, seed, sequence="GSPEK" * 24), seed, 0.2) for seed in range(5)]
    )
    folds = np.array(
        [
            move.apply(member.coord[60:-60])
            for member, move in zip(family.chains, family.transforms, strict=True)
        ]
    )
    assert np.linalg.norm(folds - folds[0], axis=2).max() < 1


@pytest.mark.parametrize("use_sequence", [True, False])
def test_the_one_shared_domain_is_found_among_others(use_sequence):
    options, protease, other = (
        sa.methods.Posterior(use_sequence=use_sequence),
        example("1thp"),
        example("1eaw"),
    )
    pair = sa.align(fused(example("d1crj"), protease), fused(other, example("1hyh")), options)
    assert (
        f1(shifted(pair, 0, 0), shifted(sa.align(protease, other, options), len(example("d1crj")), 0)) > 0.96
    )
    assert pair.significance.verdict == "related"


def test_three_shared_domains_are_all_aligned_however_they_lie():
    sides = [
        [example(name) for name in names] for names in (("1thp", "d1crj", "1bmd"), ("1eaw", "d1lfm", "1hyh"))
    ]
    pair = sa.align(fused(*sides[0], seed=1), fused(*sides[1], seed=2))
    starts = np.cumsum([[0, *map(len, side)] for side in sides], axis=1).T
    expected = set().union(
        *(shifted(sa.align(a, b), *start) for a, b, start in zip(*sides, starts, strict=False))
    )
    assert f1(shifted(pair, 0, 0), expected) > 0.95 and len(pair.bodies) >= 3


def test_a_family_with_other_domains_and_tails():
    bare, extra = sa.align_multiple(distant_family()), example("d1crj")
    a, b, c, d = bare.chains
    family = sa.align_multiple([fused(extra, a), fused(b, example("1eaw")), with_tails(c, 0), d])
    starts = [len(extra), 0, 60, 0]
    for x, y in ((0, 1), (0, 2), (1, 3)):
        expected = {(i + starts[x], j + starts[y]) for i, j in aligned_pairs(bare.trace, x, y)}
        assert f1(aligned_pairs(family.trace, x, y), expected) > 0.96
    assert family.outliers == ()


@pytest.mark.parametrize("method", ["posterior", "tm"])
def test_sites_and_fragments_find_their_own_place(method):
    rng = np.random.default_rng(0)
    for chain in 7 * [example("1bmd"), example("1eaw"), example("d1crj")]:
        centre, size = rng.integers(len(chain) - 30), rng.integers(8, 30)
        site = np.sort(np.linalg.norm(chain.coord - chain.coord[centre], axis=1).argsort()[:size])
        for residues in (site, centre + np.arange(size)):
            assert (
                sa.align(moved(piece(chain, residues), 0), chain, method).pairs[:, 1].tolist()
                == residues.tolist()
            )


def test_insertions_that_no_representative_has_are_aligned(monkeypatch):
    monkeypatch.setattr(
        representatives, "choose", lambda chains, *_: (np.arange(2), np.ones((len(chains), 2)))
    )
    chain = example("1eaw")
    lacking = [moved(chain, seed, 0.3, np.r_[:100, 125 : len(chain)]) for seed in range(30)]
    having = [moved(chain, 50 + k, 0.3, np.r_[: 100 + 4 * k, 102 + 5 * k : len(chain)]) for k in range(3)]
    family = sa.align_multiple([*lacking, *having])
    assert_well_formed(family)
    assert max(family.details.representatives) < 30
    columns = np.isin(family.trace[:, 32], range(110, 120))
    assert [len({row[k] for row in family.rows()[30:]}) for k in np.flatnonzero(columns)] == [1] * 10
    assert family.confidence[columns].min() > 0.8


@pytest.mark.linux
def test_two_proteins_of_2000_residues_fit_in_a_gigabyte():
    code = """
domains = [example(name) for name in ("1bmd", "1eaw", "1hyh", "d1crj", "1thp", "1uxi", "1mza", "1ib6")]
pair = sa.align(fused(*domains, seed=1), fused(*domains, seed=2))
assert len(pair.chains[0]) > 2000 and (pair.pairs[:, 0] == pair.pairs[:, 1]).sum() > 0.99 * len(pair.chains[0])
"""
    assert peak_megabytes(code) < 1000
