"""What the server accepts."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


def _limit(default: float, meaning: str) -> Any:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Limits:
    """Each field is a flag of `structalign serve`."""

    workers: int = _limit(2, "jobs that run at once")
    max_queue: int = _limit(32, "jobs that may wait")
    max_upload_mb: float = _limit(50.0, "the size of one request")
    max_members: int = _limit(250, "structures in one job")
    max_seconds: float = _limit(300.0, "the running time of one job")
    max_memory_gb: float = _limit(4.0, "the memory of one job")
    keep_seconds: float = _limit(3600.0, "how long a result is kept")
    max_kept: int = _limit(1000, "how many results are kept")
