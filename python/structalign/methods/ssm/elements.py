"""Multiple alignment of secondary-structure elements: the six steps of section 3.1."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.errors import warn
from ...base.progress import progress
from ...base.threads import map_threads
from ..base import Method
from ..members import Members
from ..poses import posed_start
from .options import SSMOptions
from .pairwise import Paired, PairProblem, align_pairs

_PAIRS_PER_CALL = 32


class AlignedElements(NamedTuple):
    graphs: list[_native.Graph]
    pairs: dict[tuple[int, int], Paired]
    # For each chain its remaining elements: type, first residue, and the residue after the last.
    elements: list[list[tuple[str, int, int]]]


def align_elements(options: SSMOptions, members: Members) -> AlignedElements:
    state = _State(options, members)  # step 1
    members.require_memory_for_pairs(len(members))
    state.recalculate(list(combinations(range(len(members)), 2)), "Matching elements")  # step 2
    unexcluded = dict(state.pairs)
    if len(unexcluded) < len(members) * (len(members) - 1) // 2 or not state.counts.any(axis=1).all():
        return _without_elements(options, members, state.graphs, unexcluded)
    with progress("Excluding elements", int(np.isfinite(state.scores).sum())) as advance:
        # Step 3: an element is done once it is aligned in every other structure.
        while (unaligned := (state.counts < len(members) - 1) & np.isfinite(state.scores)).any():
            # Steps 4 and 5: the least sum of Q-scores goes.
            member, element = divmod(
                int(np.where(unaligned, state.scores.round(6), np.inf).argmin()), unaligned.shape[1]
            )
            affected = state.exclude(member, element)
            if all(state.excluded[member]):
                return _without_elements(options, members, state.graphs, unexcluded)
            state.recalculate(affected)  # step 6
            advance(1)
    kept = [
        [element for element, out in zip(graph.elements(), excluded, strict=True) if not out]
        for graph, excluded in zip(state.graphs, state.excluded, strict=True)
    ]
    return AlignedElements(state.graphs, state.pairs, kept)


def _without_elements(
    options: SSMOptions, members: Members, graphs: list[_native.Graph], pairs: dict[tuple[int, int], Paired]
) -> AlignedElements:
    """The paper gives up here. The C-alphas can still be mapped, from each pair's own superposition."""

    def mapped(x: int, y: int) -> Paired:
        start = _given(options.start or "tm", members, x, y)
        flags = tuple([False] * len(graphs[k].elements()) for k in (x, y))
        return (
            align_pairs(options, [PairProblem((graphs[x], graphs[y]), (flags[0], flags[1]), start)])[0]
            or start
        )

    found = members.all_pairs(
        lambda x, y: pairs[x, y] if (x, y) in pairs and pairs[x, y].elements else mapped(x, y)
    )
    likeness = np.zeros(len(members))
    for pair, result in found.items():
        likeness[list(pair)] += result.q_score
    least = members.chains[int(likeness.argmin())].label
    warn(
        f"ssm: no helix or strand is common to all, so only C-alphas are mapped. The least similar is {least}"
    )
    return AlignedElements(graphs, found, [[] for _ in graphs])


def _given(method: str | Method, members: Members, first: int, second: int) -> Paired:
    start = posed_start(method, members.chains[first], members.chains[second])
    return Paired(start.rotation, start.translation, np.zeros(0, int), 0, [])


class _State:
    def __init__(self, options: SSMOptions, members: Members) -> None:
        self.options, self.members = options, members
        self.graphs = [
            _native.Graph(c.backbone, options.shortest_helix, options.shortest_strand) for c in members.chains
        ]
        self.excluded = [[False] * len(graph.elements()) for graph in self.graphs]
        self.pairs: dict[tuple[int, int], Paired] = {}
        # Chains x elements: P, and the Q of equation 1, which is infinite where there is no element.
        sizes = np.array([len(flags) for flags in self.excluded])
        self.counts = np.zeros((len(members), sizes.max()), dtype=int)
        self.scores = np.where(np.arange(sizes.max()) < sizes[:, None], 0, np.inf)

    def recalculate(self, pairs: Sequence[tuple[int, int]], stage: str = "") -> None:
        tasks = [
            PairProblem(
                (self.graphs[x], self.graphs[y]), (self.excluded[x], self.excluded[y]), self._earlier(x, y)
            )
            for x, y in pairs
        ]
        batches = [tasks[at : at + _PAIRS_PER_CALL] for at in range(0, len(tasks), _PAIRS_PER_CALL)]
        results = map_threads(
            lambda batch: align_pairs(self.options, batch), batches, self.members.threads, stage
        )
        for pair, result in zip(pairs, (result for batch in results for result in batch), strict=True):
            self._tally(pair, self.pairs.pop(pair, None), -1)
            self._tally(pair, result, 1)
            if result is not None:
                self.pairs[pair] = result

    def exclude(self, member: int, element: int) -> list[tuple[int, int]]:
        """Returns the pairs that had aligned it; no other pair can change."""
        self.excluded[member][element], self.scores[member, element] = True, np.inf
        pairs = [
            (min(member, other), max(member, other)) for other in range(len(self.members)) if other != member
        ]
        return [
            pair
            for pair in pairs
            if pair in self.pairs and any(m[pair.index(member)] == element for m in self.pairs[pair].elements)
        ]

    def _earlier(self, first: int, second: int) -> Paired | None:
        if (first, second) in self.pairs or self.options.start is None:
            return self.pairs.get((first, second))
        return _given(self.options.start, self.members, first, second)

    def _tally(self, pair: tuple[int, int], result: Paired | None, sign: int) -> None:
        if result is not None and result.elements:
            *elements, q_scores = zip(*result.elements, strict=True)
            for member, matched_elements in zip(pair, map(list, elements), strict=True):
                self.counts[member][matched_elements] += sign
                self.scores[member][matched_elements] += np.multiply(q_scores, sign)
