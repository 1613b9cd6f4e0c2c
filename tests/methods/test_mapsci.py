import numpy as np
import pytest
from helpers import (
    assert_well_formed,
    cytochromes,
    distant_family,
    example,
    mean_scores,
    moved,
    piece,
    random_walk,
    varied_family,
)
from scipy.spatial.distance import pdist

import structalign as sa

STARTS = ["median", "center", "minmax", "maxcore"]


def sc_distance(family, gap_cost=16.0):
    """Equation 1, column by column."""
    consensus = dict(zip(family.consensus.res_id - 1, family.consensus.coord, strict=True))
    total = 0.0
    for chain, transform, rows in zip(family.chains, family.transforms, family.trace.T, strict=True):
        for column, row in enumerate(rows):
            if row >= 0 and column in consensus:
                total += ((transform.apply(chain.coord[row]) - consensus[column]) ** 2).sum()
            elif row >= 0 or column in consensus:
                total += gap_cost
    return total


@pytest.mark.parametrize("initial", STARTS)
@pytest.mark.parametrize("seed", range(4))
def test_the_sc_distance_never_rises_and_is_that_of_the_result(initial, seed):
    structures = [*varied_family(seed, 4), *(random_walk(60 + 9 * k, seed + k) for k in range(seed))]
    family = sa.align_multiple(structures, sa.methods.Mapsci(initial=initial))
    assert_well_formed(family)
    distances = np.array(family.details.sc_distances)
    assert len(distances) >= 2 and (np.diff(distances) <= 1e-6 * distances[0]).all()
    assert sc_distance(family) == pytest.approx(distances[-1])


def test_median_starts_from_the_median_length():
    family = varied_family(3, 5)
    start = sa.align_multiple(family, sa.methods.Mapsci(initial="median")).details.start
    assert len(family[start]) == np.median([len(chain) for chain in family])


@pytest.mark.parametrize(("initial", "summary"), [("center", np.sum), ("minmax", np.max)])
def test_center_and_minmax_start_from_the_least_sum_and_the_least_maximum(initial, summary):
    def distance(x, y):
        pair = sa.align(x, y, "tm")
        return len(pair.pairs) * pair.rmsd**2 + 16 * (len(x) + len(y) - 2 * len(pair.pairs))

    # Lengths decide: the median one has the least sum, and the one nearest to the middle the least maximum.
    family = [piece(cytochromes()[0], range(length), str(length)) for length in (40, 42, 44, 70, 105)]
    expected = np.argmin([summary([distance(x, y) for y in family]) for x in family])
    assert expected == {"center": 2, "minmax": 3}[initial]
    assert sa.align_multiple(family, sa.methods.Mapsci(initial=initial)).details.start == expected


def test_the_first_round_takes_any_aligner():
    options = sa.methods.Mapsci(pairwise=sa.methods.TM(effort=2))
    assert sa.align_multiple(cytochromes(), options).scores.core_percent > 95


def test_the_written_consensus_is_an_input(tmp_path):
    family = sa.align_multiple(cytochromes(), "mapsci")
    family.write(tmp_path / "out", only=["structures"])
    consensus = sa.load(tmp_path / "out" / "consensus.pdb")
    np.testing.assert_allclose(consensus.coord, family.consensus.coord, atol=1e-3)
    assert sa.align(consensus, cytochromes()[2], "tm").scores.tm_score > 0.95


def test_cores_on_homstrad(tmp_path):
    scores = mean_scores("homstrad-families", "mapsci", tmp_path)
    assert scores["core"] >= 79.5
    assert scores["core_rmsd"] <= 0.87


def test_maxcore_starts_from_the_member_that_gives_the_largest_core():
    def core_around(centre):
        pairs = [sa.align(centre, other, "tm") for other in family if other is not centre]
        places = [
            dict(
                zip(
                    with_first.pairs[:, 0],
                    with_first.transform.apply(with_first.chains[1].coord)[with_first.pairs[:, 1]],
                    strict=True,
                )
            )
            for with_first in pairs
        ]
        columns = (
            [centre.coord[i], *(placed[i] for placed in places)] for i in set.intersection(*map(set, places))
        )
        return sum(pdist(column).max() <= 4 for column in columns)

    family = distant_family()
    cores = list(map(core_around, family))
    start = sa.align_multiple(family, sa.methods.Mapsci(restarts=0)).details.start
    assert cores[start] == max(cores) > min(cores)


def test_copies_are_aligned_from_their_first_residue():
    trace = sa.align_multiple(
        [moved(cytochromes()[0], seed) for seed in range(3)], sa.methods.Mapsci(max_rounds=1)
    ).trace
    assert (trace == np.arange(len(trace))[:, None]).all()


def test_a_stranger_does_not_make_a_restart_tear_relatives_apart():
    chains = [example(name) for name in ("4qk8", "4qlm", "1ehz")]
    once, best = (sa.align_multiple(chains, sa.methods.Mapsci(restarts=count)) for count in (0, 2))
    assert best.details.sc_distance <= 1.2 * once.details.sc_distance
    assert (best.trace[:, :2] >= 0).all(axis=1).sum() > 60
