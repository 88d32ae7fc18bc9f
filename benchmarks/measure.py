"""Timing a piece of work in a process of its own, so that no memo or memory carries over."""

import multiprocessing
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import psutil

REPEAT_BELOW_SECONDS = 2.0

Work = Callable[[], Any]
Preparation = Callable[[Any], Work]
"""A preparation takes a problem, does what is not to be timed, and returns what is."""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_bytes: int
    answer: Any


def whole(function: Callable[[Any], Any]) -> Preparation:
    """Time all of `function(problem)`."""
    return partial(partial, function)


def peak_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    # Linux starts a child's ru_maxrss at its parent's size. VmHWM is the child's own.
    status = Path("/proc/self/status")
    if status.exists():
        for line in status.read_text().splitlines():
            if line.startswith("VmHWM:"):
                return 1024 * int(line.split()[1])
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def timed(work: Work) -> Measurement:
    """Times the work in this process. The memory is not taken."""
    started = time.perf_counter()
    answer = work()
    return Measurement(time.perf_counter() - started, 0, answer)


def _in_child(prepare: Preparation, problem: Any, warm_up: Any) -> Measurement:
    prepare(warm_up)()
    return replace(timed(prepare(problem)), peak_bytes=peak_bytes())


def once(prepare: Preparation, problem: Any, warm_up: Any) -> Measurement:
    """`warm_up` loads the compiled code. It must differ in size, as state spaces are memoised."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        return child.submit(_in_child, prepare, problem, warm_up).result()


def median(runs: Sequence[Measurement]) -> Measurement:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def alternate(sides: Sequence[Callable[[], Measurement]], rounds: int) -> list[list[Measurement]]:
    """Returns the runs of each side. They take turns, so that a slow spell of the machine hits them all."""
    turns = [[side() for side in sides] for _ in range(rounds)]
    return [list(runs) for runs in zip(*turns, strict=True)]


def ratios(slow: Sequence[Measurement], fast: Sequence[Measurement]) -> list[float]:
    """Returns one ratio for each round."""
    return [one.seconds / other.seconds for one, other in zip(slow, fast, strict=True)]


def measure(prepare: Preparation, problem: Any, warm_up: Any, rounds: int) -> Measurement:
    """Takes a time that is compared with no other: the median, or a single run if that is long."""
    runs = [once(prepare, problem, warm_up)]
    if runs[0].seconds < REPEAT_BELOW_SECONDS:
        runs += [once(prepare, problem, warm_up) for _ in range(rounds - 1)]
    return median(runs)
