"""The search with E-values: a scan of every domain's codes, then the `tm` search and the score on those that pass.

What passes depends on the two chains alone, so a library may be split in any way.
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints
from ..measures import relatedness_weights
from ..model.chain import Chain, backbone_of

BUILT_IN = os.path.join(os.path.dirname(__file__), "funnel.tsv")
# The share of unrelated domains that the scan passes, and the effort of the search, at a sensitivity of 1.
_SHARE_PASSED, _EFFORT = 0.035, 0.3
# A hit is searched for repeats from this score on.
_SURE_SCORE = 0.0
# The length, and helix and strand character, of the domain that stands for all targets in an E-value.
_USUAL_TARGET = 140.0, (0.33, 0.2)


class Index(NamedTuple):
    """The domains of some chains, shortest first."""

    chains: Ints
    nodes: Ints
    lengths: Ints
    codes: Ints


class Settings(NamedTuple):
    max_p_value: float
    sensitivity: float = 1.0
    exhaustive: bool = False


class Found(NamedTuple):
    score: float
    pairs: Ints
    measures: _native.Reported


class Funnel:
    """The fitted parts, from the texts of the two weights files."""

    def __init__(self, relatedness: str, own: str) -> None:
        tables = {name: table for name, (table,) in relatedness_weights.tables_in(own).items()}
        self.judge = _native.Judge(*relatedness_weights.parse(relatedness))
        scale, offset, *gaps = tables["scan"][:, 0].tolist()
        self.native = _native.Funnel(self.judge, tables["words"], scale, offset, list(map(int, gaps)))
        self.usual, self.quantiles = tables["usual"][:, 0], tables["quantiles"]
        # A stored index serves only the weights that made it.
        self.checksum = zlib.crc32((relatedness + own).encode())

    def index(self, chains: Sequence[Chain]) -> Index:
        entries, codes = self.native.index([backbone_of(chain) for chain in chains])
        return Index(entries[:, 0], entries[:, 1], entries[:, 2].astype(np.uint16), codes)


@cache
def built_in() -> Funnel:
    return Funnel(*(Path(path).read_text("utf-8") for path in (relatedness_weights.BUILT_IN, BUILT_IN)))


def usual_terms(domains: Sequence[tuple[int, int, float, float]]) -> Floats:
    """For each of a query's domains, what the logarithm of a scan's score depends on. The last half is by the target's."""
    _, length, helix, strand = np.reshape(domains, (-1, 4)).T
    size = np.log(length / 140)
    return np.column_stack([np.ones_like(size), size, helix, strand])


def standard_scores(scores: Ints, terms: Floats, lengths: Ints, usual: Floats) -> Floats:
    """The scan's scores, less what is usual for such a query and a target of that length."""
    own, by_target = (terms @ half for half in np.split(usual, 2))
    return np.log(scores + 10.0) - own[:, None] - by_target[:, None] * np.log(lengths / 140)


class Query:
    """One chain, prepared for any number of indexes."""

    def __init__(self, chain: Chain, settings: Settings) -> None:
        self.funnel, self.backbone, self.settings = built_in(), backbone_of(chain), settings
        self._native = self.funnel.native.query(self.backbone)
        domains = self._native.domains
        self._nodes, self._terms = [node for node, *_ in domains], usual_terms(domains)
        _, length, *character = np.mean(domains or [(0, len(chain), 0, 0)], axis=0).tolist()
        self._chance = np.array([_native.Funnel.terms([(length, character), _USUAL_TARGET])], np.float32)
        shares, quantiles = self.funnel.quantiles.T
        self._least_standard = np.interp(np.log(_SHARE_PASSED * settings.sensitivity), np.log(shares), quantiles)
        # The scan cannot judge a site, whose residues have no surroundings.
        self._passes_all = settings.exhaustive or _SHARE_PASSED * settings.sensitivity >= 1 or self.backbone.is_scattered()
        grid = np.arange(-30, 60, 0.1)
        reached = np.searchsorted(-self.p_values(grid), -settings.max_p_value)
        self._limits = [min(_EFFORT * settings.sensitivity**0.5, 1), grid[reached - 1] if reached else -np.inf, _SURE_SCORE]

    @property
    def has_domains(self) -> bool:
        return bool(self._nodes)

    def p_values(self, scores: Floats) -> Floats:
        """Against a usual target, so that they fall as the score rises."""
        return np.array(self.funnel.judge.p_values(scores.tolist(), self._chance.repeat(len(scores), 0)))

    def passed(self, index: Index) -> Iterator[tuple[int, tuple[int, int]]]:
        """A chain of the index, and the query's node with its own, for each pair of domains that passes the scan."""
        passes = np.ones((len(self._nodes), len(index.chains)), dtype=bool)
        if not self._passes_all:
            scores = self.funnel.native.scan(self._native, index.lengths, index.codes)
            passes = (scores == 255) | (standard_scores(scores, self._terms, index.lengths, self.funnel.usual) >= self._least_standard)
        own, entries = passes.nonzero()
        nodes = zip((self._nodes[k] for k in own.tolist()), index.nodes[entries].tolist(), strict=True)
        return zip(index.chains[entries].tolist(), nodes, strict=True)

    def hits(self, target: _native.Backbone, domains: Sequence[tuple[int, int]]) -> list[Found]:
        """Perhaps with a few that just miss the p-value."""
        return [Found(*hit) for hit in self.funnel.native.hits(self.backbone, target, sorted(domains), self._limits)]
