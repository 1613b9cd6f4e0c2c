"""Choosing a large family's representatives, and each member's nearest ones, without aligning anything."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Ints
from ...model.structure import Structure

_BUCKETS = 1021
_MOST_CANDIDATES = 400


def choose(chains: Sequence[Structure], count: int, use_sequence: bool) -> tuple[Ints, Floats]:
    """Representatives in rising order, and every member's likeness to each."""
    prints = np.array([_fingerprint(chain, use_sequence) for chain in chains])
    sample = np.unique(np.linspace(0, len(chains) - 1, max(count, _MOST_CANDIDATES)).astype(int))
    # Rounding keeps the choice from depending on the order of additions.
    likeness = (prints[sample] @ prints[sample].T).round(4)
    covered, free = np.zeros(len(sample)), np.ones(len(sample), dtype=bool)
    for _ in range(min(count, len(sample))):
        # The member that leaves the least squared unlikeness: small, distant groups get their turn too.
        left = ((1 - np.maximum(likeness, covered)) ** 2).sum(axis=1)
        best = np.where(free, left, np.inf).argmin()
        covered, free[best] = np.maximum(covered, likeness[best]), False
    chosen = sample[~free]
    return chosen, (prints @ prints[chosen].T).round(4)


def _fingerprint(chain: Structure, use_sequence: bool) -> Floats:
    """Hashed counts of short words of shape and of sequence, with random signs and unit length."""
    points = chain.backbone.posed()
    spans = [
        np.linalg.norm(points[gap:] - points[:-gap], axis=1)[: max(len(points) - 24, 0)]
        for gap in (4, 10, 24)
    ]
    words = [(spans[0] // 3 * 50 + spans[1] // 4) * 50 + spans[2] // 5 + 2**22]
    if use_sequence and len(set(chain.sequence)) > 1:
        codes = chain.codes.astype(np.int64)
        words += 2 * [(codes[:-2] * 128 + codes[1:-1]) * 128 + codes[2:]]
    hashes = np.concatenate(words).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)
    signs = 1.0 - 2 * (hashes // _BUCKETS % 2)
    counts = np.bincount((hashes % _BUCKETS).astype(np.int64), signs, _BUCKETS)
    damped = np.sign(counts) * np.sqrt(np.abs(counts))
    return damped / max(np.linalg.norm(damped), 1e-9)
