import json
from concurrent.futures import ProcessPoolExecutor

import pytest
from helpers import ROOT, data, example_complex, example_file, read_tsv, rearranged

import structalign as sa

FOLDER = ROOT / "examples" / "complexes"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return sa.Library.build(
        tmp_path_factory.mktemp("library"), [FOLDER, ROOT / "examples" / "proteases"], all_chains=True
    )


def test_hits_are_what_aligning_every_entry_gives(library):
    query = sa.Complex(rearranged(example_complex("1bmd"), 0)[0])
    hits = sa.search_complexes(query, library)
    assert [hit.name for hit in hits] == ["1bmd", "1bdm", "1hyh"]
    assert (
        hits.to_text()
        == sa.search_complexes(query, library, exhaustive=True).to_text()
        == sa.search_complexes(query, FOLDER).to_text()
    )
    for hit in hits:
        both = sa.align_complexes(query, example_file(hit.name))
        assert (hit.tm_score, hit.tm_score_target, hit.interface_lddt) == (
            both.tm_score_fixed,
            both.tm_score_mobile,
            both.interface_lddt,
        )
        assert hit.mapping == both.mapping == hit.alignment.mapping


def test_a_part_of_the_query_is_found_by_its_own_length(library):
    tetramer = example_file("1hyh")
    assert [hit.name for hit in sa.search_complexes(tetramer, library, 0.7)] == ["1hyh"]
    assert len(sa.search_complexes(tetramer, library, 0.7, min_tm_score_target=0.7)) == 3


def test_the_limit_is_told_and_workers_give_the_same(tmp_path):
    copies = [sa.Complex(rearranged(example_complex("1bmd"), k, 0.2)[0], name=f"copy{k}") for k in range(9)]
    library = sa.Library.build(tmp_path / "library", copies, all_chains=True)
    with pytest.warns(sa.StructAlignWarning, match="more hits than these 2"):
        assert len(sa.search_complexes(copies[0], library, max_hits=2, checkpoint=tmp_path / "job")) == 2
    with ProcessPoolExecutor(2) as pool:
        hits = sa.search_complexes(copies[0], library, executor=pool)
    assert sorted(hit.name for hit in hits) == [copy.name for copy in copies]


def test_the_command(cli, library, tmp_path):
    status, printed, _ = cli(
        "search", "--complex", example_file("1bdm"), library.path, "-o", tmp_path, "--json"
    )
    rows = read_tsv(tmp_path / "hits.tsv")
    assert status == 0 and (rows[0]["target"], rows[0]["mapping"]) == ("1bdm", "A:A,B:B")
    assert json.loads(printed)["results"][0]["hits"][0]["interface_lddt"] == 1
    assert (
        "does not go with --complex"
        in cli("search", "--complex", example_file("1bdm"), library.path, "-e", 1)[2]
    )


def test_clusters_of_complexes(cli, tmp_path):
    assert (
        cli(
            "cluster", "--complex", *(example_file(name) for name in ("1bmd", "1hyh", "3mht")), "-o", tmp_path
        )[0]
        == 0
    )
    assert cli("cluster", example_file("1bdm"), "-o", tmp_path, "--append")[0] == 0
    found = sa.read_clustering(tmp_path)
    assert sorted(sorted(found.names[k] for k in members) for _, members in found) == [
        ["1bdm", "1bmd"],
        ["1hyh"],
        ["3mht"],
    ]
    assert len(sa.cluster(found, min_tm_score=0.4)) == 2 and isinstance(found.representatives[0], sa.Complex)
    assert len(sa.matrix(f"@{tmp_path / 'representatives.txt'}", complex=True).names) == 3


@pytest.mark.filterwarnings("ignore::structalign.StructAlignWarning")
def test_every_pair_that_us_align_finds_alike(tmp_path):
    library = sa.Library.build(tmp_path, data("complexes", "structures"), all_chains=True)
    pairs = [row for row in read_tsv(data("complexes", "pairs.tsv")) if float(row["usalign_tm_by_a"]) >= 0.6][
        ::4
    ]
    for row in pairs:
        hits = sa.search_complexes(data("complexes", "structures", f"{row['a']}.pdb.gz"), library)
        assert row["b"] in [hit.name for hit in hits]
