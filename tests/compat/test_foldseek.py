"""One set of rules says what each field means. Foldseek's own row must obey them, and so must ours."""

import re
import shlex

import numpy as np
import pytest
from helpers import ROOT, data, entry, example, fused, plain_pdb

import structalign as sa


def assert_meanings(row, query, target, added_to_d0):
    number = {key: float(value) for key, value in row.items() if re.fullmatch(r"[\d.]+(E[+-]\d+)?", value)}
    columns = list(zip(row["qaln"], row["taln"], strict=True))
    steps = "".join("D" if a == "-" else "I" if b == "-" else "M" for a, b in columns)
    same = sum(a == b for a, b in columns)
    assert "".join(step * int(count) for count, step in re.findall(r"(\d+)(\D)", row["cigar"])) == steps
    expected = {"nident": same, "alnlen": len(steps), "mismatch": steps.count("M") - same}
    expected |= {"gapopen": len(re.findall("D+|I+", steps)), "fident": same / len(steps)}
    places = []
    for side, chain in (("q", query), ("t", target)):
        start, end = int(row[f"{side}start"]), int(row[f"{side}end"])
        assert (
            row[f"{side}seq"] == chain.sequence
            and row[f"{side}header"] == f"{chain.name} {chain.description}"
        )
        assert row[f"{side}aln"].replace("-", "") == chain.sequence[start - 1 : end]
        expected |= {f"{side}len": len(chain), f"{side}cov": (end - start + 1) / len(chain)}
        along = np.cumsum([sign != "-" for sign in row[f"{side}aln"]]) + start - 2
        places.append(along[[step == "M" for step in steps]])
    assert {key: number[key] for key in expected} == pytest.approx(expected, abs=1.1e-3)
    assert number["pident"] == pytest.approx(100 * number["fident"], abs=0.06)

    u, t = (np.array(row[key].split(","), float) for key in "ut")
    fixed, mobile = query.coord[places[0]], target.coord[places[1]]
    squared = ((mobile @ u.reshape(3, 3).T + t - fixed) ** 2).sum(axis=1)
    span = min(number["qend"] - number["qstart"], number["tend"] - number["tstart"])
    for key, length in {"qtmscore": len(query), "ttmscore": len(target), "alntmscore": span}.items():
        d0 = 1.24 * (length - 15) ** (1 / 3) - 1.8 + added_to_d0
        assert number[key] == pytest.approx((1 / (1 + squared / d0**2)).sum() / length, abs=0.003)
    left = sa.superpose(fixed, mobile).apply(mobile) - fixed
    assert number["rmsd"] == pytest.approx(np.sqrt((left**2).sum(axis=1).mean()), abs=0.002)
    near = (np.linalg.norm(fixed[:, None] - query.coord, axis=2) < 15).sum(axis=1) - 1
    before, after = (np.linalg.norm(points[:, None] - points, axis=2) for points in (fixed, mobile))
    kept = np.mean([abs(before - after) < limit for limit in (0.5, 1, 2, 4)], axis=0) * (before < 15)
    assert number["lddt"] == pytest.approx(np.mean((kept.sum(axis=1) - 1) / near), abs=0.002)


def test_each_field_means_what_it_does_there(cli):
    call, theirs = data("..", "bench", "peer-output", "foldseek.txt").read_text().strip().split("\n")
    fields = shlex.split(call)[-1]
    files = [data("entries", f"{name}.pdb.gz") for name in ("1mbd", "2lhb")]
    (ours,) = cli("search", *files, "-e", 10, "--format-output", fields)[1].splitlines()
    # Foldseek's TM-scores have the wider d0 of TM-align's search.
    for line, added_to_d0 in ((theirs, 0.8), (ours, 0)):
        assert_meanings(
            dict(zip(fields.split(","), line.split("\t"), strict=True)),
            entry("1mbd"),
            entry("2lhb"),
            added_to_d0,
        )


def test_one_row_for_each_target_and_no_header(cli, tmp_path):
    both = plain_pdb(fused(example("d1crj"), example("1ubi")), tmp_path)
    arguments = "search", both, both, ROOT / "examples" / "ubiquitin" / "1ubi.pdb.gz", "-e", 0.1
    assert cli(*arguments, "--format-output", "target,qstart,qend")[1] == "fused_0\t1\t184\n1ubi\t109\t184\n"
    status, _, error = cli(*arguments, "--format-output", "query,taxid")
    assert status == 2 and "taxid" in error
