"""How each member of a family stands to the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.record import Record
from ..base.threads import map_threads, thread_count
from ..model.aligned import Aligned, derived
from .kinship import related_in_order, significance_between
from .scores import ScoredPair, mean_of, score_members
from .significance import Significance, Verdict, has_verdict

# In a large family each member is compared with fewer others, so that all take about this many pairs.
_MOST_PAIRS = 1000
_FEWEST_PARTNERS = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MemberScores(Record):
    """An entry for each chain.

    `verdict`, `score` and `p_value` are of the member with its `nearest` one. The rest are means over its pairs with
    the other members, without the outliers; `tm_score` is by its own length. Nucleic acids have no verdict:
    None, and NaN.
    """

    verdict: tuple[Verdict | None, ...]
    score: Floats
    p_value: Floats
    nearest: Ints
    tm_score: Floats
    n_aligned: Floats
    rmsd: Floats
    identity: Floats
    lddt: Floats


@derived
def member_scores(alignment: Aligned) -> MemberScores:
    chains, order = alignment.chains, related_in_order(alignment)
    count = min(len(order), max(_MOST_PAIRS // len(chains), _FEWEST_PARTNERS) + 1)
    partners = [order[place] for place in np.linspace(0, len(order) - 1, count + 2)[1:-1].round().astype(int)]
    partners = order if count == len(order) else partners

    def compare(member: int) -> tuple[Significance | None, int, list[ScoredPair]]:
        scored = {other: score_members(alignment, member, other) for other in partners if other != member}
        nearest = max(scored, key=lambda other: scored[other].tm_score_first * scored[other].tm_score_second)
        found = significance_between(alignment, member, nearest) if has_verdict(alignment) else None
        return found, nearest, list(scored.values())

    found, nearest, scored = zip(
        *map_threads(compare, range(len(chains)), thread_count(None), "Scoring members"), strict=True
    )

    def means(name: str) -> Floats:
        return np.array([mean_of(own, name) for own in scored])

    return MemberScores(
        verdict=tuple(own and own.verdict for own in found),
        score=np.array([own.score if own else np.nan for own in found]),
        p_value=np.array([own.p_value if own else np.nan for own in found]),
        nearest=np.array(nearest),
        tm_score=means("tm_score_first"),
        **{name: means(name) for name in ("n_aligned", "rmsd", "identity", "lddt")},
    )
