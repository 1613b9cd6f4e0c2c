"""How many matches of a site are expected by chance.

Each residue after the first makes a match rarer: by its amino acids' share, and by the room that the RMSD leaves it.
Neighbours along the chain, above all in a helix or a strand, are much less free. The weights are those of a regression
on random sites; `python -m training.sites` fits and checks them.
"""

from __future__ import annotations

import math

import numpy as np

from ....base.arrays import Bools, Floats
from ...library.site_table import LETTERS
from .site import Site

# By the number of points of each residue that count.
WEIGHTS = {
    1: [6.78, 0.53, 0.04, -1.81, 0.16, -0.21, 0.05, 0.48, 0.99, 1.0, -0.54, -0.22, -0.36, 0.2],
    2: [4.93, 0.25, 0.06, -1.92, 0.56, -0.12, 0.11, 0.16, 5.38, 1.55, -0.44, -1.46, -1.44, 0.47],
    3: [1.95, 0.06, 0.06, -2.57, 0.7, 0.16, 0.7, 3.95, 5.01, 2.25, -0.16, -1.17, -1.82, -1.76],
}
# Even a copy differs by about this much, in Å.
_LEAST_RMSD = 0.1
_PLAIN = [LETTERS.index(letter) for letter in "GA"]


def log_tries(site: Site, is_matched: Bools, counts: Floats) -> float:
    """`counts` are the targets' residues of each letter."""
    shares = np.maximum(site.allowed[is_matched] @ counts, 0.5) / max(counts.sum(), 1)
    return math.log(max(counts.sum(), 1) * math.comb(len(is_matched), int(is_matched.sum()))) + float(
        np.log(shares).sum()
    )


def terms(site: Site, is_matched: Bools, rmsds: Floats) -> Floats:
    """A row for each RMSD."""
    along, alphas = site.along[is_matched], site.alphas[is_matched]
    order, count = np.argsort(along), int(is_matched.sum())
    steps, kinds = np.diff(along[order]), np.array(list(site.secondary_structure))[is_matched][order]
    is_regular = (kinds[1:] == kinds[:-1]) & (kinds[1:] != "C")
    plain = site.allowed[is_matched][:, _PLAIN].sum() / 2 if site.allowed[is_matched].sum() == count else 0
    kinds_of_residue = [
        count - 1,
        (steps == 1).sum(),
        (steps <= 4).sum(),
        (is_regular & (steps <= 8)).sum(),
        plain,
    ]
    distances = np.linalg.norm(alphas[:, None] - alphas, axis=2) + 1e3 * np.eye(count)
    nearest = np.log(np.clip(distances.min(axis=1), 3.8, 40) / 6).sum()
    room = np.log(np.maximum(rmsds, _LEAST_RMSD))[:, None]
    constants = [1, nearest, (kinds == "H").sum(), *kinds_of_residue]
    return np.hstack([np.tile(constants, (len(rmsds), 1)), room, room * kinds_of_residue])


def e_values(site: Site, is_matched: Bools, rmsds: Floats, counts: Floats, points: int) -> Floats:
    """As if all targets were matched by so many `points` of each residue."""
    weights, (near, far) = np.array(WEIGHTS[points]), terms(site, is_matched, np.array([1, math.e]))
    # Whatever the regression makes of a rare kind of site, a closer match is never the likelier one.
    slope = max((far - near) @ weights, 1)
    logs = near @ weights + slope * np.log(np.maximum(rmsds, _LEAST_RMSD))
    return np.exp(np.maximum(log_tries(site, is_matched, counts) + logs, -690))
