"""Two chains: the probability of every pair of residues, and the best alignment by them."""

from __future__ import annotations

import os
from functools import lru_cache

from ... import _native
from ...measures.relatedness_weights import judge
from ...measures.significance import search
from ...model.aligned import AlignedPair, Searched
from ...model.chain import Chain, backbone_of
from ..probabilities import PairProbabilities
from .details import PosteriorDetails
from .options import PosteriorOptions
from .weights import BUILT_IN, Weights, read_weights


def posterior_of(options: PosteriorOptions, fixed: Chain, mobile: Chain) -> _native.Posterior:
    return _native.Posterior(backbone_of(fixed), backbone_of(mobile), _model(options), judge())


def searched_in(options: PosteriorOptions, posterior: _native.Posterior) -> Searched | None:
    found = posterior.search()
    return None if found is None else Searched(*found, options.effort)


def align_two(options: PosteriorOptions, fixed: Chain, mobile: Chain) -> AlignedPair:
    posterior = posterior_of(options, fixed, mobile)
    pairs, confidence = posterior.decode(options.threshold)
    searched = searched_in(options, posterior) or search(fixed, mobile, options.effort)
    likely, values = posterior.entries()
    by_fixed, by_mobile, *_ = searched.measures
    probabilities = PairProbabilities(shape=(len(fixed), len(mobile)), pairs=likely, values=values)
    details = PosteriorDetails(
        search_tm_score_fixed=by_fixed, search_tm_score_mobile=by_mobile, probabilities=probabilities
    )
    return AlignedPair(
        fixed,
        mobile,
        pairs,
        options=options,
        details=details,
        residue_confidence=confidence,
        searched=searched,
        on_core=True,
    )


def weights_of(options: PosteriorOptions) -> Weights:
    return read_weights(os.fspath(options.weights or BUILT_IN))


def native_model(options: PosteriorOptions, weights: Weights) -> _native.Model:
    with_sequence = weights.with_sequence if options.use_sequence else None
    return _native.Model(
        with_sequence,
        weights.without_sequence,
        weights.constants,
        options.starts,
        options.passes,
        options.effort,
    )


def _model(options: PosteriorOptions) -> _native.Model:
    status = os.stat(options.weights) if options.weights and os.path.isfile(options.weights) else None
    return _cached_model(options, status and (status.st_mtime_ns, status.st_size, status.st_ino))


@lru_cache(maxsize=16)
def _cached_model(options: PosteriorOptions, _file_state: object) -> _native.Model:
    return native_model(options, weights_of(options))
