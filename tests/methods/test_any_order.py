import numpy as np
import pytest
from browser import open_page
from helpers import assert_well_formed, cases, data, distant_pair, example, moved, plain_pdb, shuffled

import structalign as sa


def numbered_pairs(pair):
    return {tuple(chain.res_id[k] for chain, k in zip(pair.chains, row, strict=True)) for row in pair.pairs}


@pytest.fixture(scope="module")
def rewired():
    fixed, mobile = distant_pair()
    return fixed, mobile, *shuffled(mobile, [75, 150, 230])


@pytest.mark.parametrize("method", ["posterior", "tm"])
def test_shuffled_segments_are_aligned_as_they_were_in_order(method, rewired):
    fixed, mobile, other, order = rewired
    pair, plain = sa.align(fixed, other, method, order="any"), sa.align(fixed, mobile, method)
    expected = {(fixed.res_id[i], 1 + np.argsort(order)[j]) for i, j in plain.pairs}
    assert_well_formed(pair)
    assert len(numbered_pairs(pair) & expected) > 0.95 * len(expected) and len(pair.segments) == 4
    assert pair.significance.verdict == "related" and pair.significance.p_value > plain.significance.p_value
    assert sorted(map(tuple, np.vstack([segment.pairs for segment in pair.segments]))) == list(
        map(tuple, pair.pairs)
    )
    assert pair.member_scores.p_value.tolist() == [pair.significance.p_value] * 2
    starts = [int(segment.mobile_range.split("-")[0]) for segment in pair.segments]
    assert starts == sorted(starts, reverse=True)


def test_ends_that_do_not_meet_and_bonds_that_must_be_cut_do_as_well(rewired):
    fixed, _, other, _ = rewired
    steps = np.linalg.norm(np.diff(other.coord, axis=0), axis=1)
    kept = np.setdiff1d(np.arange(len(other)), np.flatnonzero(steps > 5)[:, None] + np.arange(-2, 4))
    trimmed = sa.Chain(other.coord[kept], "".join(other.sequence[k] for k in kept), res_id=other.res_id[kept])
    whole, found = (numbered_pairs(sa.align(fixed, chain, order="any")) for chain in (other, trimmed))
    assert len(found & whole) > 0.85 * len(whole)


def test_swapping_and_moving_change_nothing(rewired):
    fixed, _, other, _ = rewired
    expected = numbered_pairs(sa.align(fixed, other, order="any"))
    assert {pair[::-1] for pair in numbered_pairs(sa.align(moved(other, 1), fixed, order="any"))} == expected


def test_relatives_in_order_stay_as_they_are():
    for pair in (distant_pair(), (example("1r19_A"), example("1r19_C")), (example("4qk8"), example("4qlm"))):
        found, plain = sa.align(*pair, order="any"), sa.align(*pair)
        assert (found.pairs == plain.pairs).all() and len(found.segments) == len(plain.segments) == 1


@pytest.mark.parametrize("length", [5, 6, 9, 20])
def test_short_chains(length):
    assert_well_formed(sa.align(example("1ubi", f"1-{length}"), example("d1crj"), order="any"))


def test_it_is_refused_where_it_makes_no_sense(cli):
    for options, message in [
        ({"order": "some"}, "Choose from same, any"),
        ({"order": "any", "circular": True}, "includes it"),
        ({"order": "any", "method": "ssm"}, "Choose from posterior, tm"),
    ]:
        with pytest.raises(sa.StructAlignError, match=message):
            sa.align(*distant_pair(), **options)
    assert "two structures" in cli("align", "examples/proteases", "--order", "any")[2]


def test_every_output_tells_of_it(cli, rewired, tmp_path):
    fixed, _, other, _ = rewired
    status, printed, _ = cli(
        "align", fixed.source, plain_pdb(other, tmp_path), "--order", "any", "-o", tmp_path / "out"
    )
    stored = sa.read_result(tmp_path / "out")
    assert (
        status == 0
        and "Segment 4: " in printed
        and "rewired: runs" in (tmp_path / "out" / "alignment.fasta").read_text()
    )
    assert [segment[:2] for segment in stored.segments] == [
        s[:2] for s in sa.align(fixed, other, order="any").segments
    ]
    assert sa.load(tmp_path / "out" / "superposed" / f"{other.name}.pdb").sequence == other.sequence
    with open_page() as (page, errors):
        page.goto((tmp_path / "out" / "report.html").as_uri())
        assert page.locator("#wiring path").count() == 4 and not errors


@pytest.mark.filterwarnings("ignore::structalign.StructAlignWarning")
def test_the_shuffled_duplicates():
    scores = []
    for case in cases("malidup-shuffled"):
        found = numbered_pairs(sa.align(case / "a.pdb.gz", case / "b.pdb.gz", order="any"))
        reference = set(map(tuple, np.loadtxt(data(case, "reference.tsv"), int)))
        scores.append(2 * len(found & reference) / (len(found) + len(reference)))
    assert np.mean(scores) > 0.88
