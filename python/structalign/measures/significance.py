"""What belongs to two chains, whichever method aligns them: their best TM-score, and whether they are related."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from .. import _native
from ..base.record import Record, figure, with_stored
from ..model.aligned import Aligned, AlignedPair, Searched, derived
from ..model.chain import Chain, backbone_of, require_protein
from ..model.complex import AlignedComplex
from .relatedness_weights import judge

RELATED_BELOW = 1e-3
UNRELATED_FROM = 0.02

# Choosing a cut makes strangers look as alike as the best of so many would.
_TRIES_OF_A_CUT = 4

Verdict = Literal["related", "uncertain", "unrelated"]


@dataclass(frozen=True, repr=False, kw_only=True)
class Significance(Record):
    """Whether two chains are related. It is the same for every method, and in either order.

    Attributes
    ----------
    score : float
        Higher is better. It is comparable between pairs.
    p_value : float
        The chance of such a score between chains of different folds.
    verdict : {'related', 'uncertain', 'unrelated'}
    """

    score: float = figure(
        "Relatedness", "{:.1f}", "the score behind the verdict; higher is better", key="relatedness"
    )
    p_value: float = figure("P-value", "{:.1e}", "the chance of such a score between different folds")
    verdict: Verdict = figure(
        "Verdict", "{}", f"related below a p-value of {RELATED_BELOW}, unrelated from {UNRELATED_FROM}"
    )


def verdict_of(p_value: float) -> Verdict:
    return "related" if p_value < RELATED_BELOW else "uncertain" if p_value < UNRELATED_FROM else "unrelated"


def search(fixed: Chain, mobile: Chain, effort: float = 1.0) -> Searched:
    """The alignment with the highest TM-score."""
    return Searched(*_native.search(backbone_of(fixed), backbone_of(mobile), effort), effort)


def significance(
    fixed: Chain, mobile: Chain, searched: Searched | None = None, *, permuted: bool = False
) -> Significance:
    require_protein(fixed, "the verdict", "Use the TM-score: in RNA, one of 0.45 suggests the same family")
    kept = searched[:2] if searched is not None and searched.effort == 1 else None
    score, p_value = judge().significance(backbone_of(fixed), backbone_of(mobile), kept)
    if permuted:
        score, p_value = score - math.log(_TRIES_OF_A_CUT), min(p_value * _TRIES_OF_A_CUT, 1)
    return Significance(score=score, p_value=p_value, verdict=verdict_of(p_value))


def has_verdict(alignment: Aligned) -> bool:
    """Nucleic acids have none, and complexes have one only for each pair of chains."""
    return alignment.chains[0].kind == "protein" and not isinstance(alignment, AlignedComplex)


def search_of(pair: AlignedPair) -> Searched:
    if pair.searched is None:
        pair.searched = search(pair.chains[0], pair.chains[1])
    return pair.searched


@derived
def significance_of(pair: AlignedPair) -> Significance:
    found = significance(pair.chains[0], pair.chains[1], pair.searched, permuted=pair.permutation is not None)
    return with_stored(found, pair.stored)
