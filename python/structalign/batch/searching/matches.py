"""One place where a query and a target are alike, as every stage and writer takes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ...base.arrays import Ints

# Of consecutive pairs: the query's first residue, the target's, and their number.
Runs: TypeAlias = Ints
# So many unaligned residues in a row end a piece.
_LONGEST_GAP = 25


class Scored(NamedTuple):
    """The p-value is against one unit of the targets, or one whole target. lDDT is among the aligned residues."""

    score: float
    p_value: float
    lddt: float
    runs: Runs


@dataclass(slots=True)
class Match:
    """A search by TM-score keeps no alignment, so its `scored` is None until that is asked for."""

    member: int  # of the query
    target: int
    tm_score: float
    tm_score_target: float
    rmsd: float
    n_aligned: int
    identity: float
    scored: Scored | None = None

    @classmethod
    def of(cls, member: int, target: int, figures: Sequence[float], runs: Runs, p_value: float) -> Match:
        """`figures` are as the kernels give them."""
        score, by_query, by_target, rmsd, count, identity, lddt = figures
        return cls(
            member,
            target,
            by_query,
            by_target,
            rmsd,
            int(count),
            identity,
            Scored(score, p_value, lddt, runs),
        )


def pairs_in(runs: Runs) -> Ints:
    starts = runs[:, :2] - (runs[:, 2].cumsum() - runs[:, 2])[:, None]
    return np.repeat(starts, runs[:, 2], axis=0) + np.arange(runs[:, 2].sum())[:, None]


def pieces_in(runs: Runs, side: int) -> list[list[int]]:
    """The first and last residue of each. Without pairs, the first residue stands for one."""
    pieces: list[list[int]] = []
    for run in runs.tolist() or [[0, 0, 1]]:
        if pieces and run[side] - pieces[-1][1] <= _LONGEST_GAP:
            pieces[-1][1] = run[side] + run[2] - 1
        else:
            pieces.append([run[side], run[side] + run[2] - 1])
    return pieces


def gap_openings(pairs: Ints) -> int:
    return int((pairs[1:] - pairs[:-1] > 1).sum())
