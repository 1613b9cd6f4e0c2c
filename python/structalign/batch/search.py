"""The relatives of a query."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from typing import Any, overload

import numpy as np

from ..api.alignment import Alignment
from ..methods.base import Method, require_memory_for, resolve
from ..model.chain import require_alignable
from ..reading.collect import Collector, Structures
from ..reading.load import load
from ..reading.sources.source import Structure
from . import tiles
from .hits import Hits
from .inputs import chain_set
from .jobs import Job
from .library import Library
from .table import require_score


@overload
def search(  # type: ignore[overload-overlap]
    query: list[Any] | tuple[Any, ...] | Library,
    library_or_structures: Structures | Library,
    min_tm_score: float = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
    *,
    method: str | Method = ...,
    exhaustive: bool = ...,
    checkpoint: str | os.PathLike[str] | None = ...,
    skip_unreadable: bool = ...,
) -> list[Hits]: ...
@overload
def search(
    query: Structure | Alignment,
    library_or_structures: Structures | Library,
    min_tm_score: float = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
    *,
    method: str | Method = ...,
    exhaustive: bool = ...,
    checkpoint: str | os.PathLike[str] | None = ...,
    skip_unreadable: bool = ...,
) -> Hits: ...
def search(
    query: Any,
    library_or_structures: Structures | Library,
    min_tm_score: float = 0.5,
    threads: int | None = None,
    executor: Executor | None = None,
    *,
    method: str | Method = "tm",
    exhaustive: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    skip_unreadable: bool = False,
) -> Hits | list[Hits]:
    """Finds the structures that reach `min_tm_score` with a query, by the query's length.

    Parameters
    ----------
    query
        A structure, or an `Alignment` for its consensus. A list of those gives a list of `Hits`.
    library_or_structures
        A `Library` or its path, or structures as for `align_multiple`.
    exhaustive : bool
        Finishes every pair, even one that looks unable to reach the threshold.
    threads, executor, method, checkpoint, skip_unreadable
        As for `matrix`.

    Examples
    --------
    >>> search("examples/cytochromes/d1crj__.pdb.gz", "examples/cytochromes")[0].name
    'd1crj__'
    """
    require_score(min_tm_score)
    options, collector = resolve(method), Collector(skip_unreadable=skip_unreadable)
    is_many = isinstance(query, list | tuple | Library)
    given = [
        item.consensus if isinstance(item, Alignment) else item for item in (query if is_many else [query])
    ]
    queries = list(chain_set(given, collector, "query") if is_many else [require_alignable(load(given[0]))])
    targets = chain_set(library_or_structures, collector, "library_or_structures")
    longest = max(queries, key=len)
    require_memory_for(options, longest, longest if isinstance(targets, Library) else max(targets, key=len))
    width = int(np.clip(len(targets) // 16, 8, 256))
    work = [
        tiles.Tile(rows, columns)
        for columns in tiles.blocks(1, len(targets), width)
        for rows in tiles.blocks(0, len(queries), 64)
    ]
    job = Job(
        "Searching",
        (queries, targets),
        work,
        tiles.Recipe(options, False, float(min_tm_score), not exhaustive),
    )
    figures = np.concatenate(list(job.run(threads, executor, checkpoint)))
    figures = figures[np.argsort(figures[:, tiles.ROW], kind="stable")]
    parts = np.split(figures, np.searchsorted(figures[:, tiles.ROW], range(1, len(queries))))
    results = [
        Hits(chain, part, targets, options, collector.skipped)
        for chain, part in zip(queries, parts, strict=True)
    ]
    return results if is_many else results[0]
