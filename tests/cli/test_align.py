import gzip
import json

import numpy as np
import pytest
from helpers import EXAMPLES, data

import structalign as sa

TEXT = gzip.decompress(EXAMPLES[0].read_bytes()).decode()
ATOMS = [line for line in TEXT.splitlines(keepends=True) if line.startswith("ATOM")]


def test_a_family_is_summarised_and_written(cli, tmp_path):
    status, output, _ = cli("align", EXAMPLES[0].parent, "-o", tmp_path / "out")
    assert status == 0 and "TM-score" in output and "by the shorter chain" in output
    assert (tmp_path / "out" / "alignment.fasta").read_text().count(">") == len(EXAMPLES)
    assert json.loads((tmp_path / "out" / "scores.json").read_text())["scores"]["tm_score"] > 0.9
    transforms = json.loads((tmp_path / "out" / "transforms.json").read_text())["transforms"]
    for path, move in zip(EXAMPLES, transforms, strict=True):
        expected = sa.load(path).coord @ np.transpose(move["rotation"]) + move["translation"]
        np.testing.assert_allclose(
            sa.load(tmp_path / "out" / "superposed" / f"{move['name']}.pdb").coord, expected, atol=2e-3
        )


def test_ligands_move_with_their_chain(cli, tmp_path):
    cli("align", data("entries", "1mbd.pdb.gz"), f"{data('entries', '4hhb.pdb.gz')}:B", "-o", tmp_path)
    irons = [
        [float(line[at : at + 8]) for at in (30, 38, 46)]
        for path in (tmp_path / "superposed").iterdir()
        for line in path.read_text().splitlines()
        if line[12:16].strip() == "FE"
    ]
    assert len(irons) == 2 and np.linalg.norm(np.subtract(*irons)) < 2


def test_json_goes_to_stdout_with_the_options_set(cli):
    _, output, _ = cli("align", *EXAMPLES[:2], "--json", "--method", "tm", "--set", "effort=2")
    assert json.loads(output)["options"]["effort"] == 2


@pytest.mark.parametrize(
    ("content", "selector", "cause"),
    [
        (None, "", "no such file"),
        ("", "", "empty"),
        ("just words\n", "", "not a PDB"),
        (
            "HETATM    1  O   HOH A   1       1.000   2.000   3.000  1.00  0.00           O\n",
            "",
            "no protein",
        ),
        (TEXT, ":Q", "no protein chain Q. Choose from _"),
        (TEXT, "::900-950", "Choose within -5 to 103"),
        (TEXT, "::a-b", "not a residue range"),
        (TEXT.replace("   4.740  11.740", "     nan  11.740"), "", "NaN"),
        (TEXT.replace("   4.740  11.740", "********  11.740"), "", "corrupt coordinates"),
        (TEXT.replace("ATOM      2  CA", "> ATOM      2  CA"), "", "out of its columns"),
        ("".join(ATOMS[:12]), "", "too short"),
        ("".join(ATOMS[:300])[:-40], "", "truncated"),
    ],
    ids=lambda value: value if value and len(value) < 30 else "",
)
def test_bad_input_is_named_with_its_cause(cli, tmp_path, content, selector, cause):
    path = tmp_path / "bad.pdb"
    if content is not None:
        path.write_text(content)
    status, output, error = cli("align", f"{path}{selector}", EXAMPLES[1], "-o", tmp_path / "out")
    assert (status, output) == (2, "")
    assert "bad.pdb" in error and cause in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "arguments", [["--set", "nonsense=1"], ["--set", "x"], ["--threads", "0"], ["--multi-model"]]
)
def test_bad_usage_exits_2(cli, arguments):
    status, _, error = cli("align", *EXAMPLES[:2], *arguments)
    assert status == 2 and "error" in error
