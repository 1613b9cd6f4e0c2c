import json
import shutil
import sys

import numpy as np
import pytest
from helpers import EXAMPLES, cases, data, entry, example_file, plain_pdb, program, read_tsv, scorer
from scipy.stats import ttest_1samp

import structalign as sa
from structalign.benchmarking.summary import paired_interval


@pytest.fixture
def pairs(tmp_path):
    """Three cases whose reference is our own alignment."""
    for k, files in enumerate(
        [EXAMPLES[:2], EXAMPLES[2:4], [example_file("1eaw_A"), example_file("1thp_B")]]
    ):
        (case := tmp_path / "pairs" / f"case {k}").mkdir(parents=True)
        (case / "reference.fasta").write_text(
            sa.align(*(shutil.copy(file, case) for file in files)).to_fasta()
        )
    return tmp_path / "pairs"


def summary_of(cli, *arguments):
    status, printed, error = cli("benchmark", *arguments, "--json")
    assert status == 0, error
    return {row["aligner"]: row for row in json.loads(printed)["summary"]}, error


def test_the_installed_peers_run_and_the_files_are_written(cli, pairs, tmp_path):
    names = ["posterior", "tm", "tmtools", *(name for name in ("TMalign", "mustang") if program(name))]
    rows, _ = summary_of(cli, pairs, "--aligners", *names, "-o", tmp_path / "out")
    assert list(rows) == names and rows["posterior"]["f1"] == 1
    for row in list(rows.values())[1:]:
        assert (
            row["missing"] == 0
            and 0.9 < row["f1"] < 1
            and row["low"] <= row["difference"] <= row["high"] <= 0
        )
    assert (
        len(read_tsv(tmp_path / "out" / "cases.tsv")) == 15
        and (tmp_path / "out" / "benchmark.png").stat().st_size > 5000
    )


def test_commands_and_finished_alignments(cli, pairs, tmp_path):
    (tmp_path / "theirs").mkdir()
    shutil.copy(pairs / "case 0" / "reference.fasta", tmp_path / "theirs" / "case 0.fasta")
    rows, warned = summary_of(
        cli, pairs, "--aligners", "tm", "--alignments", tmp_path / "theirs", "--timeout", 60,
        "--command", f"printing={sys.executable} -m structalign align {{inputs}} --method tm --format pir",
        "--command", "writing=sh -c 'cp \"$0\" \"$1\"' " + f"'{pairs}/case 1/reference.fasta' {{output}}.fasta {{list}}",
        "--command", "failing=false {first} {second}",
    )  # fmt: skip
    assert rows["printing"]["difference"] == 0 and rows["theirs"]["seconds"] is None
    assert [rows[name]["missing"] for name in ("printing", "theirs", "failing")] == [0, 2, 3]
    assert (
        rows["writing"]["f1"] >= 1 / 3 and rows["failing"]["f1"] == 0 and "No result from failing" in warned
    )


def test_a_program_past_its_time_is_ended(cli, pairs):
    rows, warned = summary_of(
        cli, pairs / "case 0", "--aligners", "--timeout", 0.2, "--command", "slow=sh -c 'sleep 900' {inputs}"
    )
    assert rows["slow"]["missing"] == 1 and "ran past" in warned


@pytest.mark.linux
@pytest.mark.parametrize(
    ("name", "sample", "block", "members", "written"),
    [
        ("Matt", "matt", 0, 3, " > result.fasta"),
        ("USalign", "usalign", 0, 2, ""),
        ("USalign", "usalign", 2, 3, ""),
    ],
)
def test_real_output_of_peers_that_are_not_installed(
    cli, name, sample, block, members, written, tmp_path, monkeypatch
):
    """A stand-in prints what the real program printed, if it is called as that was."""
    sessions = (
        data("..", "bench", "peer-output", f"{sample}.txt").read_text().removeprefix("$ ").split("\n$ ")
    )
    call, _, printed = sessions[block].partition("\n")
    arguments = call.partition(";")[0].removeprefix(f"{name} ").replace("-o r ", "-o result ")
    (case := tmp_path / "case").mkdir()
    for code in ("1ecd", "2lhb", "5mbn")[:members]:
        plain_pdb(entry(code), case)
    (tmp_path / "printed").write_text(printed)
    (tmp_path / name).write_text(f'#!/bin/sh\n[ "$*" = "{arguments}" ] && cat {tmp_path}/printed{written}\n')
    (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    row = summary_of(cli, case, "--aligners", name)[0][name]
    assert row["missing"] == 0 and row["compared"] == "tm"
    assert row["tm"] == pytest.approx(0.80671, abs=0.002) if members == 2 else row["tm"] > 0.7


def test_the_figures_are_the_independent_scorers(cli, tmp_path):
    row, scores = (
        summary_of(cli, data("homstrad-families"), "--aligners", "mapsci", "--every", 20)[0]["mapsci"],
        {},
    )
    for case in cases("homstrad-families")[::20]:
        (tmp_path / case.name).write_text(sa.align_multiple(sorted(case.glob("*.gz")), "mapsci").to_fasta())
        scores[case.name] = scorer().score_case(case, tmp_path / case.name)
    for key in ("f1", "columns", "tm", "lddt"):
        assert row[key] == pytest.approx(scorer().means(scores)[key], abs=0.003)


def test_the_interval_is_students_for_normal_differences():
    differences = np.random.default_rng(1).normal(0.02, 0.1, 200)
    np.testing.assert_allclose(
        paired_interval(differences), ttest_1samp(differences, 0).confidence_interval(), atol=0.002
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--aligners", "nothing"], "neither our method"),
        (["--command", "x=true"], "{inputs}"),
        (["--command", "x=no-such-program {inputs}"], "no such program"),
        (["--command", "x=cat {inputs} > {output}"], "no shell"),
        (["--command", "tm=cat {inputs}"], "two aligners"),
        (["--every", "0"], "out of range"),
        (["absent"], "no cases"),
    ],
)
def test_refusals(cli, pairs, words, cause):
    status, _, error = cli("benchmark", pairs, *words)
    assert status == 2 and cause in error
