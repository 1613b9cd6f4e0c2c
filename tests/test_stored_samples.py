"""Files that released versions wrote. They are never regenerated, and every later version must open them."""

import gzip
import io
import json
import shutil
from itertools import permutations

import numpy as np
import pytest
from helpers import EXAMPLES, ROOT, example, piece

import structalign as sa
from structalign import _native
from structalign.batch.library import prefilter
from structalign.batch.library.index import Index
from structalign.measures import relatedness_weights
from structalign.methods.base import CLASS_NAMES
from structalign.model.views import structure_of

STORED = ROOT / "tests" / "stored"


def pieces():
    """What the samples were made from."""
    return [sa.load(f"{path}::60-100") for path in EXAMPLES[:3]]


def test_library_version_1(tmp_path):
    library = sa.Library(shutil.copytree(STORED / "library-1", tmp_path / "library"))
    for stored, fresh in zip(library, pieces(), strict=True):
        assert (stored.name, stored.sequence, stored.residue_labels) == (
            fresh.name,
            fresh.sequence,
            fresh.residue_labels,
        )
        assert (stored.coord == fresh.coord).all()
    library.append(EXAMPLES[3])
    assert len(sa.search(pieces()[0], library)) == 4


@pytest.mark.filterwarnings("ignore:.*no current index")
@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_library_searches_the_same_before_and_after_an_upgrade(version, cli, tmp_path):
    path = shutil.copytree(STORED / f"library-{version}", tmp_path / "library")
    before = cli("search", EXAMPLES[0], path, "-e", 1)
    assert before[1].count("\n") == 4 and (version > 1 or "--upgrade" in before[2])
    assert cli("index", "--upgrade", path)[0] == 0
    assert cli("search", EXAMPLES[0], path, "-e", 1) == (0, before[1], "")
    assert [chain.coord.tolist() for chain in sa.Library(path)] == [
        chain.coord.tolist() for chain in pieces()
    ]


def test_complex_result_version_1():
    both = sa.read_result(STORED / "complex-result-1.json.gz")
    assert both.mapping == {"C": "C", "D": "D"} and [chain.kind for chain in both.unmatched_fixed] == [
        "protein"
    ]
    assert both.dockq == pytest.approx(1, abs=1e-4) and both.scores.n_aligned == 25


def test_result_version_4():
    pair = sa.read_result(STORED / "result-4-packed-pair.json.gz")
    assert pair.by_sequence.sum() == 30 and pair.rows()[1][0].islower() and pair.chains[0].plddt.max() == 90


def test_prefilter_weights_version_2():
    text = gzip.decompress((STORED / "prefilter-weights-2.tsv.gz").read_bytes()).decode()
    loaded = prefilter.Prefilter(
        gzip.decompress((STORED / "relatedness-weights-2.tsv.gz").read_bytes()).decode(), text
    )
    first, second, _ = map(structure_of, pieces())
    assert (
        loaded.native.local_scores(
            _native.Searchable(first.backbone), [0], Index.of([second], loaded).native, [0]
        )
        > 50
    )


def test_result_version_2():
    pair = sa.read_result(STORED / "result-2-circular.json.gz")
    assert pair.permutation is not None and pair.chains[0].residue_labels[0][:2] in ("A/", "B/")
    assert len(pair.pairs) == 103 and pair.rmsd < 0.01


@pytest.mark.parametrize("name", [*CLASS_NAMES, "posterior-pair", "structal-pair", "evaluate"])
def test_result_version_1(name):
    result = sa.read_result(STORED / f"result-1-{name}.json.gz")
    stored = json.loads(gzip.decompress((STORED / f"result-1-{name}.json.gz").read_bytes()))
    assert (result.method, result.trace.tolist()) == (name.removesuffix("-pair"), stored["trace"])
    assert result.scores.tm_score == pytest.approx(stored["scores"]["tm_score"], abs=1e-4)
    assert [chain.sequence for chain in result.chains] == [chain.sequence for chain in pieces()][
        : len(result.chains)
    ]


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_weights(version):
    options = sa.methods.Posterior(weights=STORED / f"weights-{version}.tsv")
    stored = sa.read_result(STORED / "result-1-posterior-pair.json.gz")
    pair = sa.align(*stored.chains, options)
    assert pair.pairs.tolist() == stored.pairs.tolist()
    assert pair.confidence == pytest.approx(stored.confidence, abs=0.02)


def test_matrices():
    fresh = sa.matrix(pieces(), keep_transforms=True)
    assert sa.read_matrix(STORED / "matrix-1.npz").tm_score == pytest.approx(fresh.tm_score, abs=0.01)
    stored = sa.read_matrix(STORED / "matrix-1-significance.npz")
    assert stored.transforms == pytest.approx(fresh.transforms, abs=0.2)
    assert [cluster.members for cluster in stored.clusters(max_p_value=1e-3)] in (
        [ordering] for ordering in permutations(range(3))
    )


def resumed_jobs(checkpoint):
    return {
        "checkpoint-1": lambda: sa.matrix(pieces(), checkpoint=checkpoint).tm_score,
        "checkpoint-1-fuzzy": lambda: sa.matrix(pieces(), "fuzzy", checkpoint=checkpoint).tm_score,
        "checkpoint-1-posterior": lambda: sa.matrix(pieces(), "posterior", checkpoint=checkpoint).tm_score,
        "checkpoint-2": lambda: sa.matrix(pieces(), "posterior", checkpoint=checkpoint).tm_score,
        "checkpoint-1-search": lambda: [
            hit.tm_score for hit in sa.search(pieces()[0], pieces(), checkpoint=checkpoint)
        ],
        "checkpoint-1-search-e-value": lambda: [
            hit.e_value
            for hit in sa.search(pieces()[0], STORED / "library-2", max_e_value=1, checkpoint=checkpoint)
        ],
    }


@pytest.mark.filterwarnings("ignore:.*(done again|no current index)")
@pytest.mark.parametrize("name", resumed_jobs(None))
def test_a_resumed_job_equals_a_fresh_one(name, tmp_path):
    resumed = resumed_jobs(shutil.copy(STORED / name, tmp_path))[name]()
    np.testing.assert_allclose(
        resumed, resumed_jobs(None)[name](), rtol=1e-4 if name == "checkpoint-2" else 0
    )


def test_changed_defaults_outdate_a_checkpoint_and_the_users_own_changes_refuse_it(tmp_path):
    checkpoint = shutil.copy(STORED / "checkpoint-1-fuzzy", tmp_path)
    with pytest.raises(sa.StructAlignError, match="other options"):
        sa.matrix(pieces(), sa.methods.Fuzzy(cooling=0.5), checkpoint=checkpoint)
    with pytest.warns(sa.StructAlignWarning, match="other weights or defaults.*done again"):
        sa.matrix(pieces(), "fuzzy", checkpoint=checkpoint)


def test_a_nucleic_library():
    library, query = sa.Library(STORED / "library-2-nucleic"), sa.load("examples/rna/1ehz.pdb.gz::1-30")
    assert (library[0].kind, library[0].sequence) == ("nucleic", query.sequence)
    assert sa.search(query, library)[0].tm_score == pytest.approx(1)


def test_a_manifest_names_what_a_new_result_replaces(tmp_path):
    shutil.copy(STORED / "manifest-1.json", tmp_path / ".structalign.json")
    for name in ("view.pml", "mine.txt"):
        (tmp_path / name).write_text("x")
    sa.align(*pieces()[:2]).write(tmp_path, only="fasta")
    assert {path.name for path in tmp_path.iterdir()} == {".structalign.json", "alignment.fasta", "mine.txt"}


def test_relatedness_weights_with_the_encoder():
    text = gzip.decompress((STORED / "relatedness-weights-2.tsv.gz").read_bytes()).decode()
    model, (first, second, _) = relatedness_weights.parse(text).model(), map(structure_of, pieces())
    assert model.significance(first.backbone, second.backbone, None)[1] < 1e-10


def test_relatedness_and_funnel_weights():
    texts = (
        gzip.decompress((STORED / f"{name}-weights-1.tsv.gz").read_bytes()).decode()
        for name in ("relatedness", "funnel")
    )
    loaded, (first, second, _) = (
        prefilter.Prefilter(*texts),
        (structure_of(chain).backbone for chain in pieces()),
    )
    stored = sa.read_matrix(STORED / "matrix-1-significance.npz")
    assert loaded.relatedness.significance(first, second, None)[0] == pytest.approx(
        stored.score[0, 1], abs=0.1
    )
    index = Index.of(list(map(structure_of, [pieces()[1], piece(example("1eaw"), range(41))])), loaded)
    scores = loaded.native.scan(_native.Searchable(first), index.native)[0]
    assert index.chains[scores.argmax()] == 0 and len(index) == 2


@pytest.mark.parametrize("path", sorted(STORED.glob("*result-*.json.gz")), ids=lambda path: path.name)
def test_a_stored_result_keeps_its_numbers(path):
    stored = json.loads(gzip.decompress(path.read_bytes()))
    # As other weights would have made them.
    for place in (stored, stored["scores"]):
        place |= {key: 1.5 * place[key] for key in ("p_value", "lddt", "search_tm_score") if place.get(key)}
    again = stored
    for _ in range(2):
        again = json.loads(sa.read_result(io.StringIO(json.dumps(again))).to_json())
        assert {key: again["scores"][key] for key in stored["scores"]} == stored["scores"]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_structals_score_and_the_relatedness_have_a_key_each(version):
    pair = sa.read_result(STORED / f"result-{version}-structal-pair.json.gz")
    scores = json.loads(pair.to_json())["scores"]
    assert (scores["structal_score"], scores["relatedness"]) == (pair.details.score, pair.significance.score)
    assert scores["score"] == scores["relatedness" if version == 2 else "structal_score"]
