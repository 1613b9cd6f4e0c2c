"""Where else a few residues lie as they do in a site."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ....base.arrays import Floats, Rows
from ....base.errors import StructAlignError, warn
from ....base.sequences import LazySequence
from ....geometry.transform import Transform
from ....model.views import as_chain
from ....reading.collect import Collector, StructuresLike
from ....reading.pipeline import read_chain
from ....reading.selecting.selection import Selection
from ....reading.sources.source import StructureLike
from ...jobs.description import JobDescription
from ...jobs.runner import RunOptions, TiledJob
from ...jobs.tiles import Block, Tile
from ...library.entries import Entries
from ...library.library import Library
from ...library.sets import set_digest
from ...library.stored import content_digest
from ...matrices.scores import data_frame
from ..queries import checked_e_value, checked_max_hits
from . import chance, files
from .matches import SiteMatches
from .site import Site, site_of
from .task import SiteTask, require_few, unpacked

if TYPE_CHECKING:
    import pandas

_ENTRIES_PER_BLOCK = 64


@dataclass(frozen=True)
class SiteHit:
    """Some residues of one structure that superpose on the site.

    Attributes
    ----------
    name, source, description : str
        Of the target.
    rmsd : float
        Over each matched residue's C-alpha, its C-beta, and the middle of its functional atoms.
    e_value : float
        How many matches this close are expected by chance among the targets.
    residues : tuple of str
        For each residue of the site: the author's number, as `57`, or `B/57` among several chains. None if it is missing.
    sequence : str
        Their letters.
    n_matched : int
    matched_by : {'side chains', 'backbone', 'C-alphas'}
        Without side chains, a residue is its C-alpha and the C-beta that its neighbours imply.
    index : int
        The target's place among those searched.
    """

    name: str
    rmsd: float
    e_value: float
    residues: tuple[str | None, ...]
    sequence: str
    n_matched: int
    matched_by: str
    description: str
    source: str
    index: int
    _matches: SiteMatches = field(repr=False, compare=False)
    _rank: int = field(repr=False)

    @cached_property
    def transform(self) -> Transform:
        """The target onto the site."""
        return self._matches.transform(self._rank)


class SiteHits(LazySequence[SiteHit]):
    """A site's hits, by rising E-value. Also has the `query`, and the errors of `skipped` inputs."""

    def __init__(self, matches: SiteMatches, skipped: Sequence[str]) -> None:
        self.query, self.skipped, self._matches = as_chain(matches.query), tuple(skipped), matches

    def __len__(self) -> int:
        return len(self._matches)

    def _item(self, rank: int) -> SiteHit:
        return SiteHit(
            **self._matches.values(rank),
            index=self._matches.targets[rank],
            _matches=self._matches,
            _rank=rank,
        )

    def __repr__(self) -> str:
        return f"<SiteHits of {self.query.name}: {len(self):,} within {self._matches.site.max_rmsd:g} Å>"

    def to_text(self) -> str:
        """As `hits.tsv`."""
        return files.table_of(self._matches).tsv()

    def to_pandas(self) -> pandas.DataFrame:
        keys = ["name", *(column.key for column in files.COLUMNS[1:])]
        return data_frame(list(map(self._matches.values, range(len(self)))), columns=keys)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes `hits.tsv`, `hits.json`, `hits.html`, and the best 500 superposed in `sites/`."""
        return files.write(self._matches, folder, self.skipped, ())


def search_site(
    site: StructureLike,
    library_or_structures: StructuresLike | Library,
    max_rmsd: float = 1.0,
    threads: int | None = None,
    executor: Executor | None = None,
    *,
    allow: Mapping[Any, str] | None = None,
    max_missing: int = 0,
    max_e_value: float | None = None,
    per: Literal["site", "target"] = "site",
    max_hits: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    skip_unreadable: bool = False,
) -> SiteHits:
    """Finds every set of residues that superposes on a site, in any order and across chains.

    Parameters
    ----------
    site
        From 3 to 30 residues, as in `x.pdb:A:57,102,195` or `x.pdb:A,B:A/25,B/25,B/27`.
    library_or_structures
        As for `search`. All chains of a file are searched. A library has side chains if it was built with `sites=True`.
    max_rmsd : float
        In Å, up to 3.
    allow : dict, optional
        Further amino acids for some residues of the site, as in `{195: "CT", 102: "any"}`.
    max_missing : int
        So many of the site's residues need no partner.
    per : {'site', 'target'}
        Every match, or the best of each structure.
    max_e_value, max_hits, threads, executor, checkpoint, skip_unreadable
        As for `search`.

    Examples
    --------
    >>> hits = search_site("examples/proteases/1eaw_A.pdb.gz:A:57,102,195", "examples/proteases")
    >>> hits[0].name, hits[0].residues
    ('1eaw_A', ('57', '102', '195'))
    """
    collector = Collector(Selection("complex", side_chains=True), skip_unreadable)
    wanted = max_rmsd, allow, max_missing, max_e_value, per, max_hits
    return SiteHits(
        site_matches(
            site, library_or_structures, collector, RunOptions(threads, executor, checkpoint), *wanted
        ),
        collector.skipped,
    )


def site_matches(
    given: StructureLike,
    targets: Any,
    collector: Collector,
    how: RunOptions,
    max_rmsd: float,
    allow: Mapping[Any, str] | None,
    max_missing: int,
    max_e_value: float | None,
    per: str,
    max_hits: int | None,
) -> SiteMatches:
    if per not in ("site", "target"):
        raise StructAlignError(
            f"per={per!r}", "a site's hits have no such choice", "Choose from site, target"
        )
    most, highest = checked_max_hits(max_hits), checked_e_value(max_e_value)
    query = read_chain(given).in_given_order()
    site, entries = (
        site_of(query, max_rmsd, allow, max_missing),
        Entries.of(targets, collector, "The targets"),
    )
    if not len(entries.chains) or entries.chains[0].kind != "protein":
        raise StructAlignError("The targets", "there is no protein among them", "Give some")
    for library in entries.libraries if site.by_side_chains is not None else ():
        if not all(entry.sites_file for entry in library.entries):
            warn(
                f"{library.path} has no side chains, so it is matched by backbone. Build it with: structalign index --sites"
            )
    counts, rows = found_in(site, entries, how)
    e_values = _e_values(site, rows, counts)
    order = np.lexsort([*rows["residue"].T, *rows["chain"].T, rows["rmsd"], e_values])
    order = order[e_values[order] <= (highest or np.inf)]
    targets = entries.holding(rows["chain"][order].max(axis=1))
    firsts = np.sort(np.unique(targets, return_index=True)[1])[:most]
    order = order[firsts] if per == "target" else order[np.isin(targets, targets[firsts])]
    return SiteMatches(query, site, entries, rows[order], e_values[order])


def found_in(site: Site, entries: Entries, how: RunOptions) -> tuple[Floats, Rows]:
    """The targets' residues of each letter, by each number of points; and all matches."""
    tasks = {}
    for start, stop in entries.blocks(_ENTRIES_PER_BLOCK):
        within = entries.starts[entries.starts.searchsorted(start) : entries.starts.searchsorted(stop)]
        tasks[Tile(Block(0, 0, 1), Block(1, start, stop))] = SiteTask(site, np.union1d(0, within - start))

    def described() -> JobDescription:
        query = hashlib.sha256(repr([np.asarray(part).tolist() for part in site]).encode()).hexdigest()
        has_sites = [all(entry.sites_file for entry in library.entries) for library in entries.libraries]
        inputs = [set_digest(entries.chains, content_digest, by_parts=True), repr(has_sites)]
        return JobDescription(inputs, ["Sites", query], ["Sites", query], [], [len(tasks)], [], {})

    def chains_of(block: Block) -> Sequence[Any]:
        return entries.chains_from(block.start, block.stop) if block.side else ()

    job = TiledJob("Searching", next(iter(tasks.values())), list(tasks), chains_of, described, tasks=tasks)
    counts, rows = unpacked(site, list(job.run(how)))
    require_few(len(rows))
    return counts, rows


def _e_values(site: Site, rows: Rows, counts: Floats) -> Floats:
    found, is_matched = np.empty(len(rows)), rows["chain"] >= 0
    kinds = 4 * (is_matched @ (1 << np.arange(len(site.alphas)))) + rows["points"].astype(int)
    for kind in set(kinds.tolist()):
        own = np.flatnonzero(kinds == kind)
        found[own] = chance.e_values(
            site, is_matched[own[0]], rows["rmsd"][own], counts.sum(axis=0), kind % 4
        )
    return found
