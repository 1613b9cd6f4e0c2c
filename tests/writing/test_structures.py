"""Written structures, read back by gemmi and Biopython."""

import os

import gemmi
import numpy as np
import pytest
from Bio import Phylo
from Bio.PDB import MMCIFParser, PDBParser
from helpers import EXAMPLES, command, example, example_file, pymol_output, random_transform
from samples import as_cif, as_pdb, atom_lines

import structalign as sa
from structalign import _native

pytestmark = pytest.mark.filterwarnings("ignore:.*has chains")
TENSOR = np.array([[0.31, 0.02, -0.05], [0.02, 0.22, 0.04], [-0.05, 0.04, 0.13]])


def entry_lines(chain):
    """Two molecules and two ligands that only their segments tell apart, with ANISOU, a charge and a bond."""
    lines = []
    for segment, shift in (("PROA", 0), ("PROB", 40)):
        for line in atom_lines(30):
            x = float(line[30:38]) + shift
            lines.append(
                f"ATOM  {len(lines) + 1:5}{line[11:21]}{chain}{line[22:30]}{x:8.3f}{line[38:72]}{segment}{line[76:]}"
            )
        lines.append("TER")
    lines.insert(2, f"ANISOU{lines[1][6:28]}   3100   2200   1300    200   -500    400{lines[1][70:]}")
    for serial, segment in ((901, "HETA"), (902, "HETB")):
        lines.append(
            f"HETATM{serial:5} ZN    ZN {chain}   1    {serial - 875:8.3f}  38.000  60.000  0.50 20.00      {segment}ZN2+"
        )
    return [*lines, "CONECT    1  901", "CONECT  901    1"]


@pytest.mark.parametrize("chain", [" ", "P"])
@pytest.mark.parametrize("format", ["pdb", "cif"])
def test_all_of_an_entry_is_kept(chain, format, tmp_path):
    mobile = sa.load(as_pdb(entry_lines(chain)))
    pair = sa.align(random_transform(1).apply(mobile.coord), mobile)
    pair.write(tmp_path, only=["structures"], whole_entry=True, structure_format=format)
    path = tmp_path / "superposed" / f"text.{format}"
    structure = gemmi.read_structure(str(path), merge_chain_parts=False)
    sites = list(structure[0].all())
    assert len(sites) == 2 * len(atom_lines(30)) + 2
    assert list(dict.fromkeys(site.residue.segment or site.chain.name for site in sites)) == [
        "PROA",
        "PROB",
        "HETA",
        "HETB",
    ]
    rotation = pair.transform.rotation
    np.testing.assert_allclose(
        sites[1].atom.aniso.as_mat33().tolist(), rotation @ TENSOR @ rotation.T, atol=1e-4
    )
    assert (sites[-1].atom.element.name, sites[-1].atom.charge, sites[-1].atom.occ) == ("Zn", 2, 0.5)
    if format == "pdb":
        assert path.read_text().count("\nTER") == 2 and structure.conect_map[1] == [sites[-2].atom.serial]
    else:
        (bond,) = structure.connections
        assert (bond.partner1.atom_name, bond.partner2.chain_name, bond.type.name) == ("N", "HETA", "MetalC")
        assert len(list(MMCIFParser(QUIET=True).get_structure("x", path).get_atoms())) == len(sites)
    assert sa.load(f"{path}:PROB").sequence == mobile.sequence


def test_what_mmcif_holds_reaches_the_pdb_file(tmp_path):
    lines = [
        line[:72] + "    " + line[76:]
        for line in entry_lines("A")
        if "PROB" not in line and "HETB" not in line
    ]
    lines = [line.replace("ZN A   1", "ZN L   1") for line in lines]
    link = "LINK         N   MET A   0                ZN    ZN L   1     1555   1555  2.00"
    chain = sa.load(as_cif([link, *lines]))
    sa.align(chain, chain).write(tmp_path, only=["structures"])
    path = tmp_path / "superposed" / "text.pdb"
    atoms = list(PDBParser(PERMISSIVE=False).get_structure("x", path).get_atoms())
    assert atoms[1].get_anisou() == pytest.approx([0.31, 0.22, 0.13, 0.02, -0.05, 0.04], abs=1e-4)
    assert atoms[-1].get_full_id()[2] == "L" and f"CONECT    1{atoms[-1].serial_number:5}" in path.read_text()


def test_labels_and_entities_of_mmcif(tmp_path):
    sa.align(example("1thp"), example("1eaw")).write(tmp_path, only=["structures"], structure_format="cif")
    polymer = gemmi.read_structure(str(tmp_path / "superposed" / "1thp_B.cif"))[0][0].get_polymer()
    assert any(residue.seqid.icode != " " for residue in polymer)
    assert [residue.label_seq for residue in polymer] == list(range(1, len(example("1thp")) + 1))
    sa.align_complexes(*[example_file("3mht")] * 2).write(
        tmp_path, only=["structures"], structure_format="cif"
    )
    structure = gemmi.read_structure(str(tmp_path / "superposed" / "3mht.cif"))
    kinds = {
        (entity.entity_type.name, entity.polymer_type.name, len(entity.subchains))
        for entity in structure.entities
    }
    assert kinds == {("Polymer", "PeptideL", 1), ("Polymer", "Dna", 1), ("NonPolymer", "Unknown", 1)}
    assert len(structure.entities) == 4


@pytest.mark.parametrize("format", ["pdb", "cif"])
def test_pymol_shows_every_model(format, tmp_path):
    family = sa.align_multiple([example(name) for name in ("1eaw", "1thp", "1mza")])
    family.write(tmp_path, only=["structures"], multi_model=True, structure_format=format)
    check = (
        "print('FOUND', [cmd.count_atoms(f'{n} and guide and rep cartoon') for n in cmd.get_object_list()])"
    )
    assert f"FOUND {list(map(len, family.chains))}" in pymol_output(tmp_path / "view.pml", check)
    parser = MMCIFParser(QUIET=True) if format == "cif" else PDBParser(QUIET=True)
    for model, atoms in zip(
        parser.get_structure("x", tmp_path / f"superposed.{format}"), family.superposed(), strict=True
    ):
        np.testing.assert_allclose([atom.coord for atom in model.get_atoms()], atoms.coord, atol=1e-3)


def test_numbers_are_written_as_python_formats_them():
    values = np.random.default_rng(0).normal(0, 1, 5000) * 10.0 ** np.tile(np.arange(-2, 3), 1000)
    for width, decimals in ((8, 3), (7, 2), (5, 0)):
        expected = "".join(f"{value:z{width}.{decimals}f}" for value in values)
        assert _native.number_text(values, width, decimals).tobytes().decode() == expected
    assert _native.number_text(np.array([1e5, -1e4]), 5, 0).tobytes() == b"*" * 10


@pytest.mark.parametrize("environment", [{}, {"PYTHONIOENCODING": "ascii"}])
def test_any_script_in_any_locale(environment, tmp_path):
    names = ["Белок", "肌红蛋白", "a_b"]
    for name, path in zip(names, EXAMPLES, strict=False):
        (tmp_path / f"{name}.pdb.gz").write_bytes(path.read_bytes())
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"} | environment
    run = command("align", tmp_path, "-o", tmp_path / "out", env=plain, text=False)
    assert run.returncode == 0 and ("A  " if environment else "Белок").encode() in run.stdout
    assert {path.stem for path in (tmp_path / "out" / "superposed").iterdir()} == set(names)
    assert all(f"\n{name} " in (tmp_path / "out" / "alignment.aln").read_text("utf-8") for name in names)
    tree = (tmp_path / "out" / "tree.nwk").read_text("utf-8")
    assert "'a_b'" in tree and {
        leaf.name for leaf in Phylo.read(tmp_path / "out" / "tree.nwk", "newick").get_terminals()
    } == set(names)
    assert "FOUND 3" in pymol_output(
        tmp_path / "out" / "view.pml", "print('FOUND', len(cmd.get_object_list()))"
    )


def test_the_matrix_can_go_to_standard_output(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "The rotation matrix" in cli("align", *EXAMPLES[:2], "-m", "-")[1] and not any(tmp_path.iterdir())
