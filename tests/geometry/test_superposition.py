import numpy as np
import pytest
from helpers import random_transform, random_walk
from scipy.spatial.transform import Rotation

import structalign as sa
from structalign.geometry.superposition import fit, superpose_family


@pytest.mark.parametrize("seed", range(10))
def test_weighted_fit_agrees_with_scipy(seed):
    fixed, mobile = random_walk(12, seed), random_walk(12, seed + 50)
    weights = np.random.default_rng(seed).random(12)
    centred = [points - np.average(points, axis=0, weights=weights) for points in (fixed, mobile)]
    expected = Rotation.align_vectors(*centred, weights)[0].as_matrix()
    np.testing.assert_allclose(sa.superpose(fixed, mobile, weights).rotation, expected, atol=1e-9)


def test_batched_fits_recover_each_motion_and_never_reflect():
    points, motions = random_walk(20, 0), [random_transform(seed) for seed in range(5)]
    fitted = fit(np.array([motion.apply(points) for motion in motions]), points, np.ones(20))
    np.testing.assert_allclose(fitted.rotation, [motion.rotation for motion in motions], atol=1e-9)
    assert np.linalg.det(sa.superpose(points * [1, 1, -1], points).rotation) == pytest.approx(1)


def test_transforms_compose_like_their_matrices():
    first, second = random_transform(1), random_transform(2)
    np.testing.assert_allclose((second @ first).as_matrix(), second.as_matrix() @ first.as_matrix())
    np.testing.assert_allclose(first.inverse().as_matrix(), np.linalg.inv(first.as_matrix()), atol=1e-9)


@pytest.mark.parametrize("weights", [[0, 0, 0], [1, -1, 1], [1, 1], [1, np.nan, 1]])
def test_unusable_weights_are_refused(weights):
    with pytest.raises(sa.StructAlignError, match="weights"):
        sa.superpose(np.eye(3), np.eye(3), weights)


def test_a_large_family_is_superposed_on_its_core_in_turns():
    core, rng = random_walk(40, 0), np.random.default_rng(0)
    coords = [
        random_transform(k).apply(np.vstack([core, core[-1] + random_walk(12, k + 1)])) for k in range(1100)
    ]
    motions = superpose_family(
        coords, np.tile(np.arange(52)[:, None], len(coords)), rng.random(len(coords)) < 0.9
    )
    moved = motions.apply(np.array(coords))[:, :40]
    assert np.abs(moved - moved.mean(axis=0)).max() < 0.5
