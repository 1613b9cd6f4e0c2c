"""A family as the query of a search with E-values: some of its members search, and their hits are pooled."""

from __future__ import annotations

from itertools import product

import numpy as np

from ... import _native
from ...measures.kinship import related_in_order
from ...model.aligned import Aligned
from .matches import Runs
from .prepared import PreparedQuery, SearchLimits
from .queries import QueryMember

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
        QueryMember(family.structures[member], filled, len(family), True)
        for member, filled in columns.items()
    ]


def limits_for_members(limits: SearchLimits) -> SearchLimits:
    """The pooled score tells relatives that are too remote for the usual stages."""
    return limits._replace(
        scan_share=min(2 * limits.scan_share, 1.0), local_share=min(2 * limits.local_share, 1.0)
    )


def pooled(
    members: dict[int, PreparedQuery], target: _native.Searchable, units: set[int], limits: SearchLimits
) -> list[tuple[int, list[float], Runs]]:
    """For each place in the target: the member that fits best, and its hit with the score of all of them.

    A stranger resembles one member by chance, and a relative all. Between strangers, the pooled score is distributed
    like a single one, so it has the same p-value.
    """
    hits: list[tuple[int, list[float], Runs]] = [
        (row, *hit)
        for row, member in members.items()
        # Every member's score counts, however low.
        for hit in member.prefilter.native.hits(
            member.native,
            target,
            list(product(member.units, sorted(units))),
            member.hit_limits(limits._replace(max_p_value=1.0)),
        )
    ]
    places: list[dict[int, tuple[list[float], Runs]]] = []
    for row, figures, runs in sorted(hits, key=lambda hit: -hit[1][0]):
        same = (place for place in places if _overlap(runs, next(iter(place.values()))[1]))
        if (place := next(same, None)) is None:
            places.append(place := {})
        place.setdefault(row, (figures, runs))
    found = []
    for place in places:
        scores = np.array([place[row][0][0] if row in place else _NO_HIT for row in members])
        row, ((best, *figures), runs) = next(iter(place.items()))
        found.append(
            (row, [best + _SOFTNESS * np.log(np.exp((scores - best) / _SOFTNESS).mean()), *figures], runs)
        )
    return found


def _overlap(first: Runs, second: Runs) -> bool:
    (start, stop), (other_start, other_stop) = (
        (runs[0][1], runs[-1][1] + runs[-1][2]) for runs in (first, second)
    )
    return 3 * (min(stop, other_stop) - max(start, other_start)) > min(stop - start, other_stop - other_start)
