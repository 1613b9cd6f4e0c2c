"""The fitted parts of the search's first two stages, which decide what is worth a superposition."""

from __future__ import annotations

import os
import zlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints
from ...measures import relatedness_weights

BUILT_IN = os.path.join(os.path.dirname(__file__), "prefilter.tsv")
COARSE_WORDS, FINE_WORDS = 6 * 16, 18 * 16


class Stage(NamedTuple):
    """The weights of its `odds_terms`; and for some shares of the strangers, the odds that those reach."""

    weights: Floats
    quantiles: Floats

    def odds(self, terms: list[Floats]) -> Floats:
        """That two units are related, but for a constant."""
        return np.asarray(sum(map(np.multiply, self.weights.tolist(), terms)))

    def least_odds(self, share: float) -> float:
        shares, odds = self.quantiles.T
        return -np.inf if share >= 1 else float(np.interp(np.log(share), np.log(shares), odds))


class Prefilter:
    """From the texts of the two weights files."""

    def __init__(self, relatedness: str, prefilter_text: str) -> None:
        tables = relatedness_weights.tables_in(prefilter_text)
        self.relatedness = relatedness_weights.model_in(relatedness)
        tables = tables if "coarse" in tables else _from_version_1(tables)
        self.native = _native.Prefilter(
            self.relatedness, tables["coarse"][0], tables["fine"][0], tables["scan"][0][:, 0].tolist()
        )
        self.scan, self.local = (
            Stage(odds[:, 0], quantiles)
            for odds, quantiles in zip(tables["odds"], tables["quantiles"], strict=True)
        )
        # A stored index serves only the weights that made it.
        self.checksum = zlib.crc32(
            (relatedness + prefilter_text).encode() + _native.Prefilter.splitting_weights()
        )


def _from_version_1(tables: dict[str, list[Floats]]) -> dict[str, list[Floats]]:
    """It has six books of single residues, and one stage. Here they stand in for both."""
    (words,), (scale, offset, gap, _) = tables["words"], tables["scan"][0][:, 0]
    return {
        "coarse": [np.tile(words, 2)],
        "fine": [np.pad(words, ((0, FINE_WORDS - len(words)), (0, 0)))],
        "scan": [np.array([[scale], [gap / 2 - 2 * scale * offset], [gap / 2]])],
        "odds": 2 * tables["odds"],
        "quantiles": [*tables["quantiles"], np.array([[1.0, -np.inf]])],
    }


@cache
def built_in() -> Prefilter:
    return Prefilter(*(Path(path).read_text("utf-8") for path in (relatedness_weights.BUILT_IN, BUILT_IN)))


def odds_terms(scores: Floats | Ints, traits: Floats, lengths: Ints) -> list[Floats]:
    """What tells relatives by a local alignment. `traits` are of the query's units, and `lengths` of the targets'."""
    length, helix, strand = traits
    log_query, other = np.log(length / 140), np.log(lengths / np.float32(140))
    return [
        np.log(scores + np.float32(10)),
        log_query,
        other,
        np.minimum(log_query, other),
        log_query * other,
        helix,
        strand,
    ]
