"""The relatives of a query."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from itertools import pairwise
from numbers import Real
from typing import Any, overload

import numpy as np

from ..api.alignment import Alignment
from ..api.result import record_of
from ..base.arrays import Floats
from ..base.errors import StructAlignError, listing, warn
from ..methods.base import Method, require_memory_for, require_suited, resolve
from ..model.chain import Chain, as_site, backbone_of, require_alignable, require_protein
from ..reading.collect import Collector, Structures
from ..reading.load import load
from ..reading.sources.source import Structure
from . import family_search, tiles
from .family_search import Searcher
from .funnel import Settings
from .hit_table import HitTable
from .hits import Hits
from .inputs import chain_set, names_in
from .jobs import Job
from .library import Library
from .local_hits import Targets
from .table import require_score


@overload
def search(  # type: ignore[overload-overlap]
    query: list[Any] | tuple[Any, ...] | Library,
    library_or_structures: Structures | Library,
    min_tm_score: float | None = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
    *,
    max_e_value: float | None = ...,
    sensitivity: float = ...,
    min_tm_score_target: float | None = ...,
    method: str | Method = ...,
    exhaustive: bool = ...,
    checkpoint: str | os.PathLike[str] | None = ...,
    skip_unreadable: bool = ...,
) -> list[Hits]: ...
@overload
def search(
    query: Structure | Alignment,
    library_or_structures: Structures | Library,
    min_tm_score: float | None = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
    *,
    max_e_value: float | None = ...,
    sensitivity: float = ...,
    min_tm_score_target: float | None = ...,
    method: str | Method = ...,
    exhaustive: bool = ...,
    checkpoint: str | os.PathLike[str] | None = ...,
    skip_unreadable: bool = ...,
) -> Hits: ...
def search(
    query: Any,
    library_or_structures: Structures | Library,
    min_tm_score: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    *,
    max_e_value: float | None = None,
    sensitivity: float = 1.0,
    min_tm_score_target: float | None = None,
    method: str | Method = "tm",
    exhaustive: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    skip_unreadable: bool = False,
) -> Hits | list[Hits]:
    """Finds a query's relatives: by E-value if `max_e_value` is given, and otherwise by TM-score.

    Parameters
    ----------
    query
        A structure, or a family's `Alignment`. A list of those gives a list of `Hits`.
    library_or_structures
        A `Library` or its path, structures as for `align_multiple`, or a list of either.
    max_e_value : float, optional
        Gives local hits, ranked by the relatedness score: one for each domain or repeat that is found.
    sensitivity : float
        With `max_e_value`: from 0.25 to 25, about in proportion to the time taken.
    min_tm_score, min_tm_score_target : float, optional
        A hit needs the first by the query's length, or else the second by the target's. If neither is given, nor
        `max_e_value`, the first is 0.5.
    exhaustive : bool
        Finishes every pair, even one that looks hopeless.
    threads, executor, method, checkpoint, skip_unreadable
        As for `matrix`. A search by E-value takes no other method.

    Examples
    --------
    >>> search("examples/proteases/1eaw_A.pdb.gz", "examples/proteases", max_e_value=0.1)[0].target_range
    (16, 244)
    >>> search("examples/cytochromes/d1crj__.pdb.gz", "examples/cytochromes")[0].name
    'd1crj__'
    """
    options, collector = resolve(method), Collector(skip_unreadable=skip_unreadable)
    _check(options, max_e_value, sensitivity, min_tm_score, min_tm_score_target)
    is_many = isinstance(query, list | tuple | Library)
    given = list(query) if is_many else [query]
    chains = [item.consensus if isinstance(item, Alignment) else item for item in given]
    queries = list(chain_set(chains, collector, "query") if is_many else [require_alignable(load(chains[0]))])
    queries = list(map(as_site, queries))
    targets = chain_set(library_or_structures, collector, "library_or_structures")
    longest = max(queries, key=len)
    require_suited(options, longest, targets[0])
    if max_e_value is not None:
        require_protein(longest, "the search by E-value", "Search by TM-score, as with --min-tm-score 0.45")
    require_memory_for(options, longest, max(targets, key=len) if isinstance(targets, list) else longest)

    by_query = min_tm_score if min_tm_score is not None else 0.5 if min_tm_score_target is None else 2.0
    recipe = tiles.Recipe(options, False, float(by_query), not exhaustive, False, min_tm_score_target)
    searchers = [[Searcher.alone(chain)] for chain in queries]
    if max_e_value is None:
        columns = tiles.blocks(1, len(targets), int(np.clip(len(targets) // 16, 8, 256)))
    else:
        families = {
            id(chain): item for chain, item in zip(chains, given, strict=True) if isinstance(item, Alignment)
        }
        searchers = [
            family_search.searchers(record_of(families[id(chain)])) if id(chain) in families else own
            for chain, own in zip(queries, searchers, strict=True)
        ]
        targets = Targets(targets)
        settings = Settings.of(float(max_e_value), targets.domain_count, float(sensitivity), bool(exhaustive))
        recipe = tiles.Recipe(
            options, local=settings, families=tuple(k for k, own in enumerate(searchers) for _ in own)
        )
        columns = [tiles.Block(1, *ends) for ends in pairwise([*targets.blocks, len(targets)])]
        _warn_of_little_use(targets, [own[0].chain for own in searchers if len(own) == 1])

    rows = [searcher.chain for own in searchers for searcher in own]
    starts = np.cumsum([0, *map(len, searchers)])
    borders = [*starts[: -1 : 64 if max_e_value is None else 512].tolist(), len(rows)]
    work = [tiles.Tile(tiles.Block(0, *ends), block) for block in columns for ends in pairwise(borders)]
    request = () if max_e_value is None else (str(float(max_e_value)), float(sensitivity), bool(exhaustive))
    job = Job("Searching", (rows, targets), work, recipe, request)
    figures = np.concatenate(list(job.run(threads, executor, checkpoint)))
    figures = figures[np.argsort(figures[:, tiles.ROW], kind="stable")]
    results, names = [], names_in(targets)
    parts = np.split(figures, np.searchsorted(figures[:, tiles.ROW], starts[1:-1]))
    for chain, name, own, start, part in zip(
        queries, names_in(queries), searchers, starts, parts, strict=False
    ):
        part[:, tiles.ROW] -= start
        if recipe.local is not None:
            part = _reaching(part, min_tm_score, min_tm_score_target)
        results.append(Hits(HitTable(chain, own, targets, part, recipe, name, names), collector.skipped))
    return results if is_many else results[0]


def _check(options: Method, max_e_value: Any, sensitivity: Any, *tm_scores: Any) -> None:
    for value in tm_scores:
        if value is not None:
            require_score(value)
    if not (isinstance(sensitivity, Real) and 0.25 <= float(sensitivity) <= 25):
        raise StructAlignError(
            "The sensitivity", f"{sensitivity!r} is out of range", "Give a number from 0.25 to 25"
        )
    if max_e_value is None:
        if sensitivity != 1:
            raise StructAlignError(
                "The sensitivity", "only a search by E-value has one", "Add -e 10 (max_e_value=10)"
            )
    elif not (isinstance(max_e_value, Real) and float(max_e_value) > 0):
        raise StructAlignError(
            "The E-value threshold", f"{max_e_value!r} is out of range", "Give a number above 0"
        )
    elif options != resolve("tm"):
        raise StructAlignError(
            f"Method {options.name}", "a search by E-value has a method of its own", "Leave it out"
        )


def _warn_of_little_use(targets: Targets, queries: list[Chain]) -> None:
    for library in targets.stale:
        warn(
            f"{library.path} has no current index, which slows the search. Run: structalign index --upgrade {library.path}"
        )
    backbones = ((chain.name, backbone_of(chain)) for chain in queries)
    if unfolded := [name for name, own in backbones if not own.domains() and not own.is_scattered()]:
        warn(
            f"Nothing is folded in {listing(unfolded)}, so it has no hits by E-value. Search by TM-score instead"
        )


def _reaching(figures: Floats, by_query: float | None, by_target: float | None) -> Floats:
    limits = {tiles.TM_BY_ROW: by_query, tiles.TM_BY_COLUMN: by_target}
    reached = [figures[:, column] >= limit for column, limit in limits.items() if limit is not None]
    return figures[np.any(reached, axis=0)] if reached else figures
