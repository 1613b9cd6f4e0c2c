"""What the encoder sees of a chain, in plain numpy. `rust/encoder/graph.rs` computes the same."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

LETTERS = "ARNDCQEGHILKMFPSTWYV"
NEIGHBOURS = 10
OFFSETS = (-1, 1, -2, 2, -3, 3, -4, 4)
# Each layer also reads the two residues this far along the chain.
STRIDES = (1, 2, 4)
SHAPE_INPUTS, EDGE_INPUTS = 34, 19


class Graph(NamedTuple):
    """A row for each residue."""

    shape: np.ndarray
    # An index into LETTERS, or its length.
    letters: np.ndarray
    neighbours: np.ndarray
    edges: np.ndarray
    # For each stride, the residue before and the one after.
    along: np.ndarray

    def copy_into(self, batch: "Graph", start: int) -> slice:
        """Returns its rows there."""
        rows = slice(start, start + len(self.letters))
        for column, values in zip(batch, self, strict=True):
            column[rows] = values
        batch.neighbours[rows] += start
        batch.along[rows] += start
        return rows


def graph_of(coord: np.ndarray, sequence: str) -> Graph:
    points, index = (coord - coord.mean(0)).astype(np.float32), np.arange(len(coord))
    stretch = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1) > 5))
    first, last = np.searchsorted(stretch, stretch), np.searchsorted(stretch, stretch, "right") - 1

    def step(start: np.ndarray, offset: int) -> np.ndarray:
        """It stops at a chain break."""
        return np.minimum(np.maximum(start + offset, first), last)

    middle = step(step(step(index, 1), -2), 1)
    before, here, after = (points[step(middle, offset)] for offset in (-1, 0, 1))
    along = _unit(after - before)
    normal = _unit(np.cross(along, 2 * here - before - after))
    frames = np.stack([along, np.cross(normal, along), normal], axis=1)
    sides = points + 1.6 * frames[:, 1] + 1.2 * frames[:, 2]

    def in_frame(vectors: np.ndarray) -> np.ndarray:
        return vectors @ frames.transpose(0, 2, 1)

    squared, apart = cdist(sides, sides, "sqeuclidean").astype(np.float32), index - index[:, None]
    near, far = (np.maximum(1 - squared / radius**2, 0) for radius in (10, 18))
    crowd, order = far.sum(1, keepdims=True), np.sign(apart).astype(np.float32)
    local = in_frame(points[np.column_stack([step(index, offset) for offset in OFFSETS])] - points[:, None])
    shape = np.column_stack(
        [
            local.reshape(len(points), -1) / 5,
            near.sum(1) / 4 - 1.5,
            crowd / 15 - 2,
            (near * order).sum(1) / 3,
            (far * order).sum(1) / 15,
            in_frame((far @ sides / crowd - sides)[:, None])[:, 0] / 3,
            np.maximum(1 - (index - first) / 5, 0),
            np.maximum(1 - (last - index) / 5, 0),
            (first > 0) & (index == first) | (last < len(points) - 1) & (index == last),
        ]
    )

    # A residue with too few neighbours fills the rest with itself.
    candidates = np.where((np.abs(apart) > 1) & (squared < 16**2), squared, np.inf)
    candidates = np.pad(candidates, ((0, 0), (0, NEIGHBOURS)), constant_values=np.inf)
    nearest = np.argpartition(candidates, NEIGHBOURS, axis=1)[:, :NEIGHBOURS]
    neighbours = np.where(np.isfinite(np.take_along_axis(candidates, nearest, 1)), nearest, index[:, None])
    distance, gap = np.sqrt(np.take_along_axis(squared, neighbours, 1)), neighbours - index[:, None]
    edges = np.dstack(
        [
            in_frame(points[neighbours] - points[:, None]) / 5,
            in_frame(frames[neighbours, 0]),
            in_frame(frames[neighbours, 1]),
            *(np.maximum(1 - np.abs(distance - centre) / 2.5, 0) for centre in (4, 6.5, 9, 11.5)),
            *(gap / (np.abs(gap) + scale) for scale in (1, 8, 50)),
            *(scale / (np.abs(gap) + scale) for scale in (3, 12, 50)),
        ]
    )
    return Graph(
        shape,
        np.array([LETTERS.find(letter) for letter in sequence]) % (len(LETTERS) + 1),
        neighbours,
        edges,
        np.column_stack([step(index, sign * stride) for stride in STRIDES for sign in (-1, 1)]),
    )


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6)
