"""Trees by average linkage, and by neighbour joining."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats


class Tree(NamedTuple):
    """Leaves are nodes 0 to n - 1, and the k-th join is node n + k. Children come before their parent."""

    joins: list[tuple[int, int]]
    heights: list[float]  # of every node, above the leaf that is furthest from the root

    def leaves(self) -> list[int]:
        """From left to right."""
        count, order, pending = len(self.joins) + 1, [], [2 * len(self.joins)]
        while pending:
            node = pending.pop()
            if node < count:
                order.append(node)
            else:
                pending += reversed(self.joins[node - count])
        return order

    def relabelled(self, labels: Sequence[int]) -> Tree:
        """Leaf k becomes leaf `labels[k]`."""
        nodes = [*labels, *range(len(labels), len(self.heights))]
        heights = [self.heights[node] for node in np.argsort(nodes)]
        return Tree([(nodes[left], nodes[right]) for left, right in self.joins], heights)

    def newick(self, labels: Sequence[str]) -> str:
        """`labels` are Newick text already: quoted names, or whole subtrees."""
        texts = dict(enumerate(labels))
        for node, children in enumerate(self.joins, len(labels)):
            parts = (
                f"{texts.pop(child)}:{max(self.heights[node] - self.heights[child], 0):.5f}"
                for child in children
            )
            texts[node] = f"({','.join(parts)})"
        return texts.popitem()[1] + ";"


def tm_distances(tm_score: Floats) -> Floats:
    """1 less the mean of each pair's two TM-scores."""
    return 1 - (tm_score + tm_score.T) / 2


def upgma(distances: Floats) -> Tree:
    """In quadratic time, by following nearest neighbours until two are each other's."""
    count = len(distances)
    table = np.array(distances, dtype=float)
    np.fill_diagonal(table, np.inf)
    nodes, sizes, tree = list(range(count)), np.ones(count), Tree([], [0.0] * count)
    path = [0]
    while len(tree.joins) < count - 1:
        here = path[-1]
        nearest = int(table[here].argmin())
        if len(path) < 2 or table[here, nearest] < table[here, path[-2]]:
            path.append(nearest)
            continue
        kept, gone = sorted((path.pop(), path.pop()))
        tree.joins.append((nodes[kept], nodes[gone]))
        tree.heights.append(float(table[kept, gone]) / 2)
        table[kept] = table[:, kept] = np.average(table[[kept, gone]], axis=0, weights=sizes[[kept, gone]])
        table[gone] = table[:, gone] = np.inf
        nodes[kept], sizes[kept] = len(tree.heights) - 1, sizes[kept] + sizes[gone]
        path = path or [kept]
    return tree


def neighbour_joining(distances: Floats) -> Tree:
    """Saitou and Nei's, in cubic time. The root is the last join, and means nothing. Negative branches become 0."""
    table, count = np.array(distances, dtype=float), len(distances)
    np.fill_diagonal(table, 0)
    nodes, joins, lengths = list(range(count)), list[tuple[int, int]](), np.zeros(2 * count - 1)
    for size in range(count, 1, -1):
        live = table[:size, :size]
        spreads = live.sum(axis=1) / max(size - 2, 1)
        costs = live - spreads
        np.fill_diagonal(costs, np.inf)
        first = int((costs.min(axis=1) - spreads).argmin())
        kept, gone = sorted((first, int(costs[first].argmin())))
        between = live[kept, gone]
        share = np.clip((between + spreads[kept] - spreads[gone]) / 2, 0, max(between, 0))
        lengths[[nodes[kept], nodes[gone]]] = share, max(between - share, 0)
        joins.append((nodes[kept], nodes[gone]))
        live[kept] = live[:, kept] = (live[kept] + live[gone] - between) / 2
        nodes[kept] = count + len(joins) - 1
        # The last row takes the place of the one that is gone.
        live[gone], nodes[gone] = live[-1], nodes[size - 1]
        live[:, gone] = live[:, -1]
    depths = np.zeros(len(lengths))
    for node, children in reversed(list(enumerate(joins, count))):
        depths[list(children)] = depths[node] + lengths[list(children)]
    return Tree(joins, (depths.max() - depths).tolist())


def newick_name(name: str) -> str:
    """Without quotes, an underscore would stand for a space."""
    return name if re.fullmatch(r"[A-Za-z0-9.-]+", name) else "'" + name.replace("'", "''") + "'"


def average_linkage_newick(distances: Floats, names: Iterable[str]) -> str:
    return upgma(distances).newick([newick_name(name) for name in names])


def branches(tree: Tree) -> list[list[tuple[float, float]]]:
    """A bracket of (height, place) points for each join, with leaves at places 0, 1, 2 and so on."""
    places = np.argsort(tree.leaves()).astype(float).tolist()
    brackets = []
    for node, (left, right) in enumerate(tree.joins, len(places)):
        corners = ((left, left), (node, left), (node, right), (right, right))
        brackets.append([(tree.heights[across], places[down]) for across, down in corners])
        places.append((places[left] + places[right]) / 2)
    return brackets
