import gc
import random
import shutil
import zipfile

import numpy as np
import pytest
from browser import open_page
from helpers import EXAMPLES, ROOT, data, example, fused, hinged, moved, read_tsv, with_tails

import structalign as sa
from structalign.batch.clustering import neighbours, representatives
from structalign.batch.jobs.runner import TiledJob

FOLDERS = [ROOT / "examples" / name for name in ("cytochromes", "dehydrogenases", "proteases")]
FILES = [path for folder in FOLDERS for path in sorted(folder.iterdir())]


def groups(clustering):
    return sorted(sorted(clustering.names[k] for k in members) for _, members in clustering)


def heads(clustering):
    return {clustering.names[k]: clustering.names[head] for head, members in clustering for k in members}


def copies():
    return [moved(sa.load(path), seed, 0.5) for path in FILES for seed in range(4)]


@pytest.fixture(params=[4096, 5])
def batch(request, monkeypatch):
    monkeypatch.setattr(representatives, "BATCH", request.param)


@pytest.fixture
def tiles(monkeypatch):
    done, compute = [], TiledJob.compute
    monkeypatch.setattr(TiledJob, "compute", lambda job, *rest: done.append(job.task) or compute(job, *rest))
    return done


def test_families_come_together(batch):
    expected = sorted(sorted(path.name.split(".")[0] for path in folder.iterdir()) for folder in FOLDERS)
    assert groups(sa.cluster(FILES)) == expected


def test_tails_and_hinges_do_not_part_relatives_and_one_shared_domain_does_not_join_strangers():
    protease, cytochrome, ubiquitin, enzyme = map(example, ("1eaw", "d1crj", "1ubi", "1bmd"))
    pair = fused(protease, enzyme)
    chains = {
        "a": protease,
        "a with tails": with_tails(example("1thp"), 0, (150, 150)),
        "ab": pair,
        "ab bent": hinged(pair, len(protease), 60),
        # The shared domain is most of both.
        "bc": fused(enzyme, cytochrome),
        "bd": fused(enzyme, ubiquitin),
    }
    found = sa.cluster(
        [sa.Chain(chain.coord, chain.sequence, name=name.replace(" ", "_")) for name, chain in chains.items()]
    )
    assert groups(found) == [["a", "a_with_tails"], ["ab", "ab_bent"], ["bc"], ["bd"]]
    assert ["bc", "bd"] in [
        [name for name in group if name[0] == "b"] for group in groups(sa.cluster(found, min_coverage=0.4))
    ]


@pytest.mark.parametrize("threshold", [{"min_tm_score": 0.96}, {"min_tm_score": 0.5}, {"min_identity": 0.8}])
def test_every_member_meets_the_threshold_and_no_two_representatives_do(threshold, batch):
    chains = copies()
    found, table = sa.cluster(chains, **threshold), sa.matrix(chains)
    ((key, least),) = threshold.items()
    figure = table.identity if key == "min_identity" else np.minimum(table.tm_score, table.tm_score.T)
    assert sorted(k for _, members in found for k in members) == list(range(len(chains)))
    for head, members in found:
        assert figure[head, members].min() > least - 0.01
        np.testing.assert_allclose(found.tm_score[list(members)], table.tm_score[members, head], atol=0.01)
    chosen = [head for head, _ in found]
    assert np.triu(figure[np.ix_(chosen, chosen)], 1).max() < least + 0.01


def test_a_family_too_large_for_the_lists_of_neighbours_is_one_cluster(monkeypatch):
    monkeypatch.setattr(neighbours, "MOST_NEIGHBOURS", 2)
    monkeypatch.setattr(representatives, "_CROWDED", 1)
    monkeypatch.setattr(representatives, "_VERY_NEAR", 0)
    assert len(sa.cluster(copies())) == 3


def test_order_names_orientation_and_threads_change_nothing(batch):
    chains = copies()
    expected = heads(sa.cluster(chains, threads=1, min_tm_score=0.96))
    random.Random(0).shuffle(chains)
    others = [sa.Chain(moved(chain, 9).coord, chain.sequence, name=f"x{k}") for k, chain in enumerate(chains)]
    found = heads(sa.cluster(others, threads=3, min_tm_score=0.96))
    assert {chains[int(k[1:])].name: chains[int(head[1:])].name for k, head in found.items()} == expected


def test_identical_chains_share_a_cluster_even_if_nothing_is_folded():
    coils = [with_tails(example("1ubi", "1-6"), seed, (50, 50)) for seed in (0, 1)]
    twin = sa.Chain(coils[0].coord, coils[0].sequence, name="twin")
    with pytest.warns(sa.StructAlignWarning, match="Nothing is folded"):
        assert groups(sa.cluster([*coils, twin])) == [[coils[0].name, "twin"], [coils[1].name]]


def test_added_structures_move_no_old_one(cli, tmp_path, batch):
    assert cli("cluster", *FILES[:3], FILES[6], "-o", tmp_path)[0] == 0
    before = read_tsv(tmp_path / "clusters.tsv")
    status, _, errors = cli("cluster", *FILES[2:], "-o", tmp_path, "--append")
    after = read_tsv(tmp_path / "clusters.tsv")
    assert status == 0 and "not added again" in errors and all(row in after for row in before)
    assert groups(sa.read_clustering(tmp_path)) == groups(sa.cluster(FILES))
    assert (
        "keeps the clustering's"
        in cli("cluster", FILES[0], "-o", tmp_path, "--append", "--min-identity", 1)[2]
    )
    first = sa.cluster(FILES[:7])
    assert heads(first).items() <= heads(first.add(FILES[7:])).items() and len(first.names) == 7


def test_another_threshold_reuses_the_work_and_gives_what_a_fresh_run_does(cli, tmp_path, tiles):
    cli("cluster", *FILES, "-o", tmp_path / "first")
    library = sorted(path.name for path in (tmp_path / "first" / "clustering.library").iterdir())
    tiles.clear()
    cli("cluster", *FILES, "-o", tmp_path / "first", "--max-p-value", 5e-5)
    assert not tiles and library == sorted(
        path.name for path in (tmp_path / "first" / "clustering.library").iterdir()
    )
    again = cli("cluster", tmp_path / "first", "--min-tm-score", 0.96)[1]
    reused = len(tiles)
    assert again == cli("cluster", *FILES, "--min-tm-score", 0.96)[1] and reused < len(tiles) - reused


def test_it_resumes_wherever_it_was_stopped(cli, tmp_path, monkeypatch, tiles):
    monkeypatch.setattr(representatives, "BATCH", 5)
    expected = cli("cluster", *FILES, "--threads", 1)[1]
    count, compute = len(tiles), TiledJob.compute
    for stop in range(1, count, 2):

        def until_stopped(*given, stop=stop):
            if len(tiles) == stop:
                raise KeyboardInterrupt
            return compute(*given)

        tiles.clear()
        with monkeypatch.context() as patch:
            patch.setattr(TiledJob, "compute", until_stopped)
            assert cli("cluster", *FILES, "--threads", 1, "-o", tmp_path / str(stop))[0] == 130
        assert not (tmp_path / str(stop) / "clusters.tsv").exists()
        assert cli("cluster", *FILES[::-1], "--threads", 1, "-o", tmp_path / str(stop))[0] == 0
        assert (tmp_path / str(stop) / "clusters.tsv").read_text() == expected and len(tiles) <= count + 1


def test_dask_workers_give_the_same(cli, tmp_path):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert cli("index", *FILES, "-o", tmp_path, "--scheduler", cluster.scheduler_address)[0] == 0
        assert cli("cluster", tmp_path, "--scheduler", cluster.scheduler_address) == cli("cluster", *FILES)


def test_other_commands_take_the_representatives_and_a_cluster(cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "some.zip", "w") as archive:
        for path in EXAMPLES:
            archive.write(path, path.name)
    dimer = shutil.copy(ROOT / "examples" / "complexes" / "1hyh.pdb.gz", tmp_path / "a dimer, 2.pdb.gz")
    assert (
        cli("cluster", tmp_path / "some.zip", dimer, FOLDERS[2], "--all-chains", "-o", tmp_path / "out")[0]
        == 0
    )
    found = sa.read_clustering(shutil.move(tmp_path / "out", tmp_path / "moved"))
    listed = sa.matrix(f"@{tmp_path / 'moved' / 'representatives.txt'}")
    assert (
        sorted(listed.names) == sorted(found.names[head].replace(" ", "_") for head, _ in found)
        and len(found) == 3
    )
    for name in ("1", "d1crj__"):
        assert cli("align", tmp_path / "moved", "--cluster", name, "--format", "fasta")[1].count(">") == 6
    assert "from 1 to 3" in cli("align", tmp_path / "moved", "--cluster", 4)[2]
    proteases = next(
        k for k, (_, members) in enumerate(found) if "1eaw_A" in [found.names[m] for m in members]
    )
    assert "CB" in found.align(proteases).chains[0].atoms.atom_name


def test_rna_is_clustered_by_tm_score(batch):
    assert groups(sa.cluster(ROOT / "examples" / "rna")) == [["1ehz"], ["4qk8", "4qlm"]]
    with pytest.raises(sa.StructAlignError, match="only single protein chains"):
        sa.cluster(ROOT / "examples" / "rna", max_p_value=0.1)


@pytest.mark.parametrize("key", ["max_p_value", "min_coverage", "min_tm_score", "min_identity"])
def test_a_threshold_out_of_range_is_refused(key):
    with pytest.raises(sa.StructAlignError, match="90"):
        sa.cluster(FILES, **{key: 90})


def test_a_temporary_library_goes_with_its_clustering():
    found = sa.cluster(FILES[0])
    folder = found._partition.library.folder
    assert len(found) == 1 and folder.exists()
    del found
    gc.collect()
    assert not folder.exists()


def test_the_stored_version_opens():
    found = sa.read_clustering(ROOT / "tests" / "stored" / "clustering-1")
    assert groups(found) == [["1eaw_A"], ["d1crj__", "d1kyow_"]] and found.thresholds["min_coverage"] == 0.6
    assert len(found.add(EXAMPLES[2])[0].members) == 3


def test_the_page_finds_a_member_and_keeps_names_as_text(tmp_path):
    name = "<img/src=x>"
    sa.cluster([*FILES, sa.Chain(example("1eaw").coord, example("1eaw").sequence, name=name)]).write(tmp_path)
    with open_page() as (page, errors):
        page.goto((tmp_path / "clusters.html").as_uri())
        assert page.locator("#clusters tr").count() == 3 and page.locator("#members tr").count() == 6
        page.fill("#filter", "<img")
        assert page.locator("#members tr").count() == 4 and name in page.inner_text("#members tr.found")
        assert not errors and page.locator("img").count() == 0


@pytest.mark.filterwarnings("ignore::structalign.StructAlignWarning")
def test_real_predictions():
    sizes = [len(members) for _, members in sa.cluster(data("alphafold", "pf04034"))]
    assert sum(sizes[:3]) > 0.93 * 750
