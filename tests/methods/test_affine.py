import numpy as np
import pytest
from helpers import (
    aligned_pairs,
    assert_well_formed,
    cases,
    cytochromes,
    distant_family,
    distant_pair,
    entry,
    mean_scores,
    members,
    piece,
    random_transform,
    random_walk,
)

import structalign as sa
from structalign.methods import Affine, affine_model, curvature


def globins():
    return [entry(name) for name in ("5mbn", "4hhb:A", "4hhb:B", "1ecd", "2lhb", "2gdm_A", "2hbg")]


def distorted(chain, seed):
    matrix = random_transform(seed).as_matrix()
    matrix[:3, :3] = matrix[:3, :3] @ (np.eye(3) + np.random.default_rng(seed).uniform(-0.1, 0.1, (3, 3)))
    return matrix, chain.coord @ matrix[:3, :3].T + matrix[:3, 3]


def test_the_papers_globins():
    family = sa.align_multiple(globins(), "affine")
    details = family.details
    assert 95 <= len(details.landmarks) <= 115 and details.largest_shear <= 0.12
    assert details.references[1] == 0 and not details.rescued
    steadiest = family.chains[0].res_id[details.landmarks[np.argsort(details.variability)[:10], 0]]
    assert sum(58 <= number <= 77 or 100 <= number <= 118 for number in steadiest) >= 8  # helices E and G
    assert details.bond_length_rms == pytest.approx(
        0.09, abs=0.03
    ) and details.bond_angle_rms == pytest.approx(1.9, abs=0.5)


def test_a_mirror_image_is_named_and_never_reflected():
    chain = cytochromes()[0]
    with pytest.warns(sa.StructAlignWarning) as caught:
        details = sa.align(chain, -chain.coord, "affine").details
    assert any("mirror image" in str(warning.message) for warning in caught)
    assert (np.linalg.det(details.affine_maps) > 0).all() and len(details.landmarks) < 0.8 * len(chain)


@pytest.mark.parametrize("seed", range(8))
def test_no_model_reflects(seed):
    points = [random_walk(12, 10 * seed + k) for k in range(2 + seed % 4)]
    model = affine_model([*points, -points[0]])
    assert len(set(np.sign(np.linalg.det(model.matrices)))) == 1


def test_a_rescue_is_shown_and_can_be_turned_off():
    first, second = distant_pair()
    chains = piece(first, range(110)), piece(second, range(40, 170))
    pair, expected = sa.align(*chains, Affine(rescue_share=1)), sa.align(*chains, "tm")
    assert pair.details.rescued and pair.details.gap_scale == 1 and "Rescue" in pair.summary()
    assert len(aligned_pairs(pair.trace, 0, 1) & aligned_pairs(expected.trace, 0, 1)) > 35
    assert "Rescue" not in sa.align(first, second, Affine(rescue_share=0)).summary()


def test_distant_relatives_share_landmarks_that_posterior_aligns_too():
    family, other = (sa.align_multiple(distant_family(), method) for method in ("affine", "posterior"))
    landmarks = set(map(tuple, family.details.landmarks.tolist()))
    assert len(landmarks & set(map(tuple, other.trace.tolist()))) >= 0.8 * len(landmarks) > 120
    assert family.details.landmark_counts[-1] == len(landmarks) and family.details.largest_shear < 0.15


def test_known_affine_maps_are_recovered_and_written_only_on_request(tmp_path):
    chain = cytochromes()[0]
    maps, copies = zip(*(distorted(chain, seed) for seed in range(4)), strict=True)
    family = sa.align_multiple([chain, *copies], "affine")
    assert_well_formed(family)
    np.testing.assert_allclose(family.details.affine_maps[1:], np.linalg.inv(maps), atol=1e-6)
    for sheared in (False, True):
        family.write(tmp_path, only=["structures"], sheared=sheared)
        assert (
            np.allclose(sa.load(tmp_path / "superposed" / "coordinates.pdb").coord, chain.coord, atol=0.01)
            == sheared
        )


def test_the_model_is_the_mean_projectors_leading_eigenvectors():
    points = np.array(
        [distorted(cytochromes()[0], seed)[1][:40] + 0.1 * random_walk(40, seed) for seed in range(5)]
    )
    centred, model = points - points.mean(1, keepdims=True), affine_model(points)
    leading = np.linalg.eigh(np.mean([m @ np.linalg.pinv(m) for m in centred], axis=0))[1][:, -3:]
    np.testing.assert_allclose(model.model @ model.model.T, leading @ leading.T, atol=1e-9)
    parts = model.decompose(1, 3)
    np.testing.assert_allclose(parts.rotation @ parts.rotation.T, np.eye(3), atol=1e-9)
    np.testing.assert_allclose(np.tril(parts.shear), np.eye(3), atol=1e-12)
    composed = centred[1] @ parts.rotation @ np.diag(parts.scale) @ parts.shear + points[3].mean(0)
    np.testing.assert_allclose(model.superpose(points[1], 1, 3), composed, atol=1e-9)


def test_the_curvature_of_a_circle_and_across_a_break():
    angles = 0.4 * np.arange(14)
    circle = 9 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    np.testing.assert_allclose(curvature(circle)[2:-2], np.sin(0.4))
    circle[7:] += 20
    assert np.flatnonzero(np.isfinite(curvature(circle))).tolist() == [2, 3, 4, 9, 10, 11]


@pytest.mark.parametrize(
    ("points", "cause"), [(random_walk(9, 0) * [1, 1, 0], "coplanar"), (random_walk(3, 0), "too few")]
)
def test_degenerate_landmarks_are_refused(points, cause):
    with pytest.raises(sa.StructAlignError, match=cause):
        affine_model([points, points + 1])


@pytest.mark.filterwarnings("ignore:affine")
def test_accuracy(tmp_path):
    assert mean_scores("homstrad-families", "affine", tmp_path)["f1"] >= 0.80


@pytest.mark.filterwarnings("ignore:affine")
@pytest.mark.parametrize("name", ["malidup", "malisam", "homstrad-pairs", "homstrad-families"])
def test_no_curated_case_is_reflected(name):
    for case in cases(name):
        assert (np.linalg.det(sa.align_multiple(members(case), "affine").details.affine_maps) > 0).all()
