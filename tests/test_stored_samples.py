"""Files that released versions wrote. They are never regenerated, and every later version must open them."""

import gzip
import json
import shutil

import pytest
from helpers import EXAMPLES, ROOT

import structalign as sa
from structalign.batch import jobs
from structalign.methods.base import CLASS_NAMES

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
@pytest.mark.parametrize("version", [1, 2])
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


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_weights(version):
    options = sa.methods.Posterior(weights=STORED / f"weights-{version}.tsv")
    stored = sa.read_result(STORED / "result-1-posterior-pair.json.gz")
    pair = sa.align(*stored.chains, options)
    assert pair.pairs.tolist() == stored.pairs.tolist()
    assert pair.confidence == pytest.approx(stored.confidence, abs=0.02)


def test_matrix_and_checkpoint_version_1(tmp_path, monkeypatch):
    stored = sa.read_matrix(STORED / "matrix-1.npz")
    assert stored.tm_score == pytest.approx(sa.matrix(pieces()).tm_score, abs=0.01)
    monkeypatch.delattr(jobs, "score_tile")
    resumed = sa.matrix(pieces(), checkpoint=shutil.copy(STORED / "checkpoint-1", tmp_path))
    assert (resumed.tm_score == stored.tm_score).all()
