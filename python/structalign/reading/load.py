"""The public readers of one structure."""

from __future__ import annotations

import os

from ..model.kinds import Kind
from ..model.views import Chain, Complex, as_chain, as_complex
from .pipeline import read
from .selecting.selection import Selection
from .sources.source import StructureLike


def load(
    structure: StructureLike,
    *,
    chain: str | None = None,
    model: int | None = None,
    min_plddt: float | None = None,
    kind: Kind | None = None,
    assembly: str | int | None = None,
    topology: str | os.PathLike[str] | None = None,
) -> Chain:
    """Reads one chain. Only its C-alphas, or a nucleic acid's C3' atoms, are parsed now.

    Parameters
    ----------
    structure
        A path with an optional selector (``x.pdb``, ``x.pdb:A``, ``x.pdb:A:10-120``), ``pdb:1ecd[:A]``,
        ``afdb:P69905``, ``-`` for standard input, an open file, a file's text or bytes, an `AtomArray` or
        `AtomArrayStack`, a `Chain`, or an (n, 3) array of C-alpha coordinates.
    chain : str, optional
        The author's chain id, or several such as "A,B", which are joined in that order.
        Without one the first chain is taken, with a warning if there are more.
    model : int, optional
        Counted from 1. The default is the first.
    min_plddt : float, optional
        Leaves out residues of a prediction whose pLDDT, from 0 to 100, is lower.
    kind : {'protein', 'nucleic'}, optional
        Without it or a chain id, a nucleic acid is taken only from a file that has no protein.
    assembly : str or int, optional
        Builds this biological assembly first. The second copy of chain A is A-2.
    topology : path, optional
        For an XTC, TRR, DCD or NetCDF trajectory: a structure file of the same atoms.

    Examples
    --------
    >>> load("examples/cytochromes/d1crj__.pdb.gz::1-20").sequence
    'GSAKKGATLFKTRCLQCHTV'
    """
    return as_chain(
        read(structure, Selection("chain", chain, None, model, min_plddt, kind, assembly, topology))[0]
    )


def load_chains(
    structure: StructureLike,
    *,
    model: int | None = None,
    min_plddt: float | None = None,
    kind: Kind | None = None,
    assembly: str | int | None = None,
    topology: str | os.PathLike[str] | None = None,
) -> list[Chain]:
    """Reads every chain of one kind from one model, the first by default. See `load`."""
    return list(
        map(
            as_chain,
            read(structure, Selection("chains", None, None, model, min_plddt, kind, assembly, topology)),
        )
    )


def load_models(
    structure: StructureLike,
    *,
    chain: str | None = None,
    min_plddt: float | None = None,
    kind: Kind | None = None,
    topology: str | os.PathLike[str] | None = None,
) -> list[Chain]:
    """Reads one chain from every model, as of an NMR ensemble or a trajectory. See `load`."""
    return list(
        map(
            as_chain, read(structure, Selection("models", chain, None, None, min_plddt, kind, None, topology))
        )
    )


def load_complex(
    structure: StructureLike,
    *,
    chain: str | None = None,
    model: int | None = None,
    min_plddt: float | None = None,
    kind: Kind | None = None,
    assembly: str | int | None = None,
    topology: str | os.PathLike[str] | None = None,
) -> Complex:
    """Reads all the chains of one model, of both kinds; or those such as "A,B" that `chain` names. See `load`.

    Examples
    --------
    >>> load_complex("examples/complexes/1hyh.pdb.gz").chain_ids
    ('A', 'B', 'C', 'D')
    """
    return as_complex(
        read(structure, Selection("complex", chain, None, model, min_plddt, kind, assembly, topology))[0]
    )
