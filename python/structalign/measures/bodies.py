"""The parts of an alignment that move as rigid bodies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Ints
from ..base.record import Record
from ..geometry.superposition import squared_distances
from ..geometry.transform import Transform
from ..model.aligned import Aligned, derived
from ..model.rigid import body_labels, least_squares


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Body(Record):
    """Aligned pairs that one transform superposes.

    Attributes
    ----------
    pairs : ndarray, shape (k, 2)
        Residue indices in the fixed and the mobile chain. Those that are aligned by sequence alone go with the
        nearest body along the chain, but not into its transform or RMSD.
    transform : Transform
        Mobile onto fixed, by least squares.
    rmsd : float
    angle : float
        By how many degrees it has turned against the largest body.
    hinges : ndarray, shape (h, 2)
        Those of its pairs where the chain passes to or from another body.
    """

    pairs: Ints
    transform: Transform
    rmsd: float
    angle: float
    hinges: Ints


@derived
def bodies_of(alignment: Aligned, member: int) -> list[Body]:
    """Of one member against the first chain. Largest first. Complexes are taken as rigid, and have none."""
    if alignment.is_complex:
        return []
    pair, bodies = alignment.pair_of(0, member), list[Body]()
    (fixed, mobile), pairs, fitted = pair.structures, pair.pairs, pair.structural_pairs
    fitted_labels = body_labels(fixed, mobile, fitted)
    labels = fitted_labels[_nearest(fitted[:, 0], pairs[:, 0])] if len(fitted) else fitted_labels
    changes = np.flatnonzero(labels[1:] != labels[:-1])
    borders = np.union1d(changes, changes + 1)
    for label in np.unique(labels):
        body_pairs = fitted[fitted_labels == label]
        move = least_squares(fixed, mobile, body_pairs)
        cosine = ((move.rotation * (bodies[0].transform if bodies else move).rotation).sum() - 1) / 2
        squared = squared_distances(fixed.coord[body_pairs[:, 0]], move.apply(mobile.coord[body_pairs[:, 1]]))
        angle = float(np.degrees(np.arccos(np.clip(cosine, -1, 1)))) if bodies else 0.0
        hinges = pairs[borders[labels[borders] == label]]
        bodies.append(
            Body(
                pairs=pairs[labels == label],
                transform=move,
                rmsd=float(np.sqrt(squared.mean())),
                angle=angle,
                hinges=hinges,
            )
        )
    return bodies


def residue_bodies(alignment: Aligned, member: int) -> Ints:
    """The body that each residue moves with: that of the nearest aligned residue in its chain.

    The first chain takes those that it has with the second.
    """
    bodies, count = bodies_of(alignment, member or 1), len(alignment.structures[member])
    if len(bodies) < 2:
        return np.zeros(count, dtype=int)
    aligned = np.concatenate([body.pairs[:, min(member, 1)] for body in bodies])
    labels, order = np.repeat(range(len(bodies)), [len(body.pairs) for body in bodies]), aligned.argsort()
    return labels[order][_nearest(aligned[order], np.arange(count))]


def _nearest(rising: Ints, residues: Ints) -> Ints:
    """For each residue, the place of the nearest among `rising`."""
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, residues)
