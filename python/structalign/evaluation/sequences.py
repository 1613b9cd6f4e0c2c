"""Which residues of a model are which of its native structure, by their sequences.

The two may be different constructs, so a tag or a fusion partner is not paired with whatever the other has in its
place. Where the letters say little, as for a designed backbone, the residues are paired without gaps.
"""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Ints
from ..geometry.superposition import squared_distances
from ..measures.significance import optimise
from ..methods.tracks import match_letters
from ..model.aligned import fit_of
from ..model.rigid import least_squares
from ..model.structure import Structure
from ..model.traces import pairs_of

# Log-odds that a pair, or a gap where no residue is missing, lies in one molecule's sequence and not in two.
_MATCH, _MISMATCH, _GAP = 1.8, -2.8, -8.0
# Of passing from the one to the other.
_SWITCH = -4.0
# So many residues in a row are shared by constructs of one molecule, and seldom by relatives.
_SHARED_RUN = 20
_WORD, _LONGEST_ISLAND = 12, 7
# Up to so many changes in a row are point mutations.
_MOST_MUTATIONS = 3
# Stretches of one length are a redesign if they keep this share of their letters, or fit within this many Å.
_REDESIGN_IDENTITY, _REDESIGN_RMSD, _FLANK = 0.25, 2.5, 5
# A chain with this share of one such letter was written before it had a sequence.
_PLACEHOLDERS, _PLACEHOLDER_SHARE = "GAVX", 0.5


class Pairing(NamedTuple):
    pairs: Ints
    # False if the letters did not decide it.
    is_by_letters: bool = True
    # The residues of either chain that were left unpaired, although the other has some in their place.
    foreign: tuple[tuple[Ints, Ints], ...] = ()


def paired_residues(native: Structure, model: Structure) -> Pairing:
    if native.sequence == model.sequence:
        return Pairing(_diagonal(native, model, 0))
    if not (has_placeholders(native) or has_placeholders(model)):
        if (constructs := as_constructs(native, model)) is not None:
            return constructs
        pairs = by_letters(native, model)
        if 2 * identical_letters(native, model, pairs).sum() >= min(len(native), len(model)):
            return Pairing(pairs)
    return _closest(native, model)


def has_placeholders(chain: Structure) -> bool:
    letter, count = Counter(chain.sequence).most_common(1)[0]
    is_possible = letter in _PLACEHOLDERS if chain.kind == "protein" else letter == "X"
    return (is_possible and count > _PLACEHOLDER_SHARE * len(chain)) or (
        count == len(chain) > 9 and chain.kind == "protein"
    )


def known_letters(chain: Structure) -> Bools:
    codes = chain.codes
    is_known = codes != ord("X")
    return is_known & (codes != np.bincount(codes).argmax()) if has_placeholders(chain) else is_known


def identical_letters(first: Structure, second: Structure, pairs: Ints) -> Bools:
    return known_letters(first)[pairs[:, 0]] & (first.codes[pairs[:, 0]] == second.codes[pairs[:, 1]])


def gaps_in(chain: Structure) -> Ints:
    """The residues before which some seem to be missing: by the numbering, unless that runs straight through."""
    skips = np.flatnonzero(np.diff(chain.res_id) > 1) + 1
    return skips if len(skips) else chain.breaks


def by_letters(first: Structure, second: Structure, through: tuple[int, int] | None = None) -> Ints:
    """A plain global alignment by identity. With `through`, what precedes those two residues is aligned by itself."""
    texts = [
        np.where(known_letters(chain), chain.codes, np.uint8(unknown)).tobytes().decode()
        for chain, unknown in ((first, 1), (second, 2))
    ]
    gaps, parts = [gaps_in(first), gaps_in(second)], []
    for starts, stops in pairwise([(0, 0), *([through] if through else []), (len(first), len(second))]):
        first_text, second_text = (
            text[start:stop] for text, start, stop in zip(texts, starts, stops, strict=True)
        )
        within = [
            at[(at > start) & (at < stop)] - start
            for at, start, stop in zip(gaps, starts, stops, strict=True)
        ]
        parts.append(pairs_of(match_letters(first_text, second_text, within)) + starts)
    return np.concatenate(parts)


def as_constructs(native: Structure, model: Structure) -> Pairing | None:
    """None unless the two share a long stretch of nearly identical sequence."""
    wanted = min(_SHARED_RUN, max(min(len(native), len(model)) // 2, _WORD))
    words = {model.sequence[j : j + _WORD]: j for j in range(len(model) - _WORD + 1)}
    seeds = [
        (i, words[word]) for i in range(len(native)) if (word := native.sequence[i : i + _WORD]) in words
    ]
    if not seeds:
        return None
    shared = _shared_pairs(native, model, by_letters(native, model))
    # Long partners at opposite ends can draw a global alignment away from what is shared.
    offset, votes = Counter(j - i for i, j in seeds).most_common(1)[0]
    if len(shared) < votes:
        i = [i for i, j in seeds if j - i == offset][votes // 2] + _WORD // 2
        shared = _shared_pairs(native, model, by_letters(native, model, (i, i + offset)))
    runs = np.split(shared, np.flatnonzero((np.diff(shared, axis=0) > 1).all(axis=1)) + 1)
    if max(map(len, runs)) < wanted:
        return None
    is_redesign = len(native) == len(model) > 2 * len(shared) and (shared[:, 0] == shared[:, 1]).all()
    if is_redesign:
        return Pairing(_diagonal(native, model, 0))
    shared = _extended(native, model, shared)
    bounds = np.vstack([[-1, -1], shared, [len(native), len(model)]])
    kept, foreign = [shared], []
    for at in np.flatnonzero((np.diff(bounds, axis=0) > 1).all(axis=1)).tolist():
        here, there = (np.arange(bounds[at, side] + 1, bounds[at + 1, side]) for side in (0, 1))
        flanks = shared[max(at - _FLANK, 0) : at + _FLANK]
        if len(related := _related_stretch(native, model, here, there, flanks)):
            kept.append(related)
        elif not (
            _lacks_some(native, here) and _lacks_some(model, there)
        ):  # or else each shows another part of a loop
            foreign.append((here, there))
    pairs = np.concatenate(kept)
    return Pairing(pairs[pairs[:, 0].argsort()], foreign=tuple(foreign))


def _shared_pairs(native: Structure, model: Structure, pairs: Ints) -> Ints:
    """Those that the likeliest path through two states, one molecule or two, puts in the first."""
    is_known = known_letters(native)[pairs[:, 0]] & known_letters(model)[pairs[:, 1]]
    odds = np.where(identical_letters(native, model, pairs), _MATCH, _MISMATCH) * is_known
    skips = np.diff(pairs, axis=0, prepend=pairs[:1]) > 1
    is_missing = [np.isin(pairs[:, side], gaps_in(chain)) for side, chain in enumerate((native, model))]
    gaps = _GAP * ((skips[:, 0] & ~is_missing[1]) | (skips[:, 1] & ~is_missing[0]))
    if odds.min(initial=0) >= 0 and not skips.any():
        return pairs
    same, other, steps = 0.0, 0.0, []
    for pair_odds, gap in zip(odds.tolist(), gaps.tolist(), strict=True):
        steps.append((same + _SWITCH > other, same + gap >= other + _SWITCH))
        same, other = pair_odds + max(same + gap, other + _SWITCH), max(same + _SWITCH, other)
    states = [same >= other]
    for came_from_same in reversed(steps[1:]):
        states.append(came_from_same[states[-1]])
    return _without_islands(pairs[states[::-1]], (len(native), len(model)))


def _without_islands(pairs: Ints, lengths: tuple[int, int]) -> Ints:
    """A few letters agree by chance if both chains have unpaired residues around them. At missing loops only one has."""
    runs = np.split(pairs, np.flatnonzero((np.diff(pairs, axis=0) > 1).any(axis=1)) + 1) if len(pairs) else []
    kept = [pairs[:0]]
    for k, run in enumerate(runs):
        before, after = runs[k - 1][-1] if k else (-1, -1), runs[k + 1][0] if k + 1 < len(runs) else lengths
        if len(run) > _LONGEST_ISLAND or (np.subtract(after, before) - 1 == len(run)).any():
            kept.append(run)
    return np.concatenate(kept)


def _lacks_some(chain: Structure, stretch: Ints) -> bool:
    return bool((np.diff(chain.res_id[max(stretch[0] - 1, 0) : stretch[-1] + 2]) > 1).any())


def _extended(native: Structure, model: Structure, shared: Ints) -> Ints:
    """With the identical letters that go on from either end of a run, which the alignment may have spent elsewhere."""
    bounds, added = np.vstack([[-1, -1], shared, [len(native), len(model)]]), []
    for at in np.flatnonzero((np.diff(bounds, axis=0) > 1).all(axis=1)).tolist():
        before, after = bounds[at].copy(), bounds[at + 1].copy()
        for end, step, is_run in ((before, 1, at > 0), (after, -1, at < len(shared))):
            while (
                is_run
                and (after - before > 1).all()
                and native.sequence[end[0] + step] == model.sequence[end[1] + step]
            ):
                end += step
                added.append(end.copy())
    return np.unique(np.vstack([shared, *added]), axis=0)


def _related_stretch(native: Structure, model: Structure, here: Ints, there: Ints, flanks: Ints) -> Ints:
    """The pairs of two stretches in the same place that are mutants or relatives of each other; or none."""
    if len(here) == len(there):
        pairs = np.column_stack([here, there])
        if (
            len(pairs) <= _MOST_MUTATIONS
            or identical_letters(native, model, pairs).mean() >= _REDESIGN_IDENTITY
        ):
            return pairs
        i, j = (around := np.vstack([pairs, flanks])).T
        moved = least_squares(native, model, around).apply(model.coord[j])
        return pairs if squared_distances(native.coord[i], moved).mean() < _REDESIGN_RMSD**2 else pairs[:0]
    texts = (chain.sequence[rows[0] : rows[-1] + 1] for chain, rows in ((native, here), (model, there)))
    pairs = pairs_of(match_letters(next(texts), next(texts))) + np.array([here[0], there[0]])
    same = identical_letters(native, model, pairs).sum()
    return pairs if same >= max(_SHARED_RUN, 0.3 * max(len(here), len(there))) else pairs[:0]


def _closest(native: Structure, model: Structure) -> Pairing:
    """Of the pairings that a design and its prediction may have, the one that superposes best."""
    by_position = [_diagonal(native, model, 0)] * (len(native) == len(model))
    if by_position and (has_placeholders(native) or has_placeholders(model)):
        return Pairing(by_position[0], False)
    _, *numbered = np.intersect1d(native.res_id, model.res_id, return_indices=True)
    by_number = np.column_stack(numbered)
    is_in_order = (
        len(by_number) >= 0.8 * min(len(native), len(model)) and (np.diff(by_number, axis=0) > 0).all()
    )
    offsets = Counter(np.diff(optimise(native, model).pairs)[:, 0].tolist()).most_common(1)
    candidates = [
        *(Pairing(pairs, False) for pairs in by_position + [by_number] * bool(is_in_order)),
        *(Pairing(_diagonal(native, model, offset), False) for offset, _ in offsets if not by_position),
        Pairing(by_letters(native, model)),
    ]
    # Relatives have gaps, which their letters place: only a pairing that is right throughout may overrule those.
    scores = [fit_of(native, model, candidate.pairs).higher_tm_score for candidate in candidates]
    best = int(np.argmax(scores[:-1])) if len(scores) > 1 else 0
    is_design = (
        bool(by_position) or has_placeholders(native) or has_placeholders(model) or scores[best] >= 0.7
    )
    return candidates[best if is_design and scores[best] >= scores[-1] - 0.05 else -1]


def _diagonal(native: Structure, model: Structure, offset: int) -> Ints:
    rows = np.arange(max(-offset, 0), min(len(native), len(model) - offset))
    return np.column_stack([rows, rows + offset])
