"""What a row stands for, what it says, and what can be made of it."""

import json

import numpy as np
import pytest
from Bio import Phylo
from browser import open_page
from helpers import ROOT, data, example, fused, moved, piece, plain_pdb, read_tsv

import structalign as sa

FAMILIES = [ROOT / "examples" / name for name in ("cytochromes", "dehydrogenases", "proteases")]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return sa.Library.build(tmp_path_factory.mktemp("library"), FAMILIES)


def two_domains(seed):
    return fused(example("d1lfm"), example("1eaw"), seed=seed)


def test_a_target_is_one_row_with_its_domains_joined():
    query, target = two_domains(0), two_domains(1)
    parts, (whole,) = (sa.search(query, target, max_e_value=1e-3, per=per) for per in ("domain", "target"))
    assert len(parts) >= 2 and whole.e_value == parts[0].e_value
    assert whole.n_aligned == len(whole.alignment.pairs) >= len(query) - 4 and whole.query_coverage > 0.98
    assert len(sa.search(query, [target, example("d1crj")], max_e_value=1e-3, max_hits=1)) == len(parts)


def test_a_tm_score_threshold_counts_the_target_as_a_whole():
    query, target = (data("alphafold", "mycoides", f"{name}.pdb.gz") for name in ("F4MNQ2", "F4MQ35"))
    best = sa.align(query, target, "tm").tm_score_fixed
    every = sa.search(query, target, max_e_value=1e-3)
    assert len(sa.search(query, target, best - 0.01, max_e_value=1e-3)) == len(every) > 0
    assert len(sa.search(query, target, best + 0.03, max_e_value=1e-3)) == 0


@pytest.mark.parametrize("limits", [{"max_e_value": 1e-3}, {"min_tm_score": 0.1}])
def test_regions_annotate_each_stretch_once(library, limits):
    parts = [example(name) for name in ("1eaw", "d1lfm", "1hyh")]
    hits = sa.search(fused(*parts), library, per="region", **limits)
    covered = np.concatenate([hit.alignment.pairs[:, 0] for hit in hits])
    assert sorted(hit.name for hit in hits) == sorted(part.name for part in parts)
    assert (
        len(set(covered)) == len(covered) == sum(hit.n_aligned for hit in hits) > 0.98 * sum(map(len, parts))
    )


def test_a_limit_keeps_the_best_targets_among_many_relatives():
    query = example("d1lfm")
    targets = [moved(query, seed, 0.3 + seed / 100) for seed in range(150)]
    every, few = (sa.search(query, targets, max_e_value=1, max_hits=most) for most in (None, 5))
    assert len(every) == 150 and [hit.index for hit in few] == [hit.index for hit in every[:5]]
    for wrong in ({"max_hits": 0}, {"max_hits": 2.5}, {"per": "chain"}):
        with pytest.raises(sa.StructAlignError, match=r"max_hits|per="):
            sa.search(query, targets[:1], **wrong)


def test_ranges_show_the_pieces_and_select_them(tmp_path):
    host, guest = example("1thp"), example("d1lfm")
    both = fused(host, guest)
    order = [*range(120), *range(len(host), len(both)), *range(120, len(host))]
    (hit,) = sa.search(host, sa.Chain(both.coord[order], piece(both, order).sequence), max_e_value=1e-3)
    assert hit.target_ranges == f"1-120,{121 + len(guest)}-{len(both)}" and hit.lddt == pytest.approx(1)
    assert (hit.target_length, hit.target_coverage) == (len(both), len(host) / len(both))

    stop = np.flatnonzero(host.ins_code != "")[-1]
    part = sa.load(f"{host.source}::16-{host.residue_labels[stop]}")
    (hit,) = sa.search(part, sa.Library.build(tmp_path, [host]), max_e_value=1e-3)
    assert hit.query_ranges == hit.target_ranges == f"16-{host.residue_labels[stop]}"


def test_a_hit_has_the_title_and_plddt_of_its_target(cli, tmp_path):
    model = example("O75643")
    cli("index", ROOT / "examples" / "predictions", "-o", tmp_path / "library")
    hit = sa.search(example("O75643", "690-880"), tmp_path / "library", max_e_value=1e-3)[0]
    assert hit.description == "U5 SMALL NUCLEAR RIBONUCLEOPROTEIN 200 KDA HELICASE (O75643)"
    assert hit.plddt == pytest.approx(model.plddt[hit.alignment.pairs[:, 1]].mean(), abs=0.2)


@pytest.mark.parametrize(
    "table",
    [
        "Title\tlength\tName\n=matriptase, ß\t241\t1eaw_A\n",
        '\ufeff1eaw_A,"=matriptase, ß"\r\n',
        "1eaw_A.pdb.gz =matriptase, ß",
    ],
)
def test_descriptions_from_a_table(table, cli, tmp_path):
    (tmp_path / "titles").write_text(table, "utf-8")
    status, _, warned = cli(
        "index", FAMILIES[2], "-o", tmp_path / "library", "--descriptions", tmp_path / "titles"
    )
    assert status == 0 and "1mza_A" in warned and "1eaw_A" not in warned
    search = ["search", example("1eaw").source, tmp_path / "library", "-e", 1]
    assert json.loads(cli(*search, "--json")[1])["results"][0]["hits"][0]["description"] == "=matriptase, ß"
    assert "\t'=matriptase, ß\t" in cli(*search)[1]


def test_short_queries_find_where_they_were_cut_from(tmp_path):
    whole = sa.load(data("entries", "1mbd.pdb.gz"))
    library = sa.Library.build(tmp_path, [*sorted(data("cath", "domains").iterdir())[::3], whole])
    starts = [(start, length) for length in (14, 22, 30, 40) for start in range(0, 110, 27)]
    queries = [piece(whole, range(start, start + length)) for start, length in starts]
    for (start, _), hits in zip(starts, sa.search(queries, library, max_e_value=100), strict=True):
        assert any(
            hit.name == whole.name and hit.rmsd < 0.01 and hit.target_range[0] == start + 1
            for hit in hits[:3]
        )


def test_from_hits_to_a_family(library, cli, tmp_path):
    query = plain_pdb(example("1eaw"), tmp_path)
    target = plain_pdb(fused(example("1hyh"), example("1thp")), tmp_path)
    assert (
        cli("search", query, library.path, target, "-e", 1e-3, "-o", tmp_path / "out", "--align-hits")[0] == 0
    )
    lines = (tmp_path / "out" / "families" / "1eaw_A.a3m").read_text().splitlines()
    names = [line[1:] for line in lines[::2]]
    assert names[0] == "1eaw_A" and len(names) == 4 and any(name.startswith("fused_0/2") for name in names)
    assert len({sum(not sign.islower() for sign in row) for row in lines[1::2]}) == 1
    tree = Phylo.read(tmp_path / "out" / "families" / "1eaw_A.nwk", "newick")
    assert {leaf.name for leaf in tree.get_terminals()} == set(names)
    assert cli("search", query, library.path, "--align-hits")[0] == 2
    with pytest.raises(sa.StructAlignError, match="no hits but itself"):
        sa.search(query, query, max_e_value=1).align()


def test_the_page_reaches_every_query_with_its_annotation_and_alignments(library, cli, tmp_path):
    (tmp_path / "queries").mkdir()
    for chain in [*(moved(example("d1lfm"), seed) for seed in range(70)), two_domains(0)]:
        plain_pdb(chain, tmp_path / "queries")
    cli("search", tmp_path / "queries", library.path, "-e", 1e-3, "-o", tmp_path / "out")
    assert len({row["query"] for row in read_tsv(tmp_path / "out" / "hits.tsv")}) == 71
    with open_page() as (page, errors):
        page.goto((tmp_path / "out" / "hits.html").as_uri())
        assert page.locator("#query option").count() == 71
        page.fill("#query-filter", "FUSED")
        assert sorted(label.split()[0] for label in page.locator("#annotation button").all_inner_texts()) == [
            "1eaw_A",
            "d1lfma_",
        ]
        page.click("#annotation button >> text=d1lfma_")
        rows = page.inner_text("#alignment").splitlines()
        assert (
            "".join(row[2:] for row in rows if row[:1] == "T") == example("d1lfm").sequence and errors == []
        )


def test_a_lone_residue_beyond_a_long_gap_is_no_piece():
    halves = example("O75643", "1294-2136"), example("O75643", "891-1181")
    hit = sa.search(*halves, max_e_value=1e-10)[0]
    pieces = [
        last - first + 1
        for first, last in (map(int, text.split("-")) for text in hit.query_ranges.split(","))
    ]
    assert min(pieces) >= 4 and sum(pieces) > 200
