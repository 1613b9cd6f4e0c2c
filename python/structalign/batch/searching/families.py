"""A family as the query of a search with E-values: some of its members search, and their hits are pooled."""

from __future__ import annotations

from itertools import product

import numpy as np

from ... import _native
from ...measures.kinship import related_in_order
from ...model.aligned import Aligned
from ..library.prefilter import LocalHit, PreparedQuery, SearchLimits
from .hit_table import QueryMember

_MOST_SEARCHERS = 8
# Scores that differ by much less than this are averaged; beyond it, the best counts most.
_SOFTNESS = 4.0
_NO_HIT = -8.0


def query_members(family: Aligned) -> list[QueryMember]:
    """Each next one is the member that least resembles those before it, by its row of the alignment."""
    members = related_in_order(family)
    rows = family.rows()
    letters = np.array([np.frombuffer(rows[member].encode(), np.uint8) for member in members])
    chosen, nearest = [len(members) // 2], np.zeros(len(members))
    while len(chosen) < min(_MOST_SEARCHERS, len(members)):
        nearest = np.maximum(nearest, (letters == letters[chosen[-1]]).mean(axis=1))
        nearest[chosen] = np.inf
        chosen.append(int(nearest.argmin()))
    columns = {members[k]: np.flatnonzero(family.trace[:, members[k]] >= 0) for k in chosen}
    return [
        QueryMember(family.structures[member], filled + 1, filled, len(family))
        for member, filled in columns.items()
    ]


def settings_for_members(settings: SearchLimits) -> SearchLimits:
    """Every member's score counts, however low. The pooled score tells relatives too remote for the usual scan."""
    return settings._replace(max_p_value=1.0, share_passed=min(2 * settings.share_passed, 1.0))


def pooled(
    members: dict[int, PreparedQuery], target: _native.Backbone, nodes: set[int]
) -> list[tuple[int, LocalHit]]:
    """For each place in the target: the member that fits best, and its hit with the score of all of them.

    A stranger resembles one member by chance, and a relative all. Between strangers, the pooled score is distributed
    like a single one, so it has the same p-value.
    """
    hits = [
        (row, hit)
        for row, prepared in members.items()
        for hit in prepared.hits(target, product(prepared.nodes, nodes))
    ]
    places: list[dict[int, LocalHit]] = []
    for row, hit in sorted(hits, key=lambda member_hit: -member_hit[1].score):
        same = (place for place in places if _overlap(hit, next(iter(place.values()))))
        if (place := next(same, None)) is None:
            places.append(place := {})
        place.setdefault(row, hit)
    found = []
    for place in places:
        scores = np.array([place[row].score if row in place else _NO_HIT for row in members])
        row, best = next(iter(place.items()))
        found.append(
            (
                row,
                best._replace(
                    score=best.score + _SOFTNESS * np.log(np.exp((scores - best.score) / _SOFTNESS).mean())
                ),
            )
        )
    return found


def _overlap(first: LocalHit, second: LocalHit) -> bool:
    (start, stop), (other_start, other_stop) = (hit.pairs[[0, -1], 1] for hit in (first, second))
    return 3 * (min(stop, other_stop) - max(start, other_start)) > min(stop - start, other_stop - other_start)
