"""What the interface promises, whichever the method."""

import dataclasses
import io
import pickle

import numpy as np
import pytest
from helpers import aligned_pairs, assert_well_formed, cytochromes, moved, random_walk, varied_family

import structalign as sa
from structalign.methods.base import CLASS_NAMES, aligns_families, resolve

PAIR_METHODS = list(CLASS_NAMES)
FAMILY_METHODS = [name for name in CLASS_NAMES if aligns_families(name)]


@pytest.mark.parametrize("method", PAIR_METHODS)
def test_a_rotated_copy_is_recovered_exactly(method):
    chain = cytochromes()[0]
    copy = moved(chain, 3)
    pair = sa.align(chain, copy, method)
    assert pair.pairs.tolist() == [[i, i] for i in range(len(chain))]
    np.testing.assert_allclose(pair.transform.apply(copy.coord), chain.coord, atol=1e-6)
    assert pair.rmsd < 1e-6
    assert (pair.tm_score_fixed, pair.scores.lddt, pair.scores.q_score) == pytest.approx((1, 1, 1))


@pytest.mark.parametrize("method", ["tm", "mapsci"])
def test_a_mirror_image_is_not_recovered(method):
    chain = cytochromes()[0]
    pair = sa.align(chain, chain.coord * [1, 1, -1], method)
    assert_well_formed(pair)
    assert pair.tm_score_fixed < 0.5


@pytest.mark.parametrize("method", PAIR_METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_swapping_transposes_and_orientation_changes_nothing(method, seed):
    a, b = varied_family(seed, 2)
    forward, backward = sa.align(a, b, method), sa.align(b, a, method)
    assert_well_formed(forward)
    assert forward.pairs.tolist() == backward.pairs[:, ::-1].tolist()
    if forward.confidence is not None:
        paired = [pair.confidence[(pair.trace >= 0).all(1)] for pair in (forward, backward)]
        np.testing.assert_allclose(*paired, atol=1e-6)
        assert paired[0].mean() > 0.7
    assert forward.tm_score_fixed == pytest.approx(backward.tm_score_mobile)
    np.testing.assert_allclose((forward.transform @ backward.transform).as_matrix(), np.eye(4), atol=1e-6)
    assert sa.align(moved(a, 7), moved(b, 8), method).pairs.tolist() == forward.pairs.tolist()


@pytest.mark.parametrize("method", FAMILY_METHODS)
def test_names_order_threads_and_orientation_change_nothing(method):
    family, order = varied_family(1, 5), [3, 0, 4, 2, 1]
    first = sa.align_multiple(family, method, threads=1)
    second = sa.align_multiple([moved(family[k], k) for k in order], method, threads=3)
    assert_well_formed(first)
    assert (first.trace[:, order] == second.trace).all()
    assert first.scores.as_dict() == pytest.approx(second.scores.as_dict(), abs=1e-4)


@pytest.mark.parametrize("method", FAMILY_METHODS)
def test_moved_copies_all_land_on_the_first(method):
    chain = cytochromes()[0]
    family = sa.align_multiple([moved(chain, seed) for seed in range(4)], method)
    assert aligned_pairs(family.trace, 1, 3) == {(i, i) for i in range(len(chain))}
    for member, transform in zip(family.chains, family.transforms, strict=True):
        np.testing.assert_allclose(transform.apply(member.coord), family.chains[0].coord, atol=1e-3)
    np.testing.assert_allclose(family.consensus.coord, family.chains[0].coord, atol=1e-3)


@pytest.mark.parametrize("method", PAIR_METHODS)
@pytest.mark.parametrize(
    "odd",
    [np.zeros((8, 3)), np.outer(np.arange(30), [3.8, 0, 0]), random_walk(5, 0), 40 * random_walk(20, 1)],
    ids=["one point", "a line", "five residues", "all breaks"],
)
def test_degenerate_shapes_give_a_result_or_a_clear_error(method, odd):
    a, b = cytochromes()[:2]
    for structures in ([odd, a], [odd, odd], [odd, a, b])[: 3 if method in FAMILY_METHODS else 2]:
        try:
            result = sa.align_multiple(structures, method)
        except sa.StructAlignError:
            assert method in ("ssm", "affine")
        else:
            assert_well_formed(result)
            assert 0 <= sa.read_result(io.StringIO(result.to_json())).scores.tm_score <= 1 + 1e-9


@pytest.mark.parametrize("method", PAIR_METHODS)
def test_results_survive_json_and_pickle(method):
    result = sa.align_multiple(varied_family(2, 3 if method in FAMILY_METHODS else 2), method)
    for copy in (sa.read_result(io.StringIO(result.to_json())), pickle.loads(pickle.dumps(result))):
        assert copy.options == result.options
        assert type(copy.details) is type(result.details)
        assert copy.to_fasta() == result.to_fasta()
        assert copy.summary() == result.summary()


@pytest.mark.parametrize("method", PAIR_METHODS)
def test_options_are_frozen_and_checked(method):
    options = resolve(method)
    for field in dataclasses.fields(options):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(options, field.name, None)
        with pytest.raises(sa.StructAlignError):
            dataclasses.replace(options, **{field.name: float("nan")})


def test_a_pair_method_refuses_a_family_and_names_the_others():
    with pytest.raises(sa.StructAlignError, match=r"two structures, not 3.*mapsci"):
        sa.align_multiple(cytochromes()[:3], "tm")
    with pytest.raises(sa.StructAlignError, match="no such method"):
        sa.align(*cytochromes()[:2], "dali")
