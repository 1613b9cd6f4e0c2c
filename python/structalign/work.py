"""Running long work: threads, progress, and a look at memory beforehand."""

from __future__ import annotations

import operator
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from .errors import StructAlignError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Takes (stage, done, total) in place of the terminal.
progress_listener: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("listener", default=None)

_QUIET_SECONDS = 1.0
_ALWAYS_AFFORDABLE_BYTES = 200e6


def thread_count(threads: int | None) -> int:
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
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
    results = []
    with progress(stage, len(items)) as advance:
        for result in _in_order(function, items, threads):
            results.append(result)
            advance(1)
    return results


def _in_order(
    function: Callable[[_Item], _Result], items: Sequence[_Item], threads: int
) -> Iterator[_Result]:
    if threads == 1 or len(items) < 2:
        yield from map(function, items)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    running: deque[Future[_Result]] = deque()
    try:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > 8 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def progress(stage: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount of work done. A named stage shows on a terminal, after a second."""
    listener = progress_listener.get()
    on_terminal = listener is None and bool(stage) and sys.stderr is not None and sys.stderr.isatty()
    started = time.monotonic()
    due, done, shown = started + (_QUIET_SECONDS if on_terminal else 0), 0, False

    def advance(amount: int) -> None:
        nonlocal due, done, shown
        done += amount
        now = time.monotonic()
        if now < due or not done:
            return
        due = now + 0.2
        if listener is not None and stage:
            listener(stage, done, total)
        elif on_terminal:
            left = round((now - started) * (total - done) / done)
            clock = f"{left // 3600}:{left // 60 % 60:02}:{left % 60:02}"
            print(
                f"\r{stage}: {done:,} of {total:,}, {clock} left\x1b[K", end="", file=sys.stderr, flush=True
            )
            shown = True

    try:
        yield advance
    finally:
        if shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def require_memory(needed: float, subject: str, remedy: str) -> None:
    if needed > _ALWAYS_AFFORDABLE_BYTES and needed > (free := available_memory()):
        cause = f"needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB are free"
        raise StructAlignError(subject, cause, remedy)


def available_memory() -> float:
    """The least of what the machine, the container and the process's own limit leave, in bytes."""
    limits = [float("inf")]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError), open("/proc/meminfo") as lines:
        limits += [1024 * int(line.split()[1]) for line in lines if line.startswith("MemAvailable")]
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max") as file:
        limits.append(int(file.read()))
    with suppress(ImportError):
        import resource

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            limits.append(address_space)
    return min(limits)
