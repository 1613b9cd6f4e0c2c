import io
import re

import numpy as np
import pytest
from browser import coloured_share, molecule, open_page, viewer_copy
from helpers import cytochromes, distant_family, example, example_file, moved, piece, wait_until, with_tails

import structalign as sa

HOSTILE = "</script><img/src=x/onerror=alert(1)>$title"


@pytest.fixture(scope="module")
def family():
    first, *others = cytochromes()
    return sa.align_multiple(
        [sa.Chain(first.coord, first.sequence, name=HOSTILE, res_id=first.res_id), *others]
    )


def report(alignment, folder, **options):
    return alignment.write(folder, only=["report"], **options)[0].as_uri()


@pytest.mark.parametrize("online", [False, True])
def test_the_views_are_drawn_and_linked_both_ways(family, online, tmp_path):
    with open_page(online) as (page, errors):
        page.goto(report(family, tmp_path))
        assert page.is_visible("#cartoon") == online != page.is_visible("#sketch")
        by_member = molecule(page)
        assert coloured_share(by_member) > 0.02 and HOSTILE in page.inner_text("#members")

        page.hover("#columns", position={"x": 131 + 12 * 20 + 6, "y": 90})
        for name, chain, row in zip(family.names, family.chains, family.trace[20], strict=True):
            assert f"{name}: {chain.sequence[row]} {chain.residue_labels[row]}" in page.inner_text("#pointed")
        wait_until(lambda: (molecule(page) != by_member).any())

        x, y, z = family.chains[0].coord[70]
        if online:
            spot = page.evaluate("point => viewer.view.modelToScreen(point)", {"x": x, "y": y, "z": z})
            page.mouse.move(spot["x"], spot["y"])
        else:
            across, down, _ = page.evaluate("point => viewer.view.projection()(point)", [x, y, z])
            page.hover("#sketch", position={"x": across, "y": down})
        wait_until(lambda: not page.inner_text("#pointed").startswith("Column 21 "))

        pictures = []
        for mode in ("confidence", "deviation", "core"):
            page.select_option("#colour-by", mode)
            pictures.append(molecule(page).tobytes())
        assert len(set(pictures)) == 3
        page.click("#show-none")
        assert coloured_share(molecule(page)) == 0
        page.click("#members label >> nth=0")
        assert coloured_share(molecule(page)) > 0

        with page.expect_download() as download:
            page.click("text=alignment.fasta")
        assert download.value.path().read_text() == family.to_fasta()
        assert errors == []


def test_the_offline_view_turns_and_zooms_on_a_narrow_screen(family, tmp_path):
    with open_page(width=380) as (page, errors):
        page.goto(report(family, tmp_path / "plain"))
        before = molecule(page)
        page.drag_and_drop(
            "#sketch", "#sketch", source_position={"x": 5, "y": 5}, target_position={"x": 150, "y": 5}
        )
        turned = molecule(page)
        page.mouse.wheel(0, 400)
        wait_until(lambda: coloured_share(molecule(page)) < 0.5 * coloured_share(turned))
        assert (before != turned).mean() > 0.02 and page.evaluate(
            "document.documentElement.scrollWidth"
        ) <= 380

        page.goto(report(family, tmp_path / "inlined", inline_3dmol=viewer_copy()))
        assert page.is_visible("#cartoon") and coloured_share(molecule(page)) > 0.02
        page.uncheck("#as-cartoon")
        assert page.is_visible("#sketch") and coloured_share(molecule(page)) > 0.02 and errors == []


def test_warnings_follow_the_verdict_and_survive_storing(tmp_path):
    with pytest.warns(sa.StructAlignWarning):
        pair = sa.align(example_file("1hyh"), example("1bmd"))
    assert sa.read_result(io.StringIO(pair.to_json())).warnings == pair.warnings
    with open_page() as (page, _):
        page.goto(report(pair, tmp_path))
        assert re.search(r"Related .*has chains A, B, C, D; taking A", page.inner_text("header"), re.DOTALL)


def test_members_sort_by_their_scores_and_the_downloads_are_there(tmp_path):
    family = sa.align_multiple(distant_family())
    family.write(tmp_path)
    with open_page() as (page, _):
        page.goto((tmp_path / "report.html").as_uri())
        rising = [family.names[k] for k in np.argsort(family.member_scores.lddt)]
        for expected in (rising, rising[::-1]):
            page.click("#members th >> text=lDDT")
            assert page.locator("#members .name").all_inner_texts() == [*expected, "consensus"]
        assert f"{family.member_scores.lddt.max():.2f}" in page.inner_text("#members tbody tr")
        with page.expect_download() as download:
            page.click("text=members.tsv")
        assert download.value.path().read_text() == (tmp_path / "members.tsv").read_text()
        links = [link.get_attribute("href") for link in page.locator("#downloads a:not([download])").all()]
        assert "superposed/1bmd_B.pdb" in links and all((tmp_path / link).is_file() for link in links)


def test_domains_and_bodies_are_listed_coloured_and_superposed(tmp_path):
    with open_page() as (page, errors):
        page.goto(report(sa.align(example("1r19_A"), example("1r19_C")), tmp_path))
        pictures = [molecule(page)]
        for mode in ("domain", "body"):
            page.select_option("#colour-by", mode)
            pictures.append(molecule(page))
        page.check("#flexible")
        assert len({picture.tobytes() for picture in [*pictures, molecule(page)]}) == 4 and errors == []
        assert "turned by 15°" in page.inner_text("#bodies") and "277-425" in page.inner_text("#domains")


def test_the_alignment_opens_where_most_members_begin(tmp_path):
    first, *others = distant_family()
    family = sa.align_multiple([first, *(piece(member, range(100, 280), member.name) for member in others)])
    with open_page() as (page, errors):
        page.goto(report(family, tmp_path))
        page.hover("#columns", position={"x": 131 + 12 * 15, "y": 90})
        column = int(re.match(r"Column (\d+)", page.inner_text("#pointed"))[1])
        assert 80 < column < 140 and errors == []


def test_a_family_of_1000(tmp_path):
    chains = cytochromes()
    family = sa.align_multiple([moved(chains[k % 6], k, 0.5) for k in range(1000)])
    with open_page() as (page, errors):
        page.goto(report(family, tmp_path))
        some = molecule(page)
        page.click("#show-all")
        page.click("#members th >> text=RMSD")
        page.hover("#columns", position={"x": 900, "y": 90})
        assert (
            not np.array_equal(molecule(page), some)
            and page.locator("#members input:checked").count() == 1001
        )
        assert page.inner_text("#pointed").startswith("Column") and errors == []


@pytest.mark.parametrize("online", [False, True])
def test_tails_wait_for_their_switch_and_gappy_columns_for_the_filter(online, tmp_path):
    family = sa.align_multiple(
        [with_tails(chain, seed, (90, 90)) for seed, chain in enumerate(cytochromes())]
    )
    with open_page(online) as (page, errors):
        page.goto(report(family, tmp_path))
        drawn = "data.members.map((member) => drawnPart(member).residues.length)"
        assert max(page.evaluate(drawn)) < 120 and page.locator(".domain-bar span").count() == 6
        folded = coloured_share(molecule(page))
        page.check("#whole-chains")
        assert (
            page.evaluate(drawn) == list(map(len, family.chains)) and coloured_share(molecule(page)) < folded
        )

        assert f"50% full: {len(family.trimmed())} of" in page.inner_text("#columns-shown")
        page.fill("#min-occupancy", "0")
        page.click("#overview", position={"x": page.locator("#overview").bounding_box()["width"] - 3, "y": 9})
        page.hover("#columns", position={"x": 1100, "y": 90})
        assert int(re.match(r"Column (\d+)", page.inner_text("#pointed"))[1]) > len(family.packed()) - 15
        assert errors == []


def test_a_prediction_is_coloured_by_plddt(tmp_path):
    pair = sa.align(example("O75643", "450-900"), example("O75643", "1300-1730"))
    with open_page() as (page, errors):
        page.goto(report(pair, tmp_path))
        assert np.abs(page.evaluate("data.members[0].plddt") - pair.chains[0].plddt).max() < 2
        page.select_option("#colour-by", "plddt")
        red, _, blue = molecule(page).transpose(2, 0, 1)
        assert (blue > red + 0.2).sum() > 5 * (red > blue + 0.2).sum() and errors == []
