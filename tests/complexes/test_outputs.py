import json
import pickle
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import gemmi
import numpy as np
import pytest
from browser import coloured_share, molecule, open_page
from helpers import ROOT, example_complex, example_file, pymol_output, read_tsv

import structalign as sa


@pytest.fixture(scope="module")
def both():
    return sa.align_complexes(example_file("1hyh"), example_file("1bmd"))


def test_the_result_folder(both, tmp_path):
    both.write(tmp_path, b_factor="deviation")
    fixed, mobile = (
        gemmi.read_structure(str(tmp_path / "superposed" / f"{name}.pdb"))[0] for name in both.names
    )
    rows = [row for row in read_tsv(tmp_path / "alignment.tsv") if row["1hyh"] and row["1bmd"]]

    def place(model, label):
        chain, number = label.split("/")
        return model[chain][number][0]["CA"][0].pos

    distances = [place(fixed, row["1hyh"]).dist(place(mobile, row["1bmd"])) for row in rows]
    assert len(rows) == both.scores.n_aligned and np.median(distances) < 3 and len(fixed) == 4
    chains = read_tsv(tmp_path / "chains.tsv")
    assert {row["fixed"]: row["mobile"] for row in chains if row["mobile"]} == both.mapping and len(
        chains
    ) == 4
    for stored in (sa.read_result(tmp_path), pickle.loads(pickle.dumps(both))):
        assert stored.summary() == both.summary() and stored.to_fasta() == both.to_fasta()


def test_pir_has_a_break_between_chains_and_rows_of_one_length(both):
    rows = ["".join(entry.split("\n")[2:]) for entry in both.to_text("pir").split(">")[1:]]
    assert len(rows[0]) == len(rows[1])
    assert rows[0].replace("-", "").rstrip("*").split("/") == [chain.sequence for chain in both.complexes[0]]
    assert rows[1].count("/") == 1


def test_pymol_colours_matched_chains_alike(both, tmp_path):
    both.write(tmp_path, only=["structures"])
    code = (
        "cmd.iterate('name CA and resi 50', 'print(\"seen\", model[:2], chain, *cmd.get_color_tuple(color))')"
    )
    lines = re.findall(r"^seen (.*)", pymol_output(tmp_path / "view.pml", code), re.MULTILINE)
    colours = {(model, chain): np.array(rgb, float) for model, chain, *rgb in map(str.split, lines)}
    for fixed, mobile in both.mapping.items():
        np.testing.assert_allclose(colours["m2", mobile], (colours["m1", fixed] + 1) / 2, atol=0.01)
    assert len({tuple(colour) for colour in colours.values()}) == 5


@pytest.mark.parametrize("names", [("1hyh", "1bmd"), ("4qk8", "4qlm")])
def test_the_report(names, tmp_path):
    align = sa.align_complexes if names[0] == "1hyh" else sa.align
    align(*map(example_file, names)).write(tmp_path, only=["report"])
    with open_page() as (page, errors):
        page.goto((tmp_path / "report.html").as_uri())
        assert coloured_share(molecule(page)) > 0.02 and errors == []
        assert page.locator(".sheet tr").count() == 5 * (names[0] == "1hyh")


def test_the_command(cli, both):
    files = example_file("1hyh"), example_file("1bmd")
    assert json.loads(cli("align", "--complex", *files, "--json")[1])["mapping"] == both.mapping
    assert json.loads(cli("align", "--complex", *files, "--mapping", "C:A", "--json")[1])["mapping"] == {
        "C": "A"
    }
    assert cli("align", "--complex", *files, "-outfmt", "2")[1].split()[13] == f"{both.tm_score_fixed:.4f}"
    assert "--complex" in cli("align", *files)[2]
    for wrong in (["--method", "fuzzy"], ["--circular"], [files[0]]):
        assert cli("align", "--complex", *files, *wrong)[0] == 2
    assert "Add --complex" in cli("align", *files, "--mapping", "A:A")[2]


def test_a_matrix_of_complexes(both, cli):
    complexes = [example_complex(name) for name in ("1hyh", "1bmd", "3mht", "1ehz")]
    table = sa.matrix(complexes, keep_transforms=True)
    assert (table.tm_score[0, 1], table.tm_score[1, 0]) == (both.tm_score_fixed, both.tm_score_mobile)
    assert table.tm_score[0, 3] == 0 and table.tm_score[2, 3] > 0
    np.testing.assert_allclose(table.transform(0, 1).as_matrix(), both.transform.as_matrix())
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        np.testing.assert_array_equal(sa.matrix(complexes, executor=pool).tm_score, table.tm_score)
    status, printed, _ = cli("matrix", "--complex", ROOT / "examples" / "complexes")
    assert status == 0 and f"1bmd\t1hyh\t{both.tm_score_mobile:.4f}" in printed
