"""Worker processes, for work that holds the GIL."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

# It can wait on only so many handles at once.
_MOST_ON_WINDOWS = 61


def process_pool(workers: int) -> ProcessPoolExecutor | None:
    """None where starting one could do harm.

    Spawning runs the user's script again, unless that is our own command. Forking is safe only on Linux, and only
    while no other thread runs.
    """
    workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
    command = os.path.basename(sys.argv[0]).removesuffix(".exe") if sys.argv else ""
    is_ours = command == "structalign" or getattr(sys.modules["__main__"], "__package__", "") == "structalign"
    if multiprocessing.current_process().daemon:
        return None
    if sys.platform == "linux" and threading.active_count() == 1:
        return ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _follow_parent)
    return (
        ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
        if is_ours
        else None
    )


def _follow_parent() -> None:
    """Ctrl-C is the parent's to handle, and a killed parent leaves no workers behind."""

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
