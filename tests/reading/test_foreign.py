"""Biopython's and gemmi's objects give what their files give."""

import gzip
import subprocess
import sys

import gemmi
import numpy as np
import pytest
from Bio.PDB import PDBParser
from helpers import example, example_complex, example_file, random_transform

import structalign as sa


def by_biopython(name):
    with gzip.open(example_file(name), "rt") as file:
        return PDBParser(QUIET=True).get_structure(name, file)


def by_gemmi(name):
    return gemmi.read_structure(str(example_file(name)))


@pytest.fixture(params=[by_biopython, by_gemmi])
def opened(request):
    return request.param


def test_structures_models_and_chains(opened):
    structure, expected = opened("3mht"), example_complex("3mht")
    for given in (structure, structure[0]):
        assert sa.load_complex(given).chain_ids == expected.chain_ids
    for wanted in expected:
        chain = sa.load(structure[0][wanted.chain_id])
        assert (chain.sequence, chain.residue_labels) == (wanted.sequence, wanted.residue_labels)
        np.testing.assert_allclose(chain.atoms.coord, wanted.atoms.coord, atol=1e-4)


def test_wherever_an_atom_array_goes(opened, tmp_path):
    names = "1eaw_A", "1mza_A", "1thp_B"
    given, files = list(map(opened, names)), list(map(example_file, names))
    assert sa.align_multiple(given).rows() == sa.align_multiple(files).rows()
    assert len(sa.search(given[0], given)) == len(sa.Library.build(tmp_path / "library", given)) == 3
    assert sa.evaluate([files[0], given[0]], atoms="heavy").rmsd < 1e-3
    assert sa.align(given[0], given[1]).write(tmp_path / "result")


def test_a_transform_gives_a_moved_copy(opened):
    structure, move = opened("1ubi"), random_transform(3)
    moved = move.apply(structure)
    assert type(moved) is type(structure)
    np.testing.assert_allclose(sa.load(moved).coord, move.apply(example("1ubi").coord), atol=1e-3)
    np.testing.assert_allclose(sa.load(structure).coord, example("1ubi").coord, atol=1e-4)


def test_neither_package_is_imported():
    script = "import sys, structalign as sa; sa.load(sys.argv[1]); sys.exit(bool({'Bio', 'gemmi'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script, example_file("1ubi")]).returncode == 0
