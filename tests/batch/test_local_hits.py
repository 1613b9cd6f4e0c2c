"""The search with E-values."""

import io
import json
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from Bio import SearchIO
from browser import open_page
from helpers import (
    EXAMPLES,
    ROOT,
    data,
    distant_family,
    example,
    fused,
    piece,
    plain_pdb,
    read_tsv,
    with_tails,
)

import structalign as sa
from structalign.batch.jobs.runner import TiledJob
from structalign.batch.library import folder as library_files

FILES = sorted(
    path
    for path in (ROOT / "examples").glob("*/*.pdb.gz")
    if path.parent.name in ("cytochromes", "dehydrogenases", "proteases")
)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return sa.Library.build(tmp_path_factory.mktemp("library"), FILES)


def described(hits):
    return [(h.name, h.score, h.e_value, h.query_range, h.target_range, h.tm_score) for h in hits]


def test_relatives_are_found_and_ranked_by_score(library):
    hits = sa.search(example("1bmd"), library, max_e_value=1e-3)
    assert hits[0].name == "1bmd_B" and {hit.name for hit in hits} == {
        chain.name for chain in distant_family()
    }
    assert [hit.score for hit in hits] == sorted((hit.score for hit in hits), reverse=True)
    assert [hit.e_value for hit in hits] == sorted(hit.e_value for hit in hits)
    for hit in hits:
        pair = hit.alignment
        assert (len(pair.pairs), pair.tm_score_fixed, pair.rmsd) == (hit.n_aligned, hit.tm_score, hit.rmsd)
        assert tuple(pair.chains[1].res_id[pair.pairs[[0, -1], 1]]) == hit.target_range
        assert hit.tm_score == pytest.approx(sa.align(*pair.chains, "tm").tm_score_fixed, abs=0.01)


def test_hits_depend_on_content_alone(library, tmp_path, monkeypatch):
    query = example("1eaw")
    expected = described(sa.search(query, library, max_e_value=1))
    monkeypatch.setattr(library_files, "_CHAINS_PER_SEGMENT", 2)
    halves = [
        sa.Library.build(tmp_path / "a", FILES[7:]),
        sa.Library.build(tmp_path / "b", FILES[:5]).path,
        *FILES[5:7],
    ]
    assert described(sa.search(query, halves, max_e_value=1)) == expected
    assert described(sa.search(query, FILES[::-1], max_e_value=1, threads=1)) == expected
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert (
            described(sa.search(query, halves, executor=pool, max_e_value=1, checkpoint=tmp_path / "job"))
            == expected
        )
    monkeypatch.delattr(TiledJob, "compute")
    assert described(sa.search(query, halves, max_e_value=1, checkpoint=tmp_path / "job")) == expected
    with pytest.raises(sa.StructAlignError, match="other options"):
        sa.search(query, halves, max_e_value=1, sensitivity=2, checkpoint=tmp_path / "job")


def test_hits_can_be_pickled(library):
    hits = sa.search(example("1eaw"), [library, example("1thp")], max_e_value=1)
    assert described(pickle.loads(pickle.dumps(hits))) == described(hits)


def test_on_dask(library):
    from distributed import Client

    with Client(n_workers=1, dashboard_address=None, host="127.0.0.1") as client:
        found = sa.search(example("1eaw"), library, executor=client, max_e_value=1)
    assert described(found) == described(sa.search(example("1eaw"), library, max_e_value=1))


def test_a_long_query_finds_each_of_its_domains(library):
    parts = [example(name) for name in ("1eaw", "d1lfm", "1hyh")]
    query, start = with_tails(fused(*parts), 0), 1
    hits = sa.search(query, library, max_e_value=1e-3)
    assert {hit.name for hit in hits} == set(library.names)
    for part in parts:
        (whole,) = (hit for hit in hits if hit.name == part.name)
        assert whole.query_range == (start, start + len(part) - 1) and whole.tm_score_target == pytest.approx(
            1
        )
        start += len(part)


def test_a_repeated_domain_gives_each_copy_even_if_they_are_not_told_apart():
    chain = example("d1lfm")
    rows = (
        np.vstack([np.add(chain.coord, [0, k * step, 0]) for k in range(3)]) for step in range(40, 10, -1)
    )
    packed = next(
        joined
        for joined in (sa.Chain(row, 3 * chain.sequence) for row in rows)
        if len(sa.domains(joined)) < 3
    )
    for target in (fused(chain, chain, chain), packed):
        hits = sa.search(chain, target, max_e_value=1e-3)
        assert sorted(hit.target_range for hit in hits) == [(1, 103), (104, 206), (207, 309)]
        assert [hit.tm_score for hit in hits] == pytest.approx([1] * 3)
        assert len({hit.alignment.pairs[0, 1] for hit in hits}) == 3
    assert len(sa.search(chain, target)) == 1


def test_a_disordered_tail_makes_no_hit():
    query, other = with_tails(example("d1lfm"), 0, (150, 0)), example("1eaw")
    tail = piece(query, np.arange(140))
    target = sa.Chain(
        np.vstack([tail.coord, other.coord - other.coord.mean(0) + query.coord[150:].mean(0) + 200]),
        tail.sequence + other.sequence,
    )
    assert len(sa.search(query, [target, tail], max_e_value=0.01, exhaustive=True)) == 0
    with pytest.warns(sa.StructAlignWarning, match="Nothing is folded"):
        assert len(sa.search(tail, query, max_e_value=10)) == 0


def test_the_search_by_tm_score_finds_a_domain_of_a_long_query():
    domain = example("d1lfm")
    query = fused(example("1eaw"), domain, example("1hyh"))
    assert len(sa.search(query, domain)) == 0
    for limit in (
        {"min_tm_score": 0.15},
        {"min_tm_score_target": 0.9},
        {"min_tm_score": 0.9, "min_tm_score_target": 0.9},
    ):
        (hit,) = sa.search(
            query, [domain, example("1thp", "16-60")][: 1 + ("min_tm_score" not in limit)], **limit
        )
        assert (
            hit.tm_score_target == pytest.approx(1) and hit.query_range == (242, 344) and hit.e_value < 1e-6
        )


def test_a_family_scores_a_target_by_all_its_members(library):
    members = distant_family()[:3]
    family, target = sa.align_multiple(members), distant_family()[3]
    (hit,) = (hit for hit in sa.search(family, library, max_e_value=1e-3) if hit.name == target.name)
    scores = [sa.search(member, target, max_e_value=1)[0].score for member in members]
    assert np.mean(scores) < hit.score < max(scores) and hit.alignment.chains[0] is members[np.argmax(scores)]
    assert 1 <= hit.query_range[0] < hit.query_range[1] <= len(family)


def test_false_hits_and_sensitivity_on_other_data_than_the_model_saw():
    labels = read_tsv(data("cath", "labels.tsv"))[::2]
    chains = [sa.load(data("cath", "domains", f"{row['domain']}.pdb.gz")) for row in labels]
    topology, found, counts = [row["cath"].rsplit(".", 1)[0] for row in labels], {}, {}
    for name, options in (("fast", {"sensitivity": 0.25}), ("usual", {}), ("all", {"exhaustive": True})):
        results = sa.search(chains[:400:8], chains, max_e_value=10, **options)
        e_values = {(8 * k, hit.index): hit.e_value for k, hits in enumerate(results) for hit in hits[::-1]}
        found[name] = {pair for pair, e_value in e_values.items() if pair[0] != pair[1] and e_value <= 1}
        counts[name] = len(e_values)
    assert counts["fast"] < counts["usual"] and len(found["usual"] & found["all"]) > 0.6 * len(found["all"])
    assert 1 / 5 < sum(topology[query] != topology[target] for query, target in found["usual"]) / 50 < 3


def test_the_command_and_its_formats(cli, library, tmp_path):
    query = plain_pdb(example("1eaw"), tmp_path)
    hits, arguments = sa.search(query, library, max_e_value=0.01), ["search", query, library.path, "-e", 0.01]
    assert cli(*arguments)[1] == hits.to_text() and len(hits) == 3
    assert json.loads(cli(*arguments, "--json")[1])["results"][0]["hits"][1]["e_value"] == hits[1].e_value
    (parsed,) = SearchIO.parse(io.StringIO(cli(*arguments, "--format", "blast")[1]), "blast-tab")
    for hit, (hsp,) in zip(hits, parsed, strict=True):
        pairs, trace = hit.alignment.pairs, hit.alignment.trace
        paired = np.flatnonzero((trace >= 0).all(axis=1))
        inside = trace[paired[0] : paired[-1] + 1]
        assert (hsp.hit_id, hsp.aln_span, hsp.hit_range) == (
            hit.name,
            len(inside),
            (pairs[0, 1], pairs[-1, 1] + 1),
        )
        assert hsp.gapopen_num == (np.diff((inside < 0).astype(int), axis=0) == 1).sum()
        assert hsp.mismatch_num == round(len(pairs) * (1 - hit.identity)) and hsp.evalue == pytest.approx(
            hit.e_value, rel=1e-3
        )
    assert (
        "Try -e 10" in cli("search", query, FILES[0])[2]
        and "--sensitivity" in cli("search", query, FILES[0], "-e", 1e-3)[2]
    )
    assert (
        "1hyh_A" in cli("search", ROOT / "examples" / "dehydrogenases", library.path, "--family", "-e", 1)[1]
    )
    for wrong in (["-e", 0], ["-e", "nan"], ["-s", 2], ["-e", 1, "-s", 99], ["-e", 1, "--method", "fuzzy"]):
        assert cli("search", query, library.path, *wrong)[0] == 2


def test_the_page_works_offline_and_names_stay_text(tmp_path):
    name = "</script><img src=x onerror=alert(1)>"
    targets = [
        sa.Chain(example("1thp").coord, example("1thp").sequence, name=name),
        fused(example("d1lfm"), example("1mza")),
    ]
    sa.search(example("1eaw"), targets, max_e_value=0.01).write(tmp_path)
    with open_page(online=False, width=400) as (page, errors):
        page.goto((tmp_path / "hits.html").as_uri())
        assert name in page.locator("#hits").text_content() and page.locator(".coverage").count() == 4
        pictures = []
        for action in (
            lambda: None,
            lambda: page.click("#hits tr >> nth=1"),
            lambda: page.press("#view", "ArrowLeft"),
        ):
            action()
            page.evaluate("new Promise(requestAnimationFrame)")
            pictures.append(page.evaluate("byId('view').toDataURL()"))
        assert len(set(pictures)) == 3 and min(map(len, pictures)) > 20_000 and errors == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_a_familys_rows_all_run_along_its_columns():
    chains = [sa.load(path) for path in EXAMPLES[:4]]
    family = sa.align_multiple([with_tails(chains[0], 0, (40, 5)), *chains[1:]])
    hits = sa.search(family, chains, max_e_value=1)
    fractions, percentages = (
        [line.split("\t") for line in hits.to_text(style).splitlines()] for style in ("foldseek", "blast6")
    )
    for hit, row, other in zip(hits, fractions, percentages, strict=True):
        assert tuple(map(int, row[6:8])) == hit.query_range and int(row[6]) > 40
        assert float(other[2]) == pytest.approx(100 * float(row[2]), abs=0.06) and other[3:] == row[3:]
    assert len(hits) == 4 and hits.to_text("blast") == hits.to_text("foldseek")
