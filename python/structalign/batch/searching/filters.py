"""From a query's matches to the rows that were asked for. Thresholds and limits count a target as a whole."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import islice

import numpy as np

from ... import _native
from ...base.arrays import Ints
from ...measures.significance import optimise
from .hit_table import HitTable
from .matches import Match, pairs_in, pieces_in
from .queries import Wanted

# A match gives way to a better one if they share more than this of it. Otherwise it is cut back.
_MOST_OVERLAP = 1 / 3
_SHORTEST_PIECE = 10


def filtered(table: HitTable, wanted: Wanted) -> HitTable:
    by_target: dict[int, list[Match]] = {}
    for match in table.matches:
        by_target.setdefault(match.target, []).append(match)
    is_wanted: Callable[[int], bool] = cache(partial(_reaches, table, wanted, by_target))
    matches = (
        [kept for _, kept in regions(table, table.matches, is_wanted)]
        if wanted.per == "region"
        else table.matches
    )
    kept = set(islice(filter(is_wanted, dict.fromkeys(match.target for match in matches)), wanted.max_hits))
    if wanted.per == "target":
        matches = [_joined(table, own) for target, own in by_target.items() if target in kept]
    table.matches = [match for match in matches if match.target in kept]
    return table


def _reaches(table: HitTable, wanted: Wanted, by_target: dict[int, list[Match]], target: int) -> bool:
    if wanted.min_tm_score is None and wanted.min_tm_score_target is None:
        return True
    by_query, by_own = (
        np.inf if least is None else least for least in (wanted.min_tm_score, wanted.min_tm_score_target)
    )
    matches = by_target[target]
    if any(match.tm_score >= by_query or match.tm_score_target >= by_own for match in matches):
        return True
    member, length = table.member(matches[0]).chain, len(table.targets.record(target))
    if not table.aligner.is_local or min(len(member), length) < min(by_query * len(member), by_own * length):
        return False
    whole = optimise(member, table.targets[target]).fit
    return whole.tm_score_fixed >= by_query or whole.tm_score_mobile >= by_own


def _joined(table: HitTable, matches: list[Match]) -> Match:
    """The best, with the others as far as they fit its order along the chains. It keeps the best one's E-value."""
    if len(matches) == 1:
        return matches[0]
    best, *others = matches
    pairs = pairs_in(table.scored(best).runs)
    for other in (other for other in others if other.member == best.member):
        more = pairs_in(table.scored(other).runs)
        places = [
            np.searchsorted(pairs[:, side], more[:, side], way)
            for side in (0, 1)
            for way in ("left", "right")
        ]  # type: ignore[call-overload]
        if 2 * (fits := np.ptp(places, axis=0) == 0).sum() > len(more):
            pairs = np.insert(pairs, places[0][fits], more[fits], axis=0)
    return _with_pairs(table, best, pairs)


def regions(
    table: HitTable, matches: Iterable[Match], is_wanted: Callable[[int], bool] = lambda _: True
) -> Iterator[tuple[Match, Match]]:
    """The best for each stretch of the query, each with what is left of it beside the better ones."""
    is_taken = np.zeros(table.query.members[0].query_length, dtype=bool)
    for match in matches:
        positions, pairs = table.member(match).positions, pairs_in(table.scored(match).runs)
        along = positions[pairs[:, 0]]
        # A short stretch beyond a better match is no piece of its own.
        is_free, behind = ~is_taken[along], np.cumsum(is_taken)[along]
        is_free &= np.bincount(behind, is_free)[behind] >= min(_SHORTEST_PIECE, len(pairs))
        if is_free.sum() >= max((1 - _MOST_OVERLAP) * len(pairs), 1) and is_wanted(match.target):
            kept = match if is_free.all() else _with_pairs(table, match, pairs[is_free])
            for first, last in pieces_in(table.scored(kept).runs, 0):
                is_taken[positions[first] : positions[last] + 1] = True
            yield match, kept


def _with_pairs(table: HitTable, match: Match, pairs: Ints) -> Match:
    chains, scored = (table.member(match).chain, table.targets[match.target]), table.scored(match)
    figures, runs = _native.hit_figures(chains[0].backbone, chains[1].backbone, scored.score, pairs)
    return Match.of(match.member, match.target, figures, runs, scored.p_value)
