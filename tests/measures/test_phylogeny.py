import io
from itertools import combinations

import numpy as np
import pytest
from Bio import Phylo
from helpers import example, moved, with_tails

import structalign as sa
from structalign.geometry.trees import neighbour_joining, upgma


def path_lengths(newick, names):
    tree = Phylo.read(io.StringIO(newick), "newick")
    return np.array([[tree.distance(first, second) for second in names] for first in names])


@pytest.mark.parametrize("seed", range(5))
def test_neighbour_joining_finds_any_tree_again_from_its_path_lengths(seed):
    rng, names = np.random.default_rng(seed), [f"n{k}" for k in range(3 + 3 * seed)]
    points = rng.random((len(names), 3))
    given = path_lengths(upgma(np.linalg.norm(points[:, None] - points, axis=2)).newick(names), names)
    rates = rng.random(len(names))
    given += (rates[:, None] + rates) * (1 - np.eye(len(names)))
    np.testing.assert_allclose(path_lengths(neighbour_joining(given).newick(names), names), given, atol=1e-3)


@pytest.mark.parametrize("has_sequence", [True, False])
def test_the_tree_follows_the_shared_columns_and_not_the_tails_or_the_order(has_sequence):
    chains = []
    for seed, (name, length) in enumerate([("1bmd", 5), ("1hyh", 5), ("1bmd", 200), ("1hyh", 200)]):
        chain = with_tails(moved(example(name), seed, 0.3), seed, (length, length))
        chains.append(sa.Chain(chain.coord, chain.sequence if has_sequence else None, name=f"n{seed}"))
    names = [chain.name for chain in chains]
    lengths = path_lengths(sa.align_multiple(chains).to_text("newick"), names)
    assert sorted(sorted(combinations(range(4), 2), key=lambda pair: lengths[pair])[:2]) == [(0, 2), (1, 3)]
    np.testing.assert_allclose(
        path_lengths(sa.align_multiple(chains[::-1]).to_text("newick"), names), lengths
    )
