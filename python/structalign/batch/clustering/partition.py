"""A clustering as a plain record, and how one is made from a library."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import StructAlignError, listing, muted, warn
from ...base.progress import progress
from ...model.complex import complex_of
from ...model.structure import Structure, content_order
from ..jobs.description import JobDescription
from ..jobs.runner import RunOptions
from ..library import prefilter
from ..library.entries import Entries
from ..library.records import ChainRecord
from ..library.sets import names_in
from ..library.stored import StoredChains
from .complexes import ComplexComparer
from .criteria import Criteria
from .neighbours import Comparer, ProteinComparer
from .ordering import Order, order_of
from .representatives import Assignment, Chooser
from .whole import WholeComparer
from .work import Work


@dataclass(eq=False)
class Partition:
    library: StoredChains
    criteria: Criteria
    # Places in the library, cluster by cluster, each with its representative first; and how many each cluster has.
    members: Ints
    sizes: Ints
    # By place in the library: with the representative, by the chain's own length.
    tm_score: Floats
    work: Work
    skipped: tuple[str, ...] = ()
    # If whole complexes are clustered. Places are then among these.
    entries: Entries | None = None

    @property
    def structures(self) -> Sequence[Structure]:
        return self.library if self.entries is None else self.entries

    def record(self, place: int) -> ChainRecord | Structure:
        return self.library.record(place) if self.entries is None else self.entries[place]

    @cached_property
    def names(self) -> list[str]:
        return (
            names_in(self.library)
            if self.entries is None
            else self.entries.names_of(range(len(self.entries)))
        )

    @cached_property
    def starts(self) -> Ints:
        """Of each cluster among the `members`, and then the end."""
        return np.append(0, np.cumsum(self.sizes))

    @property
    def representatives(self) -> Ints:
        return self.members[self.starts[:-1]]

    def members_of(self, cluster: int) -> list[int]:
        return list(self.members[self.starts[cluster] : self.starts[cluster + 1]].tolist())

    def cluster_named(self, text: str) -> int:
        """By its number from 1, or else by the name of a member."""
        if text.isascii() and text.isdigit() and len(text) < 12 and 1 <= int(text) <= len(self.sizes):
            return int(text) - 1
        if text not in self.names:
            remedy = f"Give a number from 1 to {len(self.sizes):,}, or a name from clusters.tsv"
            raise StructAlignError(f"Cluster {text}", "there is no such cluster or member", remedy)
        return int(self.starts.searchsorted((self.members == self.names.index(text)).argmax(), "right")) - 1

    def clusters(self) -> Iterator[list[int]]:
        return (self.members[start:end].tolist() for start, end in pairwise(self.starts.tolist()))


def partition_of(
    library: StoredChains,
    given: Criteria,
    how: RunOptions,
    work: Work | None,
    kept: Partition | None = None,
    *,
    complex: bool = False,
) -> Partition:
    """`work` is used if it is of the same chains. The library starts with the chains of `kept`, which stay as they are."""
    entries, criteria = (
        Entries([library]) if complex else None,
        given.completed("complex" if complex else library[0].kind),
    )
    order = order_of(_records(library) if entries is None else map(_in_content_order, entries))
    job = JobDescription(
        [order.digest],
        ["Clustering", complex],
        ["Clustering", complex],
        [str(prefilter.built_in().checksum)],
        [],
        [],
        {},
    )
    work = Work(job.document(), dict(work.records) if work and work.description == job.document() else {})
    assignment, numbers = _kept_assignment(order, kept), np.arange(len(order.places))
    # Identical chains follow one of them, which is a placed one if there is any.
    leaders = np.full(len(numbers), -1)
    for chosen in (order.twins, numbers[assignment.representative >= 0]):
        leaders[order.twins[chosen]] = chosen
    leaders, is_open = leaders[order.twins], assignment.representative < 0
    queue = numbers[is_open & (leaders == numbers)]
    comparer = _comparer(library, entries, order, criteria, work, how)
    with work.kept_in(how.checkpoint, job), progress("Clustering", len(queue)) as advance:
        Chooser(comparer, criteria, assignment).place(queue, advance)
    for column in assignment:
        column[is_open] = column[leaders[is_open]]  # type: ignore[assignment]
    partition = Partition(library, criteria, *_listed(order, assignment, kept), work, entries=entries)
    if isinstance(comparer, ProteinComparer) and (
        unfolded := sorted(comparer.unfolded.intersection(queue.tolist()))
    ):
        names = (partition.names[place] for place in order.places[unfolded].tolist())
        warn(f"Nothing is folded in these, so each is a cluster of its own: {listing(names)}")
    return partition


def _comparer(
    library: StoredChains,
    entries: Entries | None,
    order: Order,
    criteria: Criteria,
    work: Work,
    how: RunOptions,
) -> Comparer:
    if entries is not None:
        with muted():
            chains = partition_of(library, Criteria(), how._replace(checkpoint=None), None)
        families = np.repeat(np.arange(len(chains.sizes)), chains.sizes)[np.argsort(chains.members)]
        return ComplexComparer(entries, order.places, families, criteria.min_tm_score or 0.5, work, how)
    if library[0].kind == "protein":
        return ProteinComparer(library, order.places, criteria.breadth, work, how)
    return WholeComparer(library, order.places, criteria.least_tm_score, work, how)


def _in_content_order(whole: Structure) -> Structure:
    return complex_of([whole.parts[k] for k in content_order(whole.parts)], whole.name)


def _records(library: StoredChains) -> Iterator[ChainRecord | Structure]:
    with progress("Sorting", len(library)) as advance:
        for segment in map(library.segment, library.entries):
            yield from map(segment.record, range(len(segment)))
            advance(len(segment))


def _kept_assignment(order: Order, kept: Partition | None) -> Assignment:
    assignment = Assignment(np.full(len(order.places), -1), np.zeros(len(order.places)))
    if kept is not None:
        numbers = np.argsort(order.places)
        assignment.representative[numbers[kept.members]] = np.repeat(
            numbers[kept.representatives], kept.sizes
        )
        assignment.tm_score[numbers[: len(kept.members)]] = kept.tm_score
    return assignment


def _listed(order: Order, assignment: Assignment, kept: Partition | None) -> tuple[Ints, Ints, Floats]:
    """The clusters that were kept, then the others by falling size. Within each, the closest members come first."""
    representative, tm_score = assignment
    numbers, count = np.argsort(order.places), len(order.places)
    rank = count - np.bincount(representative, minlength=count)
    if kept is not None:
        rank[numbers[kept.representatives]] = np.arange(-len(kept.sizes), 0)
    is_member = representative != np.arange(count)
    listed = np.lexsort([-tm_score, is_member, representative, rank[representative]])
    return (
        order.places[listed],
        np.diff(np.flatnonzero(np.append(~is_member[listed], True))),
        tm_score[numbers],
    )
