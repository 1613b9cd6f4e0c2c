"""Curvature, and the affine model of given landmarks. Numbers are the equations of Wu et al. 1998.

As in the paper, points are rows, and a matrix multiplies them from the right.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import StructAlignError
from ...base.record import Record
from ...geometry.superposition import fit
from ...reading.pipeline import read_chain
from ...reading.sources.source import StructureLike
from ..secondary import at_breaks

# Landmarks thinner than this share of their extent are coplanar.
_FLATNESS = 1e-4


def curvature(structure: StructureLike) -> Floats:
    """The backbone's curvature at each residue: about 0.9 in helices, and near 0 in strands.

    It is NaN within two residues of an end or a break.

    Examples
    --------
    >>> curvature(np.outer(range(6), [3.8, 0, 0])).tolist()
    [nan, nan, 0.0, 0.0, nan, nan]
    """
    chain = read_chain(structure)
    result = np.full(len(chain), np.nan)
    if len(chain) >= 5:
        differences = (chain.coord[2:] - chain.coord[:-2]) / 2  # 3
        tangents = differences / np.maximum(np.linalg.norm(differences, axis=1, keepdims=True), 1e-12)  # 4
        broken = np.convolve(at_breaks(chain), np.ones(4), "valid") > 0
        result[2:-2] = np.where(
            broken, np.nan, np.linalg.norm((tangents[2:] - tangents[:-2]) / 2, axis=1)
        )  # 5 and 6
    return result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AffineParts(Record):
    """T = `rotation` @ diag(`scale`) @ `shear`; `shear` is upper triangular with ones on its diagonal."""

    rotation: Floats
    scale: Floats
    shear: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AffineModel(Record):
    """(landmarks of structure j - `offsets[j]`) @ `matrices[j]` is as near to `model` as can be.

    `variability` is the residual standard deviation of each landmark, in Å.
    """

    model: Floats
    matrices: Floats
    offsets: Floats
    variability: Floats

    def in_space_of(self, target: int) -> Floats:
        """The model superposed onto one structure (equation 10)."""
        return self.model @ np.linalg.inv(self.matrices[target]) + self.offsets[target]

    def superpose(self, points: Any, source: int, target: int) -> Floats:
        """Points of one structure, taken into the space of another (equation 11)."""
        return (np.asarray(points) - self.offsets[source]) @ map_between(self, source, target) + self.offsets[
            target
        ]

    def decompose(self, source: int, target: int) -> AffineParts:
        """That superposition as a rotation, then a scaling, then a shear (equation 12)."""
        matrix = map_between(self, source, target)
        upper = np.linalg.cholesky(matrix.T @ matrix).T
        return AffineParts(
            rotation=matrix @ np.linalg.inv(upper),
            scale=np.diag(upper),
            shear=upper / np.diag(upper)[:, None],
        )


def map_between(model: AffineModel, source: int, target: int) -> Floats:
    return model.matrices[source] @ np.linalg.inv(model.matrices[target])


def affine_model(landmarks: Any) -> AffineModel:
    """The affine model of corresponding points, from one decomposition.

    Parameters
    ----------
    landmarks : array, shape (structures, landmarks, 3)

    Examples
    --------
    >>> points = np.random.default_rng(0).normal(size=(9, 3))
    >>> affine_model([points, points * [1, 2, 1]]).decompose(0, 1).scale.round(6).tolist()
    [1.0, 2.0, 1.0]
    """
    try:
        points = np.array(landmarks, dtype=float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.ndim != 3 or len(points) < 2 or points.shape[2] != 3 or not np.isfinite(points).all():
        cause = "they are not finite points of two or more structures"
        raise StructAlignError("The landmarks", cause, "Give an array of structures x landmarks x 3")
    return solve(
        points,
        [f"structure {k}" for k in range(len(points))],
        "Give at least four landmarks that span three dimensions",
    )


def solve(points: Floats, names: list[str], remedy: str) -> AffineModel:
    count = points.shape[1]
    if count < 4:
        raise StructAlignError("The affine model", f"{count} landmark(s) are too few", remedy)
    offsets = points.mean(axis=1)
    centred = points - offsets[:, None]
    bases, triangles = np.linalg.qr(centred)
    extents = np.linalg.svd(triangles, compute_uv=False)
    for flat in np.flatnonzero(extents[:, 2] <= _FLATNESS * extents[:, 0]):
        raise StructAlignError(names[flat], "its landmarks are coplanar", remedy)
    # 9: the leading left singular vectors of [Q1 ... QJ] are the mean projector's eigenvectors.
    model = np.linalg.svd(np.hstack(list(bases)), full_matrices=False)[0][:, :3]
    projections = bases.swapaxes(1, 2) @ model
    for unlike in np.flatnonzero(np.abs(np.linalg.det(projections)) < 1e-9):
        raise StructAlignError(names[unlike], "its landmarks have nothing in common with the others'", remedy)
    matrices = _without_reflections(np.linalg.solve(triangles, projections), model, centred)
    residuals = centred - model @ np.linalg.inv(matrices)
    variability = np.sqrt((residuals**2).sum(axis=(0, 2)) / (len(points) - 1))
    return AffineModel(model=model, matrices=matrices, offsets=offsets, variability=variability)


def _without_reflections(matrices: Floats, model: Floats, centred: Floats) -> Floats:
    """Proteins have a hand. A member that would be mirrored, unlike most, is only rotated onto the model."""
    hands = np.sign(np.linalg.det(matrices))
    is_mirrored = hands != (np.sign(hands.sum()) or hands[0])
    if is_mirrored.any():
        usual = matrices[is_mirrored.argmin()]
        everywhere = np.ones(centred[is_mirrored].shape[:2])
        rotations = fit(model @ np.linalg.inv(usual), centred[is_mirrored], everywhere).rotation
        matrices[is_mirrored] = rotations.swapaxes(1, 2) @ usual
    return matrices
