import os
import pickle
import signal
import subprocess
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from Bio import Phylo
from helpers import (
    EXAMPLES,
    ROOT,
    allow_ctrl_c,
    command,
    entry,
    plain_pdb,
    random_walk,
    read_tsv,
    varied_family,
    wait_until,
)

import structalign as sa
from structalign.batch.jobs.runner import TiledJob
from structalign.batch.jobs.shared_tiles import SharedTiles
from structalign.batch.matrices.scores import FIGURES


def walks(count, length=40):
    return [random_walk(length + seed % 7, seed) for seed in range(count)]


def assert_same(first, second):
    for figure in FIGURES:
        np.testing.assert_array_equal(getattr(first, figure), getattr(second, figure))


@pytest.mark.parametrize("method", ["tm", "posterior"])
@pytest.mark.parametrize("two_sets", [False, True])
def test_every_entry_is_that_of_align(method, two_sets):
    rows = [*varied_family(0, 5), *map(sa.load, walks(5))]
    columns = varied_family(1, 6) if two_sets else rows
    table = sa.matrix(rows, method, against=columns if two_sets else None, keep_transforms=True)
    for i, j in np.ndindex(len(rows), len(columns)):
        pair = sa.align(rows[i], columns[j], method)
        expected = [
            pair.tm_score_fixed,
            pair.tm_score_mobile,
            pair.rmsd,
            len(pair.pairs),
            pair.scores.identity,
        ]
        assert [getattr(table, figure)[i, j] for figure in FIGURES] == pytest.approx(expected, abs=1e-6)
        np.testing.assert_allclose(table.transform(i, j).as_matrix(), pair.transform.as_matrix(), atol=1e-4)


def test_files_clusters_and_pandas(cli, tmp_path):
    paths = [*EXAMPLES[:3], *(plain_pdb(entry(name), tmp_path) for name in ("1mbd", "1ecd", "1ubq"))]
    assert cli("matrix", *paths, "-o", tmp_path / "out", "--keep-transforms", "--plot", "svg")[0] == 0
    table = sa.read_matrix(tmp_path / "out")
    assert_same(table, sa.matrix(paths))
    assert [sorted(cluster.members) for cluster in table.clusters()] == [[0, 1, 2], [3, 4], [5]]
    assert [row["cluster"] for row in read_tsv(tmp_path / "out" / "clusters.tsv")] == list("111223")
    assert len(read_tsv(tmp_path / "out" / "pairs.tsv")) == len(table.to_pandas(None)) == 15
    assert float(read_tsv(tmp_path / "out" / "tm_score.tsv")[3]["1ecd"]) == pytest.approx(
        table.to_pandas().loc["1mbd", "1ecd"], abs=1e-4
    )
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "out" / "distances.phy", skiprows=1, usecols=range(1, 7)),
        table.distances(),
        atol=1e-5,
    )
    assert (
        Phylo.read(tmp_path / "out" / "tree.nwk", "newick").common_ancestor("1mbd", "1ecd").count_terminals()
        == 2
    )
    assert not (tmp_path / "out" / ".checkpoint").exists()


def test_a_matrix_too_large_for_memory_is_kept_on_disk(monkeypatch, tmp_path):
    monkeypatch.setattr("structalign.batch.matrices.matrix.available_memory", lambda: 0)
    mapped = sa.matrix(walks(9), checkpoint=tmp_path / "job")
    assert isinstance(mapped.rmsd, np.memmap)
    assert_same(mapped, sa.matrix(walks(9)))


def test_executors_give_the_same_result_and_get_each_chain_once():
    sent = Counter()

    class Counting(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            sent.update(list(arguments[-2]))
            return super().submit(function, *arguments)

    expected = sa.matrix(walks(40), threads=1)
    for executor in (Counting(1), ProcessPoolExecutor(2, get_context("spawn"))):
        with executor:
            assert_same(sa.matrix(walks(40), executor=executor), expected)
    assert set(sent.values()) == {1}
    assert_same(sa.matrix(walks(40), threads=3), expected)


def test_the_public_types_cross_to_dask_workers_and_back(tmp_path):
    from distributed import Client

    library, pair = sa.Library.build(tmp_path, EXAMPLES), sa.align(*EXAMPLES[:2])
    family, hits = sa.align_multiple(EXAMPLES), sa.search(EXAMPLES[0], library)
    things = [pair, pair.chains[0], pair.transform, pair.options, pair.scores, family, family.details]
    things += [library, hits, hits[0], sa.matrix(library), sa.StructAlignError("a", "b", "c")]
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        copies = client.submit(pickle.dumps, tuple(things)).result()
        assert client.submit(sa.Alignment.summary, family).result() == family.summary()
    assert list(map(repr, pickle.loads(copies))) == list(map(repr, things))
    assert pickle.loads(copies)[1].atoms == pair.chains[0].atoms


@pytest.mark.linux
def test_a_dask_worker_dies_in_mid_run(cli, tmp_path):
    from distributed import LocalCluster

    library, checkpoint = (
        sa.Library.build(tmp_path / "library", walks(130, 140)),
        tmp_path / "out" / ".checkpoint",
    )
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        ThreadPoolExecutor(1) as pool,
    ):
        victim = cluster.workers[0].pid
        run = pool.submit(
            command, "matrix", library.path, "-o", tmp_path / "out", "--scheduler", cluster.scheduler_address
        )
        wait_until(lambda: len(list(checkpoint.with_suffix(".tiles").glob("*.tile"))) > 6)
        os.kill(victim, signal.SIGKILL)
        assert not run.done()
        assert run.result().returncode == 0, run.result().stderr
    assert_same(sa.read_matrix(tmp_path / "out"), sa.matrix(library, threads=1))


@pytest.mark.linux
@pytest.mark.parametrize("blow", ["SIGKILL", "SIGINT"])
def test_a_killed_job_resumes_without_redoing_tiles(blow, cli, tmp_path, monkeypatch):
    library, checkpoint = (
        sa.Library.build(tmp_path / "library", walks(130, 140)),
        tmp_path / "out" / ".checkpoint",
    )
    arguments = ["matrix", str(library.path), "-o", str(tmp_path / "out")]
    with subprocess.Popen(
        [sys.executable, "-m", "structalign", *arguments], preexec_fn=allow_ctrl_c
    ) as process:
        wait_until(lambda: checkpoint.exists() and checkpoint.stat().st_size > 50_000)
        process.send_signal(getattr(signal, blow))
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".checkpoint"]
    checkpoint.write_bytes(checkpoint.read_bytes()[:-5])
    status, _, error = cli(*arguments, "--set", "effort=2")
    assert status == 2 and "other options" in error
    assert "other inputs" in cli("matrix", *EXAMPLES, "-o", tmp_path / "out")[2]
    expected, redone, compute = sa.matrix(library), [], TiledJob.compute
    monkeypatch.setattr(
        TiledJob,
        "compute",
        lambda job, tile, stop: redone.append(tile.pair_count()) or compute(job, tile, stop),
    )
    assert cli(*arguments)[0] == 0
    assert 0 < sum(redone) < 130 * 129 / 2 - 700
    assert_same(sa.read_matrix(tmp_path / "out"), expected)


def test_significance_and_clusters_by_it(cli, tmp_path):
    folders = [ROOT / "examples" / name for name in ("dehydrogenases", "proteases")]
    assert cli("matrix", *folders, "-o", tmp_path, "--cluster-p-value", 1e-3)[0] == 0
    table, chains = (
        sa.read_matrix(tmp_path),
        [sa.load(p) for folder in folders for p in sorted(folder.iterdir())],
    )
    for i, j in ((0, 1), (5, 2), (3, 3)):
        expected = sa.align(chains[i], chains[j]).significance
        assert (table.score[i, j], table.p_value[i, j]) == (expected.score, expected.p_value)
    for clusters in (table.clusters(max_p_value=1e-3), table.clusters(min_score=0)):
        assert [sorted(cluster.members) for cluster in clusters] == [[0, 1, 2, 3], [4, 5, 6]]
    assert [row["cluster"] for row in read_tsv(tmp_path / "clusters.tsv")] == list("1111222")
    assert [row["verdict"] for row in read_tsv(tmp_path / "pairs.tsv")].count("related") == 9
    with pytest.raises(sa.StructAlignError, match="significance=True"):
        sa.matrix(chains[:2]).clusters(max_p_value=0.1)


def test_workers_write_their_own_tiles_only_where_they_share_the_disk(tmp_path, monkeypatch):
    expected, tiles = sa.matrix(walks(9)).tm_score, tmp_path / "job.tiles"

    def run(chains):
        with ThreadPoolExecutor(2) as pool:
            return sa.matrix(chains, executor=pool, checkpoint=tmp_path / "job").tm_score

    assert (run(walks(9)) == expected).all() and len(list(tiles.glob("*.tile"))) == 6
    assert (tmp_path / "job").read_bytes().count(b"\n") == 1 and (tmp_path / "job").read_bytes().endswith(
        b"}\n"
    )
    (tiles / "0.tile").write_bytes((tiles / "0.tile").read_bytes()[:-3])
    kept = (tiles / "1.tile").stat().st_ino
    assert (run(walks(9)) == expected).all() and (tiles / "1.tile").stat().st_ino == kept

    # Deleting the checkpoint starts afresh, whatever tiles are left.
    (tmp_path / "job").unlink()
    monkeypatch.setattr(SharedTiles, "beside", lambda _: SharedTiles(tmp_path / "elsewhere", "mark"))
    assert (run(walks(9)[::-1]) == expected[::-1, ::-1]).all() and not tiles.exists()
