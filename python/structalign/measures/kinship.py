"""Which members of a family belong together, by the significance of their pairs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools
from ..model.aligned import Aligned, AlignedPair, derived
from ..model.chain import content_order
from .significance import Verdict, significance

# In a larger family, this many members decide what the family is.
_MOST_ANCHORS = 30

VerdictOn = Callable[[int, int], Verdict]


class Kinship(NamedTuple):
    """Without a related majority, nobody is an outlier."""

    verdict: Verdict
    outliers: tuple[int, ...]


def majority(members: Sequence[int], verdict_on: VerdictOn) -> list[int] | None:
    """The members that related pairs link, if they are more than half; with those that belong to them."""
    group = {member: {member} for member in members}
    # Neighbours in content order have similar lengths, so most families are linked by the first few tests.
    for first, second in sorted(combinations(range(len(members)), 2), key=lambda pair: pair[1] - pair[0]):
        one, other = group[members[first]], group[members[second]]
        if one is not other and verdict_on(members[first], members[second]) == "related":
            one |= other
            group.update(dict.fromkeys(other, one))
    largest = max(group.values(), key=len)
    if 2 * len(largest) <= len(members):
        return None
    return [member for member in members if member in largest or belongs(member, sorted(largest), verdict_on)]


def belongs(member: int, group: Sequence[int], verdict_on: VerdictOn) -> bool:
    """It does if it is related to any of the group, or unrelated to fewer than half."""
    unrelated = 0
    for other in group:
        verdict = verdict_on(other, member)
        if verdict == "related":
            return True
        unrelated += verdict == "unrelated"
    return 2 * unrelated < len(group)


@derived
def kinship(alignment: Aligned) -> Kinship:
    chains, order = alignment.chains, content_order(alignment.chains)
    on_pair = cache(lambda pair: significance(*(chains[member] for member in pair)).verdict)

    def verdict_on(first: int, second: int) -> Verdict:
        return on_pair(frozenset((first, second)))

    places = np.linspace(0, len(order) - 1, min(len(order), _MOST_ANCHORS)).round().astype(int)
    anchors = [order[place] for place in places]
    group = majority(anchors, verdict_on)
    if group is None:
        # The whole is as doubtful as most of its members' links.
        doubtful = majority(
            anchors, lambda *pair: "unrelated" if verdict_on(*pair) == "unrelated" else "related"
        )
        return Kinship("uncertain" if doubtful else "unrelated", ())
    others = set(order) - set(anchors)
    outliers = {member for member in others if not belongs(member, group, verdict_on)} | (
        set(anchors) - set(group)
    )
    return Kinship("related", tuple(sorted(outliers)))


def outliers_of(alignment: Aligned) -> tuple[int, ...]:
    """A method that needs them while it aligns has found them already."""
    if alignment.outliers is None:
        alignment.outliers = () if isinstance(alignment, AlignedPair) else kinship(alignment).outliers
    return alignment.outliers


def related_members(alignment: Aligned) -> Bools:
    related = np.ones(len(alignment.chains), dtype=bool)
    related[list(outliers_of(alignment))] = False
    return related
