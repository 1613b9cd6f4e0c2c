"""What the sequences add to a pair, and what they must leave alone."""

import io

import numpy as np
import pytest
from helpers import aligned_pairs, assert_well_formed, data, example, moved, read_tsv, with_tails

import structalign as sa


def letters(seed, count, alphabet="ACDEFGHIKLMNPQRSTVWY"):
    return "".join(np.random.default_rng(seed).choice(list(alphabet), count))


def tailed_pair(seed, first, second):
    a, b = example("d1crj"), example("d1lfm")
    return with_tails(a, seed, sequence=first), with_tails(b, seed + 50, sequence=second)


@pytest.mark.parametrize("seed", range(4))
def test_matching_tails_are_paired_and_marked_but_move_nothing(seed):
    tails = letters(seed, 120)
    mutated = "".join("A" if k % 4 == 0 else letter for k, letter in enumerate(tails))
    bare, pair = sa.align(example("d1crj"), example("d1lfm")), sa.align(*tailed_pair(seed, tails, mutated))
    assert_well_formed(pair)
    marked = aligned_pairs(pair.trace[pair.by_sequence], 0, 1)
    assert len(marked & {(k, k) for k in range(60)}) >= 50 and len(marked) >= 100
    assert len(aligned_pairs(bare.pairs + 60, 0, 1) - aligned_pairs(pair.pairs, 0, 1)) <= 2

    i, j = pair.trace[(pair.trace >= 0).all(1) & ~pair.by_sequence].T
    here, there = pair.chains[0].coord[i], pair.chains[1].coord[j]
    assert pair.rmsd == pytest.approx(
        np.sqrt(((sa.superpose(here, there).apply(there) - here) ** 2).sum(1).mean()), abs=1e-3
    )
    assert pair.rmsd < bare.rmsd + 0.4
    coord = bare.chains[1].coord
    assert np.abs(pair.transform.apply(coord) - bare.transform.apply(coord)).max() < 0.1
    (body,) = pair.bodies
    assert len(body.pairs) == len(pair.pairs) and body.rmsd == pytest.approx(pair.rmsd, abs=1e-3)


@pytest.mark.parametrize("alphabet", ["ACDEFGHIKLMNPQRSTVWY", "ADEGKPQST", "GSP"])
def test_unrelated_tails_stay_unaligned_whatever_their_composition(alphabet):
    pairs = (
        sa.align(*tailed_pair(k, letters(k, 120, alphabet), letters(k + 9, 120, alphabet))) for k in range(6)
    )
    assert sum(pair.by_sequence.sum() for pair in pairs) <= 12


def test_tails_that_superpose_are_structure():
    chain = with_tails(example("d1lfm"), 0)
    pair = sa.align(chain, moved(chain, 1))
    assert not pair.by_sequence.any() and pair.tm_score_fixed == pytest.approx(1, abs=1e-4)


def test_the_marks_are_swapped_stored_and_written(tmp_path):
    a, b = tailed_pair(0, letters(0, 120), letters(0, 120))
    pair, swapped = sa.align(a, b), sa.align(b, a)
    assert np.array_equal(pair.trace[pair.by_sequence], swapped.trace[swapped.by_sequence, ::-1])
    stored = sa.read_result(io.StringIO(pair.to_json()))
    assert (
        np.array_equal(stored.by_sequence, pair.by_sequence) and stored.bodies[0].rmsd == pair.bodies[0].rmsd
    )
    pair.write(tmp_path)
    assert [
        row["by_sequence"] == "yes" for row in read_tsv(tmp_path / "alignment.tsv")
    ] == pair.by_sequence.tolist()
    assert pair.summary().count("~") == pair.by_sequence.sum() + 1
    assert not sa.align(a, b, sa.methods.Posterior(use_sequence=False)).by_sequence.any()


def test_a_shared_domain_is_aligned_by_structure_beside_long_repeats():
    pair = sa.align(*(data("alphafold", "human", f"{name}.pdb.gz") for name in ("Q13117", "Q9NR90")))
    assert {(k, k) for k in range(31, 117)} <= aligned_pairs(pair.pairs, 0, 1)
    assert {(k, k) for k in range(40, 110)} <= aligned_pairs(pair.trace[~pair.by_sequence], 0, 1)
