"""What belongs to two chains, whichever method aligns them: their best TM-score, and whether they are related."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from .. import _native
from ..base.record import Record, figure, with_stored
from ..model.aligned import Aligned, AlignedPair, Optimum, derived
from ..model.requirements import require_protein
from ..model.structure import Structure
from .relatedness_weights import relatedness_model

RELATED_BELOW = 1e-3
UNRELATED_FROM = 0.02

# Each cut that is chosen makes strangers look as alike as the best of so many would.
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
        "Relatedness", ".1f", "the score behind the verdict; higher is better", key="relatedness"
    )
    p_value: float = figure(
        "P-value", ".1e", "the chance of such a score between different folds", before="score"
    )
    verdict: Verdict = figure(
        "Verdict",
        "",
        f"related below a p-value of {RELATED_BELOW}, unrelated from {UNRELATED_FROM}",
        before="p_value",
    )


def verdict_of(p_value: float) -> Verdict:
    return "related" if p_value < RELATED_BELOW else "uncertain" if p_value < UNRELATED_FROM else "unrelated"


def optimise(fixed: Structure, mobile: Structure, effort: float = 1.0) -> Optimum:
    """The alignment with the highest TM-score."""
    return Optimum.of(_native.optimise(fixed.backbone, mobile.backbone, effort), effort)


def significance(
    fixed: Structure, mobile: Structure, optimum: Optimum | None = None, *, cuts: int = 0
) -> Significance:
    require_protein(fixed, "the verdict", "Use the TM-score: in RNA, one of 0.45 suggests the same family")
    kept = (optimum.pairs, optimum.posed_motion) if optimum is not None and optimum.effort == 1 else None
    score, p_value = relatedness_model().significance(fixed.backbone, mobile.backbone, kept)
    if cuts:
        tries = _TRIES_OF_A_CUT * cuts
        score, p_value = score - math.log(tries), min(p_value * tries, 1)
    return Significance(score=score, p_value=p_value, verdict=verdict_of(p_value))


def has_verdict(alignment: Aligned) -> bool:
    """Nucleic acids have none, and complexes have one only for each pair of chains."""
    return alignment.structures[0].kind == "protein" and not alignment.is_complex


def optimum_of(pair: AlignedPair) -> Optimum:
    if pair.optimum is None:
        pair.optimum = optimise(pair.structures[0], pair.structures[1])
    return pair.optimum


@derived
def significance_of(pair: AlignedPair) -> Significance:
    cuts = len(pair.rewiring.pieces) - 1 if pair.rewiring else int(pair.permutation is not None)
    found = significance(pair.structures[0], pair.structures[1], pair.optimum, cuts=cuts)
    return with_stored(found, pair.stored)
