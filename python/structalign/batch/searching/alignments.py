"""The task of superposing and scoring a tile's candidates, and how its matches are sent and kept."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Ints, Rows, float_rows
from ...model.structure import Structure
from ..jobs.tiles import Tile, raise_if_stopped
from ..library import prefilter
from ..library.index import Index
from ..library.segments import Segment
from . import families
from .matches import Match, Runs
from .prepared import SearchLimits, prepared

# A result is one column: the number of matches, so many numbers for each, and then all their runs.
_RESULT, _NUMBERS = float_rows("value"), 11


class AlignmentTask(NamedTuple):
    limits: SearchLimits
    # The query that each row searches for. Those of one query search as one.
    query_of: Sequence[int]
    # Sorted rows of the target, the job's row, the query's unit and the target's.
    candidates: Ints
    needs_beta_carbons: bool = False
    row_type: np.dtype = _RESULT

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        model, members = prefilter.built_in(), defaultdict[int, list[int]](list)
        for row, query in enumerate(self.query_of):
            members[query].append(row)
        found: dict[int, list[tuple[int, list[float], Runs]]] = defaultdict(list)
        searchers_of = cache(
            lambda query: {row: prepared(rows[row].backbone, model) for row in members[query]}
        )
        hit_limits = cache(lambda searcher: searcher.hit_limits(self.limits))
        # Target by target, so that each is prepared once and then forgotten.
        for column, of_target in groupby(
            (self.candidates - [tile.columns.start, tile.rows.start, 0, 0]).tolist(), itemgetter(0)
        ):
            target = (
                _native.Searchable(columns[column].backbone)
                if self.limits.is_exact
                else _target(columns, column)
            )
            for query, of_query in groupby(of_target, lambda candidate: self.query_of[candidate[1]]):
                raise_if_stopped(stop)
                units = sorted({(own, other) for _, _, own, other in of_query})
                searchers = searchers_of(query)
                if len(searchers) > 1:
                    hits = families.pooled(searchers, target, {other for _, other in units}, self.limits)
                else:
                    ((row, alone),) = searchers.items()
                    hits = [
                        (row, *hit)
                        for hit in model.native.hits(alone.native, target, units, hit_limits(alone))
                    ]
                for row, figures, runs in hits:
                    found[row].append((tile.columns.start + column, figures, runs))
        table, all_runs = list[float](), list[Ints]()
        for row, matches in found.items():
            first = prepared(rows[members[self.query_of[row]][0]].backbone, model)
            p_values = first.p_values([figures[0] for _, figures, _ in matches]).tolist()
            for (column, figures, runs), p_value in zip(matches, p_values, strict=True):
                if p_value <= self.limits.max_p_value:
                    table += [tile.rows.start + row, column, *figures, p_value, len(runs)]
                    all_runs.append(runs.ravel())
        return np.concatenate([[len(table) // _NUMBERS], table, *all_runs]).astype(float).view(_RESULT)


def unpacked(result: Rows) -> Iterator[Match]:
    """Each one's `member` is still its row in the job."""
    values = result["value"]
    end = 1 + _NUMBERS * int(values[0])
    runs, at = values[end:].astype(int).reshape(-1, 3), 0
    for row, column, *figures, p_value, count in values[1:end].reshape(-1, _NUMBERS).tolist():
        yield Match.of(int(row), int(column), figures, runs[at : at + int(count)], p_value)
        at += int(count)


def _target(chains: Sequence[Structure], number: int) -> _native.Searchable:
    """From its codes, also outside a library, so that a folder gives the same hits. The earlier stages have checked them."""
    model = prefilter.built_in()
    if isinstance(chains, Segment):
        record, index = chains.record(number), chains.unit_index
        backbone, units = _native.Backbone(record.coord, record.sequence), index.units_of(number)
    else:
        index = Index.of([chains[number]], model)
        backbone, units = chains[number].backbone, index.units_of(0)
    return model.native.target(backbone, index.native, units, list(map(index.runs_of, units)))
