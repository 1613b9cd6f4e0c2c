"""A look at memory before the work starts."""

from __future__ import annotations

import os
from contextlib import suppress

from .errors import StructAlignError

_ALWAYS_AFFORDABLE_BYTES = 200e6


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
