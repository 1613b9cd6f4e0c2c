import io
import random
import re
import subprocess

import numpy as np
import pytest
from helpers import (
    EXAMPLES,
    assert_well_formed,
    cases,
    damaged,
    entry,
    members,
    moved,
    plain_pdb,
    program,
    scorer,
)

import structalign as sa


@pytest.fixture(scope="module")
def family():
    return sa.align_multiple([entry(name) for name in ("1mbd", "1ecd", "2lhb", "2hbg")])


def fasta(rows):
    return io.StringIO("".join(f">{name}\n{row}\n" for name, row in rows))


@pytest.mark.parametrize("name", ["malidup", "malisam", "homstrad-pairs", "homstrad-families"])
def test_agrees_with_the_independent_scorer(name, tmp_path):
    ours, theirs = [], []
    for case in cases(name)[::3]:
        (tmp_path / "given.fasta").write_text(sa.align_multiple(members(case), "mapsci").to_fasta())
        result = sa.evaluate(members(case), tmp_path / "given.fasta", case / "reference.fasta")
        scores, details = result.scores, result.details
        ours.append(
            [
                details.recall,
                details.precision,
                details.f1,
                details.columns,
                scores.tm_score,
                scores.lddt,
                scores.core_percent / 100,
                scores.core_rmsd,
            ]
        )
        theirs.append(list(scorer().score_case(case, tmp_path / "given.fasta").values()))
    ours, theirs = np.array(ours), np.array(theirs) / [1, 1, 1, 1, 1, 1, 100, 1]
    np.testing.assert_allclose(ours[:, :6], theirs[:, :6], atol=1e-3)
    # The largest core is searched for, so single cases can differ by a column or two.
    np.testing.assert_allclose(ours[:, 6], theirs[:, 6], atol=0.03)
    np.testing.assert_allclose(ours[:, 7].mean(), theirs[:, 7].mean(), atol=0.02)


@pytest.mark.parametrize("format", ["fasta", "pir", "clustal", "stockholm"])
def test_our_own_formats_come_back_whole(family, format):
    result = sa.evaluate(family.chains[::-1], io.StringIO(family.to_text(format)), family)
    assert result.details.f1 == 1 and result.scores.tm_score == pytest.approx(family.scores.tm_score)
    assert_well_formed(result)


def test_a3m_insertions_are_unaligned(family):
    first = family.rows()[0]
    rows = [
        "".join(x if top != "-" else x.lower().strip("-") for x, top in zip(row, first, strict=True))
        for row in family.rows()
    ]
    trace = sa.evaluate(family.chains, fasta(zip(family.names, rows, strict=True))).trace
    assert trace[trace[:, 0] >= 0].tolist() == family.trace[family.trace[:, 0] >= 0].tolist()
    assert ((trace[trace[:, 0] < 0] >= 0).sum(1) == 1).all()


def test_rows_match_by_sequence_and_may_lack_residues(family):
    rows = ["---" + row[3:40] + "-----" + row[45:] for row in family.rows()]
    result = sa.evaluate(family.chains, fasta((f"row{k}", row) for k, row in enumerate(rows[::-1])), family)
    assert result.details.precision > 0.995 and 0.9 < result.details.recall < 1


def test_identical_sequences_match_by_name():
    chain = entry("1ubq")
    rows = [("dir/b.pdb_A", "-" + chain.sequence), ("a.pdb_A", chain.sequence + "-")]
    assert sa.evaluate(
        [sa.Chain(chain.coord, chain.sequence, name=name) for name in "ab"], fasta(rows)
    ).pairs[0].tolist() == [1, 0]


def test_a_row_that_fits_nothing_is_named(family):
    rows = [*zip(family.names, family.rows(), strict=True), ("stranger", ("WYC" * 99)[: len(family)])]
    for given in (rows, rows[1:]):
        with pytest.raises(sa.StructAlignError, match="fit no structure: stranger"):
            sa.evaluate(family.chains, fasta(given))
    assert len(sa.evaluate(family.chains[:2], fasta(rows), ignore_extra_rows=True).chains) == 2


@pytest.mark.parametrize(("format", "suffix"), [("fasta", "afasta"), ("pir", "pir"), ("msf", "msf")])
def test_real_output_of_mustang(family, format, suffix, tmp_path):
    paths = [plain_pdb(chain, tmp_path) for chain in family.chains]
    subprocess.run(
        [program("mustang"), "-i", *paths, "-F", format, "-o", tmp_path / "m"],
        check=True,
        capture_output=True,
    )
    assert sa.evaluate(paths, tmp_path / f"m.{suffix}", family).details.f1 > 0.8


def test_real_output_of_tm_align(cli, tmp_path):
    paths = [plain_pdb(entry(name), tmp_path) for name in ("1mbd", "1ecd")]
    printed = subprocess.run([program("TMalign"), *paths], capture_output=True, text=True).stdout
    (tmp_path / "out.txt").write_text(printed)
    pair = sa.evaluate(paths, tmp_path / "out.txt")
    assert [pair.tm_score_fixed, pair.tm_score_mobile] == pytest.approx(
        list(map(float, re.findall(r"TM-score= (\S+)", printed))), abs=0.002
    )
    assert f"{pair.tm_score_fixed:.4f}" in cli("evaluate", *paths, "--alignment", tmp_path / "out.txt")[1]


@pytest.mark.parametrize(
    ("native", "model"),
    [("1ake:A", "4ake:A"), ("1cll", "2bbm:A"), ("1mbd", "5mbn"), ("1ubq", "1r69"), ("2rhe", "1tie")],
)
def test_a_known_correspondence_agrees_with_tmscore(native, model, tmp_path):
    paths = [plain_pdb(entry(name), tmp_path) for name in (model, native)]
    printed = subprocess.run([program("TMscore"), *paths], capture_output=True, text=True).stdout
    pair = sa.evaluate(paths[::-1], by="number")
    assert pair.tm_score_fixed == pytest.approx(float(re.search(r"TM-score += (\S+)", printed)[1]), abs=0.005)
    assert pair.details.gdt_ts == pytest.approx(
        float(re.search(r"GDT-TS-score= (\S+)", printed)[1]), abs=0.02
    )


def test_position_needs_equal_lengths():
    chain = entry("1ubq")
    assert sa.evaluate([chain, moved(chain, 1).coord], by="position").details.gdt_ts == 1
    with pytest.raises(sa.StructAlignError, match="different lengths"):
        sa.evaluate([chain, chain.coord[1:]], by="position")


@pytest.mark.parametrize("format", ["fasta", "pir", "clustal", "stockholm"])
def test_damaged_alignments_give_a_result_or_a_clear_error(family, format):
    refused = 0
    for seed in range(150):
        try:
            assert_well_formed(
                sa.evaluate(
                    family.chains, io.BytesIO(damaged(family.to_text(format).encode(), random.Random(seed)))
                )
            )
        except sa.StructAlignError:
            refused += 1
    assert 0 < refused < 150


def test_us_aligns_lower_case_nucleotides_with_an_unknown_one():
    rna = sa.load("examples/rna/1ehz.pdb.gz")
    row = rna.sequence[:9].lower() + "X" + rna.sequence[10:].lower()
    for text in (f">a\n{row}\n>b\n{row}\n", f'(":" denotes residue pairs)\n{row}\n{":" * len(row)}\n{row}\n'):
        assert len(sa.evaluate([rna, rna], text).pairs) == len(rna)


def test_an_a3m_whose_rows_are_equally_long():
    letters = sa.load(EXAMPLES[0]).sequence
    first, second = (
        letters[:10] + letters[10:13].lower() + letters[13:],
        letters[:80] + letters[80:83].lower() + letters[83:],
    )
    pairs = sa.evaluate([EXAMPLES[0]] * 2, f">a\n{first}\n>b\n{second}\n").pairs
    assert len(pairs) == len(letters) - 3 and [20, 17] in pairs.tolist()
    # The same counts of lower case, in columns of their own.
    first, second = letters[:3].lower() + letters[3:] + "---", "---" + letters[:-3] + letters[-3:].lower()
    assert [3, 0] in sa.evaluate([EXAMPLES[0]] * 2, f">a\n{first}\n>b\n{second}\n").pairs.tolist()
