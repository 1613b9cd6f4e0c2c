"""The script that makes the manual's tables of methods."""

import subprocess
import sys

import pytest
from helpers import ROOT, data, mean_scores, module


def test_its_table_has_the_scorers_figure(tmp_path):
    data("malidup"), module("matplotlib")
    words = (
        ROOT / "benches" / "compare.py",
        "--aligners",
        "tm",
        "--every",
        "40",
        "--plot",
        tmp_path / "f1.png",
    )
    printed = subprocess.check_output([sys.executable, *words], text=True)
    first_row = next(line for line in printed.splitlines() if line.startswith("| tm |"))
    expected = mean_scores("malidup", "tm", tmp_path, step=40)["f1"]
    assert float(first_row.split("|")[2]) == pytest.approx(expected, abs=6e-4)
