"""What is searched with, and what is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

import numpy as np

from ...base.arrays import Ints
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


def first_rows(queries: Sequence[Query]) -> list[int]:
    """A job's rows are all the queries' members in turn. These are each query's first, and then the end."""
    return [0, *accumulate(len(query.members) for query in queries)]


def row_blocks(queries: Sequence[Query], queries_per_block: int) -> list[Block]:
    starts = first_rows(queries)
    return [Block(0, *ends) for ends in pairwise([*starts[:-1:queries_per_block], starts[-1]])]
