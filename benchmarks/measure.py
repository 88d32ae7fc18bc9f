"""Timing a piece of work in a process of its own, so that no memo or memory carries over."""

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import psutil

REPEATS = 3
REPEAT_BELOW_SECONDS = 2.0

Work = Callable[[], Any]
Preparation = Callable[[Any], Work]
"""Takes a problem, does what is not to be timed, and returns what is."""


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
    for line in status.read_text().splitlines() if status.exists() else ():
        if line.startswith("VmHWM:"):
            return 1024 * int(line.split()[1])
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _in_child(prepare: Preparation, problem: Any, warm_up: Any) -> Measurement:
    prepare(warm_up)()
    work = prepare(problem)
    started = time.perf_counter()
    answer = work()
    return Measurement(time.perf_counter() - started, peak_bytes(), answer)


def measure(prepare: Preparation, problem: Any, warm_up: Any, quick: bool) -> Measurement:
    """`warm_up` loads the compiled code. It must differ in size, as state spaces are memoised."""

    def once() -> Measurement:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
            return child.submit(_in_child, prepare, problem, warm_up).result()

    runs = [once()]
    if not quick and runs[0].seconds < REPEAT_BELOW_SECONDS:
        runs += [once() for _ in range(REPEATS - 1)]
    return min(runs, key=lambda run: run.seconds)
