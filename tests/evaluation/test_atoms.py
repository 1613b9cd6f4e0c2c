"""RMSD, lDDT and GDT of more than C-alphas: against OpenStructure, TMscore, biotite and plain loops."""

import json
import re
import subprocess

import numpy as np
import pytest
from biotite.structure import filter_peptide_backbone, rmsd, superimpose
from helpers import (
    example,
    example_complex,
    example_file,
    hinged,
    plain_pdb,
    program,
    random_transform,
    read_tsv,
)
from scipy.spatial.distance import cdist

import structalign as sa
from structalign.writing.structures import structure_text

OPENSTRUCTURE = """
import json, sys
from ost import io
from ost.mol import alg
native, model = (io.LoadPDB(path).Select("aname!=OXT") for path in sys.argv[1:])
scorer = alg.lDDTScorer(references=[native], model=model, settings=alg.lDDTSettings())
print(json.dumps([scorer.global_score, {one.rnum: one.local_lddt for one in scorer.local_scores}]))
"""
TWINS = {
    "ASP": ["OD1 OD2"],
    "GLU": ["OE1 OE2"],
    "ARG": ["NH1 NH2"],
    "PHE": ["CD1 CD2", "CE1 CE2"],
    "TYR": ["CD1 CD2", "CE1 CE2"],
}


def heavy(atoms):
    return atoms[~atoms.hetero & (atoms.element != "H") & (atoms.atom_name != "OXT")]


def noisy(atoms, seed, noise):
    copy = atoms.copy()
    copy.coord += np.random.default_rng(seed).normal(0, noise, atoms.coord.shape)
    return random_transform(seed).apply(copy)


def flipped(atoms, twins=TWINS):
    copy = atoms.copy()
    for residue, pairs in twins.items():
        for first, second in map(str.split, pairs):
            for old, new in ((first, second), (second, first)):
                copy.atom_name[
                    ((atoms.res_name == residue) | (residue == "*")) & (atoms.atom_name == old)
                ] = new
    return copy


def saved(atoms, path):
    path.write_text(structure_text([atoms], "pdb")[1])
    return path


def plain_lddt(native, model, is_counted=True):
    before, after = cdist(native.coord, native.coord), cdist(model.coord, model.coord)
    apart = (native.res_id != native.res_id[:, None]) | (native.chain_id != native.chain_id[:, None])
    changes = abs(before - after)[apart & (before < 15) & is_counted]
    return np.mean([changes < tolerance for tolerance in (0.5, 1, 2, 4)])


@pytest.mark.parametrize(("seed", "noise", "kept"), [(1, 0.3, 1.0), (2, 0.9, 1.0), (3, 0.5, 0.9)])
def test_lddt_is_that_of_openstructure(seed, noise, kept, tmp_path):
    program("ost")
    native = heavy(example("1ubi").atoms)
    model = flipped(noisy(native, seed, noise))
    if kept < 1:
        is_there = np.random.default_rng(seed).random(len(model)) < kept
        model = model[(is_there | filter_peptide_backbone(model)) & ~np.isin(model.res_id, [30, 31, 32])]
    files = saved(native, tmp_path / "native.pdb"), saved(model, tmp_path / "model.pdb")
    whole, by_residue = json.loads(subprocess.check_output(["/usr/bin/python3", "-c", OPENSTRUCTURE, *files]))
    (ours,) = sa.evaluate(files, atoms="heavy", by="number").details.models
    assert ours.lddt == pytest.approx(whole, abs=1e-3) and whole < 0.95
    theirs = {int(number) - 1: value for number, value in by_residue.items() if value >= 0}
    assert len(theirs) >= 73
    np.testing.assert_allclose(ours.residue_lddt[list(theirs)], list(theirs.values()), atol=0.015)


def test_scrambled_side_chains_show_only_in_heavy_atoms():
    native = heavy(example("1ubi").atoms)
    model, is_side = native.copy(), ~np.isin(native.atom_name, ["N", "CA", "C", "O"])
    model.coord[is_side] += np.random.default_rng(0).normal(0, 1.5, (is_side.sum(), 3))
    found = {atoms: sa.evaluate([native, model], atoms=atoms) for atoms in ("ca", "backbone", "heavy")}
    assert [found[atoms].rmsd for atoms in ("ca", "backbone")] == pytest.approx([0, 0], abs=1e-3)
    assert found["backbone"].scores.lddt == 1 and found["heavy"].scores.lddt < 0.75
    assert found["heavy"].rmsd > 1.5 and found["heavy"].tm_score_fixed == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "twins"), [("1ubi", TWINS), ("4qk8", {"*": ["OP1 OP2"]})], ids=["protein", "rna"]
)
def test_symmetric_atoms_may_have_each_others_names(name, twins):
    native = heavy(example(name).atoms)
    model = noisy(native, 4, 0.1)
    expected = rmsd(native, superimpose(native, model)[0]), plain_lddt(native, model)
    for given in (model, flipped(model, twins)):
        found = sa.evaluate([native, given], atoms="heavy")
        assert (found.rmsd, found.scores.lddt) == pytest.approx(expected, abs=1e-3)


def test_a_regions_backbone_after_a_fit_on_another():
    native = heavy(example("1ubi").atoms)
    model, is_backbone = noisy(native, 5, 0.4), np.isin(native.atom_name, ["N", "CA", "C", "O"])
    moved = superimpose(native, model, is_backbone & (native.res_id <= 40))[0]
    rows = is_backbone & (native.res_id >= 60)
    found = sa.evaluate([native, model], atoms="backbone", fit="1-40", measure="60-76")
    assert found.details.region_rmsd == pytest.approx(rmsd(native[rows], moved[rows]), abs=1e-3)


def test_a_binders_rmsd_after_a_fit_on_its_target():
    native = heavy(example_complex("1bmd").atoms)
    native = native[(native.res_id < 70) & np.isin(native.atom_name, ["N", "CA", "C", "O"])]
    model = native.copy()
    model.coord[model.chain_id == "B"] += [3, 0, 0]
    options = {"complex": True, "atoms": "backbone", "mapping": {"A": "A", "B": "B"}}
    found = sa.evaluate([native, random_transform(1).apply(model)], fit="A", measure="B", **options)
    between = native.chain_id != native.chain_id[:, None]
    assert found.region_rmsd == pytest.approx(3, abs=1e-3)
    assert found.scores.lddt == pytest.approx(plain_lddt(native, model), abs=1e-3)
    assert found.interface_lddt == pytest.approx(plain_lddt(native, model, between), abs=2e-3)
    assert sa.evaluate([native, model], fit="B", measure="B/10-20", **options).region_rmsd < 1e-3
    with pytest.raises(sa.StructAlignError, match="names no chain"):
        sa.evaluate([native, model], fit="10-20", **options)


@pytest.mark.parametrize(("noise", "degrees"), [(0.3, 0), (0.8, 0), (0.4, 25), (1.5, 60)])
def test_gdt_is_that_of_tmscore(noise, degrees, tmp_path):
    native = example("1eaw", "16-140")
    native = sa.Chain(native.coord, native.sequence, name="native")
    coord = hinged(native, 70, degrees).coord + np.random.default_rng(0).normal(0, noise, native.coord.shape)
    files = [plain_pdb(chain, tmp_path) for chain in (native, sa.Chain(coord, native.sequence, name="model"))]
    printed = subprocess.check_output([program("TMscore"), *files[::-1]], text=True)
    ours = sa.evaluate(files, by="number").details
    for value, kind in ((ours.gdt_ts, "TS"), (ours.gdt_ha, "HA")):
        # Both search for the best fits, so the higher figure is the truer one.
        assert -0.005 <= value - float(re.search(rf"GDT-{kind}-score= (\S+)", printed)[1]) <= 0.03


def test_the_command_writes_each_residues_lddt_and_stores_it(cli, tmp_path):
    files = example_file("d1crj__"), example_file("d1yeb__")
    status, printed, _ = cli("evaluate", *files, "--atoms", "heavy", "-o", tmp_path)
    (model,) = sa.read_result(tmp_path).details.models
    assert status == 0 and "of the heavy atoms" in printed and sa.read_result(tmp_path).summary() == printed
    written = [float(row["lddt"]) for row in read_tsv(tmp_path / "residues.tsv")]
    np.testing.assert_allclose(written, model.residue_lddt, atol=1e-4)


def test_a_trace_has_no_heavy_atoms():
    with pytest.raises(sa.StructAlignError, match="one atom for each residue"):
        sa.evaluate([example("1ubi"), example("1ubi").coord], by="position", atoms="heavy")
    with pytest.raises(sa.StructAlignError, match="Choose from ca, backbone"):
        sa.evaluate([example("1ubi")] * 2, atoms="all")
