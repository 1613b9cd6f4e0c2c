import numpy as np
import pytest
from helpers import random_walk
from scipy.cluster.hierarchy import linkage

from structalign.geometry.trees import upgma


@pytest.mark.parametrize("seed", range(5))
def test_average_linkage_agrees_with_scipy(seed):
    points = random_walk(25, seed)
    tree = upgma(np.linalg.norm(points[:, None] - points, axis=2))
    np.testing.assert_allclose(2 * np.sort(tree.heights[25:]), linkage(points, "average")[:, 2])
    assert sorted(tree.leaves()) == list(range(25))
