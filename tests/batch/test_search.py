import json

from helpers import EXAMPLES, data, random_walk, varied_family

import structalign as sa


def test_hits_are_sorted_and_are_those_of_align(cli, tmp_path):
    targets = [*varied_family(0, 6), *(sa.load(random_walk(100, seed)) for seed in range(20))]
    query = sa.align_multiple(EXAMPLES)
    hits = sa.search(query, sa.Library.build(tmp_path, targets))
    expected = sorted(
        (sa.align(query.consensus, target, "tm").tm_score_fixed for target in targets[:6]), reverse=True
    )
    assert (
        [hit.tm_score for hit in hits] == expected == [hit.tm_score for hit in sa.search([query], targets)[0]]
    )
    assert (hits[0].alignment.tm_score_mobile, hits[0].name) == (
        hits[0].tm_score_target,
        targets[hits[0].index].name,
    )
    results = json.loads(cli("search", EXAMPLES[0].parent, tmp_path, "--json", "--max-hits=2")[1])["results"]
    assert [len(result["hits"]) for result in results] == [2] * 6


def test_leaving_early_finds_the_exhaustive_hits():
    domains = [sa.load(path) for path in sorted(data("cath", "domains").iterdir())]
    quick, full = (
        {
            (hits.query.name, hit.name, hit.tm_score)
            for hits in sa.search(domains[5::45], domains, exhaustive=exhaustive)
            for hit in hits
        }
        for exhaustive in (False, True)
    )
    assert quick <= full and len(quick) >= 0.98 * len(full) > 100
