"""Multiple alignment of secondary-structure elements: the six steps of section 3.1."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.errors import StructAlignError, listing
from ...base.progress import progress
from ...base.threads import map_threads
from ...model.chain import backbone_of, label_of
from ..members import Members
from ..poses import posed_start
from .options import SSMOptions
from .pairwise import Paired, Task, align_pairs

_PAIRS_PER_CALL = 32
_REMEDY = "Leave it out, or use method posterior, which needs no secondary structure"


class AlignedElements(NamedTuple):
    pairs: dict[tuple[int, int], Paired]
    # For each chain its remaining elements: type, first residue, and the residue after the last.
    elements: list[list[tuple[str, int, int]]]


def align_elements(options: SSMOptions, members: Members) -> AlignedElements:
    state = _State(options, members)  # step 1
    members.require_memory_for_pairs(len(members))
    state.recalculate(list(combinations(range(len(members)), 2)), "Matching elements")  # step 2
    state.require_common_elements()
    with progress("Excluding elements", int(np.isfinite(state.scores).sum())) as advance:
        # Step 3: an element is done once it is aligned in every other structure.
        while (unaligned := (state.counts < len(members) - 1) & np.isfinite(state.scores)).any():
            # Steps 4 and 5: the least sum of Q-scores goes.
            member, element = divmod(
                int(np.where(unaligned, state.scores.round(6), np.inf).argmin()), unaligned.shape[1]
            )
            state.recalculate(state.exclude(member, element))  # step 6
            advance(1)
    kept = [
        [element for element, out in zip(graph.elements(), excluded, strict=True) if not out]
        for graph, excluded in zip(state.graphs, state.excluded, strict=True)
    ]
    return AlignedElements(state.pairs, kept)


class _State:
    def __init__(self, options: SSMOptions, members: Members) -> None:
        self.options, self.members = options, members
        self.graphs = [
            _native.Graph(backbone_of(c), options.shortest_helix, options.shortest_strand)
            for c in members.chains
        ]
        self.excluded = [[False] * len(graph.elements()) for graph in self.graphs]
        if bare := [
            label_of(chain) for chain, flags in zip(members.chains, self.excluded, strict=True) if not flags
        ]:
            raise StructAlignError(listing(bare), "there is no helix or strand for ssm to match", _REMEDY)
        self.pairs: dict[tuple[int, int], Paired] = {}
        # Chains x elements: P, and the Q of equation 1, which is infinite where there is no element.
        sizes = np.array([len(flags) for flags in self.excluded])
        self.counts = np.zeros((len(members), sizes.max()), dtype=int)
        self.scores = np.where(np.arange(sizes.max()) < sizes[:, None], 0, np.inf)

    def recalculate(self, pairs: Sequence[tuple[int, int]], stage: str = "") -> None:
        tasks = [
            Task((self.graphs[x], self.graphs[y]), (self.excluded[x], self.excluded[y]), self._earlier(x, y))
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

    def require_common_elements(self) -> None:
        """Also notes the least similar structure, which is the one to name if no alignment exists."""
        likeness = np.zeros(len(self.members))
        for pair, result in self.pairs.items():
            likeness[list(pair)] += result.q_score * bool(result.elements)
        self.least_similar = int(likeness.argmin())
        if likeness.min() == 0:
            raise self._no_alignment(self.least_similar)

    def exclude(self, member: int, element: int) -> list[tuple[int, int]]:
        """Returns the pairs that had aligned it; no other pair can change."""
        self.excluded[member][element], self.scores[member, element] = True, np.inf
        if all(self.excluded[member]):
            raise self._no_alignment(member)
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
        start = posed_start(self.options.start, self.members.chains[first], self.members.chains[second])
        return Paired(start.rotation, start.translation, np.zeros(0, int), 0, [])

    def _tally(self, pair: tuple[int, int], result: Paired | None, sign: int) -> None:
        if result is not None and result.elements:
            *elements, q_scores = zip(*result.elements, strict=True)
            for member, own in zip(pair, map(list, elements), strict=True):
                self.counts[member][own] += sign
                self.scores[member][own] += np.multiply(q_scores, sign)

    def _no_alignment(self, exhausted: int) -> StructAlignError:
        chains = self.members.chains
        cause = "it has no helix or strand in common with all the other structures"
        if exhausted != self.least_similar:
            cause = f"it is the least similar structure, and no helix or strand of {chains[exhausted].name} is common to all"
        return StructAlignError(label_of(chains[self.least_similar]), cause, _REMEDY)
