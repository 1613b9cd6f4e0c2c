"""tmtools' one call and its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import StructAlignError
from ..methods.base import align_pair, require_memory_for, resolve
from ..model.aligned import AlignedPair
from ..model.structure import Structure
from .rows import marked_rows

_FEWEST = 3


class _Refusal(StructAlignError, RuntimeError):
    """tmtools raises the second."""


@dataclass(frozen=True, eq=False)
class TMResult:
    """As tmtools has it.

    Attributes
    ----------
    u, t : ndarray
        `x @ u.T + t` moves the first chain onto the second.
    tm_norm_chain1, tm_norm_chain2 : float
        The TM-score by the first chain's length, and by the second's.
    rmsd : float
    seqxA, seqM, seqyA : str
        The alignment's two rows, and between them `:` for a pair within 5 Å and `.` for any other.
    """

    t: Floats
    u: Floats
    tm_norm_chain1: float
    tm_norm_chain2: float
    rmsd: float
    seqxA: str
    seqM: str
    seqyA: str


def tm_align(x: Any, y: Any, seqx: str, seqy: str, alignment: Sequence[str] | None = None) -> TMResult:
    """The alignment of two C-alpha traces with the highest TM-score, by method `tm`.

    Parameters
    ----------
    x, y : array, shape (n, 3)
    seqx, seqy : str
        A letter for each point.
    alignment : two str, optional
        Gapped rows, to be scored in place of a search.

    Examples
    --------
    >>> import structalign as sa
    >>> x, y = (sa.load(f"examples/cytochromes/{name}.pdb.gz") for name in ("d1crj__", "d1lfma_"))
    >>> round(tm_align(x.coord, y.coord, x.sequence, y.sequence).tm_norm_chain2, 2)
    0.97
    """
    first, second = _chain("x", x, seqx), _chain("y", y, seqy)
    if alignment is None:
        require_memory_for(resolve("tm"), first, second)
        pair = align_pair("tm", first, second)
    else:
        pair = AlignedPair(first, second, _pairs_in(alignment, (seqx, seqy)))
    move, (upper, between, lower) = pair.transform.inverse(), marked_rows(pair)
    rows = [_in_letters(row, letters) for row, letters in ((upper, seqx), (lower, seqy))]
    return TMResult(move.translation, move.rotation, *pair.fit[:3], rows[0], between, rows[1])


def _chain(name: str, coord: Any, letters: str) -> Structure:
    """Its letters have no say in the result, so any signs will do."""
    try:
        chain = Structure(coord, "X" * len(letters), name=name)
    except StructAlignError as error:
        raise _Refusal(*error.args) from None
    if len(chain) < _FEWEST:
        raise _Refusal(name, f"it has {len(chain)} point(s)", f"Give at least {_FEWEST}")
    return chain


def _in_letters(row: str, letters: str) -> str:
    rest = iter(letters)
    return "".join(sign if sign == "-" else next(rest) for sign in row)


def _pairs_in(alignment: Any, sequences: tuple[str, str]) -> Ints:
    rows = list(map(str, alignment)) if isinstance(alignment, list | tuple) else []
    if tuple(row.replace("-", "") for row in rows) != sequences or len(rows[0]) != len(rows[1]):
        raise _Refusal(
            "alignment",
            "it is not an alignment of seqx and seqy",
            "Give two rows of one length, with - for a gap",
        )
    is_filled = np.array(list(map(list, rows))).T != "-"
    return (is_filled.cumsum(axis=0) - 1)[is_filled.all(axis=1)]
