"""A3M, trimming and packing, each against the plain trace."""

import io
import json
from itertools import combinations

import numpy as np
import pytest
from Bio import AlignIO
from helpers import (
    aligned_pairs,
    assert_well_formed,
    cytochromes,
    example,
    piece,
    plain_pdb,
    read_tsv,
    with_tails,
)

import structalign as sa
from structalign.model import traces


@pytest.fixture(scope="module")
def family():
    chains = [with_tails(chain, seed, (40 + 9 * seed, 90)) for seed, chain in enumerate(cytochromes())]
    return sa.align_multiple([*chains, piece(example("d1lfm"), range(50, 95))])


def upper_pairs(first, second):
    places = [np.cumsum([sign.isalpha() for sign in row]) - 1 for row in (first, second)]
    return {(i, j) for i, j, x, y in zip(*places, first, second, strict=True) if x.isupper() and y.isupper()}


@pytest.mark.parametrize("seed", range(20))
def test_packing_keeps_every_residue_in_order_and_is_never_wider(seed):
    rng = np.random.default_rng(seed)
    lengths, columns = rng.integers(8, 40, 4), np.full((8, 4), -1)
    for member, length in enumerate(lengths):
        where = np.flatnonzero(rng.random(8) < rng.random())
        columns[where, member] = np.sort(rng.choice(length, len(where), replace=False))
    trace, where = traces.packed(columns, lengths)
    assert np.array_equal(trace[where], columns)
    assert all(
        rows[rows >= 0].tolist() == list(range(length)) for rows, length in zip(trace.T, lengths, strict=True)
    )
    assert len(trace) <= len(traces.complete(columns, lengths)[0])


def test_a3m_has_the_half_full_columns_and_every_residue(family):
    rows = family.to_text("a3m").split("\n")[1::2]
    is_match = (family.trace >= 0).mean(1) >= 0.5
    for row, plain, chain in zip(rows, family.rows(), family.chains, strict=True):
        assert [sign for sign in row if not sign.islower()] == np.array(list(plain))[is_match].tolist()
        assert row.replace("-", "").upper() == chain.sequence


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_trimming_keeps_the_fuller_columns(family, share, tmp_path):
    trimmed, kept = family.trimmed(share), (family.trace >= 0).mean(1) >= share
    assert_well_formed(trimmed)
    assert trimmed.rows() == ["".join(np.array(list(row))[kept]) for row in family.rows()]
    assert trimmed.chains[1].res_id.tolist() == [
        family.chains[1].res_id[k] for k in family.trace[kept, 1] if k >= 0
    ]
    trimmed.write(tmp_path, pack=False)
    assert sa.read_result(tmp_path).rows() == trimmed.rows()


def test_trimming_loses_no_member_and_refuses_nonsense():
    family = sa.align_multiple(cytochromes()[:4])
    family.trace = np.column_stack([family.trace[:, :3], np.full(len(family), -1)])[
        (family.trace[:, :3] >= 0).any(1)
    ]
    with pytest.warns(sa.StructAlignWarning, match=family.names[3]):
        assert len(family.trimmed().chains[3]) == 1
    for share in (1, 50, "half", float("nan")):
        with pytest.raises(sa.StructAlignError, match="min_occupancy"):
            family.trimmed(share)


def test_a_sprawling_folder_is_packed_and_its_files_agree(family, tmp_path):
    before = family.to_fasta()
    family.write(tmp_path)
    rows = (tmp_path / "alignment.fasta").read_text().split("\n")[1::2]
    assert len(rows[0]) < 1.3 * max(map(len, family.chains)) < len(family) / 2 and family.to_fasta() == before
    for i, j in combinations(range(len(rows)), 2):
        assert upper_pairs(rows[i], rows[j]) == aligned_pairs(family.trace, i, j)
    for name, format in (("sto", "stockholm"), ("aln", "clustal")):
        assert [str(record.seq) for record in AlignIO.read(tmp_path / f"alignment.{name}", format)] == rows
    table, stored = read_tsv(tmp_path / "alignment.tsv"), sa.read_result(tmp_path)
    assert "".join(row[f"{family.names[0]}:aa"] or "-" for row in table) == rows[0]
    assert stored.rows() == rows and json.loads((tmp_path / "scores.json").read_text())["n_columns"] == len(
        table
    )
    assert stored.to_text("a3m") == family.to_text("a3m")
    assert stored.scores.as_dict() == pytest.approx(family.scores.as_dict())
    assert sa.load(next(tmp_path.glob("consensus.*"))).res_id.tolist() == stored.consensus.res_id.tolist()
    family.write(tmp_path, pack=False)
    assert (tmp_path / "alignment.fasta").read_text() == before


def test_a_packed_pair_is_the_same_pair():
    pair = sa.align(*(with_tails(example(name), seed) for seed, name in enumerate(("1bmd", "1hyh"))))
    stored = sa.read_result(io.StringIO(pair.packed().to_json()))
    assert upper_pairs(*stored.rows()) == aligned_pairs(pair.pairs, 0, 1) == aligned_pairs(stored.pairs, 0, 1)
    assert len(stored) < len(pair) - 100 and pair.trimmed(1).rmsd == pytest.approx(pair.rmsd, abs=1e-4)


def test_the_flags(family, cli, tmp_path):
    files = [plain_pdb(chain, tmp_path) for chain in family.chains]
    family = sa.align_multiple(files)
    for flags, expected in [
        (["-o", tmp_path / "out"], family),
        (["--pack"], family.packed()),
        (["--trim"], family.trimmed()),
        (["--min-occupancy", 1], family.trimmed(1)),
    ]:
        assert cli("align", *files, "--format", "fasta", *flags)[1] == expected.to_fasta()
    assert "whole native" in cli("evaluate", *files[:2], "--trim")[2]
    assert cli("align", *files, "--no-pack", "-o", tmp_path / "out", "--only", "fasta")[0] == 0
    assert (tmp_path / "out" / "alignment.fasta").read_text() == family.to_fasta()


def test_fragments_leave_the_shared_core_and_are_named():
    whole = [*cytochromes(), *cytochromes(), *cytochromes()]
    family = sa.align_multiple(
        [*whole, piece(whole[2], range(45), "start"), piece(whole[2], range(55, 100), "end")]
    )
    assert family.scores.core_size == 0 and family.scores.n_shared >= family.scores.shared_core_size >= 100
    assert sorted(family.misfits) == [18, 19] and "start" in family.summary().splitlines()[-1]
