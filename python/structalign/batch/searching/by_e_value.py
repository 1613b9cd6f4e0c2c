"""The search by E-value: the prefilter picks domains, those are aligned and scored, and each match is a hit."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ...base.arrays import Rows, float_rows
from ...base.errors import listing, warn
from ...measures.pair_scores import identical_count
from ...methods.base import resolve
from ...model.aligned import AlignedPair
from ...model.structure import Structure
from ...writing.encoding import encode
from ..jobs.description import JobDescription
from ..jobs.runner import RunOptions, TiledJob
from ..jobs.tiles import Block, Tile, raise_if_stopped
from ..library import prefilter
from ..library.prefilter import PreparedQuery, SearchLimits
from ..library.segments import Segment, SegmentEntry
from ..library.sets import Joined, names_in
from ..library.stored import StoredChains
from ..matrices.pair_task import PairTask
from . import families
from .hit_table import HitExtent, HitTable, Query, ends_of, gap_openings, rows_by_query, search_tiles

_CHAINS_PER_BLOCK = 256
_ENDS = ["query_first", "query_last", "target_first", "target_last"]  # residue indices
_HIT = float_rows(
    f"row column tm_score_fixed tm_score_mobile rmsd n_aligned identity score p_value {' '.join(_ENDS)} gap_openings"
)


def search_by_e_value(
    queries: Sequence[Query],
    chains: Sequence[Structure],
    request: tuple[float, float, bool],
    keep: Callable[[Rows], Rows],
    how: RunOptions,
) -> list[HitTable]:
    """`request` is the highest E-value, the sensitivity and whether it is exhaustive. `keep` filters a query's hits."""
    targets, members = Targets(chains), [member.chain for query in queries for member in query.members]
    limits = SearchLimits.of(request[0], targets.domain_count, *request[1:])
    task = LocalHitTask(limits, tuple(k for k, query in enumerate(queries) for _ in query.members))
    tiles = search_tiles(
        queries, 512, [Block(1, *ends) for ends in pairwise([*targets.blocks, len(targets)])]
    )
    _warn_of_little_use(targets, [query.chain for query in queries if len(query.members) == 1])

    def describe() -> JobDescription:
        plain = PairTask(resolve("tm")).describe("Searching", (members, targets), tiles, by_parts=True)
        return plain._replace(
            options=[*plain.options, encode({"local": limits, "families": task.families})],
            chosen=[*plain.chosen, list(map(str, request)), list(task.families)],
            basis=[str(prefilter.built_in().checksum)],
        )

    def chains_of(block: Block) -> Sequence[Structure]:
        return targets.blocks[block.start]() if block.side else members[block.start : block.stop]

    tables: list[HitTable] = []
    names = names_in(targets)
    for query, rows in rows_by_query(
        queries, TiledJob("Searching", task, tiles, chains_of, describe).run(how)
    ):
        order = np.lexsort(
            (rows["row"], rows["query_first"], rows["target_first"], rows["column"], -rows["score"])
        )
        tables.append(LocalHits(query, targets, names, keep(rows[order]), limits))
    return tables


class Targets(Joined):
    """The same chains, in blocks that never cross from one segment of a library to the next."""

    def __init__(self, chains: Sequence[Structure]) -> None:
        super().__init__([chains])
        self.blocks: dict[int, Callable[[], Sequence[Structure]]] = {}
        self.stale: list[StoredChains] = []
        self.domain_count, start = 0, 0  # how many tries a query has
        for part in chains.parts if isinstance(chains, Joined) else [chains]:
            if isinstance(part, StoredChains):
                self.blocks |= {
                    start + at: partial(_segment, part, entry)
                    for at, entry in zip(part.starts, part.entries, strict=False)
                }
                self.stale += [part] * any(
                    entry.weights_crc32 != prefilter.built_in().checksum for entry in part.entries
                )
            else:
                self.blocks |= {
                    start + at: partial(list, part[at : at + _CHAINS_PER_BLOCK])
                    for at in range(0, len(part), _CHAINS_PER_BLOCK)
                }
            if isinstance(part, StoredChains) and part not in self.stale:
                self.domain_count += sum(entry.domains for entry in part.entries)
            else:
                self.domain_count += sum(
                    len(chain.backbone.domains()) + chain.backbone.is_scattered() for chain in part
                )
            start += len(part)
        self.domain_count = max(self.domain_count, 1)


def _segment(library: StoredChains, entry: SegmentEntry) -> Segment:
    return library.segment(entry)


class LocalHitTask(NamedTuple):
    limits: SearchLimits
    # The query that each row searches for. Those of one query search as one.
    families: tuple[int, ...]
    needs_beta_carbons: bool = False
    row_type: np.dtype = _HIT

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        index = columns.domain_index if isinstance(columns, Segment) else prefilter.built_in().index(columns)
        groups = [
            list(group)
            for _, group in groupby(range(len(rows)), lambda row: self.families[tile.rows.start + row])
        ]
        # A family needs all its members' scores, however low.
        prepared = [
            PreparedQuery(
                rows[row], families.settings_for_members(self.limits) if len(group) > 1 else self.limits
            )
            for group in groups
            for row in group
        ]
        passed: dict[int, dict[int, set[tuple[int, int]]]] = defaultdict(lambda: defaultdict(set))
        for number, group in enumerate(groups):
            raise_if_stopped(stop)
            for column, nodes in (domain for row in group for domain in prepared[row].passed(index)):
                passed[column][number].add(nodes)
        found: dict[int, list[tuple[float, ...]]] = defaultdict(list)
        # Target by target, so that each is prepared once and then forgotten.
        for column, by_group in passed.items():
            backbone, target = (
                columns.backbone(column) if isinstance(columns, Segment) else columns[column].backbone,
                None,
            )
            for number, domains in by_group.items():
                raise_if_stopped(stop)
                first, *others = group = groups[number]
                if others:
                    hits = families.pooled(
                        {row: prepared[row] for row in group}, backbone, {node for _, node in domains}
                    )
                else:
                    hits = [(first, hit) for hit in prepared[first].hits(backbone, domains)]
                for row, (score, pairs, fit) in hits:
                    target = target or columns[column]
                    figures = (
                        fit.tm_score_fixed,
                        fit.tm_score_mobile,
                        fit.rmsd,
                        len(pairs),
                        identical_count(rows[row], target, pairs) / len(pairs),
                    )
                    found[first].append(
                        (
                            tile.rows.start + row,
                            tile.columns.start + column,
                            *figures,
                            score,
                            0,
                            *ends_of(pairs),
                            gap_openings(pairs),
                        )
                    )
        parts = [np.empty(0, _HIT)]
        for first, lines in found.items():
            table = np.array(lines, _HIT)
            table["p_value"] = prepared[first].p_values(table["score"])
            parts.append(table[table["p_value"] <= self.limits.max_p_value])
        return np.concatenate(parts)


class LocalHits(HitTable):
    def __init__(
        self, query: Query, targets: Targets, names: Sequence[str], rows: Rows, limits: SearchLimits
    ) -> None:
        super().__init__(query, targets, names, rows)
        # One member may have passed the prefilter for all.
        self._limits, self._tries = (
            limits.unlimited() if len(query.members) > 1 else limits,
            targets.domain_count,
        )

    def alignment(self, rank: int) -> AlignedPair:
        """Found again. On another CPU it may differ a little, so the nearest is taken."""
        member, target = self.member(rank).chain, self.target(rank)
        for limits in (self._limits, self._limits.unlimited()):
            prepared = PreparedQuery(member, limits)
            if found := prepared.hits(
                target.backbone, [nodes for _, nodes in prepared.passed(prepared.prefilter.index([target]))]
            ):
                break
        hit = min(found, key=lambda hit: np.abs(ends_of(hit.pairs) - self.rows[_ENDS][rank].tolist()).sum())
        return AlignedPair(member, target, hit.pairs, options=resolve("tm"), fit=hit.fit)

    def best_text(self) -> str:
        return f"E-value {self.extent(0).e_value:.1e}"

    def advice(self, e_value: str, sensitivity: str) -> str:
        return f"Try {sensitivity}4, or a higher E-value."

    def _extent(self, rank: int) -> HitExtent:
        row = self.rows[rank]
        return self._extent_of(
            rank,
            float(row["score"]),
            float(row["p_value"]),
            self._tries,
            (row[end] for end in _ENDS),
            int(row["gap_openings"]),
        )


def _warn_of_little_use(targets: Targets, queries: list[Structure]) -> None:
    for library in targets.stale:
        warn(
            f"{library.path} has no current index, which slows the search. Run: structalign index --upgrade {library.path}"
        )
    if unfolded := [
        chain.name for chain in queries if not chain.backbone.domains() and not chain.backbone.is_scattered()
    ]:
        warn(
            f"Nothing is folded in {listing(unfolded)}, so it has no hits by E-value. Search by TM-score instead"
        )
