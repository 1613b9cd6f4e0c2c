"""Two chains: the probability of every pair of residues, and the best alignment by them."""

from __future__ import annotations

import os
from functools import lru_cache

from ... import _native
from ...measures.relatedness_weights import relatedness_model
from ...measures.significance import optimise
from ...model.aligned import AlignedPair, Optimum
from ...model.structure import Structure
from ..probabilities import PairProbabilities
from .details import PosteriorDetails
from .options import PosteriorOptions
from .weights import BUILT_IN, Weights, read_weights


def posterior_of(options: PosteriorOptions, fixed: Structure, mobile: Structure) -> _native.Posterior:
    return _native.Posterior(fixed.backbone, mobile.backbone, _model(options), relatedness_model())


def optimum_in(options: PosteriorOptions, posterior: _native.Posterior) -> Optimum | None:
    found = posterior.optimum()
    return None if found is None else Optimum.of(found, options.effort)


def align_two(options: PosteriorOptions, fixed: Structure, mobile: Structure) -> AlignedPair:
    posterior = posterior_of(options, fixed, mobile)
    pairs, is_by_sequence, confidence = posterior.decode(options.threshold)
    optimum = optimum_in(options, posterior) or optimise(fixed, mobile, options.effort)
    likely, values = posterior.entries()
    by_fixed, by_mobile = optimum.fit.tm_score_fixed, optimum.fit.tm_score_mobile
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
        optimum=optimum,
        on_core=True,
        by_sequence=is_by_sequence,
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
