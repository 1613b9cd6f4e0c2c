"""Ranges, lists, and what one unusable part of a file costs."""

import gzip

import numpy as np
import pytest
from helpers import EXAMPLES, example, example_complex, example_file, plain_pdb

import structalign as sa
from structalign.model.names import ranges_text
from structalign.model.views import structure_of
from structalign.reading.collect import Collector
from structalign.reading.selecting.selection import Selection
from structalign.writing.structures import structure_text

CHAIN = example("d1lfma")
NUMBERINGS = {
    "a propeptide": [(k, "P") for k in range(1, 41)] + [(k, "") for k in range(1, 64)],
    "a fusion": [(k, "") for k in (*range(1, 31), *range(1001, 1041), *range(31, 64))],
    "codes that run backwards": [(1, code) for code in "DCBA"]
    + [(k // 2, "A" * (k % 2)) for k in range(2, 101)],
    "numbers that repeat": [(k, "") for k in (*range(-9, 51), *range(31, 74))],
}


@pytest.mark.parametrize("numbering", NUMBERINGS)
def test_every_range_that_is_printed_selects_what_it_meant(numbering, tmp_path):
    numbers, codes = zip(*NUMBERINGS[numbering], strict=True)
    path = plain_pdb(sa.Chain(CHAIN.coord, CHAIN.sequence, res_id=numbers, ins_code=codes), tmp_path)
    rng, chain = np.random.default_rng(0), sa.load(path)
    for _ in range(20):
        part = chain
        for _ in range(2):  # also of a selection
            residues = np.flatnonzero(
                np.repeat(rng.random(len(part)) < 0.7, 7)[: len(part)] | (np.arange(len(part)) == 0)
            )
            expected, part = (
                part.coord[residues],
                sa.load(f"{path}::{ranges_text(structure_of(part), residues)}"),
            )
            np.testing.assert_array_equal(part.coord, expected)
    labels = chain.residue_labels
    assert len(sa.load(f"{path}::{labels[2]}-{labels[-3]}")) == len(chain) - 4


def test_ranges_keep_their_order_where_residues_are_paired_by_position(tmp_path):
    permuted = plain_pdb(sa.Chain(np.roll(CHAIN.coord, -50, axis=0), name="permuted"), tmp_path)
    both = [f"{example_file('d1lfma_')}::11-22,61-65", f"{permuted}::64-75,11-15"]
    for given, complex in ((both, False), (list(map(sa.load, both)), False), (both, True)):
        result = sa.evaluate(given, by="position", complex=complex)
        assert (result.scores.n_aligned, result.rmsd) == (17, pytest.approx(0, abs=1e-3))
    assert sa.load(both[1]).res_id[0] == 11
    assert (
        sa.align(f"{example_file('d1lfma_')}::11-16,61-65", f"{permuted}::64-69,11-15", "tm").tm_score_fixed
        > 0.99
    )


def listed(text, folder):
    (folder / "x.pdb").write_bytes(example_file("1bmd").read_bytes())
    (folder / "list.csv").write_text(text)
    return [chain.name for chain in Collector().collect(f"@{folder}/list.csv")]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"file,chain,range\nx.pdb,B,{cell}\n"
            for cell in ("10–120", "10 - 120", "10..120", "10 to 120", "10−120")
        ),
        "file,chain_length,n_chains,Chain ID,region,residues\nx.pdb,327,2,B,kinase,10-120\n",
        'note,file,chain,range\n"one\ntwo, ""three""",x.pdb,B,10-120\n',
        "file;chain;start;end\nx.pdb;B;10;120\n",
        "file chain range\nx.pdb B 10 - 120\n",
        "x.pdb B 10 - 120 a note\n",
        "x.pdb:B:10 – 120\n",
        "x.pdb:B,10..120\n",
        "file,range\nx.pdb:B,10-120\n",
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_range_as_people_type_it(text, tmp_path):
    assert listed(text, tmp_path) == ["x_B_10-120"]


def test_further_cells_of_a_list(tmp_path):
    assert listed("file,chain,range\nx.pdb,B,10-50,60-90\nx.pdb,A,-\n", tmp_path) == [
        "x_B_10-50,60-90",
        "x_A",
    ]
    assert listed("file,chain,residues\nx.pdb,B,327\n", tmp_path) == ["x_B"]


@pytest.mark.parametrize(
    "cell", ["10-Dec", "Oct-20", "2026-10-20", "10/20/2026", "20.10.2026", "46315", "N-term", "10-"]
)
def test_a_range_that_is_not_understood_is_refused_by_row_and_column(cell, tmp_path):
    with pytest.raises(
        sa.StructAlignError, match=r"line 4, column range: .* (is a date|is not a residue range)"
    ):
        listed(f'file,note,range\nx.pdb:A,"a\nb",1-50\nx.pdb:A,,{cell}\n', tmp_path)


@pytest.mark.parametrize(
    ("text", "line"), [("-\nx.pdb:A\n", 1), ("x.pdb:A\n-\n", 2), ("x.pdb,A,10-Dec\n", 1)]
)
def test_a_list_without_headings_ignores_no_cell_either(text, line, tmp_path):
    with pytest.raises(sa.StructAlignError, match=f"line {line}.*column"):
        listed(text, tmp_path)


@pytest.mark.filterwarnings("ignore:Skipped")
def test_an_unusable_chain_or_model_costs_only_itself():
    atoms = example_complex("1hyh").atoms
    atoms = atoms[(atoms.chain_id != "B") | (atoms.res_id < 24)]
    atoms.coord[np.flatnonzero((atoms.chain_id == "C") & (atoms.atom_name == "CA"))[5]] = np.nan
    collector = Collector(Selection("chains"), skip_unreadable=True)
    assert [chain.chain_id for chain in collector.collect(atoms)] == ["A", "D"] and len(
        collector.skipped
    ) == 2
    models = structure_text([CHAIN.atoms, CHAIN.atoms[:20], CHAIN.atoms], "pdb")[1]
    collector = Collector(Selection("models"), skip_unreadable=True)
    assert [chain.name for chain in collector.collect(models)] == ["text_model1", "text_model3"]
    assert "model2" in collector.skipped[0]


@pytest.mark.parametrize("format", ["pdb", "cif", "atoms"])
@pytest.mark.parametrize("beads", [["P"], ["C1'"], ["P", "C4'", "N1"]])
def test_a_polymer_without_guide_atoms_is_named(beads, format):
    atoms = example_complex("3mht").atoms
    atoms = atoms[np.where(atoms.chain_id == "A", atoms.atom_name == "CA", np.isin(atoms.atom_name, beads))]
    given = atoms if format == "atoms" else structure_text([atoms], format)[1]
    with pytest.warns(
        sa.StructAlignWarning, match=r"nucleic acid in chain\(s\) C, D has no C3' atoms.*left out"
    ):
        assert sa.load_complex(given).chain_ids == ("A",)
    for wanted in ({"chain": "C"}, {"kind": "nucleic"}):
        with pytest.raises(sa.StructAlignError, match="has no C3' atoms"):
            sa.load(given, **wanted)


def with_lines_changed(path, change):
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    return (
        "\n".join(change(f"{line:80}") if line.startswith(("ATOM", "HETATM")) else line for line in lines)
        + "\n"
    )


@pytest.mark.parametrize("ids", [("PSP1", "PSP2"), ("A", "B1"), ("heavy_chain", "L"), ("AA", "A2")])
def test_chain_ids_that_push_the_line_to_the_right(ids):
    names = dict(zip("AB", ids, strict=True))
    text = with_lines_changed(example_file("1bmd"), lambda line: line[:21] + names[line[21]] + line[22:])
    read, original = sa.load_complex(text), example_complex("1bmd")
    assert read.chain_ids == ids
    for name in ("coord", "b_factor", "res_id", "element"):
        np.testing.assert_array_equal(getattr(read.atoms, name), getattr(original.atoms, name))


def test_a_file_with_atom_records_is_never_said_to_have_none():
    with pytest.raises(sa.StructAlignError, match="out of its columns"):
        sa.load("ATOM      1  CA  ALA ? ? ?  1.000 2.000\n" * 9)


@pytest.mark.parametrize("segment", ["    ", "PROA"])
def test_elements_one_column_to_the_left(segment, tmp_path):
    atoms = CHAIN.atoms.copy()
    atoms.atom_name[atoms.atom_name == "SD"], atoms.element[atoms.atom_name == "SE"] = "SE", "SE"
    (tmp_path / "x.gz").write_bytes(gzip.compress(structure_text([atoms], "pdb")[1].encode()))
    read = sa.load(with_lines_changed(tmp_path / "x.gz", lambda line: line[:71] + segment + line[76:])).atoms
    assert read.element.tolist() == atoms.element.tolist() and "SE" in read.element
    junk = sa.load(with_lines_changed(tmp_path / "x.gz", lambda line: line[:76] + "QQ")).atoms
    assert junk.element.tolist() == atoms.element.tolist()


@pytest.mark.parametrize("value", [0, 1, 20])
def test_a_constant_b_factor_is_no_plddt(value):
    text = with_lines_changed(EXAMPLES[0], lambda line: f"{line[:60]}{value:6.2f}{line[66:]}")
    with pytest.warns(sa.StructAlignWarning, match="throughout, which is no pLDDT"):
        assert len(sa.load(text[text.index("ATOM  ") :], min_plddt=70)) == 108
