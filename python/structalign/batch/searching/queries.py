"""What is searched with, and what is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...base.errors import StructAlignError
from ...model.structure import Structure
from ..jobs.tiles import Block

Per = Literal["domain", "target", "region"]
PERS = ("domain", "target", "region")


class QueryMember(NamedTuple):
    """A chain that searches for a query."""

    chain: Structure
    # Where each residue stands along the query, from 0, and how long that is. A family runs along its columns.
    positions: Ints
    query_length: int
    is_of_family: bool

    @classmethod
    def alone(cls, chain: Structure) -> QueryMember:
        return cls(chain, np.arange(len(chain)), len(chain), False)


class Query(NamedTuple):
    chain: Structure  # of a family, its consensus
    name: str
    members: Sequence[QueryMember]


class Wanted(NamedTuple):
    """A target needs either of the two TM-scores, if any is given."""

    min_tm_score: float | None = None
    min_tm_score_target: float | None = None
    per: Per = "domain"
    max_hits: int | None = None

    def admits(self, by_query: float, by_target: float) -> bool:
        return any(
            least is not None and found >= least
            for least, found in zip(self[:2], (by_query, by_target), strict=True)
        )


def first_rows(queries: Sequence[Query]) -> list[int]:
    """A job's rows are all the queries' members in turn. These are each query's first, and then the end."""
    return [0, *accumulate(len(query.members) for query in queries)]


def row_blocks(queries: Sequence[Query], queries_per_block: int) -> list[Block]:
    starts = first_rows(queries)
    return [Block(0, *ends) for ends in pairwise([*starts[:-1:queries_per_block], starts[-1]])]


def checked_max_hits(most: Any) -> int | None:
    if most is not None and (isinstance(most, bool) or not isinstance(most, Integral) or int(most) < 1):
        raise StructAlignError(
            "max_hits (--max-hits)", f"{most!r} is out of range", "Give a whole number, 1 or more"
        )
    return None if most is None else int(most)


def checked_e_value(highest: Any) -> float | None:
    if highest is not None and not (isinstance(highest, Real) and float(highest) > 0):
        raise StructAlignError(
            "The E-value threshold", f"{highest!r} is out of range", "Give a number above 0"
        )
    return None if highest is None else float(highest)
