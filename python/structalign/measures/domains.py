"""The compact parts of one chain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Ints
from ..base.record import Record
from ..model.chain import Chain, backbone_of, ranges_text, require_protein, runs_of, subchain


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Domain(Record):
    """A compact part of a chain, in one piece or several.

    Attributes
    ----------
    ranges : tuple of (int, int)
        The first and last author number of each piece.
    selector : str
        The same with insertion codes, as in `x.pdb:A:1-50,120-160`.
    residues : ndarray
        Indices into the whole chain.
    chain : Chain
        The domain alone.
    """

    ranges: tuple[tuple[int, int], ...]
    selector: str
    residues: Ints
    chain: Chain

    def __len__(self) -> int:
        return len(self.residues)


def domains_of(chain: Chain) -> list[Domain]:
    require_protein(chain, "the splitting into domains", "Select its parts by range, as in x.pdb:A:1-80")
    found = []
    for residues in map(np.array, backbone_of(chain).domains()):
        ranges = tuple(
            (int(chain.res_id[first]), int(chain.res_id[last])) for first, last in runs_of(residues)
        )
        selector = ranges_text(chain, residues)
        part = subchain(chain, residues, f"{chain.name}_{selector.replace('/', '')}")
        found.append(Domain(ranges=ranges, selector=selector, residues=residues, chain=part))
    return found


def disordered_residues(chain: Chain) -> Ints:
    return np.setdiff1d(np.arange(len(chain)), [i for domain in backbone_of(chain).domains() for i in domain])
