"""The tiles of a search with E-values: some queries against one segment of a library."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import groupby

import numpy as np

from ..base.arrays import Floats, Ints
from ..measures.scores import identical_count
from ..model.chain import Chain, backbone_of
from . import family_search, funnel
from .inputs import Joined
from .library import Library, segments_of
from .segments import Segment

# These follow the columns that every tile has. The four ends are residue indices.
SCORE, P_VALUE, QUERY_FIRST, QUERY_LAST, TARGET_FIRST, TARGET_LAST, GAP_OPENINGS = range(7, 14)
WIDTH = 14
_CHAINS_PER_BLOCK = 256


class Targets(Joined):
    """The same chains, in blocks that never cross from one segment of a library to the next."""

    def __init__(self, chains: Sequence[Chain]) -> None:
        super().__init__([chains])
        self.blocks: dict[int, Callable[[], Sequence[Chain]]] = {}
        self.stale: list[Library] = []
        start = 0
        self._sets = chains.parts if isinstance(chains, Joined) else [chains]
        for part in self._sets:
            pieces: Sequence[tuple[int, Callable[[], Sequence[Chain]]]]
            if isinstance(part, Library):
                pieces = [(entry.chains, opener) for entry, opener in segments_of(part)]
                if any(entry.weights_crc32 != funnel.built_in().checksum for entry, _ in segments_of(part)):
                    self.stale.append(part)
            else:
                lists = (part[at : at + _CHAINS_PER_BLOCK] for at in range(0, len(part), _CHAINS_PER_BLOCK))
                pieces = [(len(own), partial(list, own)) for own in lists]
            for count, opener in pieces:
                self.blocks[start] = opener
                start += count

    @cached_property
    def domain_count(self) -> int:
        """How many tries a query has."""
        count = 0
        for part in self._sets:
            if isinstance(part, Library) and part not in self.stale:
                count += sum(entry.domains for entry, _ in segments_of(part))
            else:
                count += sum(len(own.domains()) + own.is_scattered() for own in map(backbone_of, part))
        return max(count, 1)


def score_block(
    queries: Sequence[Chain],
    families: Sequence[int],
    targets: Sequence[Chain],
    settings: funnel.Settings,
    stop: threading.Event,
) -> Floats:
    """A row for each hit, with the places of query and target among these. Queries of one family search as one."""
    index = targets.domain_index if isinstance(targets, Segment) else funnel.built_in().index(targets)
    groups = [list(rows) for _, rows in groupby(range(len(queries)), families.__getitem__)]
    # A family needs all its members' scores, however low.
    prepared = [
        funnel.Query(
            queries[row], family_search.settings_for_members(settings) if len(rows) > 1 else settings
        )
        for rows in groups
        for row in rows
    ]
    passed: dict[int, dict[int, set[tuple[int, int]]]] = defaultdict(lambda: defaultdict(set))
    for number, rows in enumerate(groups):
        _check(stop)
        for column, nodes in (own for row in rows for own in prepared[row].passed(index)):
            passed[column][number].add(nodes)
    found: dict[int, list[list[float]]] = defaultdict(list)
    # Target by target, so that each is prepared once and then forgotten.
    for column, by_group in passed.items():
        backbone = targets.backbone(column) if isinstance(targets, Segment) else backbone_of(targets[column])
        target = None
        for number, domains in by_group.items():
            _check(stop)
            first, *others = rows = groups[number]
            if others:
                hits = family_search.pooled(
                    {row: prepared[row] for row in rows}, backbone, {node for _, node in domains}
                )
            else:
                hits = [(first, hit) for hit in prepared[first].hits(backbone, domains)]
            for row, hit in hits:
                target = target or targets[column]
                found[first].append([row, column, *_figures(queries[row], target, hit)])
    parts = [np.empty((0, WIDTH))]
    for first, lines in found.items():
        figures = np.array(lines)
        figures[:, P_VALUE] = prepared[first].p_values(figures[:, SCORE])
        parts.append(figures[figures[:, P_VALUE] <= settings.max_p_value])
    return np.concatenate(parts)


def found_again(query: Chain, target: Chain, settings: funnel.Settings, figures: Floats) -> funnel.Found:
    """The hit that a row stands for. On another CPU it may differ a little, so the nearest is taken."""
    prepared = funnel.Query(query, settings)
    index = prepared.funnel.index([target])
    found = prepared.hits(backbone_of(target), [nodes for _, nodes in prepared.passed(index)])
    if not found:
        prepared = funnel.Query(query, settings.unlimited())
        found = prepared.hits(backbone_of(target), [nodes for _, nodes in prepared.passed(index)])
    return min(found, key=lambda hit: np.abs(ends_of(hit.pairs) - figures[QUERY_FIRST:GAP_OPENINGS]).sum())


def _figures(query: Chain, target: Chain, hit: funnel.Found) -> list[float]:
    count = len(hit.pairs)
    identity = identical_count(query, target, hit.pairs) / count
    return [*hit.measures[:3], count, identity, hit.score, 0, *ends_of(hit.pairs), gap_openings(hit.pairs)]


def gap_openings(pairs: Ints) -> int:
    return int((pairs[1:] - pairs[:-1] > 1).sum())


def ends_of(pairs: Ints) -> Ints:
    return pairs[[0, -1]].T.ravel()


def _check(stop: threading.Event) -> None:
    if stop.is_set():
        raise InterruptedError
