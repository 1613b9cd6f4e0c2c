import numpy as np
import pytest
from helpers import example
from samples import as_cif, as_gro, as_pdb, atom_lines, fields

import structalign as sa

LINES = atom_lines(60)
WHOLE = sa.load(as_pdb(LINES))
COORD = np.array([place for *_, place in fields(LINES)])


def placed(coord):
    return [
        line[:30] + "".join(f"{x:8.3f}" for x in xyz) + line[54:]
        for line, xyz in zip(LINES, coord, strict=True)
    ]


def test_nanometres():
    atoms = WHOLE.atoms.copy()
    atoms.coord /= 10
    for given in (as_pdb(placed(COORD / 10)), atoms, WHOLE.coord / 10):
        with pytest.warns(sa.StructAlignWarning, match="nanometres"):
            chain = sa.load(given)
        np.testing.assert_allclose(chain.coord, WHOLE.coord, atol=0.006)
        np.testing.assert_allclose(chain.atoms.coord[chain.atoms.atom_name == "CA"], chain.coord, atol=1e-4)


@pytest.mark.parametrize("shape", ["cube", "dodecahedron"])
def test_a_chain_split_by_the_box_is_made_whole(shape):
    box = 48 * (np.eye(3) if shape == "cube" else np.array([[1, 0, 0], [0, 1, 0], [0.5, 0.5, 0.7071]]))
    wrapped = placed((COORD @ np.linalg.inv(box)) % 1 @ box)
    angle = 90 if shape == "cube" else 60
    cell = f"CRYST1   48.000   48.000   48.000{angle:7.2f}{angle:7.2f}  90.00 P 1           1"
    gro_box = " ".join(
        str(box[cell_entry] / 10)
        for cell_entry in ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1))
    )
    for text in (as_pdb([cell, *wrapped]), as_gro(wrapped, 4, gro_box), as_cif([cell, *wrapped])):
        with pytest.warns(sa.StructAlignWarning, match="periodic box, so it is made whole"):
            atoms = sa.load(text).atoms
        np.testing.assert_allclose(atoms.coord - atoms.coord[1], COORD - COORD[1], atol=0.01)


def test_without_a_box_there_is_a_warning():
    with pytest.warns(sa.StructAlignWarning, match="may be split by a periodic box"):
        sa.load(as_pdb(placed(COORD % 60)))


@pytest.mark.parametrize("value", [0, 9999.999, -999.999])
@pytest.mark.parametrize("missing", [[0, 1, 2], [30], [55, 56, 57, 58, 59]])
def test_placeholders_are_left_out(value, missing):
    is_missing = np.isin([number for _, _, number, _ in fields(LINES)], missing)
    with pytest.warns(sa.StructAlignWarning, match=rf"{len(missing)} residue\(s\) with placeholder"):
        chain = sa.load(as_pdb(placed(np.where(is_missing[:, None], value, COORD))))
    assert (
        chain.res_id.tolist() == sorted(set(range(60)) - set(missing))
        and len(chain.atoms) == (~is_missing).sum()
    )


@pytest.mark.filterwarnings("error")
def test_a_real_residue_at_the_origin_and_a_circular_numbering_stay():
    assert len(sa.load(as_pdb(placed(COORD - COORD[1])))) == 60
    rolled = [f"{line[:22]}{(int(line[22:26]) + 30) % 60:4}{line[26:]}" for line in LINES]
    assert sa.load(as_pdb(rolled)).sequence == WHOLE.sequence


@pytest.mark.parametrize("between", [[], ["TER"]])
def test_residues_listed_last_go_back_in_their_places(between):
    late = [line for line in LINES if int(line[22:26]) in (0, 20, 21, 59)]
    ligand = "HETATM    1  CA  GLU B 301      90.000  90.000  90.000"
    lines = [
        *(line for line in LINES if line not in late),
        *between,
        ligand,
        *("HETATM" + line[6:] for line in late),
    ]
    with pytest.warns(sa.StructAlignWarning, match="out of order.*0, 20, 21, 59"):
        chain = sa.load(as_pdb(lines))
    assert chain.sequence == WHOLE.sequence and chain.atoms.coord.tolist() == WHOLE.atoms.coord.tolist()


@pytest.mark.parametrize(
    "header",
    [
        "EXPDTA    ELECTRON MICROSCOPY",
        "CRYST1   71.300   88.600  118.900  90.00  90.00  90.00 P 21 21 21    8",
    ],
)
def test_b_factors_of_an_experiment_are_not_plddt(header):
    texts = [
        as_pdb([header, *LINES]),
        as_cif(LINES).replace("\n", "\n_exptl.method 'X-RAY DIFFRACTION'\n", 1),
    ]
    for text in texts:
        with pytest.warns(sa.StructAlignWarning, match="not pLDDT"):
            assert len(sa.load(text, min_plddt=40)) == 60
    with pytest.warns(sa.StructAlignWarning, match=r"loses \d+ of 60"):
        assert len(sa.load(as_pdb(["EXPDTA    THEORETICAL MODEL", *LINES]), min_plddt=30)) < 15


def test_ordinary_chains_need_no_repair(recwarn):
    assert [len(sa.load(example(name).atoms)) for name in ("1thp", "1eaw", "1ehz")] == [
        len(example(name)) for name in ("1thp", "1eaw", "1ehz")
    ]
    assert not recwarn.list
