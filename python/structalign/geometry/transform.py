"""Rigid motions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import StructAlignError
from .foreign import foreign_kind, moved_copy


@dataclass(frozen=True, eq=False)
class Transform:
    """The rigid motion x' = R x + t.

    Examples
    --------
    >>> shift = Transform(np.eye(3), np.array([1.0, 0.0, 0.0]))
    >>> (shift @ shift).inverse().apply([2.0, 0.0, 0.0]).tolist()
    [0.0, 0.0, 0.0]
    """

    rotation: Floats
    translation: Floats

    def __post_init__(self) -> None:
        for name, shape in (("rotation", (3, 3)), ("translation", (3,))):
            value = np.array(getattr(self, name), dtype=float)
            if value.shape != shape:
                raise StructAlignError(name, f"has shape {value.shape}", f"Give an array of shape {shape}")
            object.__setattr__(self, name, value)

    @classmethod
    def identity(cls) -> Transform:
        return cls(np.eye(3), np.zeros(3))

    @classmethod
    def from_matrix(cls, matrix: Any) -> Transform:
        """The motion held by a 3 x 4 or 4 x 4 matrix [R | t]."""
        matrix = np.asarray(matrix, dtype=float)
        if matrix.shape not in ((3, 4), (4, 4)):
            raise StructAlignError("matrix", f"has shape {matrix.shape}", "Give 3 x 4 or 4 x 4 numbers")
        return cls(matrix[:3, :3], matrix[:3, 3])

    def apply(self, points: Any) -> Any:
        """Moved coordinates (..., 3), or a moved copy of a structure of biotite, Biopython or gemmi."""
        if not isinstance(points, np.ndarray) and foreign_kind(points):
            return moved_copy(points, self.apply)
        if hasattr(points, "get_annotation_categories"):
            moved = points.copy()
            moved.coord = self.apply(points.coord).astype(np.float32)
            if points.box is not None:
                moved.box = (points.box @ self.rotation.T).astype(np.float32)
            return moved
        return np.asarray(points, dtype=float) @ self.rotation.T + self.translation

    def inverse(self) -> Transform:
        return Transform(self.rotation.T, -self.rotation.T @ self.translation)

    def as_matrix(self) -> Floats:
        """The 4 x 4 matrix for homogeneous column vectors."""
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.rotation, self.translation
        return matrix

    def __matmul__(self, first: Transform) -> Transform:
        """`first`, and then this one."""
        return Transform(self.rotation @ first.rotation, self.apply(first.translation))
