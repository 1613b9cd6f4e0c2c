"""Which members of a family belong together, by the significance of their pairs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools
from ..model.aligned import Aligned, AlignedPair, derived
from ..model.structure import content_order
from .significance import Significance, Verdict, has_verdict, significance, significance_of

# In a larger family, this many members decide what the family is.
_MOST_ANCHORS = 30

VerdictOn = Callable[[int, int], Verdict]


class _Majority(NamedTuple):
    anchors: list[int]
    # None without a related majority.
    group: list[int] | None
    verdict: Verdict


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


def significance_between(family: Aligned, first: int, second: int) -> Significance:
    """Of two members. Each pair is judged once."""
    if isinstance(family, AlignedPair) and (family.permutation or family.rewiring):
        return significance_of(family)
    return _significance_of_members(family, min(first, second), max(first, second))


@derived
def _significance_of_members(family: Aligned, first: int, second: int) -> Significance:
    return significance(family.structures[first], family.structures[second])


def _verdicts_in(family: Aligned) -> VerdictOn:
    return lambda first, second: significance_between(family, first, second).verdict


@derived
def _majority_of(family: Aligned) -> _Majority:
    order, verdict_on = content_order(family.structures), _verdicts_in(family)
    places = np.linspace(0, len(order) - 1, min(len(order), _MOST_ANCHORS)).round().astype(int)
    anchors = [order[place] for place in places]
    if (group := majority(anchors, verdict_on)) is not None:
        return _Majority(anchors, group, "related")
    # The whole is as doubtful as most of its members' links.
    doubtful = majority(anchors, lambda *pair: "unrelated" if verdict_on(*pair) == "unrelated" else "related")
    return _Majority(anchors, None, "uncertain" if doubtful else "unrelated")


def family_verdict(family: Aligned) -> Verdict | None:
    return (family.stored.get("verdict") or _majority_of(family).verdict) if has_verdict(family) else None


def outliers_of(alignment: Aligned) -> tuple[int, ...]:
    """A method that needs them while it aligns has found them already."""
    return _outliers(alignment) if alignment.outliers is None else alignment.outliers


@derived
def _outliers(family: Aligned) -> tuple[int, ...]:
    if isinstance(family, AlignedPair) or not has_verdict(family):
        return ()
    (anchors, group, _), verdict_on = _majority_of(family), _verdicts_in(family)
    if group is None:
        return ()
    others = (member for member in range(len(family.structures)) if member not in group)
    return tuple(member for member in others if member in anchors or not belongs(member, group, verdict_on))


def related_members(alignment: Aligned) -> Bools:
    related = np.ones(len(alignment.structures), dtype=bool)
    related[list(outliers_of(alignment))] = False
    return related


def related_in_order(alignment: Aligned) -> list[int]:
    """All but the outliers, in content order."""
    related = related_members(alignment)
    return [member for member in content_order(alignment.structures) if related[member]]
