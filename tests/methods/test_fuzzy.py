import numpy as np
import pytest
from helpers import EXAMPLES, FISCHER, cytochromes, distant_pair, entry, example, mean_scores, varied_family
from scipy.spatial.transform import Rotation

import structalign as sa
from structalign.methods import Fuzzy
from structalign.methods.fuzzy import _cube_rotations
from structalign.model.views import structure_of


@pytest.mark.parametrize(("first", "second", "usalign"), FISCHER)
def test_fischers_difficult_pairs(first, second, usalign):
    assert sa.align(entry(first), entry(second), "fuzzy").scores.tm_score >= usalign - 0.05


def test_accuracy(tmp_path):
    assert mean_scores("homstrad-pairs", "fuzzy", tmp_path)["f1"] >= 0.85


@pytest.mark.parametrize("temperature", [1e-6, 0.05, 3, 200, 1e9])
def test_assignments_sum_to_at_most_one_at_any_temperature(temperature):
    pair = sa.align(*varied_family(0, 2), Fuzzy(confidence_temperature=temperature))
    table = np.asarray(pair.details.probabilities)
    assert table.min() >= 0 and max(table.sum(0).max(), table.sum(1).max()) <= 1 + 1e-3
    assert temperature > 0.05 or np.argwhere(table > 0.5).tolist() == pair.pairs.tolist()


@pytest.mark.parametrize("order", [1, -1])
def test_constraints_are_kept(order):
    chains = distant_pair()[::order]
    free = sa.align(*chains, "fuzzy").pairs
    forced, forbidden = [(free[20][0], free[20][1] + 3), (free[90][0] + 2, free[90][1])], free[50:53].tolist()
    pairs = sa.align(*chains, Fuzzy(forced=forced, forbidden=forbidden)).pairs.tolist()
    assert all(list(pair) in pairs for pair in forced) and not any(pair in pairs for pair in forbidden)
    costs = np.zeros([len(chain) for chain in chains])
    costs[free[60:70, 0]] = 1000
    assert not np.isin(free[60:70, 0], sa.align(*chains, Fuzzy(extra_cost=costs)).pairs[:, 0]).any()


def test_a_sequence_preference_raises_identity():
    plain, preferring = (sa.align(*distant_pair(), Fuzzy(sequence_weight=weight)) for weight in (0, 15))
    assert preferring.scores.identity > plain.scores.identity


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"forced": [(1, 1)], "forbidden": [(1, 1)]}, "also forbidden"),
        ({"forced": [(1, 5), (2, 3)]}, "cross"),
        ({"forced": [(1, 5), (1, 6)]}, "share"),
        ({"forced": [(1, 500)]}, "outside"),
        ({"forbidden": [(-1, 2)]}, "counted from 0"),
        ({"extra_cost": np.zeros((2, 2))}, "shape"),
        ({"cooling": 1.0}, "out of range"),
        ({"final_temperature": 500}, "above"),
    ],
)
def test_contradictions_are_refused(options, cause):
    with pytest.raises(sa.StructAlignError, match=cause):
        sa.align(*cytochromes()[:2], Fuzzy(**options))


def test_side_chains_from_the_trace_point_where_real_ones_do():
    chain = example("1bmd")
    cosines = (
        Fuzzy()._side_chains(structure_of(chain))
        * Fuzzy(real_side_chains=True)._side_chains(structure_of(chain))
    ).sum(1)
    assert 0.98 < cosines.mean() < 0.999


def test_only_c_alphas_count_by_default():
    whole = cytochromes()[:2]
    bare = [sa.Chain(chain.coord, chain.sequence) for chain in whole]
    assert sa.align(*whole, "fuzzy").details.cost == sa.align(*bare, "fuzzy").details.cost


def test_dearer_gaps_give_longer_and_looser_alignments():
    sweep = Fuzzy().gap_sweep(*distant_pair(), [0.1, 0.3, 1, 3])
    assert (np.diff(sweep.n_aligned) >= 0).all() and (np.diff(sweep.rmsd) >= 0).all()
    assert sweep.n_aligned[0] < sweep.n_aligned[-1]


def test_constraints_come_from_the_command_line(cli):
    _, output, _ = cli(
        "align", *EXAMPLES[:2], "--method=fuzzy", "--set=forced=10:14", "--set=start=tm", "--format=tsv"
    )
    labels = [sa.load(path).residue_labels[index] for path, index in zip(EXAMPLES, (10, 14), strict=False)]
    assert labels in [line.split("\t")[2:5:2] for line in output.splitlines()]


def test_the_starts_are_the_rotations_of_a_cube_and_the_fit_is_least_squares():
    found, expected = _cube_rotations(), Rotation.create_group("O").as_matrix()
    assert {path_cells.tobytes() for path_cells in found.astype(int)} == {
        path_cells.tobytes() for path_cells in expected.round().astype(int)
    }
    pair = sa.align(*distant_pair(), "fuzzy")
    assert pair.scores.rmsd_superposed == pytest.approx(pair.rmsd, abs=1e-4)
