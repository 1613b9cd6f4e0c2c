"""Running many tasks at once."""

from __future__ import annotations

import operator
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

from .errors import StructAlignError
from .machine import available_cores
from .progress import as_task, progress

if TYPE_CHECKING:
    from concurrent.futures import Future

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def thread_count(threads: int | None) -> int:
    if threads is None:
        return available_cores()
    with suppress(TypeError):
        if operator.index(threads) >= 1:
            return min(int(threads), 1024)
    raise StructAlignError(
        "threads", f"{threads!r} is not a positive whole number", "Give 1 or more, or leave it out"
    )


def map_threads(
    function: Callable[[_Item], _Result], items: Sequence[_Item], threads: int, stage: str
) -> list[_Result]:
    """`map` with progress. The kernels release the GIL, and Ctrl-C drops what has not started."""
    with progress(stage, len(items)) as advance:
        if threads == 1 or len(items) < 2:
            results = []
            for item in items:
                results.append(as_task(function, item))
                advance(1)
            return results
        from concurrent.futures import ThreadPoolExecutor

        pool, submitted = ThreadPoolExecutor(threads), []

        def submit(item: _Item) -> Future[_Result]:
            submitted.append(pool.submit(as_task, function, item))
            return submitted[-1]

        try:
            for _, future in as_finished(submit, items, lambda: 8 * threads):
                if future.exception() is not None:
                    break
                advance(1)
            # In the items' order, so that which error is raised does not depend on timing.
            return [future.result() for future in submitted]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def as_finished(
    submit: Callable[[_Item], Future[_Result]],
    tasks: Iterable[_Item],
    window: Callable[[], int],
    again: deque[_Item] | None = None,
) -> Generator[tuple[_Item, Future[_Result]], None, None]:
    """Each task with its future as it finishes, with at most `window()` in flight.

    Tasks that the caller puts in `again` go before the rest. Closing it cancels what has not started.
    """
    from concurrent.futures import FIRST_COMPLETED, wait

    running: dict[Future[_Result], _Item] = {}
    waiting = iter(tasks)
    try:
        while True:
            while again:
                running[submit(again[0])] = again[0]
                again.popleft()
            for task in islice(waiting, max(window() - len(running), 0)):
                running[submit(task)] = task
            if not running:
                return
            for future in wait(running, timeout=0.05, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future
    finally:
        for future in running:
            future.cancel()


def in_order(
    submit: Callable[[_Item], Future[_Result]], tasks: Iterable[_Item], window: int
) -> Generator[_Result, None, None]:
    """The results of a stream of tasks in their order, with about `window` under way or waiting."""
    pending: deque[Future[_Result]] = deque()

    def remember(task: _Item) -> Future[_Result]:
        pending.append(submit(task))
        return pending[-1]

    def room() -> int:
        return max(window - sum(future.done() for future in pending), 1)

    with closing(as_finished(remember, tasks, room)) as finished:
        for _ in finished:
            while pending and pending[0].done():
                yield pending.popleft().result()
