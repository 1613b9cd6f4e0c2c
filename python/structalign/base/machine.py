"""How much memory and how many cores this process may use: of the machine, a container, or a scheduler's job."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
# In cgroups of version 2 and of version 1: the limit, the use, and the line of memory.stat that the system can reclaim.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ("inactive_file", "active_file")),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file")),
)


def available_memory() -> float:
    """The least that any limit leaves, in bytes."""
    return min([math.inf, *_free_on_machine(), *_left_in_cgroups(), *_left_to_process()])


def available_cores() -> int:
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for group in _cgroups("cpu"):
        for files in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
            with suppress(OSError, ValueError):  # also where the quota is 'max'
                quota, period = map(int, " ".join((group / name).read_text() for name in files).split())
                counts += [math.ceil(quota / period)] if quota > 0 else []
    return min(counts)


def _free_on_machine() -> Iterator[int]:
    if sys.platform == "win32":
        import psutil

        yield psutil.virtual_memory().available
    with suppress(AttributeError, OSError, ValueError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if (free := _numbers_in(_ROOT / "proc/meminfo").get("MemAvailable:")) is not None:
        yield 1024 * free


def _left_in_cgroups() -> Iterator[int]:
    for group in _cgroups("memory"):
        for limit_file, use_file, reclaimable in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # also where the limit is 'max'
                limit = int((group / limit_file).read_text())
                yield limit
                cached = sum(_numbers_in(group / "memory.stat").get(name, 0) for name in reclaimable)
                yield max(limit - int((group / use_file).read_text()) + cached, 0)


def _left_to_process() -> Iterator[int]:
    if sys.platform == "win32":
        return
    import resource

    used = _numbers_in(_ROOT / "proc/self/status")
    for kind, use in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        if (limit := resource.getrlimit(kind)[0]) > 0:
            yield max(limit - 1024 * used.get(use, 0), 0)


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all above it, since the limits of each apply."""
    try:
        memberships = [line.split(":", 2) for line in _lines(_ROOT / "proc/self/cgroup")]
        mounts = [line.split() for line in _lines(_ROOT / "proc/self/mountinfo") if " - cgroup" in line]
    except OSError:
        return
    for _, controllers, group in memberships:
        for _, _, _, mounted, place, *_, kind, _, options in mounts:
            is_version_1 = kind == "cgroup" and controller in set(controllers.split(",")) & set(
                options.split(",")
            )
            if is_version_1 or (kind, controllers) == ("cgroup2", ""):
                # A container sees its own group as the top.
                path = PurePosixPath(group)
                below = (
                    path.relative_to(mounted)
                    if path.is_relative_to(mounted) and ".." not in path.parts
                    else PurePosixPath()
                )
                yield from (_ROOT / place.lstrip("/") / level for level in (below, *below.parents))


def _lines(path: Path) -> list[str]:
    return path.read_text("utf-8", "surrogateescape").splitlines()


def _numbers_in(path: Path) -> dict[str, int]:
    """Of a file with a name and a number on each line; none if it is missing."""
    with suppress(OSError):
        return {
            words[0]: int(words[1])
            for line in _lines(path)
            if len(words := line.split()) > 1 and words[1].isdigit()
        }
    return {}
