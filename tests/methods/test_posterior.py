import io
import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from Bio import Phylo
from biotite.sequence.align import SubstitutionMatrix
from helpers import (
    EXAMPLES,
    aligned_pairs,
    allow_ctrl_c,
    assert_well_formed,
    cases,
    dehydrogenases,
    distant_family,
    distant_pair,
    entry,
    example,
    hinged,
    mean_scores,
    members,
    moved,
    random_walk,
)

import structalign as sa
from structalign import _native
from structalign.api.result import record_of
from structalign.methods.posterior.weights import BUILT_IN
from structalign.model.views import structure_of

LARGE = sa.methods.Posterior(all_pairs_up_to=2, representatives=4)


def all_pairs(trace):
    return {
        (a, b, *pair)
        for a, b in itertools.combinations(range(trace.shape[1]), 2)
        for pair in aligned_pairs(trace, a, b)
    }


@pytest.mark.parametrize(
    ("name", "least"),
    [("malidup", 0.895), ("malisam", 0.69), ("homstrad-pairs", 0.935), ("homstrad-families", 0.945)],
)
def test_accuracy_of_the_shipped_weights(name, least, tmp_path):
    assert mean_scores(name, "posterior", tmp_path)["f1"] >= least


@pytest.mark.parametrize("use_sequence", [True, False])
@pytest.mark.parametrize(("first", "second"), [("1ake:A", "4ake:A"), ("1cll", "2bbm:A")])
def test_hinges_are_followed(first, second, use_sequence):
    pair = sa.align(entry(first), entry(second), sa.methods.Posterior(use_sequence=use_sequence))
    numbers = [chain.res_id[rows] for chain, rows in zip(pair.chains, pair.pairs.T, strict=True)]
    assert (numbers[0] == numbers[1]).sum() >= (0.95 if use_sequence else 0.9) * len(pair.chains[0])


@pytest.mark.parametrize("use_sequence", [True, False])
def test_a_generated_hinge_is_followed(use_sequence):
    chain = example("1bmd")
    pair = sa.align(chain, hinged(chain, 155, 30), sa.methods.Posterior(use_sequence=use_sequence))
    assert (pair.pairs[:, 0] == pair.pairs[:, 1]).sum() >= 0.95 * len(chain) and pair.rmsd > 3


def test_a_weights_file_sets_the_constants_too(tmp_path):
    text = Path(BUILT_IN).read_text()
    (tmp_path / "sure.tsv").write_text(text.replace("overconfidence\t1.25", "overconfidence\t0"))
    usual, sure = (
        sa.align(*distant_pair(), sa.methods.Posterior(weights=path))
        for path in (None, tmp_path / "sure.tsv")
    )
    before, after = (pair.details.probabilities.values for pair in (sure, usual))
    np.testing.assert_allclose(after, before - 1.25 * before**5 * (1 - before), atol=1e-5)
    for k, (old, new, cause) in enumerate(
        [
            ("overconfidence", "nonsense", "no constant nonsense"),
            ("version 5", "version 99", "Upgrade"),
            ("near_1", "x", "other features"),
        ]
    ):
        (tmp_path / f"{k}.tsv").write_text(text.replace(old, new))
        with pytest.raises(sa.StructAlignError, match=cause):
            sa.align(*distant_pair(), sa.methods.Posterior(weights=tmp_path / f"{k}.tsv"))


def test_probabilities_are_probabilities_and_give_the_confidence():
    pair = sa.align(*distant_pair())
    table = np.asarray(pair.details.probabilities)
    assert table.min() >= 0 and max(table.sum(0).max(), table.sum(1).max()) <= 1 + 1e-4
    np.testing.assert_allclose(pair.confidence[(pair.trace >= 0).all(1)], table[tuple(pair.pairs.T)])


def test_the_search_score_is_that_of_tm_and_is_in_the_summary():
    pair, rigid = (sa.align(*distant_pair(), method) for method in ("posterior", "tm"))
    assert pair.details.search_tm_score_fixed == rigid.tm_score_fixed
    assert f"{rigid.tm_score_mobile:.4f}" in pair.summary() and "as TM-align gives it" in pair.summary()


def test_a_sequence_that_says_nothing_is_ignored():
    a, b = distant_pair()
    ignoring = sa.align(a, b, sa.methods.Posterior(use_sequence=False))
    for bare in (a.coord, sa.Chain(a.coord, "G" * len(a))):
        np.testing.assert_array_equal(sa.align(bare, b).confidence, ignoring.confidence)
    assert len(aligned_pairs(ignoring.trace, 0, 1) & aligned_pairs(sa.align(a, b).trace, 0, 1)) > 0.85 * len(
        b
    )


def test_blosum62_is_biotites():
    letters = "ACDEFGHIKLMNPQRSTVWY"
    backbone, matrix = (
        structure_of(sa.Chain(random_walk(20, 0), letters)).backbone,
        SubstitutionMatrix.std_protein_matrix(),
    )
    assert _native.substitution_scores(backbone, backbone).tolist() == [
        [matrix.get_score(a, b) for b in letters] for a in letters
    ]


@pytest.mark.parametrize("options", [sa.methods.Posterior(), LARGE], ids=["all pairs", "large"])
def test_fragments_extra_domains_and_duplicates(options):
    first, other = distant_family()[0], example("d1crj")
    fused = sa.Chain(np.vstack([first.coord, other.coord + 60]), first.sequence + other.sequence)
    family = sa.align_multiple(
        [*distant_family(), moved(first, 1, keep=slice(60, 120)), fused, first], options
    )
    assert_well_formed(family)
    assert family.outliers == ()
    for member, expected in (
        (4, {(60 + k, k) for k in range(60)}),
        (5, {(k, k) for k in range(len(first))}),
        (6, {(k, k) for k in range(len(first))}),
    ):
        assert len(aligned_pairs(family.trace, 0, member) & expected) >= 0.95 * len(expected)
    tree = Phylo.read(io.StringIO(family.details.guide_tree), "newick")
    assert sorted(leaf.name for leaf in tree.get_terminals()) == sorted(family.names)


def test_an_unrelated_member_is_flagged_and_changes_nothing_else():
    clean, mixed = (
        sa.align_multiple(distant_family()),
        sa.align_multiple([*distant_family(), example("1eaw")]),
    )
    assert mixed.outliers == (4,) and "1eaw" in mixed.summary().split("Unrelated")[1]
    assert all_pairs(mixed.trace[:, :4]) == all_pairs(clean.trace)
    assert mixed.scores.core_size == clean.scores.core_size
    for with_it, without in zip(mixed.transforms, clean.transforms, strict=False):
        np.testing.assert_allclose(with_it.as_matrix(), without.as_matrix(), atol=1e-6)
    assert sa.align_multiple([*distant_family(), example("1eaw")], LARGE).outliers == (4,)


def test_confident_columns_survive_a_near_copy():
    kept = total = 0
    for seed, case in enumerate(cases("homstrad-families")[::4]):
        chains = members(case)
        before = sa.align_multiple(chains)
        after = set(map(tuple, sa.align_multiple([moved(chains[0], seed, 0.3), *chains[1:]]).trace.tolist()))
        confident = before.trace[(before.confidence >= 0.9) & ((before.trace >= 0).sum(1) > 1)].tolist()
        kept, total = kept + sum(tuple(column) in after for column in confident), total + len(confident)
    assert kept >= 0.99 * total


def test_the_large_family_path_agrees_with_all_pairs():
    chains = [sa.load(path) for path in dehydrogenases()[::3][:60]]
    exact, quick = (
        sa.align_multiple(chains, sa.methods.Posterior(all_pairs_up_to=60)),
        sa.align_multiple(chains),
    )
    assert len(quick.details.representatives) <= 16 and not any(
        "pairwise" in key for key in record_of(quick).derived
    )
    assert len(all_pairs(exact.trace) & all_pairs(quick.trace)) >= 0.97 * len(all_pairs(exact.trace))
    order = np.random.default_rng(0).permutation(60)
    assert (sa.align_multiple([chains[k] for k in order], threads=1).trace == quick.trace[:, order]).all()


@pytest.mark.linux
def test_a_long_run_shows_progress_and_stops_on_ctrl_c():
    import pty
    import signal

    arguments = [
        sys.executable,
        "-m",
        "structalign",
        "align",
        *EXAMPLES * 40,
        "--set",
        "all_pairs_up_to=999",
        "--set",
        "effort=20",
    ]
    terminal, child_end = pty.openpty()
    quiet = subprocess.DEVNULL
    with subprocess.Popen(arguments, stderr=child_end, stdout=quiet, preexec_fn=allow_ctrl_c) as process:
        os.close(child_end)
        shown = b""
        while b"Aligning pairs" not in shown:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
    assert b"Traceback" not in os.read(terminal, 10_000)
    os.close(terminal)
