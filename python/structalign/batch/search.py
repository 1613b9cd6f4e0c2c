"""The relatives of a query."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .._types import Floats
from ..aligning import align
from ..alignment import Alignment, PairAlignment
from ..chain import Chain
from ..io.collect import Collector, Structures
from ..io.load import Structure, load
from ..io.names import cell, tsv
from ..methods.base import Method, resolve
from . import tiles
from .inputs import chain_set
from .jobs import Job
from .library import Library
from .table import data_frame, require_score

if TYPE_CHECKING:
    import pandas

_FIELDS = ("name", "tm_score", "tm_score_target", "rmsd", "n_aligned", "identity", "source")


@dataclass(frozen=True)
class Hit:
    """`tm_score` is by the query's length. `index` is the target's place among those searched."""

    name: str
    tm_score: float
    tm_score_target: float
    rmsd: float
    n_aligned: int
    identity: float
    source: str
    index: int
    _hits: Hits = field(repr=False, compare=False)

    @cached_property
    def alignment(self) -> PairAlignment:
        """With the query as the fixed chain. Computed when first asked for."""
        return align(self._hits.query, self._hits._targets[self.index], self._hits._options)


class Hits(Sequence[Hit]):
    """One query's hits, best first. Also has the `query`, and the errors of `skipped` inputs."""

    def __init__(
        self, query: Chain, figures: Floats, targets: Sequence[Chain], options: Method, skipped: Sequence[str]
    ) -> None:
        self.query, self.skipped, self._targets, self._options = query, tuple(skipped), targets, options
        self._figures = figures[np.lexsort((figures[:, tiles.COLUMN], -figures[:, tiles.TM_BY_ROW]))]

    def __len__(self) -> int:
        return len(self._figures)

    @overload
    def __getitem__(self, rank: int) -> Hit: ...
    @overload
    def __getitem__(self, rank: slice) -> list[Hit]: ...
    def __getitem__(self, rank: int | slice) -> Hit | list[Hit]:
        if isinstance(rank, slice):
            return [self[k] for k in range(len(self))[rank]]
        _, index, by_query, by_target, rmsd, aligned, identity = self._figures[rank].tolist()
        target = self._targets[int(index)]
        return Hit(
            target.name, by_query, by_target, rmsd, int(aligned), identity, target.source, int(index), self
        )

    def __repr__(self) -> str:
        best = f", the best {self[0].name} at {self[0].tm_score:.3f}" if self else ""
        return f"<Hits of {self.query.name}: {len(self):,}{best}>"

    def _repr_html_(self) -> str:
        from ..report.notebook import table_html

        return table_html(repr(self), _FIELDS, (record.values() for record in self._records(12)))

    def to_pandas(self) -> pandas.DataFrame:
        return data_frame(self._records(), columns=_FIELDS)

    def _records(self, most: int | None = None) -> list[dict[str, Any]]:
        return [{name: getattr(hit, name) for name in _FIELDS} for hit in self[:most]]


def hit_lines(results: Iterable[Hits], most: int | None) -> Iterable[str]:
    yield tsv([["query", "target", *_FIELDS[1:]]])
    for hits in results:
        yield tsv(
            [
                cell(hits.query.name),
                cell(h.name),
                f"{h.tm_score:.4f}",
                f"{h.tm_score_target:.4f}",
                f"{h.rmsd:.2f}",
                h.n_aligned,
                f"{h.identity:.3f}",
                cell(h.source),
            ]
            for h in hits[:most]
        )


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
    queries = list(chain_set(given, collector, "query") if is_many else [_one(given[0])])
    targets = chain_set(library_or_structures, collector, "library_or_structures")
    longest = max(queries, key=len)
    options._require_memory(longest, longest if isinstance(targets, Library) else max(targets, key=len))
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


def _one(structure: Structure) -> Chain:
    chain = load(structure)
    chain._require_alignable()
    return chain
