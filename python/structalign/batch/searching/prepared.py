"""A query as the stages of a search by E-value need it, and the limits of those stages."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Floats
from ..library.prefilter import Prefilter

# At a sensitivity of 1, for the scan and for the alignment by all codes: how many strangers pass for each unit of a
# query, however large the library, and the least share that does.
_STRANGERS, _LEAST_SHARES = (450, 90), (2e-3, 2e-4)
# Those numbers suit E-values up to this. A higher one lets more pass.
_USUAL_E_VALUE = 10
# Up to so many units there is time to score each pair just as `significance` does.
_MOST_EXACT = 500
# A hit is searched for repeats from this score on.
_SURE_SCORE = 0.0
_SCORES = np.append(np.arange(-30, 60, 0.1), np.arange(60, 700))


class SearchLimits(NamedTuple):
    """`max_p_value` is for a query against one unit. The shares are of the strangers that pass each stage."""

    max_p_value: float
    scan_share: float
    local_share: float
    effort: float

    @classmethod
    def of(cls, max_e_value: float, units: int, sensitivity: float, exhaustive: bool) -> SearchLimits:
        tries = units / max(max_e_value / _USUAL_E_VALUE, 1) ** 0.5
        shares = (
            1.0 if exhaustive else min(sensitivity * max(count / max(tries, 1), least), 1.0)
            for count, least in zip(_STRANGERS, _LEAST_SHARES, strict=True)
        )
        effort = 1.0 if units <= _MOST_EXACT else 0.0 if sensitivity < 2 else min(0.2 * sensitivity**0.5, 0.9)
        return cls(min(max_e_value / units, 1.0), next(shares), next(shares), effort)

    @property
    def is_exact(self) -> bool:
        """Whether each pair is scored just as `significance` does, from the chains and not their codes."""
        return self.effort == 1


class PreparedQuery:
    def __init__(self, backbone: _native.Backbone, prefilter: Prefilter) -> None:
        self.prefilter, self.native = prefilter, _native.Searchable(backbone)
        self.traits = np.array(prefilter.native.traits(self.native), np.float32).reshape(-1, 3).T
        self.units = range(self.traits.shape[1])
        # Descriptors say nothing of a site, whose residues have no surroundings.
        self.is_site = backbone.is_scattered()

    def p_values(self, scores: list[float]) -> Floats:
        """For any of its units against one of the library."""
        return np.minimum(len(self.units) * np.array(self.prefilter.relatedness.p_values(scores)), 1)

    def hit_limits(self, limits: SearchLimits) -> list[float]:
        """They let through a few hits that just miss the p-value."""
        least = _least_score(self.prefilter, limits.max_p_value / max(len(self.units), 1))
        return [limits.effort, -np.inf if limits.max_p_value >= 1 else least, _SURE_SCORE]


# A query meets every segment in turn. Each takes a few hundred kilobytes.
@lru_cache(maxsize=384)
def prepared(backbone: _native.Backbone, prefilter: Prefilter) -> PreparedQuery:
    return PreparedQuery(backbone, prefilter)


@lru_cache(maxsize=64)
def _least_score(prefilter: Prefilter, p_value: float) -> float:
    reached = np.searchsorted(-np.array(prefilter.relatedness.p_values(_SCORES.tolist())), -p_value)
    return float(_SCORES[reached - 1]) if reached else -np.inf
