"""The residues that are searched for, and what may stand in for them."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from ....base.arrays import Bools, Floats, Ints
from ....base.errors import StructAlignError, listing, warn
from ....model.requirements import require_protein
from ....model.structure import Structure
from ....reading.polymers.amino_acids import LETTERS as THREE_LETTERS
from ...library.site_table import LETTERS, letter_indices, points_of

FEWEST, MOST = 3, 30
_LARGEST_RMSD, _MOST_MISSING = 3.0, 5
# By how many points of each residue count.
MATCHED_BY = {3: "side chains", 2: "backbone", 1: "C-alphas"}


class Site(NamedTuple):
    """It is sent to workers. All but the last two fields have a row for each residue."""

    # Its three points, by its side chain and by its backbone. Either may be None; the C-alphas are always known.
    by_side_chains: Floats | None
    by_backbone: Floats | None
    alphas: Floats
    allowed: Bools
    # Its place along the chains that it comes from, far from others across a break; and H, E or C.
    along: Ints
    secondary_structure: str
    max_rmsd: float
    max_missing: int

    def points(self, count: int) -> Floats:
        """Residues x 3 x 3, of which the first `count` of each are meant."""
        points = (self.alphas[:, None].repeat(3, 1), self.by_backbone, self.by_side_chains)[count - 1]
        assert points is not None
        return points

    def point_count(self, target_has_side_chains: bool) -> int:
        if target_has_side_chains and self.by_side_chains is not None:
            return 3
        return 1 if self.by_backbone is None else 2


def site_of(residues: Structure, max_rmsd: Any, allow: Mapping[Any, str] | None, max_missing: Any) -> Site:
    require_protein(residues, "the search for sites", "Give residues of a protein")
    if not FEWEST <= len(residues) <= MOST:
        cause = f"a site has {FEWEST} to {MOST} residues, and this has {len(residues):,}"
        raise StructAlignError(residues.label, cause, "Name them, as in x.pdb:A:57,102,195")
    if not (isinstance(max_rmsd, Real) and 0 < float(max_rmsd) <= _LARGEST_RMSD):
        raise StructAlignError(
            "The RMSD threshold", f"{max_rmsd!r} is out of range", f"Give up to {_LARGEST_RMSD:g} Å"
        )
    most = min(len(residues) - FEWEST, _MOST_MISSING)
    if not (isinstance(max_missing, Integral) and 0 <= int(max_missing) <= most):
        cause = f"{max_missing!r} is out of range for a site of {len(residues)} residues"
        raise StructAlignError("max_missing (--max-missing)", cause, f"Give a whole number from 0 to {most}")
    whole, places = _surroundings(residues)
    by_side_chains = None if residues.side_chains is None else points_of(residues, by_side_chains=True)
    by_backbone = points_of(whole, by_side_chains=False)[places]
    if (
        is_unknown := (by_backbone[:, 0] == by_backbone[:, 1]).all(axis=1)
    ).any() and by_side_chains is not None:
        by_backbone[is_unknown, 1:] = by_side_chains[is_unknown, 1:2]
    if residues.side_chains is None:
        warn(f"{residues.label} has no side chains, so it is matched by its backbone")
    elif cut := np.flatnonzero(np.isnan(residues.side_chains).any(axis=(1, 2))).tolist():
        warn(
            f"{residues.label} lacks atoms of the side chain of {listing(residues.residue_labels[k] for k in cut)}"
        )
    return Site(
        by_side_chains,
        None if by_side_chains is None and is_unknown.all() else by_backbone,
        by_backbone[:, 0],
        _allowed(residues, allow or {}),
        places + 1000 * whole.breaks.searchsorted(places, "right"),
        "".join(np.array(list(whole.secondary_structure))[places]),
        float(max_rmsd),
        int(max_missing),
    )


def _surroundings(residues: Structure) -> tuple[Structure, Ints]:
    """The chains that they were selected from, if those are known, and their places there."""
    if residues.atom_source is None or residues.places is None:
        return residues, np.arange(len(residues))
    atoms = residues.atom_source.table("residues", None)
    alphas = np.flatnonzero(atoms.name == "CA")
    firsts = alphas[np.unique(atoms.structure_residue[alphas], return_index=True)[1]]
    return Structure(atoms.coord[firsts], most_residues=len(firsts)), residues.places.position


def _allowed(residues: Structure, allow: Mapping[Any, str]) -> Bools:
    allowed, labels = np.eye(len(LETTERS), dtype=bool)[letter_indices(residues)], residues.residue_labels
    allowed[allowed[:, -1]] = True  # an unknown residue stands for any
    if not isinstance(allow, Mapping):
        raise StructAlignError(f"allow={allow!r:.60}", "it is no dictionary", "Write it like {195: 'ST'}")
    for key, given in allow.items():
        wanted = str(key).strip()
        places = [
            k
            for k, label in enumerate(labels)
            if wanted in (label, f"{residues.residue_chain_ids[k]}/{label}", label.rpartition("/")[2])
        ]
        if not places:
            raise StructAlignError(
                f"Residue {key}", "it is not in the site", f"Choose from {listing(labels, MOST)}"
            )
        allowed[places] |= _letters_in(str(given), key)
    return allowed


def _letters_in(text: str, key: object) -> Bools:
    """ST, Ser,Thr or any. Three letters that name an amino acid are taken for it."""
    words = text.upper().replace(",", " ").replace("/", " ").split()
    letters = "".join("X" if word in ("ANY", "*") else THREE_LETTERS.get(word, word) for word in words)
    if not letters or set(letters) - set(LETTERS):
        remedy = "Give letters such as ST, names such as Ser,Thr, or any"
        raise StructAlignError(f"Residue {key}", f"{text!r:.60} names no amino acids", remedy)
    return np.array([letter in letters or "X" in letters for letter in LETTERS])
