"""Which chains of a model may stand for which of its native structure."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..model.aligned import fit_of
from ..model.structure import Structure
from .sequences import as_constructs, by_letters, has_placeholders, identical_letters, paired_residues

# Chains are one molecule if this share of the shorter is identical, or so many residues of what they share.
_LEAST_IDENTITY, _LEAST_SHARED = 0.8, 30
# Two chains are not linked if each has a partner that is better by this much.
_CLEARLY_BETTER = 0.03
# Parting a chain must bring so many more residues into place.
_CUT_COST = 4


def chain_links(native: Structure, model: Structure) -> list[tuple[int, int]]:
    """By sequence. Chains that are then left over on both sides may be a design and its prediction."""
    linked = _clear(_table(native, model, _by_sequence))
    spare_native, spare_model = _spare(linked), _spare(linked.T)
    if spare_native.any() and spare_model.any():
        linked |= _clear(_table(native, model, _as_design, spare_native[:, None] & spare_model))
    return [(i, j) for i, j in np.argwhere(linked).tolist()]


def joints_in(complex: Structure, other: Structure) -> dict[int, list[int]]:
    """Where chains of `complex` that hold several molecules of `other` are to be parted, by each chain's place."""
    if not _spare(_clear(_table(other, complex, _by_sequence))).any():
        return {}
    molecules = list({(chain.sequence, chain.kind): chain for chain in other.parts}.values())
    joints = {
        place: _joints(chain, [molecule for molecule in molecules if molecule.kind == chain.kind])
        for place, chain in enumerate(complex.parts)
    }
    return {place: found for place, found in joints.items() if found}


def _joints(chain: Structure, molecules: list[Structure]) -> list[int]:
    """Of its breaks, those that leave the most residues with a partner."""
    skips = np.flatnonzero(np.diff(chain.res_id) > 1) + 1
    borders = [0, *np.union1d(chain.breaks, skips).tolist(), len(chain)]
    if len(borders) == 2 or not molecules:
        return []
    longest, known = 2 * max(map(len, molecules)) + 50, dict[str, float]()

    def worth(start: int, stop: int) -> float:
        if (letters := chain.sequence[start:stop]) not in known:
            piece = chain.take(np.arange(start, stop), chain.name)
            known[letters] = max(
                _shared(piece, molecule)[0] or len(molecule) / 2 * (len(molecule) == len(piece))
                for molecule in molecules
            )
        return known[letters]

    best: dict[int, tuple[float, list[int]]] = {0: (_CUT_COST, [])}
    for previous, stop in pairwise(borders):
        starts = [
            start
            for start in best
            if stop - start <= longest or start == previous or stop - start == len(chain)
        ]
        start = max(starts, key=lambda start: best[start][0] + worth(start, stop))
        best[stop] = best[start][0] + worth(start, stop) - _CUT_COST, [*best[start][1], start]
    return best[len(chain)][1][1:]


def _table(
    native: Structure,
    model: Structure,
    likeness: Callable[[Structure, Structure], float],
    wanted: Bools | None = None,
) -> Floats:
    table, known = np.zeros((len(native.parts), len(model.parts))), dict[tuple[str, str], float]()
    for i, first in enumerate(native.chains):
        for j, second in enumerate(model.chains):
            if first.kind == second.kind and (wanted is None or wanted[i, j]):
                if (key := (first.sequence, second.sequence)) not in known:
                    known[key] = likeness(first, second)
                table[i, j] = known[key]
    return table


def _clear(likeness: Floats) -> Bools:
    best = np.minimum(likeness.max(axis=1, keepdims=True), likeness.max(axis=0))
    return (likeness > 0) & (likeness >= best - _CLEARLY_BETTER)


def _spare(linked: Bools) -> Bools:
    """The rows that have no partner, or more rivals than partners."""
    rivals: Ints = (linked.astype(np.float32) @ linked.T > 0).sum(axis=1)
    return ~linked.any(axis=1) | (rivals > linked.sum(axis=1))


def _shared(first: Structure, second: Structure) -> tuple[int, int]:
    """How many residues are identical, and among how many; 0 of them unless the two are one molecule."""
    if has_placeholders(first) or has_placeholders(second):
        return (len(first),) * 2 if first.sequence == second.sequence else (0, 1)
    constructs, shorter = as_constructs(first, second), min(len(first), len(second))
    if constructs is not None:
        same = int(identical_letters(first, second, constructs.pairs).sum())
        if same >= max(_LEAST_SHARED, _LEAST_IDENTITY * len(constructs.pairs)):
            return same, len(constructs.pairs)
    same = int(identical_letters(first, second, by_letters(first, second)).sum())
    return same if same >= _LEAST_IDENTITY * shorter else 0, shorter


def _by_sequence(first: Structure, second: Structure) -> float:
    same, count = _shared(first, second)
    # The small part tells a chain from a peptide that happens to lie within it.
    return same / count + 0.1 * same / max(len(first), len(second))


def _as_design(first: Structure, second: Structure) -> float:
    """A design has the length of its prediction, or about that with a placeholder for a sequence or the same fold."""
    ratio = min(len(first), len(second)) / max(len(first), len(second))
    if ratio == 1 or (ratio >= 0.5 and (has_placeholders(first) or has_placeholders(second))):
        return ratio
    pairing = paired_residues(first, second) if ratio >= 0.8 else None
    return (
        ratio
        if pairing
        and not pairing.is_by_letters
        and fit_of(first, second, pairing.pairs).higher_tm_score >= 0.7
        else 0
    )
