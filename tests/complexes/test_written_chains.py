"""Headers and scripts against the structure files beside them, as gemmi reads those."""

import re

import gemmi
import numpy as np
import pytest
from Bio import SeqIO
from helpers import example, example_complex, example_file, random_transform, read_tsv

import structalign as sa


def renamed(ids):
    atoms = example_complex("1bmd").atoms
    atoms.chain_id = np.where(atoms.chain_id == "A", *ids)
    return atoms


RESULTS = {
    "a mapping": lambda: sa.align_complexes(example_file("1bmd"), example_file("1bdm"), mapping="A:B,B:A"),
    "joined chains": lambda: sa.align(f"{example_file('1bmd')}:B,A", f"{example_file('1bdm')}:A,B", "tm"),
    "copies": lambda: sa.align_complexes(*[f"{ASSEMBLY}"] * 2, assembly=1),
    "long ids": lambda: sa.align_complexes(renamed(["heavy", "L"]), example_file("1bdm")),
}
ASSEMBLY = """\
REMARK 350 BIOMOLECULE: 1
REMARK 350 APPLY THE FOLLOWING TO CHAINS: A
REMARK 350   BIOMT1   1  1.000000  0.000000  0.000000        0.00000
REMARK 350   BIOMT2   1  0.000000  1.000000  0.000000        0.00000
REMARK 350   BIOMT3   1  0.000000  0.000000  1.000000        0.00000
REMARK 350   BIOMT1   2  0.000000 -1.000000  0.000000       30.00000
REMARK 350   BIOMT2   2  1.000000  0.000000  0.000000        0.00000
REMARK 350   BIOMT3   2  0.000000  0.000000  1.000000        0.00000
"""
for k, point in enumerate(example("d1lfma").coord[:20], 1):
    head = f"{k:5}  CA  CYS A{k:4}"
    ASSEMBLY += f"ATOM  {head}    {point[0]:8.3f}{point[1]:8.3f}{point[2]:8.3f}  1.00 20.00           C\n"
    ASSEMBLY += f"ANISOU{head}     1000   2000   3000    100    200    300       C\n"
ASSEMBLY += "CONECT    2    9\nCONECT    9    2\nEND\n"


@pytest.mark.parametrize("format", ["pdb", "cif"])
@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.filterwarnings("ignore:Written as mmCIF")
def test_pir_and_chimerax_name_the_files_chains_in_its_order(name, format, tmp_path):
    RESULTS[name]().write(tmp_path, structure_format=format, only=["pir", "structures"])
    for model, record in enumerate(SeqIO.parse(tmp_path / "alignment.pir", "pir"), 1):
        _, stem, *ends = record.description.split(":")[:6]
        (path,) = (tmp_path / "superposed").glob(f"{stem}.*")
        residues = [
            (chain.name, residue)
            for chain in gemmi.read_structure(str(path))[0]
            for residue in chain
            if residue.find_atom("CA", "*")
        ]
        assert ends == [
            text for chain, residue in (residues[0], residues[-1]) for text in (str(residue.seqid), chain)
        ]
        assert re.sub("[-/]", "", str(record.seq)) == gemmi.one_letter_code(
            [residue.name for _, residue in residues]
        )
        named = re.findall(f'#{model}//chain_id=="(.*)"', (tmp_path / "view.cxc").read_text())
        assert set(named) == {chain for chain, _ in residues} or name == "joined chains"


def test_an_assembly_keeps_anisotropy_and_bonds(tmp_path):
    sa.align_complexes(ASSEMBLY, ASSEMBLY, assembly=1).write(tmp_path, only="structures")
    path = min((tmp_path / "superposed").iterdir())
    first, second = (chain[0][0].aniso.elements_pdb() for chain in gemmi.read_structure(str(path))[0])
    assert (first, second) == (
        pytest.approx([0.1, 0.2, 0.3, 0.01, 0.02, 0.03]),
        pytest.approx([0.2, 0.1, 0.3, -0.01, -0.03, 0.02]),
    )
    assert path.read_text().count("CONECT") == 4 and path.read_text().endswith(f"{'END':80}\n")


def test_rna_is_no_protein_in_pir():
    assert (
        re.findall("^>..;", sa.align(example("4qk8"), example("4qlm")).to_text("pir"), re.MULTILINE)
        == [">RL;"] * 2
    )


def test_a_chain_id_is_never_a_formula(tmp_path):
    sa.align_complexes(renamed(["=1+1", "-B"]), example_file("1bdm")).write(tmp_path, only=["tsv", "members"])
    cells = [cell for path in tmp_path.glob("*.tsv") for row in read_tsv(path) for cell in row.values()]
    assert "'=1+1/5" in cells and not any(cell.startswith(("=", "-")) for cell in cells)


@pytest.mark.filterwarnings("ignore:.*one atom for each residue")
def test_exact_symmetry_leaves_the_mapping_to_the_ids():
    chain, turn = example("1bmd"), sa.Transform(np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1.0]]), np.zeros(3))
    coords = [chain.coord - chain.coord.mean(0) + [30, 0, 0]]
    for _ in range(3):
        coords.append(turn.apply(coords[-1]))
    noise = np.random.default_rng(0).normal(0, 0.5, (4, len(chain), 3))

    def ring(seed, points):
        move = random_transform(seed)
        return sa.Complex(
            sa.Chain(move.apply(trace).round(3), chain.sequence, chain_id=id)
            for id, trace in zip("ABCD", points, strict=True)
        )

    judged = set()
    for seed in range(6):
        both = ring(seed, coords), ring(seed + 9, coords + noise)
        judged.add(str(sa.evaluate(both, by="position").mapping))
        for result in (
            sa.align_complexes(*both),
            sa.align_complexes(*both[::-1]),
        ):
            assert result.mapping == dict(zip("ABCD", "ABCD", strict=True))
            assert (
                np.abs(
                    result.transform.apply(result.complexes[1][0].coord) - result.complexes[0][0].coord
                ).max()
                < 3
            )

    assert len(judged) == 1


def test_d0_follows_the_matched_chains_alone():
    first, second = example("4qk8"), example("4qlm")
    protein = sa.Chain(example("1bmd").coord + 300, chain_id="P")
    result = sa.align_complexes([first, protein], [second])
    assert result.tm_score_mobile == pytest.approx(
        sa.align_complexes([first], [second]).tm_score_mobile, abs=1e-4
    )
