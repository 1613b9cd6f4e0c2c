"""A family's TM-scores as a table with a tree, cheap enough for any picture of it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Floats
from ..geometry.superposition import gather
from ..geometry.trees import Tree
from ..model.aligned import Aligned
from .phylogeny import family_tree, tree_of
from .scores import pairwise_scores

# Up to here each pair is fitted on its own; beyond, the family's superposition serves for all.
_MOST_FITTED = 40
MOST_SHOWN = 400


class Overview(NamedTuple):
    members: list[int]
    tm_score: Floats  # by the row's length
    caption: str
    tree: Tree


def overview(alignment: Aligned) -> Overview:
    count = len(alignment.structures)
    members = np.unique(np.linspace(0, count - 1, min(count, MOST_SHOWN)).round().astype(int)).tolist()
    tree = family_tree(alignment) if len(members) == count else tree_of(alignment, members)
    if count <= _MOST_FITTED:
        return Overview(members, pairwise_scores(alignment).tm_score, "TM-score, by the row's length", tree)
    trace = alignment.aligned_trace[:, members]
    points, present = gather(
        [alignment.moved(member) for member in members], trace[(trace >= 0).sum(axis=1) > 1]
    )
    # Axes x columns x members. What is absent lies too far away to count.
    axes = np.ascontiguousarray(np.where(present[..., None], points, 1e9).T, np.float32)
    table = np.eye(len(members))
    for row, member in enumerate(members):
        chain, others = alignment.structures[member], axes.compress(present[row], axis=1)
        x, y, z = np.square(others - others[:, :, row, None])
        scale = np.float32(_native.d0(chain.backbone) ** 2)
        table[row] = (scale / (scale + x + y + z)).sum(axis=0) / len(chain)
    np.fill_diagonal(table, 1)
    return Overview(members, table, "TM-score as superposed, by the row's length", tree)
