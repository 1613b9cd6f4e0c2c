import numpy as np
import pytest
from helpers import cytochromes, distant_family, example, moved, read_tsv
from scipy.linalg import block_diag

import structalign as sa


@pytest.mark.parametrize("method", ["posterior", "mapsci", "structal"])
def test_a_stranger_is_an_outlier_and_stays_out_of_the_means(method):
    family = sa.align_multiple([example("1eaw"), *distant_family()], method)
    assert family.outliers == (0,) and family.scores.n_pairs_scored == 6
    assert family.scores.rmsd == pytest.approx(family.pairwise.rmsd[1:, 1:][np.triu_indices(4, 1)].mean())
    assert "without the 1 unrelated" in family.summary()
    by_member = family.member_scores
    assert by_member.verdict[0] != "related" and set(by_member.verdict[1:]) == {"related"}
    assert by_member.tm_score == pytest.approx(
        [np.delete(row, [0, k]).mean() for k, row in enumerate(family.pairwise.tm_score)]
    )


def test_a_stranger_in_a_large_family():
    chains = [moved(chain, k, 0.5) for k, chain in enumerate(6 * cytochromes())]
    for method in ("posterior", "mapsci"):
        assert sa.align_multiple([*chains, example("1eaw", "16-120")], method).outliers == (36,)


def test_without_a_majority_nobody_is_an_outlier_and_the_summary_says_so():
    family = sa.align_multiple([example(name) for name in ("d1crj", "1bmd", "1eaw")])
    assert family.outliers == () and "Verdict: unrelated" in family.summary().splitlines()[0]


def test_column_lddt_follows_its_definition():
    family = sa.align_multiple(distant_family()[:3])
    points = [
        np.where(rows[:, None] >= 0, c.coord[rows], np.nan)
        for c, rows in zip(family.chains, family.trace.T, strict=True)
    ]
    distances, shares = [np.linalg.norm(trace[:, None] - trace, axis=2) for trace in points], []
    for first, second in [(x, y) for x in range(3) for y in range(3) if x != y]:
        near, change = (
            (distances[first] < 15) & (distances[first] > 0),
            abs(distances[first] - distances[second]),
        )
        kept = sum(((change < tolerance) & near).sum(1) for tolerance in (0.5, 1, 2, 4)) / 4
        shares.append(np.where(np.isnan(change.diagonal()), np.nan, kept / np.maximum(near.sum(1), 1)))
    expected = np.ma.masked_invalid(shares).mean(axis=0).filled(np.nan)
    np.testing.assert_allclose(family.column_lddt, expected, atol=0.01)


def test_the_tables(tmp_path):
    family = sa.align_multiple([*distant_family()[:3], example("1eaw")])
    family.write(tmp_path)
    members, pairs, columns = (
        read_tsv(tmp_path / f"{name}.tsv") for name in ("members", "pairwise", "alignment")
    )
    assert [row["outlier"] for row in members] == ["no", "no", "no", "yes"]
    assert [row["verdict"] == "related" for row in pairs] == [True, True, False, True, False, False]
    assert float(pairs[1]["tm_score_second"]) == pytest.approx(family.pairwise.tm_score[2, 0], abs=1e-4)
    best = sa.align(family.chains[0], family.chains[2], "tm")
    assert float(pairs[1]["search_tm_score_second"]) == pytest.approx(best.tm_score_mobile, abs=1e-4)
    assert [float(row["lddt"] or "nan") for row in columns] == pytest.approx(
        family.column_lddt, abs=1e-3, nan_ok=True
    )


def test_what_is_derived_follows_a_new_trace_or_new_outliers():
    family = sa.align_multiple(cytochromes()[:4])
    before = family.scores
    family.outliers = (0,)
    assert family.scores.tm_score != before.tm_score
    family.outliers = ()
    assert family.scores.tm_score == before.tm_score
    # No column holds two residues.
    lengths = [len(chain) for chain in family.chains]
    family.trace = block_diag(*(np.arange(1, length + 1)[:, None] for length in lengths)) - 1
    assert family.scores.core_size == 0 and np.isnan(family.column_lddt).all()
