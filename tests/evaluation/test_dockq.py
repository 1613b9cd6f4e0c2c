"""Against the authors' own program, which `make test` installs in an environment of its own."""

import json
import subprocess

import numpy as np
import pytest
from helpers import ROOT, example_complex, example_file, program, random_transform
from scipy.spatial.transform import Rotation

import structalign as sa
from structalign.writing.structures import structure_text

KEYS = {
    "dockq": "DockQ",
    "fnat": "fnat",
    "fnonnat": "fnonnat",
    "interface_rmsd": "iRMSD",
    "ligand_rmsd": "LRMSD",
}


def predicted(atoms, seed, shift):
    """Each chain nudged by itself, with noise, a loop missing, other ids, and in another order and place."""
    rng, ids, chains = np.random.default_rng(seed), np.unique(atoms.chain_id), []
    for old, new in zip(rng.permutation(ids), "WXYZ", strict=False):
        renamed = atoms[atoms.chain_id == old]
        numbers, centre = np.unique(renamed.res_id), renamed.coord.mean(0)
        renamed = renamed[~np.isin(renamed.res_id, numbers[40:46])]
        turned = Rotation.from_rotvec(rng.normal(0, shift / 20, 3)).apply(renamed.coord - centre)
        renamed.coord = turned + centre + rng.normal(0, shift, 3) + rng.normal(0, 0.15, turned.shape)
        renamed.chain_id[:] = new
        chains.append(renamed)
    return random_transform(seed).apply(sum(chains[1:], chains[0]))


@pytest.mark.parametrize(
    ("name", "model", "shift"),
    [
        ("1bmd", "1bdm", 0.3),
        ("1bmd", "1bmd", 3.0),
        ("1hyh", "1hyh", 0.8),
        ("1hyh", "1hyh", 2.5),
        ("3mht", "3mht", 1.0),
    ],
)
def test_as_the_authors_program(name, model, shift, tmp_path):
    native, model = (example_complex(entry).atoms for entry in (name, model))
    native, model = native[~native.hetero], predicted(model[~model.hetero], 5, shift)
    files = [tmp_path / "native.pdb", tmp_path / "model.pdb"]
    for file, atoms in zip(files, (native, model), strict=True):
        file.write_text(structure_text([atoms], "pdb")[1])
    command = [program(ROOT / ".venv/dockq/bin/DockQ"), *files[::-1], "--json", tmp_path / "theirs.json"]
    subprocess.run(
        [*command, "--allowed_mismatches", str(int(name == "1bmd")), "--n_cpu", "1"],
        check=True,
        capture_output=True,
    )
    theirs, ours = json.loads((tmp_path / "theirs.json").read_text()), sa.evaluate(files, complex=True)
    assert ours.dockq == pytest.approx(theirs["GlobalDockQ"], abs=2e-3)
    assert {"".join(interface.fixed) for interface in ours.interfaces} == theirs["best_result"].keys()
    for interface in ours.interfaces:
        other = theirs["best_result"]["".join(interface.fixed)]
        assert (
            interface.mobile == (other["chain1"], other["chain2"])
            and interface.n_contacts == other["nat_total"]
        )
        assert [getattr(interface, key) for key in KEYS] == pytest.approx(
            [other[key] for key in KEYS.values()], abs=0.01
        )


def test_a_perfect_model_with_an_extra_chain_and_one_that_fell_apart():
    native = sa.load_complex(f"{example_file('1hyh')}:A,B,C")
    perfect = sa.evaluate([native, example_complex("1hyh")])
    figures = [(interface.dockq, interface.tm_score, interface.lddt) for interface in perfect.interfaces]
    np.testing.assert_allclose(
        [*np.ravel(figures), perfect.scores.lddt, perfect.interface_lddt], 1, atol=1e-4
    )
    assert len(figures) == 3 and [chain.chain_id for chain in perfect.unmatched_mobile] == ["D"]
    atoms = example_complex("1bmd").atoms
    atoms.coord[atoms.chain_id == "B"] += 200
    apart = sa.evaluate([example_file("1bmd"), atoms], complex=True)
    (interface,) = apart.interfaces
    assert (interface.quality, interface.fnat, interface.lddt) == ("incorrect", 0, 0)
    assert apart.tm_score_fixed == pytest.approx(0.5, abs=0.01) and len(apart.chain_pairs) == 2


def test_the_command_and_the_stored_result(cli, tmp_path):
    files = example_file("1bmd"), example_file("1bdm")
    status, printed, _ = cli("evaluate", "--complex", *files, "--mapping", "A:B,B:A", "-o", tmp_path)
    stored = sa.read_result(tmp_path)
    assert status == 0 and stored.summary() == printed and stored.interfaces[0].mobile == ("B", "A")
    assert f"{stored.dockq:.3f}\thigh" in (tmp_path / "interfaces.tsv").read_text()
    assert (
        "none of its chains has the sequence"
        in cli("evaluate", "--complex", files[0], example_file("1hyh"))[2]
    )


@pytest.mark.parametrize(("receptor", "ligand"), [("A,B", "C"), (None, "C")])
def test_groups_of_chains_are_the_authors_chains_merged(receptor, ligand, tmp_path):
    native = sa.load_complex(f"{example_file('1hyh')}:A,B,C").atoms
    native = native[~native.hetero]
    model = native.copy()
    model.coord += np.random.default_rng(0).normal(0, 0.2, model.coord.shape)
    model.coord[model.chain_id == "C"] += [1.5, -1, 0.5]
    files = [tmp_path / "native.pdb", tmp_path / "model.pdb"]
    for file, atoms in zip(files, (native.copy(), model.copy()), strict=True):
        atoms.res_id[atoms.chain_id == "B"] += 1000
        atoms.chain_id[atoms.chain_id == "B"] = "A"
        file.write_text(structure_text([atoms], "pdb")[1])
    command = [program(ROOT / ".venv/dockq/bin/DockQ"), *files[::-1], "--json", tmp_path / "theirs.json"]
    subprocess.run([*command, "--n_cpu", "1"], check=True, capture_output=True)
    (theirs,) = json.loads((tmp_path / "theirs.json").read_text())["best_result"].values()
    (ours,) = sa.evaluate([native, model], complex=True, receptor=receptor, ligand=ligand).interfaces
    assert ours.fixed == ("A+B", "C") and ours.n_contacts == theirs["nat_total"]
    assert [getattr(ours, key) for key in KEYS] == pytest.approx(
        [theirs[key] for key in KEYS.values()], abs=0.01
    )


def test_the_ligand_is_the_side_that_is_measured():
    native = example_complex("1bmd").atoms
    model = native.copy()
    # Noise within a chain hardly moves a fit on it, but counts in full where that chain is measured.
    is_noisy = model.chain_id == "B"
    model.coord[is_noisy] += np.random.default_rng(0).normal(0, 0.5, (is_noisy.sum(), 3))
    options = {"complex": True, "mapping": {"A": "A", "B": "B"}}
    quiet, noisy = (sa.evaluate([native, model], ligand=side, **options).interfaces[0] for side in "AB")
    assert quiet.ligand_rmsd < 0.2 and noisy.ligand_rmsd == pytest.approx(0.5 * 3**0.5, abs=0.05)
    with pytest.raises(sa.StructAlignError, match="it has no chain H"):
        sa.evaluate([native, model], receptor="H,L", **options)
