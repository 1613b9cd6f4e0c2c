"""How each member of a family stands to the others."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.record import Record
from ..base.threads import map_threads, thread_count
from ..model.aligned import Aligned, derived
from .kinship import related_in_order, significance_between
from .scores import mean_values, pair_values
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


class MemberStanding(NamedTuple):
    nearest: int
    significance: Significance | None
    means: dict[str, float]  # of `pair_values`, with this member as the fixed one


@derived
def member_standings(alignment: Aligned) -> list[MemberStanding]:
    chains, order = alignment.structures, related_in_order(alignment)
    count = min(len(order), max(_MOST_PAIRS // len(chains), _FEWEST_PARTNERS) + 1)
    partners = [order[place] for place in np.linspace(0, len(order) - 1, count + 2)[1:-1].round().astype(int)]
    partners = order if count == len(order) else partners

    def compare(member: int) -> MemberStanding:
        scored = {
            other: pair_values(alignment.pair_of(member, other)) for other in partners if other != member
        }
        nearest = max(
            scored, key=lambda other: scored[other]["tm_score_fixed"] * scored[other]["tm_score_mobile"]
        )
        found = significance_between(alignment, member, nearest) if has_verdict(alignment) else None
        return MemberStanding(nearest, found, mean_values(list(scored.values())))

    return map_threads(compare, range(len(chains)), thread_count(alignment.threads), "Scoring members")


@derived
def member_scores(alignment: Aligned) -> MemberScores:
    nearest, found, means = zip(*member_standings(alignment), strict=True)
    keys = {"tm_score": "tm_score_fixed", "n_aligned": "mean_aligned"} | {
        key: key for key in ("rmsd", "identity", "lddt")
    }
    return MemberScores(
        verdict=tuple(judged and judged.verdict for judged in found),
        score=np.array([judged.score if judged else np.nan for judged in found]),
        p_value=np.array([judged.p_value if judged else np.nan for judged in found]),
        nearest=np.array(nearest),
        **{name: np.array([values[key] for values in means]) for name, key in keys.items()},
    )
