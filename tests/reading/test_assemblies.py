import gemmi
import numpy as np
import pytest
from helpers import data, example, example_file

import structalign as sa
from structalign.writing.structures import structure_text

OPERATORS = [np.eye(3, 4), np.array([[-1, 0, 0, 50], [0, -1, 0, 10], [0, 0, 1, 0]])]


@pytest.fixture
def entry(tmp_path):
    lines = ["REMARK 350 BIOMOLECULE: 1", "REMARK 350 APPLY THE FOLLOWING TO CHAINS: A"]
    lines += [
        f"REMARK 350   BIOMT{row + 1}{number:4}"
        + "".join(f"{x:10.6f}" for x in matrix[row, :3])
        + f"{matrix[row, 3]:15.5f}"
        for number, matrix in enumerate(OPERATORS, 1)
        for row in range(3)
    ]
    path = tmp_path / "entry.pdb"
    path.write_text("\n".join(lines) + "\n" + structure_text([example("d1lfma").atoms], "pdb")[1])
    return path


@pytest.mark.parametrize("format", ["pdb", "cif"])
def test_copies_lie_where_the_operators_put_them(entry, format):
    if format == "cif":
        structure = gemmi.read_structure(str(entry))
        structure.setup_entities()
        structure.make_mmcif_document().write_file(str(entry := entry.with_suffix(".cif")))
    built = sa.load_complex(entry, assembly=1)
    assert built.chain_ids == ("A", "A-2") and set(built.atoms.chain_id) == {"A", "A-2"}
    for chain, matrix in zip(built, OPERATORS, strict=True):
        np.testing.assert_allclose(
            chain.coord, sa.Transform.from_matrix(matrix).apply(sa.load(entry).coord), atol=1e-3
        )
    assert sa.load(f"{entry}:A-2", assembly="1").atoms.array_length() == sa.load(entry).atoms.array_length()
    with pytest.raises(sa.StructAlignError, match=r"no assembly 7\. Choose from 1"):
        sa.load_complex(entry, assembly=7)


def test_a_file_without_assemblies(entry, cli):
    with pytest.raises(sa.StructAlignError, match="defines no assembly"):
        sa.load_complex(example_file("1bmd"), assembly=1)
    status, printed, warned = cli("align", "--complex", "--assembly", "1", entry, example_file("1bmd"))
    assert status == 0 and "of 2 and 2 chains" in printed and "1bmd.pdb.gz defines no assembly" in warned


def test_the_models_of_a_pdb1_file_are_its_copies_unless_they_are_an_ensemble(tmp_path):
    atoms, path = example("d1lfma").atoms, tmp_path / "entry.pdb1"
    path.write_text(
        structure_text([sa.Transform.from_matrix(operator).apply(atoms) for operator in OPERATORS], "pdb")[1]
    )
    assert [chain.chain_id for chain in sa.load_chains(path)] == ["A", "A-2"] and len(
        sa.load_models(path)
    ) == 2
    assert (
        sa.align(path, f"{path}:A").superposed(whole_entry=True)[1].array_length() == 2 * atoms.array_length()
    )
    assert sa.load(path, model=2).coord.tolist() == sa.load(f"{path}:A-2").coord.tolist()
    path.write_text(structure_text([atoms, atoms], "pdb")[1])
    assert len(sa.load_complex(path)) == 1


@pytest.mark.parametrize(
    "name", ["entries/2rhe.pdb.gz", "entries/1fxi.pdb.gz", "real-files/gzip_4hhb.cif.gz"]
)
def test_real_entries_as_gemmi_builds_them(name):
    structure = gemmi.read_structure(str(data(name)))
    model = gemmi.make_assembly(structure.assemblies[0], structure[0], gemmi.HowToNameCopiedChain.AddNumber)
    theirs = {tuple(np.round(cra.atom.pos.tolist(), 1)) for cra in model.all() if cra.atom.name == "CA"}
    ours = np.vstack([chain.coord for chain in sa.load_complex(data(name), assembly=1)])
    assert len(ours) == len(theirs) and ours.mean(0) == pytest.approx(np.mean(list(theirs), axis=0), abs=0.01)
