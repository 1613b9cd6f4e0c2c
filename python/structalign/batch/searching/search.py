"""The relatives of a query."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from numbers import Real
from typing import Any, TypedDict, Unpack, overload

from ...api.alignment import Alignment
from ...api.result import record_of
from ...base.errors import StructAlignError, listing
from ...measures.columns import consensus_of
from ...methods.base import Method, require_memory_for, require_suited, resolve
from ...model.requirements import require_alignable, require_protein
from ...reading.collect import Collector, StructuresLike
from ...reading.pipeline import read_chain
from ...reading.sources.source import StructureLike
from ..jobs.runner import RunOptions
from ..library.library import Library
from ..library.sets import chain_set, names_in
from ..matrices.scores import require_score
from .families import query_members
from .hits import Hits
from .local_stages import LocalStages
from .pipeline import Stages, run_search
from .queries import PERS, Per, Query, QueryMember, Wanted, checked_e_value, checked_max_hits
from .targets import Targets
from .whole_chains import WholeChains


class _Options(TypedDict, total=False):
    max_e_value: float | None
    per: Per
    max_hits: int | None
    sensitivity: float
    min_tm_score_target: float | None
    method: str | Method
    exhaustive: bool
    checkpoint: str | os.PathLike[str] | None
    skip_unreadable: bool


@overload
def search(  # type: ignore[overload-overlap]
    query: list[Any] | tuple[Any, ...] | Library,
    library_or_structures: StructuresLike | Library,
    min_tm_score: float | None = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
    **options: Unpack[_Options],
) -> list[Hits]: ...
@overload
def search(
    query: StructureLike | Alignment,
    library_or_structures: StructuresLike | Library,
    min_tm_score: float | None = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
    **options: Unpack[_Options],
) -> Hits: ...
def search(
    query: Any,
    library_or_structures: StructuresLike | Library,
    min_tm_score: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    *,
    max_e_value: float | None = None,
    per: Per = "domain",
    max_hits: int | None = None,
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
    per : {'domain', 'target', 'region'}
        A hit for each matching pair of domains; one for each target, with those joined; or the best for each stretch
        of the query, without overlaps.
    max_hits : int, optional
        The most targets for each query. It saves time where there are thousands of relatives.
    sensitivity : float
        With `max_e_value`: from 0.25 to 25, about in proportion to the time taken.
    min_tm_score, min_tm_score_target : float, optional
        A target, as a whole, needs the first by the query's length, or else the second by the target's. If neither
        is given, nor `max_e_value`, the first is 0.5.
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
    wanted = _wanted(max_e_value, Wanted(min_tm_score, min_tm_score_target, per, max_hits))
    is_many = isinstance(query, list | tuple | Library)
    given = list(query) if is_many else [query]
    family_of = {
        consensus_of(record_of(item)): record_of(item) for item in given if isinstance(item, Alignment)
    }
    given = [consensus_of(record_of(item)) if isinstance(item, Alignment) else item for item in given]
    chains = [
        chain.as_site()
        for chain in (
            chain_set(given, collector, "query") if is_many else [require_alignable(read_chain(given[0]))]
        )
    ]
    targets, longest = (
        chain_set(library_or_structures, collector, "library_or_structures"),
        max(chains, key=len),
    )
    require_suited(options, longest, targets[0])
    if max_e_value is not None:
        require_protein(longest, "the search by E-value", "Search by TM-score, as with --min-tm-score 0.45")
    require_memory_for(options, longest, max(targets, key=len) if isinstance(targets, list) else longest)

    queries = [
        Query(chain, name, [QueryMember.alone(chain)])
        for chain, name in zip(chains, names_in(chains), strict=True)
    ]
    searched = Targets(targets)
    if max_e_value is None:
        stages: Stages[Any] = WholeChains(queries, searched, options, wanted, bool(exhaustive))
    else:
        queries = [
            q._replace(members=query_members(family_of[q.chain])) if q.chain in family_of else q
            for q in queries
        ]
        stages = LocalStages(
            queries, searched, wanted, (float(max_e_value), float(sensitivity), bool(exhaustive))
        )
    tables = run_search(queries, searched, stages, wanted, RunOptions(threads, executor, checkpoint))
    results = [Hits(table, collector.skipped) for table in tables]
    return results if is_many else results[0]


def _check(options: Method, max_e_value: Any, sensitivity: Any, *tm_scores: Any) -> None:
    for value in tm_scores:
        if value is not None:
            require_score(value)
    if not (isinstance(sensitivity, Real) and 0.25 <= float(sensitivity) <= 25):
        raise StructAlignError(
            "The sensitivity", f"{sensitivity!r} is out of range", "Give a number from 0.25 to 25"
        )
    if checked_e_value(max_e_value) is None:
        if sensitivity != 1:
            raise StructAlignError(
                "The sensitivity", "only a search by E-value has one", "Add -e 10 (max_e_value=10)"
            )
    elif options != resolve("tm"):
        raise StructAlignError(
            f"Method {options.name}", "a search by E-value has a method of its own", "Leave it out"
        )


def _wanted(max_e_value: float | None, given: Wanted) -> Wanted:
    if given.per not in PERS:
        raise StructAlignError(
            f"per={given.per!r}", "there is no such choice", f"Choose from {listing(PERS)}"
        )
    has_threshold = any(
        value is not None for value in (max_e_value, given.min_tm_score, given.min_tm_score_target)
    )
    return given._replace(
        min_tm_score=given.min_tm_score if has_threshold else 0.5,
        max_hits=checked_max_hits(given.max_hits),
    )
