"""Running a job's tiles: on threads or an executor, with progress, and resuming from a checkpoint."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain as concatenated
from typing import NamedTuple

from ...base.arrays import Rows
from ...base.errors import StructAlignError, warn
from ...base.progress import progress
from ...base.threads import as_finished, thread_count
from ...model.structure import Structure
from .checkpoint import Checkpoint, open_checkpoint
from .description import Fit, JobDescription
from .executors import on_executor, plain_executor
from .shared_tiles import SharedTiles, discard_tiles, stored_tiles
from .tiles import Block, Task, Tile


class RunOptions(NamedTuple):
    threads: int | None
    executor: Executor | None
    checkpoint: str | os.PathLike[str] | None


class TiledJob(NamedTuple):
    stage: str
    task: Task
    tiles: Sequence[Tile]
    chains_of: Callable[[Block], Sequence[Structure]]
    # Asked only if there is a checkpoint, since it reads every chain.
    describe: Callable[[], JobDescription]
    # For a job that follows another in the same checkpoint: the number of its first tile there.
    first_tile: int = 0
    # Where each tile has a task of its own, in place of `task`.
    tasks: Mapping[Tile, Task] | None = None

    def run(self, how: RunOptions) -> Iterator[Rows]:
        """Each tile's rows, in no fixed order."""
        threads, executor, path = thread_count(how.threads), plain_executor(how.executor), how.checkpoint
        tiles, row_type = dict(enumerate(self.tiles, self.first_tile)), self.task.row_type
        unfinished = set(tiles)
        with ExitStack() as stack:
            checkpoint = None if path is None else stack.enter_context(open_checkpoint(path))
            if path is not None and checkpoint is not None:
                prepare_checkpoint(
                    checkpoint, path, self.describe(), partial(self._reproduces, checkpoint, path)
                )
                for number, rows in concatenated(
                    checkpoint.replay(row_type, unfinished), stored_tiles(path, row_type, unfinished)
                ):
                    unfinished.remove(number)
                    yield rows
            shared = None if path is None or executor is None else SharedTiles.beside(path)
            pending = [(number, tile) for number, tile in tiles.items() if number in unfinished]
            advance = stack.enter_context(progress(self.stage, sum(tile.pair_count() for _, tile in pending)))
            results: Generator[tuple[int, Rows | None], None, None] = (
                self._on_threads(iter(pending), threads)
                if executor is None
                else on_executor(executor, iter(pending), self.chains_of, self._task_of, shared)
            )
            for number, sent in stack.enter_context(closing(results)):
                advance(tiles[number].pair_count())
                if sent is not None:
                    if checkpoint:
                        checkpoint.add(number, sent)
                    unfinished.remove(number)
                    yield sent
            for number, rows in () if path is None else stored_tiles(path, row_type, unfinished):
                unfinished.remove(number)
                yield rows
            if lost := len(unfinished):
                cause = f"{lost} tile(s) that workers wrote cannot be read here"
                raise StructAlignError(str(path), cause, "Run the job again; it resumes")

    def compute(self, tile: Tile, stop: threading.Event) -> Rows:
        return self._task_of(tile).run(tile, self.chains_of(tile.rows), self.chains_of(tile.columns), stop)

    def _task_of(self, tile: Tile) -> Task:
        return self.task if self.tasks is None else self.tasks[tile]

    def _reproduces(self, checkpoint: Checkpoint, path: str | os.PathLike[str]) -> bool:
        """Whether the first and the last tile that hold anything come out the same to the last bit."""
        ends, numbers = list[tuple[int, Rows]](), range(len(self.tiles))
        for number, rows in concatenated(
            checkpoint.records(self.task.row_type, numbers), stored_tiles(path, self.task.row_type, numbers)
        ):
            ends[1:] = [(number, rows)] if len(rows) else ends[1:]
        return bool(ends) and all(
            self.compute(self.tiles[k], threading.Event()).tobytes() == rows.tobytes() for k, rows in ends
        )

    def _on_threads(
        self, tiles: Iterator[tuple[int, Tile]], threads: int
    ) -> Generator[tuple[int, Rows], None, None]:
        stop = threading.Event()
        if threads == 1:
            yield from ((number, self.compute(tile, stop)) for number, tile in tiles)
            return
        pool = ThreadPoolExecutor(threads)
        try:
            finished = as_finished(
                lambda numbered: pool.submit(self.compute, numbered[1], stop), tiles, lambda: 2 * threads
            )
            yield from ((number, future.result()) for (number, _), future in finished)
        finally:
            stop.set()
            pool.shutdown(wait=False)  # Ctrl-C does not wait for a long pair


def prepare_checkpoint(
    checkpoint: Checkpoint,
    path: str | os.PathLike[str],
    ours: JobDescription,
    reproduces: Callable[[], bool] = bool,
) -> None:
    """Leaves in it only tiles that are as this run would make them. `reproduces` is asked if it does not say."""
    label = os.fspath(path)
    if (header := checkpoint.header()) is not None:
        try:
            fit = ours.fit_of(*header)
        except (LookupError, TypeError, AttributeError):
            raise checkpoint.refusal() from None
        if fit in (Fit.OTHER_INPUTS, Fit.OTHER_OPTIONS):
            cause = (
                f"this checkpoint is of a job with other {'inputs' if fit is Fit.OTHER_INPUTS else 'options'}"
            )
            remedy = (
                "Run it with the earlier inputs and options, or delete that file (--restart) to start afresh"
            )
            raise StructAlignError(label, cause, remedy)
        if fit is Fit.CURRENT or (fit is Fit.UNKNOWN and reproduces()):
            checkpoint.header()
            return
        warn(
            f"{label} was made with other weights or defaults, or by another version, so its work is done again"
        )
    discard_tiles(path)
    checkpoint.start(ours.document())
