"""The queue of jobs, the processes that run them, and their expiry."""

from __future__ import annotations

import multiprocessing
import multiprocessing.util
import secrets
import shutil
import signal
import sqlite3
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ..base.errors import reason_of
from .limits import Limits
from .orders import JobRequest
from .store import Job, Store
from .worker import OUT_OF_MEMORY, ServerConfig, unwritable, work


class BusyError(Exception):
    """The queue is full."""


class StorageError(Exception):
    """The data folder takes no more. The message has the system's reason, and no path."""


class Jobs:
    def __init__(self, limits: Limits, store: Store, setting: ServerConfig) -> None:
        self.limits, self.setting, self._store = limits, setting, store
        self._jobs = {job.id: job for job in store.jobs()}
        self._lock, self._closing = threading.RLock(), threading.Event()
        self._runners = ThreadPoolExecutor(limits.workers)
        # A fork server has the imports done, so a job's process starts at once.
        forks = "forkserver" in multiprocessing.get_all_start_methods()
        self._context: Any = multiprocessing.get_context("forkserver" if forks else "spawn")
        if forks:
            self._context.set_forkserver_preload([f"{__package__}.worker", "structalign.writing.structures"])
            self._clear_sockets()
            (store.folder / "sockets").write_text(multiprocessing.util.get_temp_dir(), "utf-8")
        self._expire()
        for job in [job for job in self._jobs.values() if job.ended is None]:
            self._runners.submit(self._run, job)
        threading.Thread(target=self._expire_regularly, daemon=True).start()

    def submit(self, order: JobRequest, uploads: Sequence[bytes]) -> Job:
        with self._lock:
            if self.unfinished() >= self.limits.workers + self.limits.max_queue:
                raise BusyError
            try:
                job = self._store.add(secrets.token_hex(16), order, uploads)
            except (OSError, sqlite3.Error) as error:
                raise StorageError(
                    unwritable(reason_of(error) if isinstance(error, OSError) else str(error))
                ) from None
            self._jobs[job.id] = job
        self._runners.submit(self._run, job)
        return job

    def cancel(self, job: Job) -> None:
        self._end(job, "cancelled", "The job was cancelled.", 409)

    def find(self, identifier: str) -> Job | None:
        return self._jobs.get(identifier)

    def unfinished(self) -> int:
        return sum(job.ended is None for job in list(self._jobs.values()))

    def close(self) -> None:
        """What is unfinished stays in the store, and starts again with the server."""
        self._closing.set()
        self._runners.shutdown(cancel_futures=True)
        self._clear_sockets()
        with self._lock:
            self._store.close()

    def _clear_sockets(self) -> None:
        """The fork server listens in a temporary folder, which a signal would leave behind."""
        with suppress(OSError):
            folder = Path((self._store.folder / "sockets").read_text("utf-8"))
            if folder.name.startswith("pymp-"):
                for socket in filter(Path.is_socket, folder.iterdir()):
                    socket.unlink()
                folder.rmdir()

    def _end(self, job: Job, state: str, error: str | None = None, error_status: int = 422) -> None:
        with self._lock, suppress(sqlite3.Error):  # unsaved, it would only run again after a restart
            if job.ended is None:
                job.error, job.error_status, job.state, job.ended = error, error_status, state, time.time()
                self._store.save(job)

    def _run(self, job: Job) -> None:
        with self._lock:
            if job.ended is not None:
                return
            job.state, job.progress, job.started = "running", ("Starting", 0, 0), time.time()
        shutil.rmtree(job.folder / "out", ignore_errors=True)
        try:
            ours, theirs = self._context.Pipe()
            process = self._context.Process(
                target=work, args=(job.order, job.folder, self.setting, theirs), daemon=True
            )
            with ours:
                with theirs:
                    process.start()
                try:
                    self._follow(job, ours)
                except EOFError:
                    process.join(5)
                    # Where an allocation fails, the kernels can only abort.
                    if process.exitcode != -signal.SIGABRT:
                        raise
                    self._end(job, "failed", OUT_OF_MEMORY)
                finally:
                    process.kill()
                    process.join()
        except (OSError, EOFError):
            # A signal to the whole group ends the job's process a moment before the server closes.
            if not self._closing.wait(0.5):
                self._end(
                    job,
                    "failed",
                    "The job's process ended unexpectedly. Try again, or with fewer structures.",
                    503,
                )
        if job.state != "done":
            for leftover in [*job.folder.glob(".*.part"), job.folder / "out"]:
                shutil.rmtree(leftover, ignore_errors=True)

    def _follow(self, job: Job, pipe: Connection) -> None:
        deadline = time.monotonic() + self.limits.max_seconds
        while job.ended is None and not self._closing.is_set():
            match pipe.recv() if pipe.poll(0.1) else None:
                case ("progress", stage, done, total):
                    job.progress = stage, done, total
                case ("warning", text):
                    job.warnings.append(text)
                case ("refused", text):
                    self._end(job, "failed", text)
                case ("unwritable", text):
                    self._end(job, "failed", text, 507)
                case ("done",):
                    self._end(job, "done")
            if time.monotonic() > deadline:
                limit = f"this server's limit of {self.limits.max_seconds:g} s"
                self._end(job, "failed", f"The job ran past {limit}. Send fewer or shorter chains.")

    def _expire_regularly(self) -> None:
        while not self._closing.wait(min(5, self.limits.keep_seconds / 4)):
            self._expire()

    def _expire(self) -> None:
        ended = sorted((job.ended, job.id) for job in list(self._jobs.values()) if job.ended is not None)
        for rank, (when, identifier) in enumerate(reversed(ended)):
            if rank >= self.limits.max_kept or time.time() - when > self.limits.keep_seconds:
                with suppress(sqlite3.Error):
                    self._store.remove(self._jobs.pop(identifier))
