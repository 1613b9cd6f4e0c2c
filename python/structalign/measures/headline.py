"""What every output leads with: the verdict, and the TM-score that TM-align would give."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.record import Record, figure, with_stored
from ..base.threads import map_threads, thread_count
from ..model.aligned import Aligned, AlignedPair, derived
from .kinship import family_verdict
from .scores import scored_pairs
from .significance import Verdict, optimise, optimum_of

_AS_TM_ALIGN = "as TM-align gives it: of the best superposition, by the {} chain's length"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairHeadline(Record):
    search_tm_score_fixed: float = figure("Best TM-score, fixed", ".4f", _AS_TM_ALIGN.format("fixed"))
    search_tm_score_mobile: float = figure("Best TM-score, mobile", ".4f", _AS_TM_ALIGN.format("mobile"))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FamilyHeadline(Record):
    verdict: Verdict | None = figure(
        "Verdict", "", "related if related pairs link more than half of the members"
    )
    search_tm_score: float = figure("Best TM-score", ".4f", _AS_TM_ALIGN.format("shorter"))


def pair_headline(pair: AlignedPair) -> PairHeadline:
    fit = optimum_of(pair).fit
    return with_stored(
        PairHeadline(search_tm_score_fixed=fit.tm_score_fixed, search_tm_score_mobile=fit.tm_score_mobile),
        pair.stored,
    )


@derived
def family_headline(family: Aligned) -> FamilyHeadline:
    def by_shorter(members: tuple[int, int]) -> float:
        first, second = (family.structures[member] for member in members)
        fit = optimise(first, second).fit
        return fit.tm_score_fixed if len(first) <= len(second) else fit.tm_score_mobile

    scores = list(
        map_threads(by_shorter, scored_pairs(family), thread_count(family.threads), "Scoring pairs")
    )
    return with_stored(
        FamilyHeadline(verdict=family_verdict(family), search_tm_score=float(np.mean(scores))), family.stored
    )
