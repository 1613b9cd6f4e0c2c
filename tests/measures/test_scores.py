import numpy as np
import pytest
from helpers import cases, distant_pair, members, scorer, varied_family

import structalign as sa


@pytest.mark.parametrize("index", range(0, 93, 9))
def test_family_scores_agree_with_the_independent_scorer(index, tmp_path):
    case = cases("homstrad-families")[index]
    family = sa.align_multiple(members(case), "mapsci")
    (tmp_path / "result.fasta").write_text(family.to_fasta())
    expected, scores = scorer().score_case(case, tmp_path / "result.fasta"), family.scores
    assert (scores.tm_score, scores.lddt) == pytest.approx((expected["tm"], expected["lddt"]), abs=1e-3)
    # Both search for the largest core, from different members.
    assert scores.core_size == pytest.approx(expected["core"] * min(map(len, family.chains)) / 100, abs=2.01)
    assert scores.core_rmsd == pytest.approx(expected["core_rmsd"], abs=0.1)


def test_pair_scores_follow_their_definitions():
    pair = sa.align(*distant_pair(), "tm")
    (a, b), (i, j) = pair.chains, pair.pairs.T
    fitted = sa.superpose(a.coord[i], b.coord[j]).apply(b.coord[j])
    rmsd = np.sqrt(((fitted - a.coord[i]) ** 2).sum(1).mean())
    assert pair.rmsd == pytest.approx(rmsd) and pair.scores.rmsd_superposed >= pair.rmsd
    assert pair.scores.q_score == pytest.approx(len(i) ** 2 / (1 + rmsd**2 / 9) / len(a) / len(b))
    assert pair.scores.identity == np.mean([a.sequence[x] == b.sequence[y] for x, y in pair.pairs])


def test_pairwise_tables_are_normalised_by_their_row():
    family = sa.align_multiple(varied_family(0, 3), "mapsci")
    lengths, tables = np.array([len(chain) for chain in family.chains]), family.pairwise
    shorter, longer = lengths.argmin(), lengths.argmax()
    assert tables.tm_score[shorter, longer] > tables.tm_score[longer, shorter]
    np.testing.assert_allclose(np.diag(tables.tm_score), 1)
    assert tables.rmsd[np.triu_indices(3, 1)].mean() == pytest.approx(family.scores.rmsd)
