"""What the method leaves in `details`."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.record import figure
from ...model.aligned import Aligned, Details
from ..probabilities import PairProbabilities

_TO_COMPARE = "of the search stage, by the {} chain: the figure to compare with TM-align"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PosteriorDetails(Details):
    search_tm_score_fixed: float = figure("Search TM, fixed", ".4f", _TO_COMPARE.format("fixed"))
    search_tm_score_mobile: float = figure("Search TM, mobile", ".4f", _TO_COMPARE.format("mobile"))
    probabilities: PairProbabilities


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PosteriorFamilyDetails(Details):
    """`guide_tree` is in Newick format. `representatives` are the members aligned all against all."""

    guide_tree: str
    representatives: tuple[int, ...]

    def _files(self, alignment: Aligned) -> dict[str, str]:
        return {"guide_tree.nwk": self.guide_tree + "\n"}
