import json
import random
import shutil

import numpy as np
import pytest
from helpers import EXAMPLES, ROOT, cytochromes, damaged

import structalign as sa
from structalign.batch.jobs import description as job_description
from structalign.batch.jobs.checkpoint import open_checkpoint
from structalign.batch.jobs.runner import TiledJob
from structalign.methods.posterior.weights import BUILT_IN


@pytest.fixture
def scored(monkeypatch):
    tiles, compute = [], TiledJob.compute
    monkeypatch.setattr(
        TiledJob, "compute", lambda job, tile, stop: tiles.append(tile) or compute(job, tile, stop)
    )
    return tiles


@pytest.mark.parametrize("as_a_start", [False, True])
def test_other_weights_under_the_same_name_outdate_it(as_a_start, tmp_path, scored):
    weights, chains = tmp_path / "weights.tsv", cytochromes()[:3]
    shutil.copy(BUILT_IN, weights)
    options = sa.methods.Posterior(weights=weights)
    options = sa.methods.Structal(start=options) if as_a_start else options
    for _ in range(2):
        sa.matrix(chains, options, checkpoint=tmp_path / "job")
    assert len(scored) == 1
    shutil.copy(ROOT / "tests" / "stored" / "weights-2.tsv", weights)
    with pytest.warns(sa.StructAlignWarning, match="done again"):
        resumed = sa.matrix(chains, options, checkpoint=tmp_path / "job")
    assert len(scored) == 2 and (resumed.rmsd == sa.matrix(chains, options).rmsd).all()


def test_later_code_outdates_it_once(tmp_path, scored, monkeypatch):
    sa.matrix(EXAMPLES[:3], checkpoint=tmp_path / "job")
    monkeypatch.setattr(job_description, "_REVISION", -1)
    with pytest.warns(sa.StructAlignWarning, match="done again"):
        sa.matrix(EXAMPLES[:3], checkpoint=tmp_path / "job")
    sa.matrix(EXAMPLES[:3], checkpoint=tmp_path / "job")
    assert len(scored) == 2


@pytest.mark.filterwarnings("error")
def test_version_1_is_kept_if_its_tiles_come_out_the_same(tmp_path, scored):
    chains = cytochromes() * 2
    expected = sa.matrix(chains, checkpoint=tmp_path / "job", threads=1)
    line, _, records = (tmp_path / "job").read_bytes().partition(b"\n")
    header = json.loads(line) | {"version": 1}
    header["job"] = {key: header["job"][key] for key in ("inputs", "options", "sizes")}
    (tmp_path / "job").write_bytes(json.dumps(header).encode() + b"\n" + records)
    scored.clear()
    assert (sa.matrix(chains, checkpoint=tmp_path / "job").tm_score == expected.tm_score).all() and len(
        scored
    ) == 2


@pytest.mark.filterwarnings("ignore:.*no current index")
def test_a_search_resumes_across_an_upgrade_but_not_with_another_e_value(tmp_path, scored):
    library = sa.Library(shutil.copytree(ROOT / "tests" / "stored" / "library-1", tmp_path / "library"))
    sa.search(EXAMPLES[0], library, max_e_value=1, checkpoint=tmp_path / "job")
    library.upgrade()
    scored.clear()
    assert (
        len(sa.search(EXAMPLES[0], library, max_e_value=1, checkpoint=tmp_path / "job")) == 3 and not scored
    )
    with pytest.raises(sa.StructAlignError, match="other options"):
        sa.search(EXAMPLES[0], library, max_e_value=0.5, checkpoint=tmp_path / "job")


def test_restart_leaves_a_checkpoint_that_is_in_use(cli, tmp_path):
    with open_checkpoint(tmp_path / ".checkpoint"):
        assert "another run" in cli("matrix", *EXAMPLES, "-o", tmp_path, "--restart")[2]
        assert (tmp_path / ".checkpoint").exists()


def test_a_damaged_matrix_is_refused_or_read_whole(tmp_path):
    table = sa.matrix(EXAMPLES[:2], significance=True, keep_transforms=True)
    path, rng = table.write(tmp_path, only="npz")[0], random.Random(0)
    whole = path.read_bytes()
    flipped = (
        whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :] for at in range(len(whole) - 800, len(whole))
    )
    for data in (*flipped, *(damaged(whole, rng) for _ in range(200))):
        path.write_bytes(data)
        try:
            read = sa.read_matrix(path)
        except sa.StructAlignError:
            continue
        np.testing.assert_array_equal(read.p_value, table.p_value)
        np.testing.assert_array_equal(read.transforms, table.transforms)
