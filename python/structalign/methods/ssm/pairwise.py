"""Pairwise SSM, for many pairs at once. Motions take the second chain's standard pose onto the first's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints
from ...geometry.superposition import Motions, fit_covariance
from .options import SSMOptions


class PairProblem(NamedTuple):
    graphs: tuple[_native.Graph, _native.Graph]
    excluded: tuple[list[bool], list[bool]]
    # A superposition to try as well, and the matches to begin its mapping with.
    earlier: Paired | None


class Paired(NamedTuple):
    rotation: Floats
    translation: Floats
    partners: Ints
    q_score: float
    # Aligned elements of the first and the second chain, with their term of equation 1.
    elements: list[tuple[int, int, float]]


def align_pairs(options: SSMOptions, tasks: Sequence[PairProblem]) -> list[Paired | None]:
    """None for a pair without a common element."""
    owners, problems, motions, previous = _superpose_subgraphs(options, tasks)
    results: list[Paired | None] = [task.earlier for task in tasks]
    best = np.full(len(tasks), -1.0)
    for iteration in range(options.max_iterations):
        if not problems:
            break
        partners, figures = _native.map_pairs(problems, motions, options.r0, options.cutoff)
        q_scores, leaders = figures[:, 0], best.copy()
        np.maximum.at(leaders, owners, q_scores)
        for row in np.flatnonzero((q_scores == leaders[owners]) & (q_scores > best[owners])):
            own_partners = partners[row].astype(np.int32)
            results[owners[row]] = Paired(
                motions.rotation[row], motions.translation[row], own_partners, q_scores[row], []
            )
        # Refit and repeat while Q rises; subgraphs far behind their pair's best drop out.
        rising = q_scores > previous * 1.002
        rows = np.flatnonzero(rising & (q_scores >= leaders[owners] * (0.9 if iteration else 0.5)))
        best, previous, owners = leaders, q_scores[rows], owners[rows]
        problems, motions = [problems[row] for row in rows], _fitted(figures[rows, 1:])
    return [
        result and _with_elements(options, task, result) for task, result in zip(tasks, results, strict=True)
    ]


def _superpose_subgraphs(
    options: SSMOptions, tasks: Sequence[PairProblem]
) -> tuple[Ints, list[tuple], Motions, Floats]:
    """For each start: its task, its mapping problem, its motion, and the Q that it already has."""
    angles = np.radians([options.angle_tolerance, options.dihedral_tolerance]).tolist()
    tolerances = [options.length_ratio, options.distance_tolerance, options.relative_tolerance, *angles]
    owners, problems, sums, known = [], [], [], []
    for index, ((first, second), excluded, earlier) in enumerate(tasks):
        same = {match[:2] for match in earlier.elements} if earlier else set()
        # After an exclusion, only the two largest subgraphs may challenge the earlier superposition.
        wanted = min(2, options.subgraphs) if same else options.subgraphs
        for matches, axis_sums in first.common_subgraphs(
            second, excluded, tolerances, options.max_steps, wanted
        ):
            if 2 * sum(tuple(match) in same for match in matches) > len(matches):
                continue  # it would lead to the earlier superposition again
            owners.append(index)
            problems.append((first, second, matches))
            sums.append(axis_sums)
        # An earlier mapping with no rival stands as it is.
        if earlier is not None and (index in owners[-1:] or not earlier.q_score):
            known.append((index, earlier))
    motions = _fitted(np.array(sums).reshape(-1, 15))
    for index, earlier in known:
        out = tasks[index].excluded
        owners.append(index)
        problems.append(
            (*tasks[index].graphs, [(x, y) for x, y, _ in earlier.elements if not (out[0][x] or out[1][y])])
        )
    rotations = np.array([*motions.rotation, *(earlier.rotation for _, earlier in known)])
    translations = np.array([*motions.translation, *(earlier.translation for _, earlier in known)])
    q_scores = np.array([0.0] * len(sums) + [earlier.q_score for _, earlier in known])
    return np.array(owners, dtype=int), problems, Motions(rotations, translations), q_scores


def _fitted(sums: Floats) -> Motions:
    return fit_covariance(sums[:, :9].reshape(-1, 3, 3), sums[:, 9:12], sums[:, 12:])


def _with_elements(options: SSMOptions, task: PairProblem, paired: Paired) -> Paired:
    motion = paired.rotation[None], paired.translation[None]
    elements = task.graphs[0].aligned_elements(
        task.graphs[1], task.excluded, paired.partners.astype(np.int64), motion, options.r0
    )
    return paired._replace(elements=elements)
