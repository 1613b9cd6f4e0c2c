"""All against all."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.arrays import Rows
from ...base.errors import StructAlignError
from ...base.machine import available_memory
from ...base.memory import require_memory
from ...base.threads import thread_count
from ...complexes.mapping import require_method_for_complexes
from ...measures.significance import significance
from ...methods.base import Method, chosen_for, require_memory_for, resolve
from ...model.names import unique_names
from ...model.structure import Structure
from ...reading.collect import Collector, StructuresLike, selection_for
from ...writing.notebook import table_html
from ..jobs.runner import RunOptions
from ..jobs.tiles import Tile, blocks
from ..library.library import Library
from ..library.sets import chain_set
from .files import read_table, write_matrix
from .pair_task import PairTask
from .scores import Linkage, ScoreMatrix, figures_in


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Matrix(ScoreMatrix):
    """The scores of every pair, as rows x columns arrays. Within one set, the columns are the rows.

    Attributes
    ----------
    names, column_names : tuple of str
    tm_score, tm_score_by_column : ndarray
        Entry [i, j] is normalised by the length of row i, and of column j.
    rmsd, n_aligned, identity : ndarray
    score, p_value : ndarray, or None
        Of each pair's `Significance`, if it was asked for.
    transforms : ndarray, shape (rows, columns, 3, 4), or None
        [R | t] of column j onto row i, if they were kept.
    within_one_set : bool
    options
        The method's options.
    skipped : tuple of str
    """

    _inputs: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        rows = ([name, *row[:8].tolist()] for name, row in zip(self.names[:12], self.tm_score, strict=False))
        return table_html(f"{repr(self)[:-1]}; the first TM-scores", ["", *self.column_names[:8]], rows)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        only: Iterable[str] | None = None,
        cluster_at: float = 0.5,
        max_p_value: float | None = None,
        min_score: float | None = None,
    ) -> list[Path]:
        """Writes all or none of 'pairs', 'square', 'npz', and for one set 'phylip', 'tree' and 'clusters'.

        The last three arguments are those of `clusters`.
        """
        return write_matrix(self, folder, only, Linkage(cluster_at, max_p_value, min_score), self._inputs)


def read_matrix(path: str | os.PathLike[str]) -> Matrix:
    """Reads a stored matrix: a `matrix.npz`, or the folder that holds one."""
    return Matrix(**vars(read_table(path)))


def matrix(
    structures: StructuresLike | Library,
    method: str | Method = "tm",
    threads: int | None = None,
    executor: Executor | None = None,
    *,
    against: StructuresLike | Library | None = None,
    keep_transforms: bool = False,
    significance: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    skip_unreadable: bool = False,
    complex: bool = False,
) -> Matrix:
    """Aligns every pair within `structures`, or between them and `against`.

    Parameters
    ----------
    structures, against
        As for `align_multiple`, or a `Library`.
    method : str or options object
    threads : int, optional
        The default is one per core.
    executor : concurrent.futures.Executor, optional
        Runs the tiles in place of threads; a Dask client will do too.
    keep_transforms : bool
    significance : bool
        Adds each pair's relatedness score and p-value.
    checkpoint : path, optional
        A file that each finished tile is added to. The same call again resumes from it.
    skip_unreadable : bool
    complex : bool
        Aligns whole complexes, as `align_complexes` does. `Complex` objects need no flag.

    Examples
    --------
    >>> matrix("examples/cytochromes").tm_score.shape
    (6, 6)
    """
    options, one_set = resolve(method), against is None
    collector = Collector(selection_for(structures, complex), skip_unreadable)
    rows = list(chain_set(structures, collector, "structures"))
    columns = rows if one_set else list(chain_set(against, collector, "against"))
    if collector.selection.take == "complex":
        _require_complexes([*rows, *columns], options, significance)
    else:
        chosen_for(options, [*rows, *columns])
        at_once = thread_count(threads) if executor is None else 0
        require_memory_for(options, max(rows, key=len), max(columns, key=len), at_once)
    shape = len(rows), len(columns)
    allocate = _allocator(
        shape, (36 + 96 * keep_transforms + 16 * significance) * shape[0] * shape[1], checkpoint
    )
    tm_score = allocate((), float)
    result = Matrix(
        names=unique_names(rows),
        column_names=unique_names(columns),
        tm_score=tm_score,
        tm_score_by_column=tm_score.T if one_set else allocate((), float),
        rmsd=allocate((), float),
        n_aligned=allocate((), np.int32),
        identity=allocate((), float),
        transforms=allocate((3, 4), float) if keep_transforms else None,
        score=allocate((), float) if significance else None,
        p_value=allocate((), float) if significance else None,
        within_one_set=one_set,
        options=options,
        skipped=tuple(collector.skipped),
        _inputs=(*collector.files, *(chain.source for chain in (*rows, *columns))),
    )
    task = PairTask(options, keep_transforms, significance=significance)
    for figures in task.job("Aligning pairs", (rows, columns), _tiles(shape, one_set)).run(
        RunOptions(threads, executor, checkpoint)
    ):
        _enter(result, figures)
    if one_set:
        _enter(result, _diagonal(rows, task))
    return result


def _require_complexes(inputs: Sequence[Structure], options: Method, significance: bool) -> None:
    subject = "A matrix of complexes"
    if not all(structure.is_complex for structure in inputs):
        raise StructAlignError(subject, "a library holds single chains", "Give the structure files")
    require_method_for_complexes(options)
    if significance:
        raise StructAlignError(subject, "the verdict was made for single chains", "Go by the TM-score")


def _tiles(shape: tuple[int, int], one_set: bool) -> list[Tile]:
    """Their size follows from the shape alone, so that a job resumes on any machine."""
    size = int(np.clip(np.sqrt(shape[0] * shape[1]) // 16, 4, 256))
    rows, columns = blocks(0, shape[0], size), blocks(0 if one_set else 1, shape[1], size)
    return [
        Tile(row, column) for row in rows for column in columns if not one_set or row.start <= column.start
    ]


def _allocator(
    shape: tuple[int, int], needed: int, checkpoint: str | os.PathLike[str] | None
) -> Callable[[tuple[int, ...], type], np.ndarray]:
    """Arrays too large for memory are mapped to nameless files beside the checkpoint."""
    if checkpoint is None or needed < available_memory() / 2:
        require_memory(
            needed,
            f"A matrix of {shape[0]:,} x {shape[1]:,}",
            "Give a checkpoint (-o), which keeps it on disk",
        )
        return lambda tail, kind: np.zeros(shape + tail, kind)
    folder = os.path.dirname(os.path.abspath(checkpoint))
    os.makedirs(folder, exist_ok=True)

    def mapped(tail: tuple[int, ...], kind: type) -> np.ndarray:
        with tempfile.TemporaryFile(dir=folder) as file:
            return np.memmap(file, kind, "w+", shape=shape + tail)

    return mapped


def _enter(result: ScoreMatrix, figures: Rows) -> None:
    i, j = figures["row"].astype(int), figures["column"].astype(int)
    result.tm_score[i, j], result.tm_score_by_column[i, j] = (
        figures["tm_score_fixed"],
        figures["tm_score_mobile"],
    )
    for name in figures_in(result)[2:]:
        getattr(result, name)[i, j] = figures[name]
        if result.within_one_set:
            getattr(result, name)[j, i] = figures[name]
    if result.transforms is not None:
        result.transforms[i, j] = motions = figures["transform"]
        if result.within_one_set:
            back = motions[..., :3].swapaxes(1, 2)
            result.transforms[j, i] = np.concatenate([back, -back @ motions[..., 3:]], axis=2)


def _diagonal(chains: Sequence[Structure], task: PairTask) -> Rows:
    rows = []
    for k, chain in enumerate(chains):
        found = significance(chain, chain) if task.significance else None
        judged = () if found is None else (found.score, found.p_value)
        rows.append(
            (
                k,
                k,
                1,
                1,
                0,
                len(chain),
                1 - chain.sequence.count("X") / len(chain),
                *[np.eye(3, 4)] * task.keep_transforms,
                *judged,
            )
        )
    return np.array(rows, task.row_type)
