"""The search with E-values: a scan of every domain's codes, then the `tm` search and the score on those that pass.

What passes depends on the two chains and the library's size alone, so a library may be split in any way.
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints
from ...measures import relatedness_weights
from ...model.aligned import PairFit
from ...model.structure import Structure

BUILT_IN = os.path.join(os.path.dirname(__file__), "prefilter.tsv")
# The share of all domains that the scan passes, and the effort of the search, at a sensitivity of 1.
_SHARE_PASSED, _EFFORT = 0.045, 0.3
# In a small library there is time for a larger share.
_FEWEST_PASSED = 150
# A hit is searched for repeats from this score on.
_SURE_SCORE = 0.0


class Index(NamedTuple):
    """The domains of some chains, shortest first."""

    chains: Ints
    nodes: Ints
    lengths: Ints
    codes: Ints


class SearchLimits(NamedTuple):
    """`max_p_value` is for a query against one domain."""

    max_p_value: float
    share_passed: float
    effort: float

    @classmethod
    def of(cls, max_e_value: float, domains: int, sensitivity: float, exhaustive: bool) -> SearchLimits:
        share = 1.0 if exhaustive else sensitivity * max(_SHARE_PASSED, _FEWEST_PASSED / domains)
        return cls(min(max_e_value / domains, 1.0), min(share, 1.0), min(_EFFORT * sensitivity**0.5, 1.0))

    def unlimited(self) -> SearchLimits:
        return self._replace(max_p_value=1.0, share_passed=1.0)


class LocalHit(NamedTuple):
    score: float
    pairs: Ints
    fit: PairFit


class Prefilter:
    """The fitted parts, from the texts of the two weights files."""

    def __init__(self, relatedness: str, prefilter_text: str) -> None:
        tables = {name: table for name, (table,) in relatedness_weights.tables_in(prefilter_text).items()}
        self.relatedness = relatedness_weights.parse(relatedness).model()
        scale, offset, *gaps = tables["scan"][:, 0].tolist()
        self.native = _native.Prefilter(
            self.relatedness, tables["words"], scale, offset, list(map(int, gaps))
        )
        self.odds, self.quantiles = tables["odds"][:, 0], tables["quantiles"]
        # A stored index serves only the weights that made it.
        self.checksum = zlib.crc32((relatedness + prefilter_text).encode())

    def index(self, chains: Sequence[Structure]) -> Index:
        entries, codes = self.native.index([chain.backbone for chain in chains])
        return Index(entries[:, 0], entries[:, 1], entries[:, 2].astype(np.uint16), codes)

    def log_odds(self, query: _native.Query, index: Index) -> Floats:
        """That each domain of the query is related to each of the index, but for a constant."""
        scores = self.native.scan(query, index.lengths, index.codes)
        terms = odds_terms(scores, query.domains, index.lengths)
        return sum(map(np.multiply, self.odds.tolist(), terms), 100.0 * (scores == 255))


@cache
def built_in() -> Prefilter:
    return Prefilter(*(Path(path).read_text("utf-8") for path in (relatedness_weights.BUILT_IN, BUILT_IN)))


def odds_terms(scores: Ints, domains: Sequence[tuple[int, int, float, float]], lengths: Ints) -> list[Floats]:
    """What tells relatives by a scan, as arrays that broadcast to the query's domains x the index's."""
    _, length, helix, strand = np.reshape(domains, (-1, 4)).T[:, :, None]
    log_query, other = np.log(length / 140), np.log(lengths / 140)
    return [
        np.log(scores + 10.0),
        log_query,
        other,
        np.minimum(log_query, other),
        log_query * other,
        helix,
        strand,
    ]


class PreparedQuery:
    """One chain, prepared for any number of indexes."""

    def __init__(self, chain: Structure, settings: SearchLimits) -> None:
        self.prefilter, self.backbone = built_in(), chain.backbone
        self._native = self.prefilter.native.query(self.backbone)
        domains = self._native.domains
        self.nodes = [node for node, *_ in domains]
        shares, quantiles = self.prefilter.quantiles.T
        self._least_odds = np.interp(np.log(settings.share_passed), np.log(shares), quantiles)
        # The scan cannot judge a site, whose residues have no surroundings.
        self._passes_all = settings.share_passed >= 1 or self.backbone.is_scattered()
        grid = np.append(np.arange(-30, 60, 0.1), np.arange(60, 700))
        reached = np.searchsorted(-self.p_values(grid), -settings.max_p_value)
        self._limits = [settings.effort, grid[reached - 1] if reached else -np.inf, _SURE_SCORE]

    def p_values(self, scores: Floats) -> Floats:
        """For any of its domains against one of the library."""
        return np.minimum(len(self.nodes) * np.array(self.prefilter.relatedness.p_values(scores.tolist())), 1)

    def passed(self, index: Index) -> Iterator[tuple[int, tuple[int, int]]]:
        """A chain of the index, and the query's node with its own, for each pair of domains that passes the scan."""
        passes = np.ones((len(self.nodes), len(index.chains)), dtype=bool)
        if not self._passes_all:
            passes = self.prefilter.log_odds(self._native, index) >= self._least_odds
        domains, entries = passes.nonzero()
        nodes = zip((self.nodes[k] for k in domains.tolist()), index.nodes[entries].tolist(), strict=True)
        return zip(index.chains[entries].tolist(), nodes, strict=True)

    def hits(self, target: _native.Backbone, domains: Iterable[tuple[int, int]]) -> list[LocalHit]:
        """Perhaps with a few that just miss the p-value."""
        return [
            LocalHit(score, pairs, PairFit(*fit))
            for score, pairs, fit in self.prefilter.native.hits(
                self.backbone, target, sorted(domains), self._limits
            )
        ]
