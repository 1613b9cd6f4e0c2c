import json
import pickle

import numpy as np
import pytest
from helpers import data, distant_pair, entry, example, moved, read_tsv, with_tails

import structalign as sa
from structalign.measures import relatedness_weights
from structalign.methods.base import CLASS_NAMES

FOLDS = ("d1crj", "1bmd", "1eaw")


def significance(first, second):
    return sa.align(first, second, "tm").significance


def unrelated_pair():
    return example("d1crj"), example("1eaw")


def without_sequence(chain):
    return sa.Chain(chain.coord)


@pytest.mark.parametrize(
    "change", [lambda chain: chain, without_sequence, lambda chain: with_tails(chain, len(chain))]
)
def test_relatives_and_strangers_are_told_apart(change):
    for pair in (distant_pair(), (example("1thp"), example("1eaw"))):
        assert significance(*map(change, pair)).verdict == "related"
    for pair in (unrelated_pair(), (example("1bmd"), example("1mza"))):
        assert significance(*map(change, pair)).verdict == "unrelated"


@pytest.mark.parametrize("pair", [distant_pair, unrelated_pair])
def test_it_belongs_to_the_chains_and_not_to_the_method_or_order(pair):
    first, second = pair()
    expected = sa.align(first, second, "tm")
    for method in [*(name for name in CLASS_NAMES if name != "ssm"), sa.methods.Posterior(effort=3)]:
        assert sa.align(moved(second, 1), first, method).significance == expected.significance
    found = sa.align(first, second, "mapsci")
    assert (found.search_tm_score_fixed, found.search_tm_score_mobile) == (
        expected.tm_score_fixed,
        expected.tm_score_mobile,
    )
    assert pickle.loads(pickle.dumps(sa.align(first, second))).significance == expected.significance


@pytest.mark.parametrize("name", FOLDS)
def test_decoys_are_not_related(name):
    chain, rng = example(name), np.random.default_rng(0)
    shuffled = rng.permutation(len(chain))
    for decoy in (
        sa.Chain(chain.coord * [1, 1, -1], chain.sequence),
        sa.Chain(chain.coord[shuffled], chain.sequence),
        sa.Chain(chain.coord[shuffled], "".join(chain.sequence[k] for k in shuffled)),
        sa.Chain(chain.coord[::-1], chain.sequence[::-1]),
    ):
        assert significance(chain, decoy).verdict != "related"


@pytest.mark.parametrize("name", FOLDS)
def test_copies_and_their_pieces_are_related(name):
    chain = example(name)
    found = [
        significance(chain, copy)
        for copy in (chain, moved(chain, 0, 1.0), moved(chain, 1, keep=slice(30, 70)))
    ]
    assert {judged.verdict for judged in found} == {"related"}
    assert found[0].score > max(found[1].score, found[2].score, significance(*distant_pair()).score - 3)


def test_p_values_are_honest_on_other_data_than_the_model_saw():
    labels, rng = read_tsv(data("cath", "labels.tsv")), np.random.default_rng(0)
    name, code = list(labels[0])[:2]
    rows = [labels[k] for k in rng.choice(len(labels), 90, replace=False)]
    table = sa.matrix([data("cath", "domains", f"{row[name]}.pdb.gz") for row in rows], significance=True)
    topology = np.array([".".join(row[code].split(".")[:3]) for row in rows])
    p_values = table.p_value[topology[:, None] != topology]
    assert 0.002 < (p_values < 0.01).mean() < 0.02 and 0.05 < (p_values < 0.1).mean() < 0.15


def helix(length, seed, sequence=None):
    rng, turn = np.random.default_rng(seed), np.radians(100) * np.arange(length)
    coord = np.column_stack([2.3 * np.cos(turn), 2.3 * np.sin(turn), 1.5 * np.arange(length)])
    letters = sequence or "".join(rng.choice(list("AAEEEKKKLLLQQRRDINST"), length))
    return sa.Chain(coord + rng.normal(0, 0.05, coord.shape), letters)


@pytest.mark.parametrize("length", [30, 60, 150])
def test_lone_helices_are_related_only_by_their_sequences(length):
    for seed in range(5):
        first = helix(length, seed)
        assert significance(first, helix(length + 9, seed + 10)).verdict != "related"
        assert significance(first, helix(length, seed + 10, first.sequence)).verdict == "related"


def test_the_evidence_of_close_homologues_outlasts_a_huge_library():
    for pair in ((example("1thp"), example("1eaw")), (example("d1crj"), example("d1lfma"))):
        assert significance(*pair).p_value < 1e-12


def test_the_e_value_in_a_library_of_one_is_the_p_value():
    first, second = example("d1crj"), example("d1lfma")
    (hit,) = sa.search(first, [second], max_e_value=1, sensitivity=25)
    assert np.log(hit.e_value) == pytest.approx(np.log(significance(first, second).p_value), rel=1e-3)


def test_myoglobin_and_an_antibody_domain():
    assert sa.align(entry("1mbd"), entry("2rhe")).significance.verdict == "unrelated"


def test_every_output_leads_with_the_verdict_and_the_best_tm_score(tmp_path):
    pair, best = sa.align(*unrelated_pair()), sa.align(*unrelated_pair(), "tm")
    assert best.tm_score_fixed > pair.tm_score_fixed + 0.02
    pair.write(tmp_path)
    scores, shown = json.loads((tmp_path / "scores.json").read_text()), f"{best.tm_score_fixed:.4f}"
    assert list(scores)[2] == "verdict" and scores["search_tm_score_fixed"] == best.tm_score_fixed
    assert scores["scores"]["tm_score_fixed"] == pair.tm_score_fixed
    for text in (
        pair.summary(),
        pair._repr_html_(),
        (tmp_path / "report.html").read_text().split("<body>")[1],
    ):
        assert text.index("unrelated") < text.index(shown) < text.index(f"{pair.tm_score_fixed:.4f}")
        assert text.count(f"over {len(pair.pairs)} pairs") >= 3
    assert "unrelated" in repr(pair) and 'verdict="unrelated"' in pair.to_text("xml")
    assert pair.to_text("usalign").split()[13:15] == best.to_text("usalign").split()[13:15]
    assert sa.read_result(tmp_path).significance == pair.significance


def test_the_weights_file_is_as_training_writes_it():
    with open(relatedness_weights.BUILT_IN) as file:
        text = file.read()
    origin = text.splitlines()[1].removeprefix("# ")
    assert "python -m training" in origin and len(text) < 1_000_000
    assert relatedness_weights.weights_text(relatedness_weights.parse(text), origin) == text
