"""Running a job's tiles: on threads or an executor, with progress, and resuming from a checkpoint."""

from __future__ import annotations

import os
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import chain as concatenated

from ..base.arrays import Floats
from ..base.errors import StructAlignError
from ..base.progress import progress
from ..base.threads import as_finished, thread_count
from ..model.chain import Chain
from ..writing.encoding import encode
from .funnel import built_in
from .inputs import Joined
from .journal import digest, open_journal
from .library import Library, library_digest
from .local_hits import Targets
from .shared_tiles import SharedTiles, discard_tiles, stored_tiles
from .tiles import Block, Recipe, Tile, score_tile
from .workers import on_executor


@dataclass
class Job:
    stage: str
    sides: tuple[Sequence[Chain], Sequence[Chain]]
    tiles: Sequence[Tile]
    recipe: Recipe

    def run(
        self, threads: int | None, executor: Executor | None, checkpoint: str | os.PathLike[str] | None
    ) -> Iterator[Floats]:
        """Each tile's figures, in no fixed order."""
        threads = thread_count(threads)
        if executor is not None and not hasattr(executor, "submit"):
            raise StructAlignError(
                "executor", f"a {type(executor).__name__} is not one", "Give a concurrent.futures.Executor"
            )
        if executor is not None and hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)  # a Dask client
        finished: set[int] = set()
        with ExitStack() as stack:
            journal = (
                None
                if checkpoint is None
                else stack.enter_context(open_journal(checkpoint, self._description()))
            )
            if checkpoint is not None and journal is not None:
                if journal.is_new:
                    discard_tiles(checkpoint)
                for number, figures in concatenated(journal.replay(), stored_tiles(checkpoint, finished)):
                    finished.add(number)
                    yield figures
            shared = None if checkpoint is None or executor is None else SharedTiles.beside(checkpoint)
            pending = [(number, tile) for number, tile in enumerate(self.tiles) if number not in finished]
            advance = stack.enter_context(progress(self.stage, sum(tile.pair_count() for _, tile in pending)))
            results: Generator[tuple[int, Floats | None], None, None] = (
                self._on_threads(iter(pending), threads)
                if executor is None
                else on_executor(executor, iter(pending), self._chains, self.recipe, shared)
            )
            for number, sent in stack.enter_context(closing(results)):
                advance(self.tiles[number].pair_count())
                if sent is not None:
                    if journal:
                        journal.add(number, sent)
                    finished.add(number)
                    yield sent
            for number, figures in () if checkpoint is None else stored_tiles(checkpoint, finished):
                finished.add(number)
                yield figures
            if lost := len(self.tiles) - len(finished):
                cause = f"{lost} tile(s) that workers wrote cannot be read here"
                raise StructAlignError(str(checkpoint), cause, "Run the job again; it resumes")

    def _chains(self, block: Block) -> Sequence[Chain]:
        side = self.sides[block.side]
        return side.blocks[block.start]() if isinstance(side, Targets) else side[block.start : block.stop]

    def _digest(self, side: Sequence[Chain]) -> str:
        if isinstance(side, Joined) and self.recipe.local is not None:
            return " ".join([*map(self._digest, side.parts), str(built_in().checksum)])
        return library_digest(side) if isinstance(side, Library) else digest(side)

    def _description(self) -> dict[str, object]:
        inputs = list(map(self._digest, self.sides))
        return {
            "inputs": inputs,
            "options": [self.stage, *encode(self.recipe.description())],
            "sizes": [len(self.tiles), self.tiles[-1]],
        }

    def _on_threads(
        self, tiles: Iterator[tuple[int, Tile]], threads: int
    ) -> Generator[tuple[int, Floats], None, None]:
        stop = threading.Event()

        def work(number: int, tile: Tile) -> tuple[int, Floats]:
            return number, score_tile(
                tile, self._chains(tile.rows), self._chains(tile.columns), self.recipe, stop
            )

        if threads == 1:
            yield from (work(*task) for task in tiles)
            return
        pool = ThreadPoolExecutor(threads)
        try:
            finished = as_finished(lambda task: pool.submit(work, *task), tiles, lambda: 2 * threads)
            yield from (future.result() for _, future in finished)
        finally:
            stop.set()
            pool.shutdown(wait=False)  # Ctrl-C does not wait for a long pair
