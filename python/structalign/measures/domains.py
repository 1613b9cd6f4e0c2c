"""The compact parts of one chain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.record import Record
from ..model.names import ranges_text, runs_of
from ..model.requirements import require_protein
from ..model.structure import Structure
from ..model.views import Chain, as_chain

# Below this pLDDT, AlphaFold's authors take a stretch for disordered.
_UNSURE = 50
# In residues.
_LONGEST_LOOP, _SHORTEST = 15, 20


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
    chain : Structure
        The domain alone.
    """

    ranges: tuple[tuple[int, int], ...]
    selector: str
    residues: Ints
    chain: Chain

    def __len__(self) -> int:
        return len(self.residues)


def domain_residues(chain: Structure) -> list[Ints]:
    """Those of the backbone's domains that a prediction is sure of, without their unsure stretches."""
    domains = list(map(np.array, chain.backbone.domains()))
    if (plddt := chain.plddt) is None:
        return domains
    sure = [
        residues[~_unsure_stretches(plddt[residues])]
        for residues in domains
        if plddt[residues].mean() >= _UNSURE
    ]
    return [residues for residues in sure if len(residues) >= _SHORTEST]


def _unsure_stretches(plddt: Floats) -> Bools:
    """Those at either end, and the long ones within."""
    is_left_out = np.zeros(len(plddt), dtype=bool)
    for first, last in runs_of(np.flatnonzero(plddt < _UNSURE)) if plddt.min() < _UNSURE else ():
        is_left_out[first : last + 1] = first == 0 or last == len(plddt) - 1 or last - first >= _LONGEST_LOOP
    return is_left_out


def domains_of(chain: Structure) -> list[Domain]:
    require_protein(chain, "the splitting into domains", "Select its parts by range, as in x.pdb:A:1-80")
    found = []
    for residues in domain_residues(chain):
        ranges = tuple(
            (int(chain.res_id[first]), int(chain.res_id[last])) for first, last in runs_of(residues)
        )
        selector = ranges_text(chain, residues)
        part = chain.take(residues, f"{chain.name}_{selector.replace('/', '')}")
        found.append(Domain(ranges=ranges, selector=selector, residues=residues, chain=as_chain(part)))
    return found


def disordered_residues(chain: Structure) -> Ints:
    return np.flatnonzero(~in_domains(chain))


def in_domains(chain: Structure) -> Bools:
    is_inside = np.zeros(len(chain), dtype=bool)
    for residues in domain_residues(chain):
        is_inside[residues] = True
    return is_inside
