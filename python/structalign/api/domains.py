"""The entry point that splits a chain."""

from __future__ import annotations

from ..measures.domains import Domain, domains_of
from ..reading.pipeline import read_chain
from ..reading.sources.source import StructureLike


def domains(chain: StructureLike) -> list[Domain]:
    """The compact parts of a chain, in its order, from the coordinates alone. Disordered residues are in none.

    Parameters
    ----------
    chain
        Anything that `load` takes.

    Examples
    --------
    >>> [domain.selector for domain in domains("examples/cytochromes/d1lfma_.pdb.gz")]
    ['1-103']
    """
    return domains_of(read_chain(chain))
