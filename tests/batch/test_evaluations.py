"""A list of designs and their predictions, as one table."""

import csv
import io
import shutil
import warnings

import numpy as np
import pytest
from helpers import example, example_complex, example_file, plain_pdb, read_tsv

import structalign as sa
from structalign.writing.structures import structure_text


def rows_in(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def redesigned(chain, seed):
    rng = np.random.default_rng(seed)
    letters = "".join(rng.choice(list("ADEKLRS"), len(chain)))
    return sa.Chain(
        chain.coord + rng.normal(0, 0.2 + seed / 50, chain.coord.shape), letters, name=f"model{seed}"
    )


def test_rows_are_what_evaluate_gives_on_any_number_of_cores(cli, tmp_path):
    design = plain_pdb(example("1ubi"), tmp_path)
    models = [plain_pdb(redesigned(example("1ubi"), seed), tmp_path) for seed in range(40)]
    (tmp_path / "pairs.txt").write_text("".join(f"{design.name} {model.name}\n" for model in models))
    alone, together = (
        cli("evaluate", "--pairs", tmp_path / "pairs.txt", "--threads", count) for count in (1, 2)
    )
    assert alone == together and alone[0] == 0 and alone[2] == ""  # no warning of the other sequences
    for row, model in zip(rows_in(alone[1]), models, strict=True):
        with warnings.catch_warnings(action="ignore"):
            (expected,) = sa.evaluate([design, model], by="position").details.models
        assert row["model"] == model.stem and row["n_aligned"] == "76"
        assert (row["rmsd"], row["lddt"]) == (f"{expected.rmsd:.2f}", f"{expected.lddt:.4f}")


def test_headings_say_which_is_the_design_and_give_each_row_its_regions(tmp_path):
    for name in ("d1crj__", "d1yeb__"):
        shutil.copy(example_file(name), tmp_path)
    lines = ["Round 3;;", "prediction;design;fit;measure", "d1yeb__.pdb.gz;d1crj__.pdb.gz;1-50;60-70"]
    (tmp_path / "pairs.csv").write_text("\r\n".join(lines), "utf-8-sig")
    (row,) = sa.evaluate_pairs(tmp_path / "pairs.csv", atoms="heavy")
    files = example_file("d1crj__"), example_file("d1yeb__")
    expected = sa.evaluate(files, atoms="heavy", fit="1-50", measure="60-70").details.region_rmsd
    assert (row["native"], row["region_rmsd"], row["n_region"]) == ("d1crj__", expected, 11)


def test_every_model_of_a_complex(cli, tmp_path):
    native = example_complex("1bmd").atoms
    native = native[native.res_id < 70]
    models = [native.copy() for _ in range(3)]
    for shift, model in enumerate(models):
        model.coord[model.chain_id == "B"] += [shift, 0, 0]
    for name, atoms in (("design", [native]), ("models", models)):
        (tmp_path / f"{name}.pdb").write_text(structure_text(atoms, "pdb")[1])
    (tmp_path / "pairs.txt").write_text("design.pdb,models.pdb\n")
    options = "--complex", "--all-models", "--fit", "A", "--measure", "B", "--mapping", "A:A,B:B"
    rows = rows_in(cli("evaluate", "--pairs", tmp_path / "pairs.txt", *options)[1])
    assert [row["region_rmsd"] for row in rows] == ["0.00", "1.00", "2.00"]
    assert (
        cli("evaluate", tmp_path / "design.pdb", tmp_path / "models.pdb", *options, "-o", tmp_path / "out")[0]
        == 0
    )
    assert [(row["dockq"], row["region_rmsd"]) for row in read_tsv(tmp_path / "out" / "models.tsv")] == [
        (row["dockq"], row["region_rmsd"]) for row in rows
    ]


def test_a_pair_that_cannot_be_read_is_never_dropped_in_silence(cli, tmp_path):
    good = example_file("1ubi")
    (tmp_path / "empty.pdb").touch()
    (tmp_path / "pairs.tsv").write_text(f"{good}\t{good}\n{good}\tempty.pdb\n{good}\tlost.pdb\n")
    status, _, error = cli("evaluate", "--pairs", tmp_path / "pairs.tsv", "-o", tmp_path / "out")
    assert status == 2 and "empty.pdb" in error and "lost.pdb" in error and not (tmp_path / "out").exists()
    assert (
        cli("evaluate", "--pairs", tmp_path / "pairs.tsv", "-o", tmp_path / "out", "--skip-unreadable")[0]
        == 0
    )
    assert len(read_tsv(tmp_path / "out" / "pairs.tsv")) == 1
    assert len((tmp_path / "out" / "skipped.txt").read_text().splitlines()) == 2
    with pytest.raises(sa.StructAlignError, match="not a list of pairs"):
        sa.evaluate_pairs([good, good])
