"""The cores and the memory that this process may use, within a container's limits too."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

SYSTEM = Path("/")


def _limits(controller: str, *files: str) -> Iterator[list[float]]:
    """The numbers in these files, for the process's control group and those above it."""
    groups = [""]
    with suppress(OSError):
        lines = (
            line.split(":", 2) for line in (SYSTEM / "proc/self/cgroup").read_text().splitlines()
        )
        groups += [path for _, names, path in lines if not names or controller in names.split(",")]
    for root in (SYSTEM / "sys/fs/cgroup", SYSTEM / "sys/fs/cgroup" / controller):
        for group in (Path(each.lstrip("/")) for each in groups):
            for folder in (group, *group.parents):
                # "max" means no limit, and is no number.
                with suppress(OSError, ValueError):
                    texts = " ".join((root / folder / name).read_text() for name in files)
                    yield list(map(float, texts.split()))


def cores() -> int:
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    quotas = (*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"))
    return min([count, *(math.ceil(quota / period) for quota, period in quotas if quota > 0)])


def memory_limit_megabytes() -> float:
    limits = (*_limits("memory", "memory.max"), *_limits("memory", "memory.limit_in_bytes"))
    return min([math.inf, *(limit / 2**20 for (limit,) in limits)])
