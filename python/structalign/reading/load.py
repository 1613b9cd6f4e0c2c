"""The public readers of one structure."""

from __future__ import annotations

from ..model.chain import Chain
from .pipeline import read
from .selection import Selection
from .sources.source import Structure


def load(
    structure: Structure,
    *,
    chain: str | None = None,
    model: int | None = None,
    min_plddt: float | None = None,
) -> Chain:
    """Reads one protein chain. Only its C-alphas are parsed now.

    Parameters
    ----------
    structure
        A path with an optional selector (``x.pdb``, ``x.pdb:A``, ``x.pdb:A:10-120``), ``pdb:1ecd[:A]``,
        ``afdb:P69905``, ``-`` for standard input, an open file, an `AtomArray` or `AtomArrayStack`,
        a `Chain`, or an (n, 3) array of C-alpha coordinates.
    chain : str, optional
        The author's chain id, or several such as "A,B", which are joined in that order.
        Without one the first protein chain is taken, with a warning if there are more.
    model : int, optional
        Counted from 1. The default is the first.
    min_plddt : float, optional
        Leaves out residues of a prediction whose pLDDT, from 0 to 100, is lower.

    Examples
    --------
    >>> load("examples/cytochromes/d1crj__.pdb.gz::1-20").sequence
    'GSAKKGATLFKTRCLQCHTV'
    """
    return read(structure, Selection("chain", chain, None, model, min_plddt))[0]


def load_chains(
    structure: Structure, *, model: int | None = None, min_plddt: float | None = None
) -> list[Chain]:
    """Reads every protein chain of one model, the first by default. See `load`."""
    return read(structure, Selection("chains", None, None, model, min_plddt))


def load_models(
    structure: Structure, *, chain: str | None = None, min_plddt: float | None = None
) -> list[Chain]:
    """Reads one chain from every model, as of an NMR ensemble or a trajectory. See `load`."""
    return read(structure, Selection("models", chain, None, None, min_plddt))
