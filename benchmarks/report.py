"""What a run was asked for, and the Markdown that it prints row by row."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import numpy as np
import psutil

from benchmarks.measure import Measurement, ratios

T = TypeVar("T")
BUSY_CORES = 0.2


@dataclass
class Report:
    quick: bool
    loads: Sequence[float]
    """These are the loads of `bounds-real`, in erlangs per channel."""
    rounds: int = 3
    failures: list[str] = field(default_factory=list)
    section: str = ""

    def pick(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    def say(self, text: str) -> None:
        print(f"\n{text}", flush=True)

    def table(self, *heads: str) -> None:
        print()
        self.row(*heads)
        self.row(*["---"] * len(heads))

    def row(self, *cells: object) -> None:
        print("|", " | ".join(map(str, cells)), "|", flush=True)

    def target(self, wording: str, is_met: bool) -> str:
        """A missed target is reported, and does not fail the run."""
        verdict = "met" if is_met else "**missed**"
        return f"{wording}: {self.pick(verdict, 'not judged')}"

    def check(self, wording: str, holds: bool) -> str:
        """A wrong answer fails the run."""
        if not holds:
            self.failures.append(f"{self.section}: {wording}")
        return f"{wording}: {'yes' if holds else '**NO**'}"

    def warn_if_busy(self) -> None:
        """Call it while the benchmark itself does nothing."""
        times = psutil.cpu_times_percent(interval=0.5)
        busy = psutil.cpu_count() * (1 - (times.idle + getattr(times, "iowait", 0.0)) / 100)
        if busy > BUSY_CORES:
            self.say(
                f"**The machine is busy**: other work takes {busy:.1f} cores. Do not publish these times."
            )

    def speed_up(
        self, slow: Sequence[Measurement], fast: Sequence[Measurement], target: float | None
    ) -> list[str]:
        """Returns the cells for the ratio of alternated runs, and its target."""
        found = ratios(slow, fast)
        verdict = self.target(f"{target:g}×", float(np.median(found)) >= target) if target else ""
        return [spoken_ratio(found), verdict]

    def memory_limit(self, measured: Measurement, gigabytes: float | None) -> str:
        if gigabytes is None:
            return ""
        return self.target(f"{gigabytes:g} GB", measured.peak_bytes <= gigabytes * 1e9)


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:,.2f} s"


def spoken_ratio(ratios: Sequence[float]) -> str:
    """Words the median, and the range if there were several rounds."""
    middle, least, most = (
        f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
        for ratio in (np.median(ratios), min(ratios), max(ratios))
    )
    return f"{middle}× ({least} to {most})" if len(ratios) > 1 else f"{middle}×"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def cost(measured: Measurement) -> list[str]:
    """Returns the cells for time and peak memory."""
    return [duration(measured.seconds), megabytes(measured.peak_bytes)]


def growth_exponent(sizes: Sequence[float], seconds: Sequence[float]) -> float:
    return float(np.polyfit(np.log(sizes), np.log(seconds), 1)[0])


def hardware() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    return (
        f"{next(names, platform.processor())}, {psutil.cpu_count()} logical cores, "
        f"{psutil.virtual_memory().total / 1e9:.1f} GB, {platform.system()} {platform.machine()}. "
        f"Python {platform.python_version()}, {libraries}."
    )
