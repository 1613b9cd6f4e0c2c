import numpy as np
import pytest
from browser import coloured_share, molecule, open_page, viewer_copy
from helpers import cytochromes, dehydrogenases, example, hinged, wait_until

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


def test_the_views_are_drawn_and_linked_both_ways(family, tmp_path):
    with open_page() as (page, errors):
        page.goto(report(family, tmp_path))
        by_member = molecule(page)
        assert coloured_share(by_member) > 0.02 and HOSTILE in page.inner_text("#members")

        page.hover("#columns", position={"x": 131 + 12 * 20 + 6, "y": 90})
        for name, chain, row in zip(family.names, family.chains, family.trace[20], strict=True):
            assert f"{name}: {chain.sequence[row]} {chain.residue_labels[row]}" in page.inner_text("#pointed")
        wait_until(lambda: (molecule(page) != by_member).any())

        x, y, z = family.chains[0].coord[70]
        spot = page.evaluate("point => viewer.view.modelToScreen(point)", {"x": x, "y": y, "z": z})
        page.mouse.move(spot["x"], spot["y"])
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


def test_offline_the_page_says_why_unless_the_viewer_is_inlined(family, tmp_path):
    with open_page(online=False, width=380) as (page, errors):
        page.goto(report(family, tmp_path / "inlined", inline_3dmol=viewer_copy()))
        assert coloured_share(molecule(page)) > 0.02 and errors == []
        page.goto(report(family, tmp_path / "plain"))
        page.wait_for_selector("text=could not be loaded")
        page.hover("#columns", position={"x": 200, "y": 90})
        assert page.inner_text("#pointed").startswith("Column")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_bodies_can_be_coloured_and_superposed(tmp_path):
    chain = example("1bmd")
    with open_page() as (page, errors):
        page.goto(report(sa.align(chain, hinged(chain, 200, 60)), tmp_path))
        pictures = [molecule(page)]
        for change in (lambda: page.select_option("#colour-by", "body"), lambda: page.check("#flexible")):
            change()
            pictures.append(molecule(page))
        assert len({picture.tobytes() for picture in pictures}) == 3 and errors == []
        assert "turned by 60°" in page.inner_text("#bodies")


def test_a_family_of_225(tmp_path):
    family = sa.align_multiple(dehydrogenases())
    with open_page() as (page, errors):
        page.goto(report(family, tmp_path))
        some = molecule(page)
        page.click("#show-all")
        page.hover("#columns", position={"x": 900, "y": 90})
        assert (
            not np.array_equal(molecule(page), some) and page.locator("#members input:checked").count() == 226
        )
        assert page.inner_text("#pointed").startswith("Column") and errors == []
