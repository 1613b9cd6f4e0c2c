"""The default method: the most probable alignment under a model fitted to curated ones."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import lru_cache

from ... import _native
from ...alignment import Alignment, PairAlignment
from ...chain import Chain
from ...record import Record, figure
from ..base import Members, Method, option
from ..probabilities import PairProbabilities
from .weights import BUILT_IN, read_weights

_TO_COMPARE = "of the search stage, by the {} chain: the figure to compare with TM-align"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PosteriorDetails(Record):
    search_tm_score_fixed: float = figure("Search TM, fixed", "{:.4f}", _TO_COMPARE.format("fixed"))
    search_tm_score_mobile: float = figure("Search TM, mobile", "{:.4f}", _TO_COMPARE.format("mobile"))
    probabilities: PairProbabilities


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PosteriorFamilyDetails(Record):
    """`guide_tree` is in Newick format. `representatives` are the members aligned all against all."""

    guide_tree: str
    representatives: tuple[int, ...]

    def _files(self, alignment: Alignment) -> dict[str, str]:
        return {"tree.nwk": self.guide_tree + "\n"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior(Method):
    """The alignment closest to what an expert would curate, with a confidence for every column."""

    name = "posterior"
    _bytes_per_cell = 5

    use_sequence: bool = option(True, "false aligns by structure alone")
    threshold: float | None = option(
        None,
        "the least probability of an aligned pair; by default the one with the best expected F1",
        0,
        1,
        kind="float",
    )
    starts: int = option(6, "the most superpositions to start from", 1, 1000)
    passes: int = option(2, "rounds of inference and refitting", 1, 20)
    effort: float = option(1.0, "multiplies the number of superpositions that the search tries", 0.1, 100)
    family_threshold: float = option(0.05, "the least mean probability at which two columns merge", 0, 1)
    refinements: int = option(1, "rounds of realignment across each edge of the tree", 0, 100)
    all_pairs_up_to: int = option(30, "larger families are aligned through representatives", 2)
    representatives: int = option(16, "how many members of a large family are aligned all against all", 2)
    neighbours: int = option(3, "how many representatives each other member is aligned with", 1)
    weights: str | os.PathLike[str] | None = option(
        None, "a weights file to use in place of the built-in one", kind="path"
    )

    def _posterior(self, fixed: Chain, mobile: Chain) -> _native.Posterior:
        model = _model(
            os.fspath(self.weights or BUILT_IN), self.use_sequence, self.starts, self.passes, self.effort
        )
        return _native.Posterior(fixed._backbone, mobile._backbone, model)

    def _align_pair(self, fixed: Chain, mobile: Chain) -> PairAlignment:
        posterior = self._posterior(fixed, mobile)
        pairs, confidence = posterior.decode(self.threshold)
        (by_fixed, by_mobile), (likely, values) = posterior.search_tm_scores, posterior.entries()
        probabilities = PairProbabilities(shape=(len(fixed), len(mobile)), pairs=likely, values=values)
        details = PosteriorDetails(
            search_tm_score_fixed=by_fixed, search_tm_score_mobile=by_mobile, probabilities=probabilities
        )
        return PairAlignment(
            fixed, mobile, pairs, options=self, details=details, residue_confidence=confidence
        )

    def _align_family(self, members: Members) -> Alignment:
        from .family import align_family

        return align_family(self, members)


@lru_cache(maxsize=16)
def _model(path: str, use_sequence: bool, starts: int, passes: int, effort: float) -> _native.Model:
    with_sequence, without_sequence = read_weights(path)
    return _native.Model(with_sequence if use_sequence else None, without_sequence, starts, passes, effort)
