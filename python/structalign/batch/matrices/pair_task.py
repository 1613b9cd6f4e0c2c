"""The task of aligning every pair of a tile, and how a checkpoint describes a job of such pairs."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.arrays import Rows, float_rows
from ...complexes.mapping import align_whole_complexes, share_a_kind
from ...measures import relatedness_weights
from ...measures.significance import Significance, significance_of
from ...methods.base import (
    PAIR_FIGURES,
    Method,
    align_pair,
    figures_row,
    former_defaults,
    needs_beta_carbons,
    score_row,
    weights_files,
)
from ...model.structure import Structure
from ...reading.content import read_raw
from ...writing.encoding import encode
from ..jobs.description import JobDescription
from ..jobs.runner import TiledJob
from ..jobs.tiles import Tile, raise_if_stopped
from ..library.sets import set_digest
from ..library.stored import content_digest, file_digest


class PairTask(NamedTuple):
    options: Method
    keep_transforms: bool = False
    # Pairs below this TM-score by the row's chain are left out, and with `leave_early` perhaps unfinished.
    min_tm_score: float = 0.0
    leave_early: bool = False
    significance: bool = False
    # Unless they reach this by the column's chain.
    min_tm_score_target: float | None = None

    @property
    def row_type(self) -> np.dtype:
        """The row's chain is the fixed one."""
        figures = [field for field in PAIR_FIGURES.descr if self.keep_transforms or field[0] != "transform"]
        return np.dtype(
            float_rows("row column").descr + figures + float_rows("score p_value").descr * self.significance
        )

    @property
    def needs_beta_carbons(self) -> bool:
        return needs_beta_carbons(self.options)

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        """A block against itself gives each pair once."""
        row_type, by_column = (
            self.row_type,
            np.inf if self.min_tm_score_target is None else self.min_tm_score_target,
        )
        parts = [np.empty(0, row_type)]
        for row, fixed in enumerate(rows):
            done = row + 1 if tile.rows == tile.columns else 0
            for figures, judged in self._figures(fixed, columns[done:], by_column):
                raise_if_stopped(stop)
                part = np.empty(len(figures), row_type)
                for name in set(PAIR_FIGURES.names or ()) & set(row_type.names or ()):
                    part[name] = figures[name]
                if judged is not None:
                    part["score"], part["p_value"] = judged.score, judged.p_value
                part["row"], part["column"] = (
                    tile.rows.start + row,
                    tile.columns.start + done + np.arange(len(part)),
                )
                parts.append(
                    part[
                        (part["tm_score_fixed"] >= self.min_tm_score) | (part["tm_score_mobile"] >= by_column)
                    ]
                )
                done += len(part)
        return np.concatenate(parts)

    def _figures(
        self, fixed: Structure, mobiles: Sequence[Structure], by_column: float
    ) -> Iterator[tuple[Rows, Significance | None]]:
        if fixed.is_complex:
            nothing = np.array([(0, 0, np.nan, 0, 0, np.eye(3, 4))], PAIR_FIGURES)
            return (
                (
                    figures_row(align_whole_complexes(fixed, mobile))
                    if share_a_kind(fixed, mobile)
                    else nothing,
                    None,
                )
                for mobile in mobiles
            )
        if self.significance:
            pairs = (align_pair(self.options, fixed, mobile) for mobile in mobiles)
            return ((figures_row(pair), significance_of(pair)) for pair in pairs)
        give_up_below = (self.min_tm_score, by_column) if self.leave_early else (0.0, 0.0)
        return ((figures, None) for figures in score_row(self.options, fixed, mobiles, give_up_below))

    def job(self, stage: str, sides: Sequence[Sequence[Structure]], tiles: Sequence[Tile]) -> TiledJob:
        return TiledJob(
            stage,
            self,
            tiles,
            lambda block: sides[block.side][block.start : block.stop],
            partial(self.describe, stage, sides, tiles),
        )

    def describe(
        self,
        stage: str,
        sides: Sequence[Sequence[Structure]],
        tiles: Sequence[Tile],
        *,
        by_parts: bool = False,
    ) -> JobDescription:
        """See `set_digest` for `by_parts`."""
        import hashlib  # it loads OpenSSL, which only a checkpoint needs

        full, usual = encode(self.options), encode(type(self.options)())
        chosen = {key: value for key, value in full.items() if key == "type" or value != usual[key]}
        # As version 1 has them: three settings, then any others that are in use.
        later = {
            key: value
            for key in self._fields[4:]
            if (value := getattr(self, key)) != self._field_defaults[key]
        }
        settings = [*self[1:4], *[later] * bool(later)]
        files = weights_files(self.options)
        files += [relatedness_weights.BUILT_IN] * bool(files or self.significance)
        basis = [read_raw(path, path) for path in files]
        if self.needs_beta_carbons:
            betas = (chain.beta_carbons for side in sides for chain in side)
            basis.append(b"".join(points.tobytes() for points in betas if points is not None))
        return JobDescription(
            [set_digest(side, content_digest, by_parts=by_parts) for side in sides],
            [stage, full, *encode(settings)],
            [stage, chosen, *encode(settings), []],
            [hashlib.sha256(data).hexdigest()[:16] for data in basis],
            encode([len(tiles), tiles[-1]]),
            [set_digest(side, file_digest, by_parts=by_parts) for side in sides],
            former_defaults(self.options),
        )
