import io
import json
import subprocess
from xml.etree import ElementTree

import gemmi
import numpy as np
import pytest
from Bio import AlignIO, Phylo
from helpers import EXAMPLES, cytochromes, data, entry, plain_pdb, program, pymol_output, read_tsv

import structalign as sa

AWKWARD = ["#=GC x", "a'b\"(c):1,", "../..;quit\n<b>", "=1+1", "Ünï", "ünï"]


@pytest.fixture(scope="module")
def awkward():
    return sa.align_multiple(
        [sa.Chain(c.coord, c.sequence, name=name) for c, name in zip(cytochromes(), AWKWARD, strict=True)]
    )


@pytest.mark.parametrize("format", ["fasta", "pir", "clustal", "stockholm"])
def test_biopython_reads_each_format_back(awkward, format):
    read = AlignIO.read(io.StringIO(awkward.to_text(format)), format)
    assert [str(record.seq) for record in read] == awkward.rows()
    assert [record.id for record in read][1:] == list(awkward.names[1:])
    if format == "stockholm":
        assert len(read.column_annotations["posterior_probability"]) == len(awkward)


def test_names_stay_text_and_files_stay_in_the_folder(awkward, tmp_path):
    written = awkward.write(tmp_path / "out")
    assert {path.parent for path in written} == {tmp_path / "out", tmp_path / "out" / "superposed"}
    assert len({path.name.lower() for path in (tmp_path / "out" / "superposed").iterdir()}) == 6
    assert {leaf.name for leaf in Phylo.read(tmp_path / "out" / "tree.nwk", "newick").get_terminals()} == set(
        awkward.names
    )
    assert "'=1+1" in read_tsv(tmp_path / "out" / "alignment.tsv")[0]
    assert (
        tuple(node.get("name") for node in ElementTree.fromstring(awkward.to_text("xml")).iter("structure"))
        == awkward.names
    )
    assert not any(
        line.startswith(("quit", "<b>")) or ";" in line
        for line in (tmp_path / "out" / "view.cxc").read_text().split("\n")
    )


@pytest.mark.filterwarnings("ignore::structalign.StructAlignWarning")
@pytest.mark.parametrize("format", ["pdb", "cif"])
@pytest.mark.parametrize("multi_model", [False, True])
def test_gemmi_reads_structures_back_with_their_numbering(format, multi_model, tmp_path):
    names = [
        "insertion_codes_thrombin_1a4w.pdb:H",
        "negative_resnums_1o1z.pdb",
        "md_charmm_hsd_segid_adk.pdb",
        "hybrid36_DERIVED_from_1ubq.pdb",
        "multiletter_chains_assembly_7cma.cif:C-2",
    ]
    for count in (3, 5):
        family = sa.align_multiple([data("real-files", name) for name in names[:count]])
        paths = [
            p
            for p in family.write(
                tmp_path, only=["structures", "tsv"], structure_format=format, multi_model=multi_model
            )
            if "superposed" in str(p)
        ]
        assert (paths[0].suffix, paths[-1].suffix) == (
            ".cif" if multi_model and count == 5 else f".{format}",
            ".cif" if count == 5 else f".{format}",
        )
        models, table = (
            [model for path in paths for model in gemmi.read_structure(str(path))],
            read_tsv(tmp_path / "alignment.tsv"),
        )
        for model, chain, move, name in zip(
            models, family.chains, family.transforms, family.names, strict=True
        ):
            alphas = {
                str(site.residue.seqid): site.atom.pos.tolist()
                for site in model.all()
                if site.atom.name == "CA"
            }
            np.testing.assert_allclose(
                [alphas[label] for label in chain.residue_labels], move.apply(chain.coord), atol=2e-3
            )
            assert [row[name] for row in table if row[name]] == chain.residue_labels


@pytest.mark.parametrize("b_factor", ["confidence", "deviation"])
def test_the_whole_entry_moves_with_figures_as_b_factors(b_factor, tmp_path):
    pair = sa.align(entry("1mbd"), entry("4hhb:B"))
    pair.write(tmp_path, only=["structures"], whole_entry=True, b_factor=b_factor)
    model = gemmi.read_structure(str(tmp_path / "superposed" / "4hhb_B.pdb"))[0]
    assert {chain.name for chain in model} >= set("ABCD")
    expected = (
        100 * pair.confidence if b_factor == "confidence" else np.nan_to_num(pair.deviations[:, 1], nan=99)
    )[pair.trace[:, 1] >= 0]
    np.testing.assert_allclose([residue[-1].b_iso for residue in model["B"]][:146], expected, atol=0.011)


@pytest.mark.parametrize("options", [{}, {"multi_model": True, "b_factor": "deviation"}])
def test_pymol_opens_the_result_coloured(awkward, options, tmp_path):
    awkward.write(tmp_path / "a folder", only=["structures"], **options)
    check = "/colours = set(); cmd.iterate('all', 'add(color)', space={'add': colours.add}); "
    check += "print('FOUND', len(cmd.get_object_list()), cmd.count_atoms(), len(colours) > 5)"
    output = pymol_output(tmp_path / "a folder" / "view.pml", check)
    assert f"FOUND 6 {sum(map(len, awkward.chains))} True" in output and "Error" not in output


def test_usalign_formats_move_the_first_chain_as_tm_align_does(cli, tmp_path):
    paths = [plain_pdb(entry(name), tmp_path) for name in ("1mbd", "1ecd")]
    subprocess.run([program("TMalign"), *paths, "-m", tmp_path / "theirs"], check=True, capture_output=True)
    _, output, _ = cli("align", *paths, "--method=tm", "-outfmt", "2", "-m", tmp_path / "ours")
    ours, theirs = (np.loadtxt(tmp_path / name, skiprows=2, max_rows=3)[:, 1:] for name in ("ours", "theirs"))
    np.testing.assert_allclose(ours[:, 1:], theirs[:, 1:], atol=0.02)
    np.testing.assert_allclose(ours[:, 0], theirs[:, 0], atol=0.5)
    row = dict(zip(*(line.split("\t") for line in output.splitlines()), strict=True))
    assert (row["#PDBchain1"], row["L1"], row["L2"]) == (f"{paths[0]}:A", "153", "136") and row["TM1"] < row[
        "TM2"
    ]


def test_a_failed_write_leaves_the_old_result_and_a_new_one_replaces_it(awkward, tmp_path):
    awkward.write(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    pair = sa.align(*EXAMPLES[:2])
    with pytest.raises(sa.StructAlignError, match="no such file"):
        pair.write(tmp_path, inline_3dmol=tmp_path / "missing.js")
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
    assert {path for path in tmp_path.rglob("*.*") if path.name[0] != "."} - set(before) <= set(
        written := pair.write(tmp_path)
    )
    assert {path for path in tmp_path.rglob("*.*") if path.name[0] != "."} == {
        *written,
        tmp_path / "notes.txt",
    }


def test_an_input_is_never_overwritten(cli, tmp_path):
    cli("align", *EXAMPLES[:2], "-o", tmp_path)
    before = (tmp_path / "consensus.pdb").read_bytes()
    for output in (["-o", tmp_path], ["-m", tmp_path / "consensus.pdb"]):
        status, _, error = cli("align", tmp_path / "consensus.pdb", EXAMPLES[2], *output)
        assert (
            status == 2
            and "overwrite this input" in error
            and (tmp_path / "consensus.pdb").read_bytes() == before
        )


def test_stored_results_are_versioned_and_checked(awkward):
    document = json.loads(awkward.to_json())
    assert (document["version"], document["structalign_version"], document["method"]) == (
        4,
        sa.__version__,
        "posterior",
    )
    for change, cause in (
        ({"version": 5}, "Upgrade"),
        ({"trace": document["trace"][1:]}, "not a whole"),
        ({"format": "x"}, "not a whole"),
    ):
        with pytest.raises(sa.StructAlignError, match=cause):
            sa.read_result(io.StringIO(json.dumps(document | change)))


def test_biotite_gets_the_same_alignment(awkward):
    assert awkward.to_biotite().get_gapped_sequences() == awkward.rows()
