import gzip
import io
import json

import gemmi
import numpy as np
import pytest
from helpers import ROOT, assert_well_formed, data, example, example_file, random_transform, read_tsv

import structalign as sa
from structalign.methods.base import CLASS_NAMES

RNA = ROOT / "examples" / "rna"
TRNA = "GCGGAUUUAGCUCAGUUGGGAGAGCGCCAGACUGAAGAUCUGGAGGUCCUGUGUUCGAUCCACAGAAUUCGCACCA"


def test_modified_nucleotides_old_names_and_mmcif(tmp_path):
    chain = sa.load(example_file("1ehz"))
    assert (chain.kind, chain.sequence) == ("nucleic", TRNA)
    text = gzip.decompress(example_file("1ehz").read_bytes()).decode()
    gemmi.read_pdb_string(text).make_mmcif_document().write_file(str(tmp_path / "x.cif"))
    for other in (io.StringIO(text.replace("'", "*")), tmp_path / "x.cif", chain.atoms):
        loaded = sa.load(other)
        assert loaded.sequence == TRNA
        np.testing.assert_allclose(loaded.coord, chain.coord, atol=1e-4)


def test_a_mixed_file_gives_protein_unless_asked():
    path = example_file("3mht")
    with pytest.warns(sa.StructAlignWarning, match="taking A.*--complex"):
        assert sa.load(path).kind == "protein"
    assert [chain.chain_id for chain in sa.load_chains(path)] == ["A"]
    assert [chain.chain_id for chain in sa.load_chains(path, kind="nucleic")] == ["C", "D"]
    assert set(sa.load(f"{path}:C").sequence) == set("ACGT")
    with pytest.raises(sa.StructAlignError, match="--complex"):
        sa.load(f"{path}:A,C")
    with pytest.raises(sa.StructAlignError, match="holds no protein"):
        sa.load(example_file("1ehz"), kind="protein")


@pytest.mark.parametrize(
    ("length", "d0"), [(11, 0.3), (15, 0.4), (19, 0.5), (23, 0.6), (29, 0.7), (76, 2.7134)]
)
def test_the_tm_score_has_the_d0_of_rna(length, d0):
    fixed = example("1ehz", f"1-{length}")
    noisy = fixed.coord + np.random.default_rng(length).normal(0, d0 / 3, fixed.coord.shape)
    pair = sa.align(fixed, sa.Chain(random_transform(1).apply(noisy), kind="nucleic"), "tm")
    squared = ((pair.transform.apply(pair.chains[1].coord) - fixed.coord) ** 2).sum(1)
    assert pair.details.d0 == pytest.approx(d0, abs=1e-4) and len(pair.pairs) == length
    assert pair.tm_score_fixed == pytest.approx((1 / (1 + squared / d0**2)).mean(), abs=1e-4)


def test_pairs_and_families_need_no_flag(cli, tmp_path):
    status, printed, _ = cli("align", example_file("4qk8"), example_file("4qlm"), "--json")
    scores = json.loads(printed)
    assert (status, scores["method"], scores["verdict"]) == (0, "tm", None) and scores[
        "search_tm_score_mobile"
    ] > 0.6
    status, printed, _ = cli("align", RNA, "-o", tmp_path, "--b-factor", "deviation", "--plot", "png")
    assert status == 0 and "Method mapsci" in printed and "made for proteins" in printed
    family = sa.read_result(tmp_path)
    assert_well_formed(family)
    assert (
        family.summary() == printed
        and family.consensus.kind == sa.load(tmp_path / "consensus.pdb").kind == "nucleic"
    )
    assert str(family.to_biotite().sequences[0]) == TRNA.replace("U", "T")
    assert np.median(sa.load(tmp_path / "superposed" / "4qk8.pdb").atoms.b_factor) < 99


def test_matrix_search_and_library(tmp_path, cli):
    pair, library = sa.align(example("4qk8"), example("4qlm")), sa.Library.build(tmp_path / "library", RNA)
    assert sa.matrix(library).tm_score[1, 2] == pair.tm_score_fixed
    hits = sa.search(example("4qk8"), library, 0.45)
    assert [(hit.name, hit.tm_score) for hit in hits] == [
        ("4qk8", pytest.approx(1)),
        ("4qlm", pair.tm_score_fixed),
    ]
    assert cli("search", example_file("4qk8"), library.path, "-o", tmp_path / "hits", "--json")[0] == 0
    with pytest.raises(sa.StructAlignError, match="nucleic acid, which cannot"):
        library.append(example_file("1eaw_A"))


def test_what_was_made_for_proteins_says_so_and_names_what_works():
    first, second = example("4qk8"), example("4qlm")
    attempts = [
        lambda name=name: sa.align(first, second, name) for name in CLASS_NAMES.keys() - {"tm", "mapsci"}
    ]
    attempts += [
        lambda: sa.align_multiple(RNA, "posterior"),
        lambda: sa.matrix(RNA, "fuzzy"),
        lambda: sa.matrix(RNA, significance=True),
        lambda: sa.align(first, second).significance,
        lambda: sa.search(first, RNA, max_e_value=10),
        lambda: sa.domains(first),
    ]
    for attempt in attempts:
        with pytest.raises(sa.StructAlignError, match=r"made for proteins\. .*(tm|TM-score|range)"):
            attempt()


def test_a_protein_against_an_rna():
    protein, rna = example("1eaw"), example("1ehz")
    for attempt in (
        sa.align,
        sa.search,
        lambda *both: sa.matrix(both),
        lambda a, b: sa.matrix([a], against=[b]),
    ):
        with pytest.raises(
            sa.StructAlignError, match="nucleic acid, which cannot be aligned with the protein"
        ):
            attempt(protein, rna)
    with pytest.warns(sa.StructAlignWarning, match="Skipped.*nucleic"):
        assert len(sa.align_multiple([rna, protein, example("1mza")], skip_unreadable=True).chains) == 2


def test_as_high_as_usalign():
    gains = [
        sa.align(*(data("rna", "structures", f"{row[side]}.pdb.gz") for side in "ab")).tm_score_fixed
        - float(row["usalign_tm_by_a"])
        for row in read_tsv(data("rna", "pairs.tsv"))
    ]
    assert np.mean(gains) > 0.005 and min(gains) > -0.03
