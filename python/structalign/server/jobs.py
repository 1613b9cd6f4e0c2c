"""The queue of jobs, the processes that run them, and their expiry."""

from __future__ import annotations

import multiprocessing
import secrets
import shutil
import tempfile
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from .limits import Limits
from .orders import Order
from .worker import work


class BusyError(Exception):
    """The queue is full."""


@dataclass
class Job:
    id: str
    folder: Path
    state: str = "queued"  # then running, and done or failed
    progress: tuple[str, int, int] = ("Waiting", 0, 0)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    error_status: int = 422
    ended: float | None = None
    finished: Future[None] = field(default_factory=Future)


class Jobs:
    def __init__(self, limits: Limits, inline_3dmol: str | None) -> None:
        self.limits, self._inline_3dmol = limits, inline_3dmol
        self._jobs: dict[str, Job] = {}
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._root = Path(tempfile.mkdtemp(prefix="structalign-"))
        self._runners = ThreadPoolExecutor(limits.workers)
        # A fork server has the imports done, so a job's process starts at once.
        forks = "forkserver" in multiprocessing.get_all_start_methods()
        self._context: Any = multiprocessing.get_context("forkserver" if forks else "spawn")
        if forks:
            self._context.set_forkserver_preload([f"{__package__}.worker", "structalign.writing.structures"])
        threading.Thread(target=self._expire_regularly, daemon=True).start()

    def submit(self, order: Order, uploads: Sequence[bytes]) -> Job:
        identifier = secrets.token_hex(16)
        job = Job(identifier, self._root / identifier)
        with self._lock:
            if self.unfinished() >= self.limits.workers + self.limits.max_queue:
                raise BusyError
            self._jobs[identifier] = job
        job.finished = self._runners.submit(self._run, job, order, uploads)
        return job

    def find(self, identifier: str) -> Job | None:
        return self._jobs.get(identifier)

    def unfinished(self) -> int:
        return sum(job.ended is None for job in list(self._jobs.values()))

    def close(self) -> None:
        self._closing.set()
        self._runners.shutdown(cancel_futures=True)
        shutil.rmtree(self._root, ignore_errors=True)

    def _run(self, job: Job, order: Order, uploads: Sequence[bytes]) -> None:
        job.state, job.progress = "running", ("Starting", 0, 0)
        try:
            job.folder.mkdir()
            for number, data in enumerate(uploads):
                (job.folder / str(number)).write_bytes(data)
            ours, theirs = self._context.Pipe(duplex=False)
            memory = int(self.limits.max_memory_gb * 1e9)
            process = self._context.Process(
                target=work, args=(order, job.folder, memory, self._inline_3dmol, theirs), daemon=True
            )
            with ours:
                with theirs:
                    process.start()
                try:
                    self._follow(job, ours)
                finally:
                    process.kill()
                    process.join()
        except (OSError, EOFError):
            job.error, job.error_status = (
                "The job's process ended unexpectedly. Try again, or with fewer structures.",
                503,
            )
        finally:
            job.state, job.ended = "failed" if job.error else "done", time.monotonic()

    def _follow(self, job: Job, pipe: Connection) -> None:
        deadline = time.monotonic() + self.limits.max_seconds
        while time.monotonic() < deadline and not self._closing.is_set():
            match pipe.recv() if pipe.poll(0.1) else None:
                case ("progress", stage, done, total):
                    job.progress = stage, done, total
                case ("warning", text):
                    job.warnings.append(text)
                case ("refused", text):
                    job.error = text
                    return
                case ("done",):
                    return
        job.error = f"The job ran past this server's limit of {self.limits.max_seconds:g} s. Send fewer or shorter chains."

    def _expire_regularly(self) -> None:
        while not self._closing.wait(min(5, self.limits.keep_seconds / 4)):
            ended = sorted((job.ended, job.id) for job in list(self._jobs.values()) if job.ended is not None)
            for rank, (when, identifier) in enumerate(reversed(ended)):
                if rank >= self.limits.max_kept or time.monotonic() - when > self.limits.keep_seconds:
                    shutil.rmtree(self._jobs.pop(identifier).folder, ignore_errors=True)
