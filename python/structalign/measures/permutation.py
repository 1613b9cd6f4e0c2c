"""Circular permutations: where to cut one chain so that both run in the same order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Ints
from ..model.aligned import AlignedPair, Optimum, Permutation, derived
from ..model.structure import Structure, content_order
from .significance import has_verdict, optimise, optimum_of, significance

LONGEST = 8000
# The gain in TM-score by the shorter chain that is worth a cut, and that is worth a hint.
_WORTH_A_CUT, _WORTH_A_HINT = 0.02, 0.08
_LONGEST_FOR_A_HINT = 1500
# A cut goes to a chain break that is this near.
_REACH = 15


class Cut(NamedTuple):
    permutation: Permutation
    chains: tuple[Structure, Structure]
    optimum: Optimum
    tm_score: float


def best_cut(fixed: Structure, mobile: Structure, plain: Optimum) -> Cut | None:
    """None if the chains are about as alike without one. Their content decides which is cut, not their order."""
    chains = fixed, mobile
    shorter, longer = content_order(chains)
    twice = _native.Backbone(
        np.vstack(2 * [chains[longer].coord]), 2 * chains[longer].sequence, fixed.kind == "nucleic"
    )
    (pairs, *_), count = _native.optimise(chains[shorter].backbone, twice, 2.0), len(chains[longer])
    before, after = pairs[pairs[:, 1] < count], pairs[pairs[:, 1] >= count]
    if len(before) == 0 or len(after) == 0:
        return None
    cuts = []
    # Cutting either chain gives both the same order: the longer outside the alignment, the shorter where it wraps.
    for member, last, first in (
        (longer, after[-1, 1] - count, before[0, 1]),
        (shorter, before[-1, 0], after[0, 0]),
    ):
        start = _start_between(chains[member], last, first)
        rolled = chains[member].take(np.roll(np.arange(len(chains[member])), -start), chains[member].name)
        both = (rolled, mobile) if member == 0 else (fixed, rolled)
        found = optimise(*both, plain.effort)
        cuts.append(Cut(Permutation(member, start), both, found, found.fit.higher_tm_score))
    # Where both do about as well, the chain whose ends nearly meet has been permuted.
    best = max(
        cuts, key=lambda cut: cut.tm_score - 0.03 * min(_ends_apart(chains[cut.permutation.member]) / 10, 1)
    )
    return best if best.tm_score > plain.fit.higher_tm_score + _WORTH_A_CUT else None


@derived
def better_permuted(pair: AlignedPair) -> Cut | None:
    """A cut that would make the pair clearly more alike, and related."""
    fixed, mobile = pair.structures
    is_long = max(len(fixed), len(mobile)) > _LONGEST_FOR_A_HINT
    if pair.permutation or pair.rewiring or pair.options is None or is_long or not has_verdict(pair):
        return None
    wanted = optimum_of(pair).fit.higher_tm_score + _WORTH_A_HINT
    cut = best_cut(fixed, mobile, optimum_of(pair)) if wanted < 1 else None
    is_clear = cut is not None and cut.tm_score >= wanted
    return (
        cut
        if cut and is_clear and significance(*cut.chains, cut.optimum, cuts=1).verdict == "related"
        else None
    )


def _ends_apart(chain: Structure) -> float:
    return float(np.linalg.norm(chain.coord[0] - chain.coord[-1]))


def _start_between(chain: Structure, last: int, first: int) -> int:
    low, high = max(min(last, first) - _REACH, 0), min(max(last, first) + _REACH, len(chain) - 1)
    steps: Ints = np.linalg.norm(np.diff(chain.coord[low : high + 1], axis=0), axis=1).round(3)
    is_broken = low + steps.argmax() + 1 in chain.breaks
    return int(low + steps.argmax() + 1 if is_broken else np.clip((last + first + 1) // 2, 1, len(chain) - 1))
