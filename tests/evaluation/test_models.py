import json

import numpy as np
import pytest
from biotite.structure import lddt
from helpers import example, example_file, hinged, piece, plain_pdb, read_tsv

import structalign as sa

NATIVE = example("d1lfma")


def model(seed, noise=1.0, shift=0):
    coord = NATIVE.coord + np.random.default_rng(seed).normal(0, noise, NATIVE.coord.shape)
    return sa.Chain(coord, NATIVE.sequence, name=f"model{seed}", res_id=NATIVE.res_id + shift)


@pytest.mark.parametrize("by", ["number", "sequence"])
def test_lddt_is_by_the_reference_as_in_biotite(by):
    native, longer = piece(NATIVE, np.r_[10:40, 48:90]), model(1)
    shared = np.isin(longer.res_id, native.res_id)
    assert sa.evaluate([native, longer], by=by).scores.lddt == pytest.approx(
        lddt(native.atoms, longer.atoms[shared]), abs=1e-4
    )
    shorter = longer.atoms.copy()
    shorter.coord[~shared] = np.nan
    result = sa.evaluate([NATIVE, piece(longer, np.flatnonzero(shared))], by=by)
    assert result.scores.lddt == pytest.approx(lddt(model(0, 0).atoms, shorter), abs=1e-4)
    assert sa.evaluate([native, NATIVE], by=by).column_lddt[20] == 1


@pytest.mark.parametrize("shift", [-1, 25, 1000])
def test_a_numbering_offset_is_named_and_undone(shift):
    with pytest.warns(sa.StructAlignWarning, match=f"offset of {-shift} fits"):
        assert sa.evaluate([NATIVE, model(0, 0, shift)], by="number").tm_score_fixed == pytest.approx(1)
    with pytest.warns(sa.StructAlignWarning, match=r"differs from .* in \d+ of \d+ paired residues: try"):
        sa.evaluate([NATIVE, example("1eaw")], by="number")


def test_a_row_for_each_model(cli, tmp_path):
    (tmp_path / "models").mkdir()
    files = [plain_pdb(model(seed, seed / 2), tmp_path / "models") for seed in (1, 2, 3)]
    status, printed, _ = cli("evaluate", example_file("d1lfma_"), tmp_path / "models", "-o", tmp_path / "out")
    rows = read_tsv(tmp_path / "out" / "models.tsv")
    assert status == 0 and [row["model"] for row in rows] == ["model1", "model2", "model3"]
    for row, file in zip(rows, files, strict=True):
        alone = sa.evaluate([NATIVE, file], by="number")
        figures = [
            f"{value:.4f}" for value in (alone.tm_score_fixed, alone.details.gdt_ts, alone.scores.lddt)
        ]
        assert [row["tm_score"], row["gdt_ts"], row["lddt"]] == figures and all(
            figure in printed for figure in figures
        )
    assert sa.read_result(tmp_path / "out").summary() == printed


def test_a_row_for_each_model_of_a_complex(cli, tmp_path):
    files = [example_file(name) for name in ("1bmd", "1bdm", "1bmd")]
    assert cli("evaluate", "--complex", *files, "-o", tmp_path, "--only", "json")[0] == 0
    assert [row["dockq"][:4] for row in read_tsv(tmp_path / "models.tsv")] == ["0.99", "1.00"]
    assert len(json.loads(cli("evaluate", "--complex", *files, "--json")[1])) == 2


def test_fitting_on_one_region_and_measuring_another():
    bent = hinged(NATIVE, 80, 30)
    result = sa.evaluate([NATIVE, bent], fit="1-30,40-70", measure="90-99")
    assert result.details.region_rmsd == pytest.approx(
        np.sqrt(((bent.coord - NATIVE.coord)[89:99] ** 2).sum(1).mean())
    )
    assert result.details.models[0].n_region == 10 and "Region RMSD" in result.summary()
    tail = sa.evaluate([NATIVE, bent, bent], fit="85-103", measure="90-99")
    np.testing.assert_allclose(tail.transforms[2].apply(bent.coord)[85:], NATIVE.coord[85:], atol=1e-6)


def test_a_row_longer_than_its_structure_follows_the_numbering():
    # The missing stretch ends in the letter that comes before it.
    start = NATIVE.sequence.index("G", 20)
    stop = NATIVE.sequence.index("G", start + 3)
    for kept in (np.r_[: start + 1, stop + 1 : 103], np.r_[:start, stop:103]):
        text = f">d1lfma_\n{NATIVE.sequence}\n>piece\n{NATIVE.sequence}\n"
        assert sa.evaluate([NATIVE, piece(NATIVE, kept)], text).pairs[:, 0].tolist() == kept.tolist()
