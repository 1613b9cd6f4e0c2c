"""What every kind of search shares: its tiles, and one query's hits as a plain record."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Ints, Rows
from ...model.aligned import AlignedPair
from ...model.structure import Structure
from ..jobs.tiles import Block, Tile


class QueryMember(NamedTuple):
    """A chain that searches for a query, and the number that each of its residues has in that query."""

    chain: Structure
    numbers: Ints
    # Where each residue stands along the query, from 0, and how long that is. A family runs along its columns.
    positions: Ints
    query_length: int

    @classmethod
    def alone(cls, chain: Structure) -> QueryMember:
        return cls(chain, chain.res_id, np.arange(len(chain)), len(chain))


class Query(NamedTuple):
    chain: Structure  # of a family, its consensus
    name: str
    members: Sequence[QueryMember]


class HitScores(NamedTuple):
    name: str
    tm_score: float
    tm_score_target: float
    rmsd: float
    n_aligned: int
    identity: float
    source: str
    index: int  # type: ignore[assignment]


class HitExtent(NamedTuple):
    """The ranges are author numbers. The ends are positions from 0: along the query, then along the target."""

    score: float
    e_value: float
    p_value: float
    query_range: tuple[int, int]
    target_range: tuple[int, int]
    ends: tuple[int, int, int, int]
    gap_openings: int


class HitTable(ABC):
    """`rows` are best first. They have `row`, a place among the query's members, `column` and the `PAIR_FIGURES`."""

    def __init__(self, query: Query, targets: Sequence[Structure], names: Sequence[str], rows: Rows) -> None:
        self.query, self.targets, self.names, self.rows = query, targets, names, rows
        self._extents: dict[int, HitExtent] = {}

    @abstractmethod
    def alignment(self, rank: int) -> AlignedPair: ...

    @abstractmethod
    def best_text(self) -> str:
        """What the first hit is ranked by."""

    @abstractmethod
    def advice(self, e_value: str, sensitivity: str) -> str:
        """For a search without hits, in the names that the caller gives these two options."""

    @abstractmethod
    def _extent(self, rank: int) -> HitExtent:
        """See `_extent_of`."""

    def __len__(self) -> int:
        return len(self.rows)

    def member(self, rank: int) -> QueryMember:
        return self.query.members[int(self.rows[rank]["row"])]

    def target(self, rank: int) -> Structure:
        return self.targets[int(self.rows[rank]["column"])]

    def scores(self, rank: int) -> HitScores:
        row = self.rows[rank]
        by_query, by_target, rmsd, identity = (
            float(row[key]) for key in ("tm_score_fixed", "tm_score_mobile", "rmsd", "identity")
        )
        index, count = int(row["column"]), int(row["n_aligned"])
        return HitScores(
            self.names[index], by_query, by_target, rmsd, count, identity, self.target(rank).source, index
        )

    def extent(self, rank: int) -> HitExtent:
        """Kept, since it may take an alignment, and every format asks for it."""
        if rank not in self._extents:
            self._extents[rank] = self._extent(rank)
        return self._extents[rank]

    def gap_openings(self, rank: int) -> int:
        """Against a family, also where the member that found the hit has a gap."""
        member = self.member(rank)
        if member.query_length == len(member.chain):
            return self.extent(rank).gap_openings
        i, j = self.alignment(rank).pairs.T
        return gap_openings(np.column_stack([member.positions[i], j]))

    def _extent_of(
        self, rank: int, score: float, p_value: float, tries: int, ends: Iterable[Any], openings: int
    ) -> HitExtent:
        """`ends` are the first and last aligned residue of the member, then of the target."""
        (first, last, start, stop), member, res_id = (
            map(int, ends),
            self.member(rank),
            self.target(rank).res_id,
        )
        ranges = (
            (int(member.numbers[first]), int(member.numbers[last])),
            (int(res_id[start]), int(res_id[stop])),
        )
        along = int(member.positions[first]), int(member.positions[last])
        return HitExtent(score, p_value * tries, p_value, *ranges, (*along, start, stop), openings)


def search_tiles(queries: Sequence[Query], queries_per_tile: int, columns: Sequence[Block]) -> list[Tile]:
    """The rows are all the queries' members in turn. Those of one query are never parted."""
    starts = [0, *accumulate(len(query.members) for query in queries)]
    return [
        Tile(Block(0, *ends), block)
        for block in columns
        for ends in pairwise([*starts[:-1:queries_per_tile], starts[-1]])
    ]


def rows_by_query(queries: Sequence[Query], results: Iterable[Rows]) -> Iterator[tuple[Query, Rows]]:
    rows = np.concatenate(list(results))
    rows, starts = (
        rows[np.argsort(rows["row"], kind="stable")],
        np.cumsum([0, *(len(query.members) for query in queries)]),
    )
    for query, start, part in zip(
        queries, starts, np.split(rows, np.searchsorted(rows["row"], starts[1:-1])), strict=False
    ):
        part["row"] -= start
        yield query, part


def gap_openings(pairs: Ints) -> int:
    return int((pairs[1:] - pairs[:-1] > 1).sum())


def ends_of(pairs: Ints) -> Ints:
    return pairs[[0, -1]].T.ravel() if len(pairs) else np.zeros(4, int)
