"""Least-squares superposition by SVD, of pairs and of whole families."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import StructAlignError
from .transform import Transform


def superpose(fixed: Any, mobile: Any, weights: Any = None) -> Transform:
    """The rigid motion that puts `mobile` onto `fixed` with the least weighted squared distance.

    It is never a reflection.

    Parameters
    ----------
    fixed, mobile : array, shape (n, 3)
        Corresponding points.
    weights : array, shape (n,), optional

    Examples
    --------
    >>> points = np.eye(3)
    >>> superpose(points + 2, points).translation.round(6).tolist()
    [2.0, 2.0, 2.0]
    """
    fixed, mobile = np.asarray(fixed, dtype=float), np.asarray(mobile, dtype=float)
    if fixed.ndim != 2 or fixed.shape[1] != 3 or fixed.shape != mobile.shape:
        cause = f"the points have shapes {fixed.shape} and {mobile.shape}"
        raise StructAlignError("superpose", cause, "Give two (n, 3) arrays")
    weights = np.ones(len(fixed)) if weights is None else np.asarray(weights, dtype=float)
    if weights.shape != (len(fixed),) or not (weights >= 0).all() or not weights.sum() > 0:
        raise StructAlignError(
            "superpose", "the weights are unusable", "Give one per point, none negative, not all 0"
        )
    if not all(np.isfinite(array).all() for array in (fixed, mobile, weights)):
        raise StructAlignError("superpose", "there are NaN or infinite values", "Remove those points")
    return Transform(*fit(fixed, mobile, weights))


# Members of a family; more would take gigabytes.
_MOST_AT_ONCE = 500


class Motions(NamedTuple):
    """Any number of rigid motions: rotations (..., 3, 3) and translations (..., 3)."""

    rotation: Floats
    translation: Floats

    def apply(self, points: Floats) -> Floats:
        moved: Floats = points @ self.rotation.swapaxes(-1, -2) + self.translation[..., None, :]
        return moved

    def transforms(self) -> list[Transform]:
        return [Transform(*motion) for motion in zip(self.rotation, self.translation, strict=True)]

    @classmethod
    def of(cls, transforms: Sequence[Transform]) -> Motions:
        return cls(np.array([t.rotation for t in transforms]), np.array([t.translation for t in transforms]))


def fit(fixed: Floats, mobile: Floats, weights: Floats | Bools) -> Motions:
    """Weighted fits of `mobile` (..., n, 3) onto `fixed`; the leading axes broadcast."""
    shares = (weights / np.maximum(weights.sum(-1, keepdims=True), 1e-300))[..., None, :]
    fixed_centre, mobile_centre = shares @ fixed, shares @ mobile
    covariance = ((fixed - fixed_centre).swapaxes(-1, -2) * shares) @ (mobile - mobile_centre)
    return fit_covariance(covariance, fixed_centre[..., 0, :], mobile_centre[..., 0, :])


def fit_covariance(covariance: Floats, fixed_centre: Floats, mobile_centre: Floats) -> Motions:
    left, _, right = np.linalg.svd(covariance)
    # Turning the weakest axis round makes a reflection into the best proper rotation.
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    rotation = left @ right
    return Motions(rotation, fixed_centre - (rotation @ mobile_centre[..., None])[..., 0])


def squared_distances(a: Floats, b: Floats) -> Floats:
    difference = a - b
    squared: Floats = np.einsum("...k,...k->...", difference, difference)
    return squared


def gather(coords: Sequence[Floats], trace: Ints) -> tuple[Floats, Bools]:
    """Points as members x columns x 3, and where they are real: a gap holds an arbitrary point."""
    return np.array([coord[rows] for coord, rows in zip(coords, trace.T, strict=True)]), trace.T >= 0


def mean_points(points: Floats, weights: Floats | Bools) -> Floats:
    """The weighted mean over members of points (members, columns, 3)."""
    total = np.maximum(weights.sum(0), 1e-300)
    mean: Floats = np.einsum("mc,mck->ck", weights.astype(float, copy=False), points) / total[:, None]
    return mean


def fit_to_mean(
    points: Floats, weights: Floats | Bools, start: Floats, rounds: int
) -> tuple[Motions, Floats]:
    """Fits every member to the mean structure and takes the mean again, until it settles."""
    mean = start
    for _ in range(rounds):
        motions = fit(mean, points, weights)
        previous, mean = mean, mean_points(motions.apply(points), weights)
        if np.abs(mean - previous).max(initial=0) < 1e-4:
            break
    return motions, mean


def superpose_family(coords: Sequence[Floats], trace: Ints, trusted: Bools | None = None) -> Motions:
    """Motions into one frame that favour the rigid core. Only `trusted` members shape that frame."""
    trusted = np.ones(len(coords), bool) if trusted is None else trusted
    filled = (trace[:, trusted] >= 0).sum(1)
    trace = trace[filled >= max(2, min(0.1 * trusted.sum(), filled.max() / 2))]
    if len(coords) > _MOST_AT_ONCE and len(trace):
        return _superpose_in_turns(coords, trace, trusted)
    points, present = gather(coords, trace)
    if len(trace) == 0:
        return fit(np.zeros((1, 3)), np.array([coord.mean(0, keepdims=True) for coord in coords]), np.ones(1))
    # The member with the most partners starts; columns that it lacks join once others are placed.
    first = np.argmax((present @ present[trusted].sum(0)) * trusted)
    shared = present & present[first]
    motions, closeness = _settle(
        points, present, trusted, first, shared, (8.0, 6.0, 4.0, 3.0, 3.0, 3.0, 3.0, 3.0)
    )
    if closeness < 0.6 * present[trusted].sum():
        # Tails or a second domain can hold a fit of everything far from the core, which some stretch then finds.
        some = np.flatnonzero(trusted)[:: trusted.sum() // 8 + 1]
        masks = windows(len(trace))[:, None] & shared[some]
        moved = fit(points[first], points[some], masks).apply(points[some])
        best = (shared[some] / (1 + squared_distances(moved, points[first]) / 4)).sum(axis=(1, 2)).argmax()
        start = shared * (windows(len(trace))[best] + 1e-6)
        others, closer = _settle(points, present, trusted, first, start, (3.0,) * 6)
        motions = others if closer > 1.02 * closeness else motions
    return motions


def _superpose_in_turns(coords: Sequence[Floats], trace: Ints, trusted: Bools) -> Motions:
    """An even sample gives the mean and its core, and all are fitted to that, a few at a time."""
    sample = np.flatnonzero(trusted)[:: trusted.sum() // _MOST_AT_ONCE + 1]
    points, present = gather([coords[k] for k in sample], trace[:, sample])
    moved = superpose_family([coords[k] for k in sample], trace[:, sample]).apply(points)
    mean, known = mean_points(moved, present), present.any(axis=0)
    firmness = (present / (1 + squared_distances(moved, mean) / 9) ** 2).mean(axis=0)
    parts = []
    for some in (slice(at, at + _MOST_AT_ONCE) for at in range(0, len(coords), _MOST_AT_ONCE)):
        points, present = gather(coords[some], trace[:, some])
        motions = fit(mean, points, present * firmness)
        for scale in (6.0, 4.0, 3.0, 3.0):
            motions = fit(
                mean,
                points,
                (present & known) / (1 + squared_distances(motions.apply(points), mean) / scale**2) ** 2,
            )
        parts.append(motions)
    return Motions(*map(np.concatenate, zip(*parts, strict=True)))


def _settle(
    points: Floats,
    present: Bools,
    trusted: Bools,
    first: Any,
    weights: Floats | Bools,
    scales: Sequence[float],
) -> tuple[Motions, float]:
    """Reweighted fits to the mean, and how many of the trusted members' points end up close to it."""
    mean = points[first]
    for scale in scales:
        moved = fit(mean, points, weights).apply(points)
        mean = mean_points(moved, (weights + 1e-3 * present) * trusted[:, None])
        weights = present / (1 + squared_distances(moved, mean) / scale**2) ** 2
    return fit(mean, points, weights), float(weights[trusted].sum())


def windows(count: int, halvings: int = 3) -> Bools:
    """Masks of the whole, and of its halves, quarters and so on, each overlapping the next by half."""
    sizes = dict.fromkeys(max(count >> halving, min(count, 4)) for halving in range(halvings + 1))
    spans = np.array(
        [(at, at + size) for size in sizes for at in range(0, count - size + 1, max(size // 2, 1))]
    )
    return (np.arange(count) >= spans[:, :1]) & (np.arange(count) < spans[:, 1:])
