"""Segments in any order: how to cut and rejoin one chain so that both have the same."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints
from ..model.aligned import AlignedPair, Rewiring
from ..model.structure import Structure
from .relatedness_weights import relatedness_model

LONGEST = 4000
# Of each proposal's features, which `rust/any_order/mod.rs` lists. From `python -m training.any_order`.
_WEIGHTS = np.array([0.98, -1.41, -1.97, 0.6, -2.17, 2.11])


class Segment(NamedTuple):
    """Aligned residues that follow each other in both chains as they were given. Ranges are in the authors' numbers.

    `pairs` are rows of the alignment's own.
    """

    fixed_range: str
    mobile_range: str
    pairs: Ints


def proposals(fixed: Structure, mobile: Structure) -> tuple[list[Rewiring | None], Floats]:
    """With a row of features for each. The first is to leave both as they are."""
    found = _native.rewirings(
        fixed.backbone, mobile.backbone, relatedness_model() if fixed.kind == "protein" else None
    )
    rewirings = [None if cut is None else Rewiring(cut[0], tuple(cut[1])) for cut, _ in found]
    return rewirings, np.array([features for _, features in found])


def best_rewiring(fixed: Structure, mobile: Structure) -> Rewiring | None:
    rewirings, features = proposals(fixed, mobile)
    return rewirings[int((features @ _WEIGHTS).argmax())]


def rewired(fixed: Structure, mobile: Structure, rewiring: Rewiring | None) -> list[Structure]:
    chains = [fixed, mobile]
    if rewiring is not None:
        chains[rewiring.member] = chains[rewiring.member].take(rewiring.residues)
    return chains


def given_pairs(pair: AlignedPair) -> Ints:
    """Its pairs, by the indices that the residues had before any cut."""
    pairs = pair.pairs.copy()
    if (rewiring := pair.rewiring) is not None:
        pairs[:, rewiring.member] = rewiring.residues[pairs[:, rewiring.member]]
    elif (cut := pair.permutation) is not None:
        pairs[:, cut.member] = (pairs[:, cut.member] + cut.start) % len(pair.structures[cut.member])
    return pairs


def segment_rows(pair: AlignedPair) -> list[Ints]:
    """The rows of `pairs` in each segment, along the fixed chain as it was given."""
    given = given_pairs(pair)
    ranks = given.argsort(axis=0).argsort(axis=0)
    along = ranks[:, 0].argsort()
    return np.split(along, np.flatnonzero(np.diff(ranks[along, 1]) != 1) + 1) if len(along) else []


def segments_of(pair: AlignedPair) -> list[Segment]:
    labels = [chain.residue_labels for chain in pair.structures]

    def segment(pairs: Ints) -> Segment:
        fixed, mobile = (f"{labels[side][pairs[0, side]]}-{labels[side][pairs[-1, side]]}" for side in (0, 1))
        return Segment(fixed, mobile, pairs)

    return [segment(pair.pairs[rows]) for rows in segment_rows(pair)]
