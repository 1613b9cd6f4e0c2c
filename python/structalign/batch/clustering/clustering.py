"""Groups of relatives in a large set."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...api.aligning import align_multiple
from ...api.alignment import Alignment
from ...base.arrays import Floats
from ...base.atomic import write_files
from ...base.errors import StructAlignError
from ...base.sequences import LazySequence
from ...model.structure import Structure
from ...model.views import Chain, Complex, as_chain, as_complex
from ...reading.collect import Collector, StructuresLike
from ..jobs.runner import RunOptions
from ..library.folder import linked_files
from ..library.library import Library, sources_among, write_library
from ..library.originals import with_atoms
from ..library.stored import StoredChains
from ..matrices.scores import Cluster, data_frame
from . import files
from .criteria import Criteria
from .partition import Partition, partition_of

if TYPE_CHECKING:
    import pandas


class Clustering(LazySequence[Cluster]):
    """A sequence of `Cluster`, the largest first. Those that `add` has made come last.

    Attributes
    ----------
    names : tuple of str
        Of the structures, in the order in which they were given.
    tm_score : ndarray
        Of each structure with its representative, by its own length.
    thresholds : dict
        What every member meets, with the defaults filled in.
    skipped : tuple of str
        The errors of inputs that were skipped on request.
    """

    def __init__(self, partition: Partition) -> None:
        self._partition, self.skipped = partition, partition.skipped
        self.names: tuple[str, ...] = tuple(partition.names)
        self.tm_score: Floats = partition.tm_score
        self.thresholds: dict[str, float | None] = partition.criteria._asdict()

    def __len__(self) -> int:
        return len(self._partition.sizes)

    def _item(self, index: int) -> Cluster:
        members = self._partition.members_of(index)
        return Cluster(members[0], tuple(members))

    def __repr__(self) -> str:
        return f"<Clustering of {len(self.names):,} structures: {len(self):,} cluster(s)>"

    @property
    def representatives(self) -> list[Chain] | list[Complex]:
        chosen = [self._partition.structures[place] for place in self._partition.representatives.tolist()]
        return (
            list(map(as_chain, chosen)) if self._partition.entries is None else list(map(as_complex, chosen))
        )

    def align(self, index: int, threads: int | None = None) -> Alignment:
        """The members of `self[index]` as a family, with the representative first."""
        return align_multiple(family_in(self._partition, range(len(self))[index]), threads=threads)

    def add(
        self,
        structures: StructuresLike | Library,
        threads: int | None = None,
        executor: Executor | None = None,
        *,
        checkpoint: str | os.PathLike[str] | None = None,
        skip_unreadable: bool = False,
    ) -> Clustering:
        """A new clustering with these too, by the same thresholds. No member or representative of this one moves."""
        collector, how = Collector(skip_unreadable=skip_unreadable), RunOptions(threads, executor, checkpoint)
        return Clustering(
            clustered(structures, self._partition.criteria, collector, how, kept=self._partition)
        )

    def to_pandas(self) -> pandas.DataFrame:
        """As `clusters.tsv`."""
        rows = [
            (number, self.names[members[0]], self.names[member], self.tm_score[member])
            for number, members in enumerate(self._partition.clusters(), 1)
            for member in members
        ]
        return data_frame(rows, columns=["cluster", "representative", "member", "tm_score"])

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes `clusters.tsv`, `representatives.txt`, `clusters.html`, and what `read_clustering` needs."""
        return files.write_partition(self._partition, folder, ())


def cluster(
    structures_or_library: StructuresLike | Library | Clustering,
    threads: int | None = None,
    executor: Executor | None = None,
    *,
    max_p_value: float | None = None,
    min_coverage: float | None = None,
    min_tm_score: float | None = None,
    min_identity: float | None = None,
    complex: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    skip_unreadable: bool = False,
) -> Clustering:
    """Groups structures so that every member meets the thresholds against its representative.

    Parameters
    ----------
    structures_or_library
        As for `Library.build`. A `Clustering`, or its folder, is clustered anew, with the work that it has done.
    max_p_value : float, optional
        Of the relatedness score. The default is 0.0001, unless a TM-score or an identity is given.
    min_coverage : float, optional
        The share of either's folded residues that must match. Above 0.5, no whole domain may be left over. The default
        is 0.6, unless a TM-score is given.
    min_tm_score : float, optional
        By both whole lengths. For RNA the default is 0.45.
    min_identity : float, optional
        Among the aligned residues, from 0 to 1.
    complex : bool
        Clusters whole complexes, by default at a TM-score of 0.65. A library must be built with `all_chains=True`.
    threads, executor, checkpoint, skip_unreadable
        As for `matrix`.

    Examples
    --------
    >>> found = cluster(["examples/cytochromes", "examples/proteases"])
    >>> [len(group.members) for group in found]
    [6, 3]
    >>> len(cluster(found, min_identity=0.5))
    4
    """
    criteria, collector = (
        Criteria(max_p_value, min_coverage, min_tm_score, min_identity),
        Collector(skip_unreadable=skip_unreadable),
    )
    return Clustering(
        clustered(
            structures_or_library,
            criteria,
            collector,
            RunOptions(threads, executor, checkpoint),
            complex=complex,
        )
    )


def read_clustering(folder: str | os.PathLike[str]) -> Clustering:
    """Opens what `structalign cluster -o` or `Clustering.write` wrote."""
    return Clustering(files.read_partition(folder))


def clustered(
    given: Any,
    criteria: Criteria,
    collector: Collector,
    how: RunOptions,
    *,
    kept: Partition | None = None,
    earlier: Partition | None = None,
    stage: Path | None = None,
    complex: bool = False,
) -> Partition:
    """The structures are added to those of `kept`, if any. The work of `earlier` is used as far as it fits.

    Unless they are one library, they are indexed in `stage`, or else in a temporary folder.
    """
    criteria.check()
    items = list(given) if isinstance(given, list | tuple) else [given]
    for number, item in enumerate(items):
        if isinstance(item, Clustering) or files.is_clustering(item):
            earlier = item._partition if isinstance(item, Clustering) else files.read_partition(item)
            items[number], complex = earlier.library, complex or earlier.entries is not None
    if complex := complex or (kept is not None and kept.entries is not None):
        collector.selection = replace(collector.selection, take="chains")
    given = items if len(items) != 1 or isinstance(items[0], StoredChains) else given
    first, *others = sources_among(given, lambda _: None) or [None]
    if (
        kept is None
        and not others
        and first is not None
        and all(entry.has_current_index for entry in first.entries)
    ):
        library = first
    else:
        before = kept or earlier
        library = _indexed(
            stage,
            before.library if before else None,
            lambda folder: write_library(folder, given, collector, how, None, append=kept is not None),
        )
    partition = partition_of(library, criteria, how, earlier.work if earlier else None, kept, complex=complex)
    partition.skipped = (*(kept.skipped if kept else ()), *collector.skipped)
    return partition


def _indexed(stage: Path | None, before: StoredChains | None, write: Callable[[Path], None]) -> StoredChains:
    """The folder starts as a copy of `before`. A temporary one lasts as long as its library is in use."""
    folder = stage or Path(tempfile.mkdtemp(prefix="structalign-"))
    remove = partial(shutil.rmtree, folder, ignore_errors=True)
    try:
        if before is not None:
            remove()
            write_files(folder, linked_files(before.folder, before.entries), ())
        write(folder)
    except BaseException:
        if stage is None:
            remove()
        raise
    library = StoredChains(folder)
    if stage is None:
        weakref.finalize(library, remove)
    return library


def family_in(partition: Partition, cluster: int) -> list[Structure]:
    """From their files, with all atoms, where those still hold them."""
    if partition.entries is not None:
        raise StructAlignError(
            f"Cluster {cluster + 1}", "it is of complexes, which make no family", "Align two with --complex"
        )
    members = [partition.library[place] for place in partition.members_of(cluster)]
    if len(members) < 2:
        raise StructAlignError(
            f"Cluster {cluster + 1}", f"its only member is {members[0].name}", "Choose a larger one"
        )
    return list(map(with_atoms, members))
