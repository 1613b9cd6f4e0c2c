"""The complexes that are like a query as a whole."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ....api.complexes import ComplexAlignment, GivenComplex
from ....base.atomic import write_files
from ....base.columns import Column, Table
from ....base.errors import warn
from ....base.sequences import LazySequence
from ....complexes.mapping import align_whole_complexes
from ....methods.base import resolve
from ....model.requirements import require_alignable
from ....model.structure import Structure
from ....model.views import as_complex
from ....reading.collect import Collector, StructuresLike
from ....reading.pipeline import read
from ....reading.selecting.selection import Selection
from ....writing.encoding import encode
from ...jobs.runner import RunOptions, TiledJob
from ...jobs.tiles import Block, Tile, blocks
from ...library.entries import Entries
from ...library.library import Library
from ...matrices.pair_task import PairTask
from ...matrices.scores import data_frame, require_score
from ..queries import Wanted, checked_max_hits
from .candidates import candidates
from .task import FIGURES, ComplexMatch, ComplexTask, unpacked

if TYPE_CHECKING:
    import pandas

COLUMNS = [
    *map(Column, ("query", "target")),
    *(
        Column(key, style=style)
        for key, style in zip(FIGURES, (".4f", ".4f", ".2f", "", ".3f", ".3f"), strict=True)
    ),
    *map(Column, ("mapping", "description", "source")),
]
USUAL_HITS = 20
_ENTRIES_PER_TILE = 4


@dataclass(frozen=True)
class ComplexHit:
    """An entry that is like the query as a whole.

    Attributes
    ----------
    name, source, description : str
        Of the target.
    tm_score, tm_score_target : float
        By all the query's residues, and by all the target's.
    rmsd, n_aligned, identity, interface_lddt
        As in `ComplexScores`.
    mapping : dict
        Each matched chain id of the query, with the target's.
    index : int
        The target's place among the entries that were searched.
    """

    name: str
    tm_score: float
    tm_score_target: float
    rmsd: float
    n_aligned: int
    identity: float
    interface_lddt: float
    mapping: dict[str, str] = field(hash=False)
    description: str
    source: str
    index: int
    _complexes: tuple[Structure, Structure] = field(repr=False, compare=False)

    @cached_property
    def alignment(self) -> ComplexAlignment:
        """With the query as the fixed complex. Computed when first asked for."""
        return ComplexAlignment(align_whole_complexes(*self._complexes))


class ComplexHits(LazySequence[ComplexHit]):
    """One query's hits, by falling TM-score. Also has the `query`, and the errors of `skipped` inputs."""

    def __init__(
        self, query: Structure, entries: Entries, matches: list[ComplexMatch], skipped: Sequence[str]
    ) -> None:
        self.query, self.skipped = as_complex(query), tuple(skipped)
        self._query, self._entries, self._matches = query, entries, matches
        self._names = entries.names_of([match.target for match in matches])

    def __len__(self) -> int:
        return len(self._matches)

    def _item(self, rank: int) -> ComplexHit:
        (index, figures, places), query = self._matches[rank], self._query
        target, values = self._entries[index], dict[str, Any](zip(FIGURES, figures, strict=True))
        mapping = {query.part_ids[i]: target.part_ids[j] for i, j in places} or align_whole_complexes(
            query, target
        ).mapping
        values |= {
            "n_aligned": int(values["n_aligned"]),
            "mapping": mapping,
            "description": target.description,
        }
        return ComplexHit(
            self._names[rank], source=target.source, index=index, _complexes=(query, target), **values
        )

    def __repr__(self) -> str:
        best = f", the best {self._names[0]} at {self._matches[0].figures[0]:.3f}" if self else ""
        return f"<ComplexHits of {self._query.name}: {len(self):,}{best}>"

    def to_text(self) -> str:
        """As `hits.tsv`."""
        return as_tsv([self])

    def to_pandas(self) -> pandas.DataFrame:
        return data_frame(_records(self), columns=["name", *(column.key for column in COLUMNS[2:])])

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes `hits.tsv` and `hits.json`."""
        return write([self], folder, self.skipped, ())


def search_complexes(
    query: GivenComplex,
    library_or_structures: StructuresLike | Library,
    min_tm_score: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    *,
    min_tm_score_target: float | None = None,
    max_hits: int | None = USUAL_HITS,
    exhaustive: bool = False,
    assembly: str | int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    skip_unreadable: bool = False,
) -> ComplexHits:
    """Finds whole complexes. The query's chains are searched for, and the likeliest entries are aligned with it.

    Parameters
    ----------
    query
        As for `align_complexes`.
    library_or_structures
        A `Library` that was built with `all_chains=True`, or files.
    min_tm_score, min_tm_score_target : float, optional
        As for `search`.
    max_hits : int or None
        The most entries. Each costs an alignment, so there is a limit unless it is None; a warning says if it was reached.
    exhaustive : bool
        Aligns every entry, which also finds those without a related chain.
    assembly, threads, executor, checkpoint, skip_unreadable
        As for `align_complexes` and `matrix`.

    Examples
    --------
    >>> hits = search_complexes("examples/complexes/1bmd.pdb.gz", "examples/complexes")
    >>> [hit.name for hit in hits]
    ['1bmd', '1bdm', '1hyh']
    """
    selection = Selection("complex", assembly=assembly, is_one_of_many=True)
    whole, collector = require_alignable(read(query, selection)[0]), Collector(selection, skip_unreadable)
    wanted = checked(Wanted(min_tm_score, min_tm_score_target, "target", max_hits))
    entries = Entries.of(library_or_structures, collector, "library_or_structures")
    return hits_of(
        whole, entries, wanted, bool(exhaustive), RunOptions(threads, executor, checkpoint), collector.skipped
    )


def checked(wanted: Wanted) -> Wanted:
    for value in (value for value in wanted[:2] if value is not None):
        require_score(value)
    return wanted._replace(
        min_tm_score=0.5 if wanted[:2] == (None, None) else wanted[0],
        max_hits=checked_max_hits(wanted.max_hits),
    )


def hits_of(
    query: Structure,
    entries: Entries,
    wanted: Wanted,
    exhaustive: bool,
    how: RunOptions,
    skipped: Sequence[str],
) -> ComplexHits:
    """Candidates are aligned in lots, the likeliest first, until there are enough hits. Only those have a checkpoint."""
    numbers = (
        np.arange(len(entries))
        if exhaustive
        else candidates(query, entries, wanted, how._replace(checkpoint=None))
    )
    most = None if exhaustive else wanted.max_hits
    held = blocks(1, len(numbers), _ENTRIES_PER_TILE)
    tiles = [Tile(Block(0, 0, 1), block) for block in held]
    tasks = {tile: ComplexTask(numbers[tile.columns.start : tile.columns.stop], wanted) for tile in tiles}

    def chains_of(block: Block) -> list[Structure]:
        return (
            [entries[number] for number in numbers[block.start : block.stop].tolist()]
            if block.side
            else [query]
        )

    def described() -> Any:
        plain = PairTask(resolve("tm")).describe("Complexes", ([query], entries.chains), tiles, by_parts=True)
        return plain._replace(
            chosen=[*plain.chosen, exhaustive, *wanted],
            options=[*plain.options, {"asked": [exhaustive, *wanted]}],
        )

    matches, done = list[ComplexMatch](), 0
    while done < len(tiles) and (most is None or len(matches) < most):
        lot = (
            tiles[done:] if most is None else tiles[done : done - (len(matches) - most) // _ENTRIES_PER_TILE]
        )
        job = TiledJob("Aligning", tasks[lot[0]], lot, chains_of, described, done, tasks)
        matches += (match for result in job.run(how) for match in unpacked(result))
        done += len(lot)
    if done < len(tiles) or len(matches) > (wanted.max_hits or np.inf):
        warn(
            f"{query.name} may have more hits than these {wanted.max_hits:,}. For more, raise --max-hits (max_hits=)"
        )
    matches.sort(key=lambda match: (-match.figures[0], -match.figures[1], match.target))
    return ComplexHits(query, entries, matches[: wanted.max_hits], skipped)


def _records(hits: ComplexHits) -> list[dict[str, Any]]:
    return [
        {key: getattr(hit, key) for key in ("name", *(column.key for column in COLUMNS[2:]))} for hit in hits
    ]


def as_tsv(found: Sequence[ComplexHits]) -> str:
    rows = [
        hit
        | {
            "query": hits.query.name,
            "target": hit["name"],
            "mapping": tuple(map(":".join, hit["mapping"].items())),
        }
        for hits in found
        for hit in _records(hits)
    ]
    return Table("Hits", "hits.tsv", COLUMNS, rows).tsv()


def as_json(found: Sequence[ComplexHits], skipped: Sequence[str]) -> str:
    results = [{"query": hits.query.name, "hits": _records(hits)} for hits in found]
    document = {"format": "structalign-complex-hits", "version": 1, "results": results, "skipped": skipped}
    return json.dumps(encode(document), indent=2) + "\n"


def write(
    found: Sequence[ComplexHits],
    folder: str | os.PathLike[str],
    skipped: Sequence[str],
    inputs: Iterable[str],
) -> list[Path]:
    files = [("hits.tsv", as_tsv(found)), ("hits.json", as_json(found, skipped))]
    return write_files(folder, files + [("skipped.txt", "\n".join(skipped) + "\n")] * bool(skipped), inputs)
