"""Running a job's tiles: on threads or an executor, with progress, and resuming from a checkpoint."""

from __future__ import annotations

import hashlib
import json
import os
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import chain as concatenated

import numpy as np

from ..base.arrays import Floats
from ..base.errors import StructAlignError, warn
from ..base.progress import progress
from ..base.threads import as_finished, thread_count
from ..measures import relatedness_weights
from ..methods.base import former_defaults, needs_beta_carbons, weights_files
from ..model.chain import Chain, beta_carbons_of
from ..reading.content import read_raw
from ..writing.encoding import encode
from . import funnel
from .inputs import Joined
from .job_description import Fit, JobDescription, digest
from .journal import Journal, open_journal
from .library import Library, content_digest, file_digest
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
    # What the user gave in place of the recipe's `local`, which follows from that and from the weights.
    local_request: tuple[object, ...] = ()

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
            journal = None if checkpoint is None else stack.enter_context(open_journal(checkpoint))
            if checkpoint is not None and journal is not None:
                self._prepare(journal, checkpoint)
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

    def _prepare(self, journal: Journal, checkpoint: str | os.PathLike[str]) -> None:
        """Leaves in it only tiles that are as this run would make them."""
        ours, label = self._description(), os.fspath(checkpoint)
        if (header := journal.header()) is not None:
            version, stored = header
            try:
                if version == 1:
                    inputs = [
                        _digest(side, file_digest, by_parts=self.recipe.local is not None)
                        for side in self.sides
                    ]
                    fit = ours.fit_of_version_1(stored, inputs, former_defaults(self.recipe.options))
                else:
                    fit = ours.fit_of(stored)
            except (LookupError, TypeError, AttributeError):
                raise journal.refusal() from None
            if fit in (Fit.OTHER_INPUTS, Fit.OTHER_OPTIONS):
                raise StructAlignError(
                    label,
                    f"this checkpoint is of a job with other {'inputs' if fit is Fit.OTHER_INPUTS else 'options'}",
                    "Run it with the earlier inputs and options, or delete that file (--restart) to start afresh",
                )
            if fit is Fit.CURRENT or (fit is Fit.UNKNOWN and self._reproduces(journal, checkpoint)):
                journal.header()
                return
            warn(
                f"{label} was made with other weights or defaults, or by another version, so its work is done again"
            )
        discard_tiles(checkpoint)
        journal.start(ours.document())

    def _reproduces(self, journal: Journal, checkpoint: str | os.PathLike[str]) -> bool:
        """Whether the first and the last tile that hold anything come out the same to the last bit."""
        ends: list[tuple[int, Floats]] = []
        for number, figures in concatenated(journal.records(), stored_tiles(checkpoint, set())):
            ends[1:] = [(number, figures)] if len(figures) else ends[1:]
        for number, figures in ends:
            tile = self.tiles[number]
            fresh = score_tile(tile, self._chains(tile.rows), self._chains(tile.columns), self.recipe)
            if not np.array_equal(fresh, figures, equal_nan=True):
                return False
        return bool(ends)

    def _description(self) -> JobDescription:
        options, recipe = self.recipe.options, self.recipe
        full, usual = encode(options), encode(type(options)())
        chosen = {key: value for key, value in full.items() if key == "type" or value != usual[key]}
        files = weights_files(options)
        files += [relatedness_weights.BUILT_IN] * bool(files or recipe.significance or recipe.local)
        files += [funnel.BUILT_IN] * (recipe.local is not None)
        basis = [read_raw(path, path) for path in files]
        if needs_beta_carbons(options):
            betas = (beta_carbons_of(chain) for side in self.sides for chain in side)
            basis.append(b"".join(own.tobytes() for own in betas if own is not None))
        values = (
            [_digest(side, content_digest, by_parts=recipe.local is not None) for side in self.sides],
            [self.stage, *encode(recipe.description())],
            [
                self.stage,
                chosen,
                *encode(recipe._replace(local=None).description()[1:]),
                encode(self.local_request),
            ],
            [hashlib.sha256(data).hexdigest()[:16] for data in basis],
            [len(self.tiles), self.tiles[-1]],
        )
        return JobDescription(*json.loads(json.dumps(values)))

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


def _digest(side: Sequence[Chain], of_library: Callable[[Library], str], *, by_parts: bool) -> str:
    if isinstance(side, Joined) and by_parts:
        return " ".join(_digest(part, of_library, by_parts=True) for part in side.parts)
    return of_library(side) if isinstance(side, Library) else digest(side)
