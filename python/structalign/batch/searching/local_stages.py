"""The stages of a search by E-value: candidates by the library's codes, then a superposition and a score for each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ... import _native
from ...base.arrays import Rows
from ...base.errors import listing, warn
from ...methods.base import resolve
from ...model.aligned import AlignedPair, fit_of
from ...model.structure import Structure
from ...writing.encoding import encode
from ..jobs.description import JobDescription
from ..jobs.runner import RunOptions, TiledJob
from ..jobs.tiles import Block, Tile
from ..library import prefilter
from ..matrices.pair_task import PairTask
from .alignments import AlignmentTask, unpacked
from .candidates import CandidateTask, best_candidates
from .families import limits_for_members
from .matches import Match, Scored, pairs_in
from .prepared import SearchLimits, prepared
from .queries import Query, Wanted, first_rows, row_blocks
from .targets import Targets

_QUERIES_PER_TILE = 128
# For an annotation, so many targets are enough to choose from for each unit of the query.
_ENOUGH_FOR_REGIONS = 100


class LocalStages:
    is_local = True

    def __init__(
        self, queries: Sequence[Query], targets: Targets, wanted: Wanted, request: tuple[float, float, bool]
    ) -> None:
        """`request` is the highest E-value, the sensitivity, and whether it is exhaustive."""
        self._queries, self._targets, self._request, self.tries = (
            queries,
            targets,
            request,
            targets.unit_count,
        )
        self._limits = SearchLimits.of(request[0], self.tries, *request[1:])
        self._members = [member.chain for query in queries for member in query.members]
        # The query that each row searches for.
        self._query_of = [number for number, query in enumerate(queries) for _ in query.members]
        self._tiles = [
            Tile(rows, block) for rows in row_blocks(queries, _QUERIES_PER_TILE) for block in targets.blocks
        ]
        is_unforeseen = (
            request[2] or wanted.min_tm_score is not None or wanted.min_tm_score_target is not None
        )
        self._most_targets = (
            None if is_unforeseen else _ENOUGH_FOR_REGIONS if wanted.per == "region" else wanted.max_hits
        )
        for library in targets.stale:
            warn(
                f"{library.path} has no current index, which slows the search. "
                f"Run: structalign index --upgrade {library.path}"
            )
        if unfolded := [query.name for query in queries if _is_unfolded(query)]:
            warn(
                f"Nothing is folded in {listing(unfolded)}, so it has no hits by E-value. Search by TM-score instead"
            )

    def candidates(self, how: RunOptions) -> Rows:
        limits = [
            limits_for_members(self._limits) if len(query.members) > 1 else self._limits
            for query in self._queries
        ]
        by_rows = {
            rows: CandidateTask([limits[k] for k in self._query_of[rows.start : rows.stop]])
            for rows in {tile.rows for tile in self._tiles}
        }
        tasks = {tile: by_rows[tile.rows] for tile in self._tiles}
        job = TiledJob(
            "Searching",
            CandidateTask([]),
            self._tiles,
            self._chains_of,
            lambda: self._description,
            tasks=tasks,
        )
        return best_candidates(np.concatenate(list(job.run(how))), self._most_targets)

    def matches(self, candidates: Rows, how: RunOptions) -> list[list[Match]]:
        tasks, starts = dict(self._alignment_tasks(candidates)), first_rows(self._queries)
        like = AlignmentTask(self._limits, (), np.empty((0, 4), int))
        job = TiledJob(
            "Aligning", like, list(tasks), self._chains_of, lambda: self._description, len(self._tiles), tasks
        )
        found: list[list[Match]] = [[] for _ in self._queries]
        for match in (match for result in job.run(how) for match in unpacked(result)):
            number = self._query_of[match.member]
            match.member -= starts[number]
            found[number].append(match)
        prepared.cache_clear()
        return [sorted(matches, key=_rank) for matches in found]

    def alignment(self, member: Structure, target: Structure, match: Match) -> AlignedPair:
        pairs = pairs_in(_scored(match).runs)
        return AlignedPair(
            member, target, pairs, options=resolve("tm"), fit=fit_of(member, target, pairs, halvings=0)
        )

    def scored(self, member: Structure, target: Structure, match: Match) -> Scored:
        return _scored(match)

    def advice(self, query: Query, e_value: str, sensitivity: str) -> str:
        return (
            "Search by TM-score instead."
            if _is_unfolded(query)
            else f"Try {sensitivity}4, or a higher E-value."
        )

    def _alignment_tasks(self, candidates: Rows) -> Iterator[tuple[Tile, AlignmentTask]]:
        """For the tiles that have any candidates."""
        table = np.column_stack(
            [candidates[key] for key in ("column", "row", "query_unit", "target_unit")]
        ).astype(np.int32)
        blocks = [sorted({tile[side].start for tile in self._tiles}) for side in (0, 1)]
        places = [np.searchsorted(blocks[side], table[:, 1 - side], "right") - 1 for side in (0, 1)]
        numbers = places[0] * len(blocks[1]) + places[1]
        order = np.lexsort([*table.T[::-1], numbers])
        parts = np.split(table[order], np.searchsorted(numbers[order], np.arange(1, len(self._tiles))))
        for tile, part in zip(self._tiles, parts, strict=True):
            if len(part):
                yield (
                    tile,
                    AlignmentTask(self._limits, self._query_of[tile.rows.start : tile.rows.stop], part),
                )

    def _chains_of(self, block: Block) -> Sequence[Structure]:
        return self._targets.chains_of(block) if block.side else self._members[block.start : block.stop]

    @cached_property
    def _description(self) -> JobDescription:
        """It reads every chain, and both jobs ask for it."""
        plain = PairTask(resolve("tm")).describe(
            "Searching", (self._members, self._targets), self._tiles, by_parts=True
        )
        limit = {} if self._most_targets is None else {"most_targets": self._most_targets}
        request = list(map(str, self._request))
        return plain._replace(
            options=[
                *plain.options,
                encode({"local": [*self._limits, *request], "families": self._query_of} | limit),
            ],
            chosen=[*plain.chosen, request, self._query_of, *limit.values()],
            basis=[str(prefilter.built_in().checksum)],
        )


def _is_unfolded(query: Query) -> bool:
    return not any(_native.Searchable.unit_count(member.chain.backbone) for member in query.members)


def _scored(match: Match) -> Scored:
    assert match.scored is not None  # a local match comes with it
    return match.scored


def _rank(match: Match) -> tuple[float, ...]:
    score, _, _, runs = _scored(match)
    return -score, match.target, int(runs[0, 1]), int(runs[0, 0]), match.member
