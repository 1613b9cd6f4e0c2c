"""The data folder: a table of jobs in SQLite, and a folder for each job's uploads and results."""

from __future__ import annotations

import json
import shutil
import sqlite3
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from ..base.errors import StructAlignError
from ..base.locks import Lock, try_lock
from ..reading.sources.downloads import cache_folder
from .orders import JobRequest

_VERSION = 1
_TABLE = """CREATE TABLE IF NOT EXISTS jobs (
    id TEXT PRIMARY KEY, request TEXT NOT NULL, created REAL NOT NULL, state TEXT NOT NULL,
    warnings TEXT NOT NULL, error TEXT, error_status INTEGER NOT NULL, ended REAL)"""


class InUseError(StructAlignError):
    """Another server has the folder."""


@dataclass
class Job:
    """Times are seconds since 1970. `progress` and `started` are not stored."""

    id: str
    order: JobRequest
    folder: Path
    created: float = field(default_factory=time.time)
    state: str = "queued"  # then running, and done, failed or cancelled
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    error_status: int = 422
    ended: float | None = None
    progress: tuple[str, int, int] = ("Waiting", 0, 0)
    started: float | None = None


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self._jobs, self._turn = folder.absolute(), folder.absolute() / "jobs", threading.Lock()
        try:
            database = self.folder / "jobs.sqlite"
            if self._jobs.exists() and not database.exists():
                raise StructAlignError(str(folder), "it holds other files", "Choose an empty --data-dir")
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            self._lock = (self.folder / "lock").open("ab")
            if try_lock(self._lock) is Lock.BUSY:
                self._lock.close()
                raise InUseError(
                    str(folder), "another server is using it", "Stop that, or choose another --data-dir"
                )
            self._database = sqlite3.connect(database, check_same_thread=False, isolation_level=None)
            if (version := self._database.execute("PRAGMA user_version").fetchone()[0]) > _VERSION:
                raise StructAlignError(
                    str(folder), f"it has format version {version}, which is newer", "Upgrade structalign"
                )
            self._database.executescript(f"{_TABLE}; PRAGMA user_version = {_VERSION}")
            self._jobs.mkdir(exist_ok=True)
        except (OSError, sqlite3.Error) as error:
            raise StructAlignError(
                str(folder), f"it cannot hold the jobs ({error})", "Choose another --data-dir"
            ) from None

    @classmethod
    def usual(cls, port: int) -> Store:
        """One for each port, so that the same command finds its jobs again."""
        for number in count():
            try:
                return cls(cache_folder() / "server" / (f"{port}-{number}" if number else str(port)))
            except InUseError:
                continue
        raise AssertionError

    def jobs(self) -> list[Job]:
        """Oldest first. Folders that a crash left without a job are cleared away."""
        rows = self._database.execute("SELECT * FROM jobs ORDER BY created").fetchall()
        for stray in set(self._jobs.iterdir()) - {self._jobs / row[0] for row in rows}:
            shutil.rmtree(stray, ignore_errors=True)
        return [
            Job(
                id,
                JobRequest.from_json(request),
                self._jobs / id,
                created,
                state,
                json.loads(warnings),
                *rest,
            )
            for id, request, created, state, warnings, *rest in rows
        ]

    def add(self, identifier: str, order: JobRequest, uploads: Sequence[bytes]) -> Job:
        job = Job(identifier, order, self._jobs / identifier)
        try:
            job.folder.mkdir()
            for number, data in enumerate(uploads):
                (job.folder / str(number)).write_bytes(data)
            self.save(job)
        except BaseException:
            shutil.rmtree(job.folder, ignore_errors=True)
            raise
        return job

    def save(self, job: Job) -> None:
        row = job.id, job.order.to_json(), job.created, job.state, json.dumps(job.warnings)
        with self._turn:
            self._database.execute(
                "REPLACE INTO jobs VALUES (?,?,?,?,?,?,?,?)", (*row, job.error, job.error_status, job.ended)
            )

    def remove(self, job: Job) -> None:
        with self._turn:
            self._database.execute("DELETE FROM jobs WHERE id = ?", (job.id,))
        shutil.rmtree(job.folder, ignore_errors=True)

    def close(self) -> None:
        with self._turn:
            self._database.close()
        self._lock.close()
