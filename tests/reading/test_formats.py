import importlib
import io
import random
import re
import warnings

import gemmi
import numpy as np
import pytest
from biotite.structure import stack
from helpers import damaged, example, random_transform
from samples import READERS, as_cif, as_gro, as_pdb, as_pqr, atom_lines, fields, samples, zstd

import structalign as sa
from structalign.reading.formats.alignments import read_rows
from structalign.reading.pipeline import read
from structalign.reading.selecting.selection import Selection

LINES = atom_lines()
ALPHAS = np.array([place for name, *_, place in fields(LINES) if name == "CA"])
CHARGED = [f"{line[:66]}    {k / 199 - 0.2:+.3f} {line[13]} " for k, line in enumerate(LINES)]
SEQUENCE = "MKAPVRVAVTGA"


def with_coordinates(style):
    return as_pdb(
        line[:30] + "".join(format(x, style) for x in place) + line[54:]
        for line, (*_, place) in zip(LINES, fields(LINES), strict=True)
    )


def with_rows(change):
    return re.sub(r"^ATOM .*", lambda row: change(row[0]), as_cif(LINES), flags=re.MULTILINE)


def with_tags(change):
    return re.sub(r"(?:^_atom_site\..*\n)+", lambda tags: change(tags[0]), as_cif(LINES), flags=re.MULTILINE)


VARIANTS = {
    "GRO": as_gro(LINES),
    "GRO with five decimals": as_gro(LINES, 5),
    "GRO with velocities": re.sub(r"(?<=^.{44})$", "  0.1234 -0.5678  0.9012", as_gro(LINES), flags=re.MULTILINE),
    "PQR": as_pqr(LINES),
    "PQR without chains": as_pqr(LINES, ""),
    "PQR with tabs": as_pqr(LINES, gap="\t"),
    "PQR in columns": as_pdb(line[:54] + " -0.1000 1.8240" for line in LINES),
    "PDBQT": as_pdb(["ROOT", *CHARGED[:30], "ENDROOT", *CHARGED[30:], "TORSDOF 0"]),
    "two decimals": with_coordinates("8.2f"),
    "four decimals": with_coordinates("8.4f"),
    "wide fields": with_coordinates("12.5f"),
    "decimal commas": with_coordinates("8.3f").replace(".", ","),
    "collapsed spaces": re.sub(" +", " ", as_pdb(LINES)),
    "indented": as_pdb("    " + line for line in LINES),
    "one shifted line": as_pdb([*LINES[:9], LINES[9][:11] + " " + LINES[9][11:], *LINES[10:]]),
    "a remark on CIF": "REMARK   1 made from _atom_site.id\n" + as_pdb(LINES),
    "tags on one line": with_tags(lambda tags: tags.replace("\n", " ")).replace("loop_\n", "loop_ "),
    "comments among tags": with_tags(lambda tags: tags.replace("\n", " # a_b _x loop_\n")),
    "comments among rows": as_cif(LINES).replace("\nATOM", " # it's\n # _c.d\nATOM"),
    "upper case": with_tags(str.upper).replace("loop_", "LOOP_").replace("data_", "DATA_"),
    "text fields": with_rows(lambda row: row.replace(" CA ", "\n;CA\n; ")) + "_a.b\n;\n_atom_site.id 1\nloop_\n;\n",
    "a tag inside a text": as_cif(LINES).replace("\n", "\n_a.b\n;\nloop_\n_atom_site.id\n;\n_a.c '_atom_site.id'\n", 1),
    "uncertainties": with_rows(lambda row: re.sub(r"(\.\d+) ", r"\1(4) ", row)),
    "exponents": with_rows(lambda row: re.sub(r"\d+\.\d+", lambda number: f"+{float(number[0]):e}", row)),
    "underscores in values": with_rows(lambda row: row.replace(" B ", " '_b' ")),
    "all rows on one line": as_cif(LINES).replace("\nATOM", " ATOM"),
    "a block without atoms first": "data_header\n_entry.id x\n" + as_cif(LINES),
}  # fmt: skip


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", VARIANTS)
def test_each_form_gives_the_same_residues_and_atoms(name):
    text = VARIANTS[name]
    for given in (text, text.encode(), io.StringIO(text), zstd.compress(text.encode())):
        chain = sa.load(given)
        assert (chain.sequence, chain.res_id.tolist()) == (SEQUENCE, list(range(12)))
        np.testing.assert_allclose(chain.coord, ALPHAS, atol=0.006)
    assert chain.atoms.atom_name.tolist() == [name for name, *_ in fields(LINES)]
    assert chain.atoms.element.tolist() == [line[13] for line in LINES] and set(chain.atoms.occupancy) == {1}


def test_autodock_types_become_elements():
    types = {"A": "C", "OA": "O", "NA": "N", "SA": "S", "HD": "H", "Zn": "ZN", "G0": "C"}
    lines = [
        f"{line[:66]}    -0.123 {atom_type:2}" for line, atom_type in zip(LINES, [*types] * 20, strict=False)
    ]
    assert sa.load(as_pdb(lines)).atoms.element[:7].tolist() == list(types.values())


def test_gro_frames_and_chains():
    last = LINES[-1].replace(" CB ", " OXT")
    second = [f"{line[:22]}{int(line[22:26]) + 12:4}{line[26:]}" for line in LINES]
    text = as_gro([*LINES, last, *second])
    assert [chain.sequence for chain in sa.load_chains(text)] == [SEQUENCE] * 2
    assert len(sa.load_models(3 * text, chain="B")) == 3
    with pytest.raises(sa.StructAlignError, match="truncated"):
        sa.load(text[:900])


@pytest.mark.parametrize(
    "numbering",
    [lambda n: f"{n:4x}", lambda n: f"{n:4X}", lambda n: "****", lambda n: f"A00{n - 10_000}"],
    ids=["hexadecimal", "upper case", "stars", "hybrid-36"],
)
def test_numbers_past_9999(numbering, tmp_path):
    lines = [
        line[:22]
        + (numbering(number) if (number := int(line[22:26]) + 9998) > 9999 else str(number))
        + line[26:]
        for line in LINES
    ]
    waters = [
        f"ATOM  *****  OH2 TIP3W{number}      10.000  10.000  10.000" for number in ("2710", "271a", "****")
    ]
    chain = sa.load(as_pdb([*lines, *waters]))
    assert chain.res_id.tolist() == list(range(9998, 10_010))
    with pytest.warns(sa.StructAlignWarning, match="mmCIF"):
        sa.align(chain, chain).write(tmp_path, only=["structures"], whole_entry=True)
    written = gemmi.read_structure(str(tmp_path / "superposed" / "text.cif"))[0]
    assert [residue.seqid.num for residue in written["B"]] == chain.res_id.tolist()


@pytest.mark.parametrize(
    ("kind", "suffix"),
    [("XTC", "xtc"), ("TRR", "trr"), ("DCD", "dcd"), ("NetCDF", "nc")],
)
def test_trajectories(kind, suffix, tmp_path, cli):
    (topology := tmp_path / "top.pdb").write_text(as_pdb(LINES))
    frames, file, path = (
        stack([random_transform(k).apply(sa.load(topology).atoms) for k in range(4)]),
        getattr(importlib.import_module(f"biotite.structure.io.{kind.lower()}"), f"{kind}File")(),
        tmp_path / f"run.{suffix}",
    )
    file.set_structure(frames)
    file.write(path)
    models = sa.load_models(path, topology=topology)
    np.testing.assert_allclose(
        [frame.coord for frame in models], frames.coord[:, frames.atom_name == "CA"], atol=0.01
    )
    np.testing.assert_allclose(models[2].atoms.coord, frames.coord[2], atol=0.01)
    assert cli("align", path, "--all-models", "--topology", topology, "-o", tmp_path / "out")[0] == 0
    assert "--topology" in cli("align", path, topology)[2]
    topology.write_text(as_pdb(LINES[:-1]))
    with pytest.raises(sa.StructAlignError, match=f"has {len(LINES)} atoms"):
        sa.load(path, topology=topology)


@pytest.mark.parametrize(
    "text",
    [
        "#A3M#\n>ss_pred PSIPRED\nCCHHH\n>ss_conf\n98765\n>a\nMKAPV\n>b\nMK-PV\n",
        ">P1;a\nMKAPV*\n>P1;b\nMK-PV*\n",
        ">P1;a\nMKA\nPV*\n>P1;b\nMK-\nPV*\n",
        ">P1;a\nstructure:a\nMKAPV*\n>P1;b\nMK-\nPV*\n",
        ">P1;a\nMYOGLOBIN\nMKAPV*\n>P1;b\nGLOBIN\nMK-PV*\n",
        ">P1;a\n\nMKAPV*\n>P1;b\nsequence\nMK-PV*\n",
    ],
)
def test_alignments_as_programs_write_them(text):
    rows = [(row.name, row.letters, row.columns.tolist()) for row in read_rows(text, "x")]
    assert rows == [("a", "MKAPV", [0, 1, 2, 3, 4]), ("b", "MKPV", [0, 1, 3, 4])]


def test_ranges_run_in_chain_order_among_insertion_codes():
    atoms = example("d1lfma").atoms
    atoms = atoms[(atoms.atom_name == "CA") & (atoms.res_id <= 12)]
    atoms.res_id[:], atoms.ins_code[:] = (
        [1, 1, 1, 1, 2, 3, 3, 3, 900, 901, 4, 5],
        [*"CBA", "", "", "", *"AB", "", "", "", ""],
    )
    lines = [
        f"ATOM      1  CA  GLY A{a.res_id:4}{a.ins_code:1}   " + "".join(f"{x:8.3f}" for x in a.coord)
        for a in atoms
    ]
    for ranges, expected in {
        "1C-2": "1C 1B 1A 1 2", "1A-2": "1A 1 2", "1C-1B": "1C 1B", "1-2": "1C 1B 1A 1 2",
        "2-3A": "2 3 3A", "3B-4": "3B 900 901 4", "1#1-3": "1 2 3", "3B-7": "3B 4 5", "901-5": "901 4 5",
    }.items():  # fmt: skip
        (chain,) = read(as_pdb(lines), Selection(ranges=ranges))
        assert chain.residue_labels == expected.split()


@pytest.mark.parametrize("kind", READERS)
def test_damaged_files_give_a_result_or_a_clear_error(kind, tmp_path):
    outcomes = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sa.StructAlignWarning)
        for sample in samples()[kind]:
            READERS[kind](sample, tmp_path)
            for seed in range(60):
                try:
                    outcomes.append(
                        READERS[kind](damaged(sample, random.Random(seed)), tmp_path) is not False
                    )
                except sa.StructAlignError:
                    outcomes.append(False)
    assert any(outcomes) and not all(outcomes)


def cif_models(rows):
    tags = "label_atom_id label_comp_id label_asym_id label_seq_id Cartn_x Cartn_y Cartn_z pdbx_PDB_model_num"
    return "\n".join(["data_x", "loop_", *(f"_atom_site.{tag}" for tag in tags.split()), *rows, ""]).encode()


def alanines(model):
    return [f"CA ALA A {k + 1} {3.8 * k:.1f} {model} 0 {model}" for k in range(6)]


@pytest.mark.parametrize("ligand_model", [1, 2, 4])
def test_a_cif_model_without_a_polymer_does_not_shift_the_others_atoms(ligand_model):
    rows = [
        row
        for model in (1, 2, 3, 4)
        for row in ([f"O HOH B . 1 2 3 {model}"] if model == ligand_model else alanines(model))
    ]
    heights = [chain.atoms.coord[0, 1] for chain in sa.load_models(cif_models(rows))]
    assert heights == [model for model in (1, 2, 3, 4) if model != ligand_model]


def test_a_cif_whose_models_are_interleaved_gives_each_its_own_atoms():
    chains = sa.load_models(cif_models(["N ALA A 1 -1 2 0 2", *alanines(1), *alanines(2)]))
    assert [set(chain.atoms.coord[:, 1].tolist()) for chain in chains] == [{1}, {2}]


@pytest.mark.parametrize("hidden", [alanines(2), ["CA ALA A 7 22.8 1 0 1"]], ids=["a model", "a residue"])
def test_atoms_that_disagree_with_their_c_alphas_are_a_clear_error(hidden):
    # A short row puts the values out of step until a long one, which is seen only when all atoms are read.
    rows = [*alanines(1), "CB ALA A 6 1 1 1", *hidden, "0 0 0 0 0 0 0 0 0", "O HOH B . 1 2 3 1"]
    chain = sa.load_models(cif_models(rows))[-1]
    with pytest.raises(sa.StructAlignError, match="damaged"):
        _ = chain.atoms
