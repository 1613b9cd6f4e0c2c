"""The pairs of units that are worth a superposition. What passes depends on their scores, never on their segment."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints, Rows, float_rows
from ...model.structure import Structure
from ..jobs.tiles import Tile, raise_if_stopped
from ..library import prefilter
from ..library.index import Index
from ..library.prefilter import odds_terms
from ..library.segments import Segment
from .prepared import PreparedQuery, SearchLimits, prepared

CANDIDATE = float_rows("row column query_unit target_unit odds is_fragment")
# A query of up to so many residues is also looked for by its shape alone. So many of the closest stretches are taken,
# if they are this close, in Å.
_LONGEST_FRAGMENT, _MOST_FRAGMENTS, _CLOSE = 45, 50, 1.0
# The odds rank relatives only roughly, so a limit on the hits keeps this many more candidates: a share, and a number.
_SPARE = 0.15, 60


class CandidateTask(NamedTuple):
    # For each row.
    limits: Sequence[SearchLimits]
    needs_beta_carbons: bool = False
    row_type: np.dtype = CANDIDATE

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        parts, traces = [np.empty(0, CANDIDATE)], cache(partial(_traces, columns))
        with _index_of(columns) as index:
            for row, (chain, limits) in enumerate(zip(rows, self.limits, strict=True), tile.rows.start):
                raise_if_stopped(stop)
                query = prepared(chain.backbone, prefilter.built_in())
                found = [_by_codes(query, index, limits)]
                if (
                    len(chain) <= _LONGEST_FRAGMENT
                    and query.units
                    and limits.local_share < 1
                    and not query.is_site
                ):
                    found.append(_by_shape(query, len(chain), index, traces()))
                for is_fragment, (own, others, odds) in enumerate(found):
                    part = np.empty(len(own), CANDIDATE)
                    part["row"], part["column"] = row, index.chains[others].astype(int) + tile.columns.start
                    part["query_unit"], part["target_unit"] = own, index.numbers[others]
                    part["odds"], part["is_fragment"] = odds, is_fragment
                    parts.append(part)
        return np.concatenate(parts)


@contextmanager
def _index_of(chains: Sequence[Structure]) -> Iterator[Index]:
    if isinstance(chains, Segment):
        with chains.reading():
            yield chains.unit_index
    else:
        yield Index.of(chains, prefilter.built_in())


def _by_codes(query: PreparedQuery, index: Index, limits: SearchLimits) -> tuple[Ints, Ints, Floats]:
    """The query's units, the index's, and their odds."""
    model, passes = query.prefilter, np.ones((len(query.units), len(index)), dtype=bool)
    codes = index.scannable
    if limits.scan_share < 1 and not query.is_site:
        scores = model.native.scan(query.native, codes)
        odds = model.scan.odds(odds_terms(scores, query.traits[:, :, None], index.lengths))
        passes = (odds >= model.scan.least_odds(limits.scan_share)) | (scores == 255)
    own, others = passes.nonzero()
    index.check(others)
    local_scores = model.native.local_scores(query.native, own.tolist(), codes, others.tolist())
    odds = model.local.odds(odds_terms(local_scores, query.traits[:, own], index.lengths[others]))
    kept = (odds >= model.local.least_odds(limits.local_share)) | query.is_site
    return own[kept], others[kept], odds[kept]


def _traces(chains: Sequence[Structure]) -> _native.Traces:
    return (
        chains.traces() if isinstance(chains, Segment) else _native.Traces([chain.coord for chain in chains])
    )


def _by_shape(
    query: PreparedQuery, length: int, index: Index, traces: _native.Traces
) -> tuple[Ints, Ints, Floats]:
    found = []
    for number, change, start in query.native.closest_fragments(traces, _CLOSE):
        for unit in index.units_of(number):
            if any(first < start + length and start < end for first, end in index.runs_of(unit)):
                found += [(own, unit, -change) for own in query.units]
    own, others, odds = np.reshape(found, (-1, 3)).T
    index.check(others.astype(int))
    return own.astype(int), others.astype(int), odds


def best_candidates(candidates: Rows, most_targets: int | None) -> Rows:
    """For each unit of a query. Those that tie with the last are kept too, so that their order does not matter."""
    keys = ("is_fragment", "query_unit", "row")
    ranked = candidates[np.lexsort([-candidates["odds"], *(candidates[key] for key in keys)])]
    changes = np.any([np.diff(ranked[key]) != 0 for key in keys], axis=0)
    usual = None if most_targets is None else int(most_targets * (1 + _SPARE[0])) + _SPARE[1]
    kept = [candidates[:0]]
    for group in np.split(ranked, np.flatnonzero(changes) + 1) if len(ranked) else ():
        most = _MOST_FRAGMENTS if group["is_fragment"][0] else usual
        firsts = np.sort(np.unique(group["column"], return_index=True)[1])
        kept.append(
            group
            if most is None or len(firsts) <= most
            else group[group["odds"] >= group["odds"][firsts[most - 1]]]
        )
    return np.concatenate(kept)
