"""A side chain as two points: its C-beta, and the middle of the atoms that do its work."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Ints
from .atom_table import AtomTable

# Atoms that a turn or a flip would exchange count alike, so their names play no part.
FUNCTIONAL_ATOMS = {
    "C": "SG SE",
    "D": "OD1 OD2",
    "E": "OE1 OE2",
    "F": "CD1 CD2 CE1 CE2",
    "H": "ND1 CD2 CE1 NE2",
    "I": "CD1 CD",
    "K": "NZ",
    "L": "CD1 CD2",
    "M": "SD SE",
    "N": "OD1 ND2",
    "P": "CG",
    "Q": "OE1 NE2",
    "R": "NE NH1 NH2",
    "S": "OG",
    "T": "OG1",
    "V": "CG1 CG2",
    "W": "NE1",
    "Y": "OH",
}
_KEYS = np.sort([letter + name for letter, names in FUNCTIONAL_ATOMS.items() for name in names.split()])
# A C-beta lies about so far outwards from the chain's bend, and so far out of its plane, in Å.
_OUTWARDS, _SIDEWAYS = 1.05, 0.95


def side_chain_points(atoms: AtomTable, alphas: Floats, sequence: str) -> Floats | None:
    """Residues x 2 x 3, with NaN for what a residue lacks. None if most side chains are missing."""
    letters, points = np.array(list(sequence)), np.full((len(alphas), 2, 3), np.nan)
    is_beta, keys = atoms.name == "CB", np.char.add(letters[atoms.structure_residue], atoms.name)
    is_functional = _KEYS.take(_KEYS.searchsorted(keys), mode="clip") == keys
    residues = atoms.structure_residue[is_functional]
    counts = np.bincount(residues, minlength=len(alphas))
    has_any = np.isin(letters, list(FUNCTIONAL_ATOMS))
    if 2 * np.count_nonzero(counts) < has_any.sum() or not (is_beta.any() or (atoms.name == "N").any()):
        return None
    points[atoms.structure_residue[is_beta], 0] = atoms.coord[is_beta]
    points[letters == "G", 0] = alphas[letters == "G"]
    for axis in range(3):
        sums = np.bincount(residues, atoms.coord[is_functional, axis], len(alphas))
        np.divide(sums, counts, out=points[:, 1, axis], where=counts > 0)
    points[~has_any, 1] = points[~has_any, 0]
    return points


def completed(points: Floats, alphas: Floats) -> Floats:
    """A side chain that is cut short ends at its C-beta, or without one at its C-alpha."""
    betas = np.where(np.isfinite(points[:, 0]), points[:, 0], alphas)
    return np.stack([betas, np.where(np.isfinite(points[:, 1]), points[:, 1], betas)], axis=1)


def implied_betas(alphas: Floats, breaks: Ints) -> Floats:
    """From each residue's two neighbours. At an end or a break it is the C-alpha itself."""
    before, after = alphas[1:-1] - alphas[:-2], alphas[1:-1] - alphas[2:]
    steps = np.zeros_like(alphas)
    for length, direction in ((_OUTWARDS, before + after), (_SIDEWAYS, np.cross(before, after))):
        steps[1:-1] += length * direction / np.maximum(np.linalg.norm(direction, axis=1, keepdims=True), 1e-3)
    steps[breaks] = steps[breaks - 1] = 0
    return alphas + steps
