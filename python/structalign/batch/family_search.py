"""A family as the query of a search with E-values: some of its members search, and their hits are pooled."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Ints
from ..measures.kinship import related_in_order
from ..model.aligned import Aligned
from ..model.chain import Chain
from .funnel import Found, Query, Settings

_MOST_SEARCHERS = 8
# Scores that differ by much less than this are averaged; beyond it, the best counts most.
_SOFTNESS = 4.0
_NO_HIT = -8.0


class Searcher(NamedTuple):
    """A chain that searches for a query, and the number that each of its residues has in that query."""

    chain: Chain
    numbers: Ints
    # Where each residue stands along the query, from 0, and how long that is. A family runs along its columns.
    positions: Ints
    query_length: int

    @classmethod
    def alone(cls, chain: Chain) -> Searcher:
        return cls(chain, chain.res_id, np.arange(len(chain)), len(chain))


def searchers(family: Aligned) -> list[Searcher]:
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
    return [Searcher(family.chains[member], own + 1, own, len(family)) for member, own in columns.items()]


def settings_for_members(settings: Settings) -> Settings:
    """Every member's score counts, however low. The pooled score tells relatives too remote for the usual scan."""
    return settings._replace(max_p_value=1.0, share_passed=min(2 * settings.share_passed, 1.0))


def pooled(members: dict[int, Query], target: _native.Backbone, nodes: set[int]) -> list[tuple[int, Found]]:
    """For each place in the target: the member that fits best, and its hit with the score of all of them.

    A stranger resembles one member by chance, and a relative all. Between strangers, the pooled score is distributed
    like a single one, so it has the same p-value.
    """
    hits = [(row, hit) for row, own in members.items() for hit in own.hits(target, product(own.nodes, nodes))]
    places: list[dict[int, Found]] = []
    for row, hit in sorted(hits, key=lambda own: -own[1].score):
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


def _overlap(first: Found, second: Found) -> bool:
    (start, stop), (other_start, other_stop) = (hit.pairs[[0, -1], 1] for hit in (first, second))
    return 3 * (min(stop, other_stop) - max(start, other_start)) > min(stop - start, other_stop - other_start)
