"""What a member must share with its representative, and how widely that makes it necessary to look."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Rows
from ...base.errors import StructAlignError
from ..matrices.scores import require_score

_USUAL_P_VALUE, _USUAL_COVERAGE = 1e-4, 0.6
# A shorter part that matches nothing is taken for an ornament, not a domain.
_SHORTEST_DOMAIN = 60
# Those have no p-value.
_USUAL_TM_SCORES = {"nucleic": 0.45, "complex": 0.65}
# Chains that reach this by both lengths are as easily found as relatives are.
_CLEAR_TM_SCORE = 0.7
_USUAL_LENGTH_RATIO = 0.55


class Breadth(NamedTuple):
    """The shares of the strangers that pass the scan and the alignment by fine codes, and a superposition's effort."""

    scan_share: float
    local_share: float
    effort: float
    least_length_ratio: float


class Criteria(NamedTuple):
    max_p_value: float | None = None
    min_coverage: float | None = None
    min_tm_score: float | None = None
    min_identity: float | None = None

    def check(self) -> None:
        for value, name in zip(self, ("p-value", "coverage", "TM-score", "identity"), strict=True):
            if value is not None:
                require_score(value, name)

    def completed(self, kind: str) -> Criteria:
        """With the defaults for 'protein', 'nucleic' or 'complex'."""
        given = Criteria(*(None if value is None else float(value) for value in self))
        is_open = given.min_tm_score is None and given.min_identity is None
        if kind == "protein":
            given = (
                given._replace(max_p_value=_USUAL_P_VALUE) if is_open and self.max_p_value is None else given
            )
        elif self.max_p_value is not None:
            raise StructAlignError(
                "The p-value threshold", "only single protein chains have one", "Cluster by TM-score"
            )
        elif is_open:
            given = given._replace(min_tm_score=_USUAL_TM_SCORES[kind])
        if given.min_coverage is None and given.min_tm_score is None:
            return given._replace(min_coverage=_USUAL_COVERAGE)
        return given

    @property
    def breadth(self) -> Breadth:
        """The same for all thresholds that are at least as strict as the default, so that they share their work."""
        is_clear = (
            (self.max_p_value is not None and self.max_p_value <= _USUAL_P_VALUE)
            or (self.min_tm_score or 0) >= _CLEAR_TM_SCORE
            or (self.min_identity or 0) >= 0.3
        )
        ratio = min(max(0.95 * (self.min_coverage or 0), self.min_tm_score or 0), _USUAL_LENGTH_RATIO)
        return Breadth(0.03, 0.002, 0.0, ratio) if is_clear else Breadth(0.2, 0.05, 0.3, ratio)

    @property
    def least_tm_score(self) -> float:
        """Of a candidate, where there are no codes to choose them by."""
        return min(
            self.min_tm_score if self.min_tm_score is not None else 0.3, min(_USUAL_TM_SCORES.values())
        )

    def met_by(self, figures: Rows) -> Bools:
        met = (
            np.ones(len(figures), bool)
            if self.max_p_value is None
            else figures["p_value"] <= self.max_p_value
        )
        for least, key in zip(self[1:], ("coverage", "tm_score", "identity"), strict=True):
            if least is not None:
                met &= (figures[key] >= least) if key == "identity" else (figures[key] >= least).all(axis=1)
        return met & (figures["left_over"] < _SHORTEST_DOMAIN) if (self.min_coverage or 0) > 0.5 else met

    def text(self) -> str:
        phrases = (
            "a p-value of at most {:g}",
            "a coverage of {:.0%} of both",
            "a TM-score of {:g} by both lengths",
            "{:.0%} identity",
        )
        *others, last = (
            phrase.format(value) for phrase, value in zip(phrases, self, strict=True) if value is not None
        )
        return f"{', '.join(others)} and {last}" if others else last
