"""Tiles on any executor. A worker keeps the blocks that it has been sent, and asks for those it lacks."""

from __future__ import annotations

import os
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import closing, contextmanager

from ...base.arrays import Rows
from ...base.errors import StructAlignError, missing_extra
from ...base.threads import as_finished
from ...model.structure import Structure
from .shared_tiles import SharedTiles
from .tiles import Block, PackedChains, Task, Tile

_MOST_KEPT_RESIDUES = 2_000_000
_MOST_IN_FLIGHT = 2048

_kept: OrderedDict[tuple[str, Block], Sequence[Structure]] = OrderedDict()
_kept_lock = threading.Lock()


def work_on(
    job: str,
    numbered: tuple[int, Tile],
    task: Task,
    sent: dict[Block, Sequence[Structure]],
    shared: SharedTiles | None,
) -> Rows | bool:
    """Runs in the worker. In place of the figures, True means that they are on disk, and False that a block is missing."""
    number, tile = numbered
    with _kept_lock:
        for block, chains in sent.items():
            _kept.setdefault((job, block), chains)
        if any((job, block) not in _kept for block in tile):
            return False
        for block in tile:
            _kept.move_to_end((job, block))
        rows, columns = (_kept[job, block] for block in tile)
        while sent and len(_kept) > 2 and sum(map(_residue_count, _kept.values())) > _MOST_KEPT_RESIDUES:
            _kept.popitem(last=False)
    figures = task.run(tile, rows, columns, threading.Event())
    return (shared is not None and shared.write(number, figures)) or figures


def on_executor(
    executor: Executor,
    tiles: Iterator[tuple[int, Tile]],
    chains_of: Callable[[Block], Sequence[Structure]],
    task_of: Callable[[Tile], Task],
    shared: SharedTiles | None,
) -> Generator[tuple[int, Rows | None], None, None]:
    """Each tile's number, with its figures unless the worker has written them."""
    job, sent = os.urandom(8).hex(), set[Block]()
    returned: set[int] = set()  # tiles that came back for want of a block

    def submit(numbered: tuple[int, Tile]) -> Future[Rows | bool]:
        number, tile = numbered
        task = task_of(tile)
        wanted = {
            block: _portable(chains_of(block), task)
            for block in set(tile) - (set() if number in returned else sent)
        }
        sent.update(wanted)
        return executor.submit(work_on, job, numbered, task, wanted, shared)

    again: deque[tuple[int, Tile]] = deque()
    try:
        with closing(as_finished(submit, tiles, _windows(executor).__next__, again)) as finished:
            for (number, tile), future in finished:
                if (figures := future.result()) is False:
                    returned.add(number)
                    again.append((number, tile))
                else:
                    yield number, None if figures is True else figures
    except (BrokenExecutor, CancelledError, ConnectionError) as error:
        cause = f"it lost its workers ({type(error).__name__})"
        raise StructAlignError(
            "The executor", cause, "Run the job again; with a checkpoint it resumes"
        ) from None


def plain_executor(executor: Executor | None) -> Executor | None:
    """Also of a Dask client."""
    if executor is not None and not hasattr(executor, "submit"):
        raise StructAlignError(
            "executor", f"a {type(executor).__name__} is not one", "Give a concurrent.futures.Executor"
        )
    return (
        executor.get_executor(pure=False)
        if executor is not None and hasattr(executor, "get_executor")
        else executor
    )


def _windows(executor: Executor) -> Iterator[int]:
    """Few tiles wait at a time, so that a worker which lacks a block gets it before it has asked again and again."""
    window = 2
    while True:
        yield window
        workers = getattr(executor, "_max_workers", None)
        window = 2 * workers if workers else min(window + max(1, window // 4), _MOST_IN_FLIGHT)


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise missing_extra("--scheduler", "dask") from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StructAlignError(
            address, f"no Dask scheduler answers there ({error})", "Check the address"
        ) from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise StructAlignError(
                address, "one tile ended several workers in turn", "Give the workers more memory"
            ) from None


def _residue_count(chains: Sequence[Structure]) -> int:
    return chains.residue_count if isinstance(chains, PackedChains) else sum(map(len, chains))


def _portable(chains: Sequence[Structure], task: Task) -> Sequence[Structure]:
    if isinstance(chains, PackedChains):
        return chains
    return [chain.without_atoms(keep_beta_carbons=task.needs_beta_carbons) for chain in chains]
