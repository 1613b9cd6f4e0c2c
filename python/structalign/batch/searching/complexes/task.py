"""The task of aligning given pairs of complexes."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....base.arrays import Ints, Rows, float_rows
from ....base.errors import muted
from ....complexes.mapping import align_whole_complexes, share_a_kind
from ....complexes.scores import complex_scores
from ....model.structure import Structure
from ...jobs.tiles import Tile, raise_if_stopped
from ..queries import Wanted

# A result is one column. For each match it has its number, its figures, the number of matched chains, and their places.
_RESULT = float_rows("value")
FIGURES = ("tm_score", "tm_score_target", "rmsd", "n_aligned", "identity", "interface_lddt")


class ComplexMatch(NamedTuple):
    target: int
    figures: list[float]
    # Places of the query's chains, with those of the target's. Empty if a chain was parted, so that places do not say.
    places: list[list[int]]


class ComplexTask(NamedTuple):
    """It aligns the tile's one row with each of its columns, which have these `numbers`."""

    numbers: Ints
    wanted: Wanted
    needs_beta_carbons: bool = False
    row_type: np.dtype = _RESULT

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        (query,), values = rows, list[float]()
        for number, target in zip(self.numbers.tolist(), columns, strict=True):
            raise_if_stopped(stop)
            if not share_a_kind(query, target):
                continue
            with muted():
                both = align_whole_complexes(query, target)
            if self.wanted.admits(both.fit.tm_score_fixed, both.fit.tm_score_mobile):
                is_parted = [len(given.parts) for given in both.given] != [
                    len(query.parts),
                    len(target.parts),
                ]
                places, scores = (
                    [] if is_parted else [match[:2] for match in both.matches],
                    complex_scores(both),
                )
                values += [
                    number,
                    *both.fit[:3],
                    scores.n_aligned,
                    scores.identity,
                    scores.interface_lddt,
                    len(places),
                ]
                values += np.ravel(places).tolist()
        return np.array(values, float).view(_RESULT)


def unpacked(result: Rows) -> Iterator[ComplexMatch]:
    values, at = result["value"], 0
    while at < len(values):
        number, *figures, count = values[at : (at := at + len(FIGURES) + 2)].tolist()
        places = values[at : (at := at + 2 * int(count))].astype(int).reshape(-1, 2)
        yield ComplexMatch(int(number), figures, places.tolist())
