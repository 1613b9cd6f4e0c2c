import bz2
import codecs
import gzip
import io
import random
import warnings

import gemmi
import numpy as np
import pytest
from biotite.structure import stack
from biotite.structure.io import pdb
from helpers import (
    DATA,
    EXAMPLES,
    command,
    damaged,
    data,
    example,
    peak_megabytes,
    random_transform,
    random_walk,
    read_tsv,
)

import structalign as sa
from structalign.reading import content
from structalign.writing.structures import structure_text

PLAIN = gzip.decompress(EXAMPLES[0].read_bytes())
EXPECTED = {}
for row in read_tsv(DATA / "real-files" / "expected.tsv") if DATA.is_dir() else ():
    EXPECTED.setdefault(row["file"], []).append((row["chain"], row["sequence"]))


def alpha(
    number, x, name="ALA", chain="A", record="ATOM", altloc=" ", code=" ", segment="", element="C", b=50.0
):
    start = f"{record:6}{1:5}  CA {altloc}{name:<4}{chain}{number:>4}{code}"
    return f"{start}   {x:8.3f}{0:8.3f}{0:8.3f}  1.00{b:6.2f}      {segment:4}{element:>2}\n"


def run_of(count, first=1, x=0.0, **fields):
    return "".join(alpha(first + k, x + 3.8 * k, **fields) for k in range(count))


def chains_in(text, **options):
    return [(chain.chain_id, chain.sequence) for chain in sa.load_chains(io.StringIO(text), **options)]


@pytest.mark.parametrize("name", EXPECTED)
def test_real_files_give_the_expected_chains_and_matching_atoms(name):
    path = data("real-files", name)
    if not EXPECTED[name][0][1]:
        with pytest.raises(sa.StructAlignError, match="no protein chain"):
            sa.load_chains(path, kind="protein")
        assert [chain.sequence for chain in sa.load_chains(path)] == ["CGCGAATTCGCG"] * 2
        return
    chains = sa.load_chains(path)
    assert [(chain.chain_id, chain.sequence) for chain in chains] == EXPECTED[name]
    for chain in chains:
        assert "atoms" not in vars(chain)
        alphas = chain.atoms[chain.atoms.atom_name == "CA"]
        np.testing.assert_allclose(alphas.coord, chain.coord, atol=1e-3)
        assert (alphas.res_id.tolist(), alphas.ins_code.tolist()) == (
            chain.res_id.tolist(),
            chain.ins_code.tolist(),
        )
        assert sa.load(chain.atoms).sequence == chain.sequence


@pytest.mark.parametrize(
    "name",
    [
        "gzip_4hhb.cif.gz",
        "auth_differs_from_label_4zhl.cif",
        "altlocs_3o5r.pdb",
        "hybrid36_DERIVED_from_1ubq.pdb",
        "insertion_codes_thrombin_1a4w.pdb",
    ],
)
def test_atoms_and_numbering_agree_with_gemmi(name):
    theirs = gemmi.read_structure(str(data("real-files", name)))
    theirs.setup_entities()
    theirs.remove_alternative_conformations()
    for chain in sa.load_chains(data("real-files", name)):
        residues = [
            residue for residue in theirs[0][chain.chain_id].get_polymer() if residue.find_atom("CA", "*")
        ]
        assert chain.residue_labels == [str(residue.seqid) for residue in residues]
        assert chain.atoms.element.tolist() == [
            atom.element.name.upper() for residue in residues for atom in residue
        ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            run_of(3) + alpha(4, 11.4, "SEP", record="HETATM") + alpha(5, 15.2, "4FB", record="HETATM"),
            [("A", "AAASP")],
        ),
        (
            run_of(3)
            + alpha(4, 11.4, "CA", record="HETATM", element="")
            + alpha(5, 40, "GLU", record="HETATM"),
            [("A", "AAA")],
        ),
        (run_of(3) + "TER\n" + alpha(90, 40, "GLY"), [("A", "AAA")]),
        (run_of(3) + alpha(9, 30, "MSE", record="HETATM") + run_of(2, 15, 50), [("A", "AAAMAA")]),
        (
            run_of(3, chain=" ") + "TER\n" + run_of(2, 4, 50, chain=" ", name="HIE"),
            [("A", "AAA"), ("B", "HH")],
        ),
        (run_of(3, chain=" ") + run_of(2, 1, 50, chain=" ", name="CYX"), [("A", "AAA"), ("B", "CC")]),
        (
            run_of(3, chain="P", segment="PROA") + run_of(2, 1, 50, chain="P", segment="PROB"),
            [("PROA", "AAA"), ("PROB", "AA")],
        ),
        (run_of(3) + "TER\n" + run_of(2, 20, 50), [("A", "AAAAA")]),
        (run_of(2, 9998, chain=" ") + run_of(2, 0, 7.6, chain=" "), [("", "AAAA")]),
        (run_of(3, altloc="B", name="SER") + run_of(3, x=0.3, altloc="A"), [("A", "SSS")]),
        (run_of(2) + alpha(2, 4.0, "GLY") + alpha(3, 7.6, "HISE"), [("A", "AAH")]),
        (run_of(3, chain=" ", name="NALA") + alpha(4, 11.4, "NME", chain=" "), [("", "AAA")]),
        (run_of(3, name="ALAB"), [("BA", "AAA")]),
        (run_of(3) + "END\n" + run_of(3, x=1) + "END\n", [("A", "AAA")]),
    ],
    ids=[
        "modified",
        "ligands",
        "free amino acid",
        "isolated MSE",
        "TER",
        "renumbering",
        "segments",
        "TER at a break",
        "wrapping",
        "altloc stretches",
        "unmarked double",
        "caps",
        "two-letter chain",
        "frames",
    ],
)
def test_kinds_of_residue_and_chain(text, expected):
    assert chains_in(text) == expected


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: codecs.BOM_UTF8 + data[data.index(b"ATOM") :],
        lambda data: b"REMARK   1 \xc5ngstr\xf6m\n" + data,
        lambda data: b"\n".join(line[:54] for line in data.split(b"\n")),
        lambda data: data.decode().encode("utf-16"),
        lambda data: gzip.compress(data[:5000]) + gzip.compress(data[5000:]),
        bz2.compress,
        lambda data: data.replace(b"  CA", b"\xc2\xa0 CA"),
    ],
    ids=["CRLF", "BOM", "Latin-1", "short lines", "UTF-16", "gzip members", "bzip2", "no-break spaces"],
)
@pytest.mark.parametrize("name", ["X.ENT", "é: a b"])
def test_the_format_comes_from_the_content(change, name, tmp_path):
    (tmp_path / name).write_bytes(change(PLAIN))
    np.testing.assert_array_equal(sa.load(f"{tmp_path / name}::-5-103").coord, sa.load(EXAMPLES[0]).coord)


def test_standard_input_and_namesakes(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "model.pdb").write_bytes(PLAIN)
    (tmp_path / "list").write_text("# two models\r\na/model.pdb\r\n\r\nb/model.pdb\r\n")
    output = command("align", "-", f"@{tmp_path / 'list'}", "--format=fasta", input=PLAIN.decode()).stdout
    assert output.split()[::2] == [">stdin", ">a_model", ">b_model"]


def test_selectors_and_the_chain_that_was_taken():
    path = data("real-files", "insertion_codes_thrombin_1a4w.pdb")
    with pytest.warns(sa.StructAlignWarning, match=r"taking L.*1a4w.pdb:H"):
        sa.load(path)
    assert sa.load(f"{path}:H:60-60B,62").residue_labels == ["60", "60A", "60B", "62"]


def test_models_are_a_family(cli):
    path = data("real-files", "nmr_38models_1l2y.pdb")
    models = sa.load_models(path)
    theirs = pdb.PDBFile.read(path).get_structure()
    np.testing.assert_allclose(
        [model.coord for model in models], theirs.coord[:, theirs.atom_name == "CA"], atol=1e-3
    )
    np.testing.assert_array_equal(sa.load(theirs, model=7).atoms.coord, sa.load(path, model=7).atoms.coord)
    assert sa.align_multiple(theirs).scores.n_aligned >= 19
    assert (
        cli("align", data("real-files", "nmr_protein_dna_1lcd.pdb"), "--all-models", "--format=fasta")[
            1
        ].count(">")
        == 3
    )
    with pytest.raises(sa.StructAlignError, match="1 to 38"):
        sa.load(path, model=39)


def test_atom_arrays_are_not_changed_and_not_shared():
    atoms = sa.load(EXAMPLES[0]).atoms
    before = atoms.copy()
    pair = sa.align(stack([random_transform(0).apply(atoms)]), atoms)
    assert atoms == before
    atoms.coord[:] = 0
    np.testing.assert_allclose(*(moved.coord for moved in pair.superposed()), atol=1e-3)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_low_plddt_is_left_out_on_either_scale(scale):
    assert chains_in(
        run_of(3, b=40 * scale) + run_of(2, 4, 11.4, name="GLY", b=90 * scale), min_plddt=70
    ) == [("A", "GG")]


def test_rows_of_mmcif_may_span_lines_and_be_quoted():
    tags = [
        "label_atom_id",
        "label_comp_id",
        "label_asym_id",
        "label_seq_id",
        "Cartn_x",
        "Cartn_y",
        "Cartn_z",
    ]
    rows = "".join(f"\"CA\" GLY\n'A B' {k} {3.8 * k} 0 0 # note\n" for k in range(1, 4))
    assert chains_in("data_x\nloop_\n" + "".join(f"_atom_site.{tag}\n" for tag in tags) + rows) == [
        ("A B", "GGG")
    ]


def test_limits_are_refused_clearly(tmp_path, monkeypatch):
    with pytest.raises(sa.StructAlignError, match="limit of 10,000"):
        sa.load(random_walk(10_001, 0))
    monkeypatch.setattr("structalign.base.memory.available_memory", lambda: 1e9)
    with pytest.raises(sa.StructAlignError, match="GB of memory"):
        sa.align(random_walk(9000, 0), random_walk(9000, 1), "fuzzy")
    monkeypatch.setattr(content, "MOST_BYTES", 10**6)
    with pytest.raises(sa.StructAlignError, match="after decompression"):
        sa.load(io.BytesIO(gzip.compress(b" " * 20_000_000)))


@pytest.mark.linux
def test_the_longest_chains_align_in_under_2_gb():
    assert peak_megabytes("sa.align(random_walk(10_000, 1), random_walk(10_000, 2)).summary()") < 2000


def test_every_unreadable_file_is_reported_at_once_or_skipped_on_request(cli, tmp_path):
    for name, text in {
        "a.pdb": PLAIN,
        "b.pdb": PLAIN,
        "cut.pdb.gz": gzip.compress(PLAIN)[:900],
        "empty.cif": b"",
        "README": b"notes",
    }.items():
        (tmp_path / name).write_bytes(text)
    status, _, error = cli("align", tmp_path)
    assert (
        status == 2
        and "cut.pdb.gz: the gzip data is truncated" in error
        and "empty.cif: the file is empty" in error
    )
    status, output, error = cli("align", tmp_path, "--skip-unreadable", "--json")
    assert status == 0 and "cut.pdb.gz" in output and "empty.cif" in output and "README" in error


@pytest.mark.parametrize("name", ["mse_hetatm_1a8o.pdb", "altlocs_numeric_1k6p.cif", "binarycif_1aki.bcif"])
def test_damaged_files_give_chains_or_a_clear_error(name):
    original, refused = data("real-files", name).read_bytes(), 0
    for seed in range(120):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                for chain in sa.load_chains(io.BytesIO(damaged(original, random.Random(seed)))):
                    assert (chain.atoms.atom_name == "CA").sum() >= len(chain)
        except sa.StructAlignError:
            refused += 1
    assert 0 < refused < 120


def test_a_selection_may_span_chains(tmp_path):
    first, second = example("d1lfm").atoms.copy(), example("1eaw").atoms.copy()
    first.chain_id[:], second.chain_id[:] = "A", "B"
    path = tmp_path / "both.pdb"
    path.write_text(structure_text([first + second], "pdb")[1])
    both = sa.load(f"{path}:B,A")
    assert both.sequence == example("1eaw").sequence + example("d1lfm").sequence
    assert sorted(set(both.atoms.chain_id)) == ["A", "B"] and len(both.atoms) == len(first + second)
    pocket = sa.load(f"{path}:A,B:A/1-3,B/20-21,30")
    assert pocket.residue_labels == ["A/1", "A/2", "A/3", "A/30", "B/20", "B/21", "B/30"]
    sa.align(pocket, both).write(tmp_path / "out")
    assert sa.read_result(tmp_path / "out").chains[0].residue_labels == pocket.residue_labels
    assert sa.load(f"{tmp_path}/out/superposed/both_BA.pdb:A").sequence == example("d1lfm").sequence
    for selector, cause in (("A,C", "no protein chain C"), ("A:B/1-5", "not selected")):
        with pytest.raises(sa.StructAlignError, match=cause):
            sa.load(f"{path}:{selector}")
