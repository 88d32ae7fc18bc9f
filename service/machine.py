"""The cores, the memory and the open files that this process may use, within a container's limits too."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

SYSTEM = Path("/")


def _groups(controller: str) -> list[Path]:
    """Return the process's control groups and those above them, relative to their root."""
    groups = [Path()]
    with suppress(OSError):
        for line in (SYSTEM / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                groups += [group, *group.parents]
    return groups


def _limits(controller: str, *files: str) -> Iterator[list[float]]:
    """Yield the numbers in these files, for each control group that has them."""
    for root in (SYSTEM / "sys/fs/cgroup", SYSTEM / "sys/fs/cgroup" / controller):
        for group in _groups(controller):
            # "max" means no limit, and is no number.
            with suppress(OSError, ValueError):
                texts = " ".join((root / group / name).read_text() for name in files)
                yield list(map(float, texts.split()))


def cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    count = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count()
    quotas = (*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"))
    return min([count or 1, *(math.ceil(quota / period) for quota, period in quotas if quota > 0)])


def allow_open_files(wanted: int) -> int:
    """Raise this process's limit on open files towards `wanted`, and return what it then is."""
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return wanted
    allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    except (OSError, ValueError):
        return soft
    return allowed


def memory_limit_megabytes() -> float:
    limits = (*_limits("memory", "memory.max"), *_limits("memory", "memory.limit_in_bytes"))
    return min([math.inf, *(limit / 2**20 for (limit,) in limits)])
