from itertools import permutations

import numpy as np
import pytest
from helpers import data, example, example_complex, example_file, piece, read_tsv, rearranged, scorer
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import structalign as sa


def paired_points(both):
    return [
        np.concatenate(
            [chain_pair.chains[k].coord[chain_pair.pairs[:, k]] for chain_pair in both.chain_pairs]
        )
        for k in (0, 1)
    ]


def oligomer(chain, group, seed=0):
    rng, centred = np.random.default_rng(seed), chain.coord - chain.coord.mean(0)
    turns = Rotation.create_group(group)
    place = np.array([0.3, 0.9, 0.35]) * 9 * len(turns) ** 0.5
    return [
        sa.Chain(
            turn.apply(centred + place) + rng.normal(0, 0.3, centred.shape), chain.sequence, chain_id=str(k)
        )
        for k, turn in enumerate(turns)
    ]


@pytest.mark.parametrize("group", ["C2", "C7", "D4", "T", "I"])
def test_every_chain_of_a_homo_oligomer_finds_its_own_copy(group):
    fixed = oligomer(example("d1lfma"), group)
    mobile, ids = rearranged(fixed, 1, 0.4)
    both = sa.align_complexes(fixed, mobile)
    assert both.mapping == ids and both.tm_score_fixed > 0.97
    assert all((pair.pairs[:, 0] == pair.pairs[:, 1]).all() for pair in both.chain_pairs)


def test_the_scores_follow_from_the_pairs_and_the_transform():
    both = sa.align_complexes(example_file("1bmd"), example_file("1hyh"))
    fixed, mobile = paired_points(both)
    length = sum(map(len, both.complexes[0]))
    squared = ((both.transform.apply(mobile) - fixed) ** 2).sum(1)
    d0 = 1.24 * np.cbrt(length - 15) - 1.8
    assert both.tm_score_fixed == pytest.approx((1 / (1 + squared / d0**2)).sum() / length, abs=1e-5)
    assert both.rmsd == pytest.approx(
        np.sqrt(((sa.superpose(fixed, mobile).apply(mobile) - fixed) ** 2).sum(1).mean())
    )
    assert both.tm_score_fixed > 0.75 and len(both.unmatched_mobile) == 2 and both.unmatched_fixed == []
    assert [pair.significance.verdict for pair in both.chain_pairs] == ["related"] * 2


def test_no_fixed_mapping_beats_the_one_found():
    fixed, mobile = example_complex("1bmd"), example_complex("1hyh")
    best, scores = sa.align_complexes(fixed, mobile), []
    for ids in permutations(mobile.chain_ids, 2):
        forced = sa.align_complexes(fixed, mobile, mapping=dict(zip("AB", ids, strict=True)))
        assert tuple(forced.mapping.values()) == ids
        scores.append(forced.tm_score_fixed)
    assert best.tm_score_fixed == pytest.approx(max(scores), abs=5e-4) and min(scores) < 0.6


@pytest.mark.parametrize("seed", range(3))
def test_ids_order_orientation_and_sides_change_nothing(seed):
    fixed, mobile = example_complex("1bmd"), example_complex("1hyh")
    (first, first_ids), (second, second_ids) = rearranged(fixed, seed), rearranged(mobile, seed + 9)
    plain, swapped = sa.align_complexes(fixed, mobile), sa.align_complexes(second, first)
    assert swapped.mapping == {
        second_ids[other]: first_ids[chain_id] for chain_id, other in plain.mapping.items()
    }
    assert swapped.tm_score_mobile == pytest.approx(plain.tm_score_fixed, abs=1e-6)
    assert swapped.interface_lddt == pytest.approx(plain.interface_lddt, abs=1e-4)
    by_id = {pair.chains[1].chain_id: pair.pairs[:, ::-1].tolist() for pair in swapped.chain_pairs}
    assert all(by_id[first_ids[pair.chains[0].chain_id]] == pair.pairs.tolist() for pair in plain.chain_pairs)


@pytest.mark.parametrize("length", [2, 3, 4, 9])
def test_short_peptides_are_matched(length):
    chain = example("1eaw")
    peptide = piece(chain, np.arange(len(chain) - length, len(chain)))
    fixed = [
        piece(chain, np.arange(len(chain) - 12)),
        sa.Chain(peptide.coord, peptide.sequence, chain_id="P"),
    ]
    mobile, ids = rearranged(fixed, 2, 0.2)
    both = sa.align_complexes(fixed, mobile)
    assert both.mapping == ids and len(both.chain_pairs[1].pairs) == length and "P" in both.summary()


def test_protein_with_dna_and_with_a_chain_missing():
    fixed = example_complex("3mht")
    assert sorted(chain.kind for chain in fixed) == ["nucleic", "nucleic", "protein"]
    mobile, ids = rearranged(fixed, 3, 0.3)
    assert sa.align_complexes(fixed, mobile).mapping == ids
    fewer = sa.align_complexes(fixed, [chain for chain in mobile if chain.chain_id != ids["C"]])
    assert [chain.chain_id for chain in fewer.unmatched_fixed] == ["C"] and fewer.tm_score_mobile > 0.98


def test_lddt_against_distance_matrices():
    both = sa.align_complexes(example_file("1bmd"), example_file("1hyh"))
    points, shares = paired_points(both), []
    kept = (
        sum(
            abs(cdist(points[0], points[0]) - cdist(points[1], points[1])) < limit for limit in (0.5, 1, 2, 4)
        )
        / 4
    )
    paired_chain = np.repeat(range(2), [len(pair.pairs) for pair in both.chain_pairs])
    for assembly, paired in zip(both.complexes, points, strict=True):
        coord, chain = (
            np.vstack([c.coord for c in assembly]),
            np.repeat(range(len(assembly)), list(map(len, assembly))),
        )
        counted = (cdist(paired, paired) < 15) & (paired_chain[:, None] != paired_chain)
        shares.append(kept[counted].sum() / ((cdist(coord, coord) < 15) & (chain[:, None] != chain)).sum())
    assert both.interface_lddt == pytest.approx(np.mean(shares), abs=1e-3)


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ("A:Z", "has no chain Z"),
        ("A:A,C:A", "twice"),
        ("A", "not a list"),
        ({"A": "C"}, "protein with a nucleic"),
    ],
)
def test_bad_mappings(mapping, cause):
    with pytest.raises(sa.StructAlignError, match=cause):
        sa.align_complexes(example_complex("3mht"), example_complex("3mht"), mapping=mapping)


def test_limits_and_kinds():
    with pytest.raises(sa.StructAlignError, match="limit of 500"):
        sa.Complex([example("d1lfma")] * 501)
    with pytest.raises(sa.StructAlignError, match="nucleic acid, which cannot"):
        sa.align_complexes(example_file("1bmd"), example_file("1ehz"))


def test_as_high_as_usalign():
    gains = []
    for row in read_tsv(data("complexes", "pairs.tsv"))[::3]:
        both = sa.align_complexes(*(data("complexes", "structures", f"{row[side]}.pdb.gz") for side in "ab"))
        score = scorer().tm_score(*paired_points(both), sum(map(len, both.complexes[0])))
        gains.append(score - float(row["usalign_tm_by_a"]))
    assert np.mean(gains) > 0 and min(gains) > -0.03
