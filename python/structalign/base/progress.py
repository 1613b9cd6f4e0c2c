"""Progress of long work, on a terminal or for a listener."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_Result = TypeVar("_Result")

# Takes (stage, done, total) in place of the terminal.
progress_listener: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("listener", default=None)

_QUIET_SECONDS = 1.0


_IS_TASK: ContextVar[bool] = ContextVar("is_task", default=False)


def as_task(function: Callable[..., _Result], *arguments: object) -> _Result:
    """Runs one task of a stage, which shows no progress of its own."""
    token = _IS_TASK.set(True)
    try:
        return function(*arguments)
    finally:
        _IS_TASK.reset(token)


@contextmanager
def progress(stage: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount of work done. A named stage shows on a terminal, after a second."""
    listener, stage = progress_listener.get(), "" if _IS_TASK.get() else stage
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
