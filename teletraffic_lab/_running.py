"""Solving for a caller who waits, and who may press Ctrl-C.

Compiled loops cannot be interrupted. So quick work runs in the caller's own thread, and long work in
solver processes, which can be killed.
"""

import queue
import threading
from collections.abc import Sequence

from models.declaration import refusal
from models.study import report_progress
from service.cache import Cache
from service.jobs.failure import Failure
from service.jobs.solver_process import SolverProcess
from service.progress import progress_bar
from service.scenario import Result, Scenario
from service.settings import Settings
from service.solve import Plan, solve_plans
from solvers.chain import NotConverged

LONG_SECONDS = 1.5
"""A solver process takes about this long to start."""

_idle: "queue.LifoQueue[SolverProcess]" = queue.LifoQueue()
"""These are kept for the next call. They end when this process does."""


def _exception(failure: Failure) -> Exception:
    if failure.kind == "refused":
        return refusal(failure.field, failure.message)
    kinds = {"unsolved": NotConverged, "limit": MemoryError}
    return kinds.get(failure.kind, RuntimeError)(failure.message)


def solve_scenarios(scenarios: Sequence[Scenario]) -> list[Result]:
    plans = [Plan(scenario) for scenario in scenarios]
    if sum(part.seconds for plan in plans for part in plan.parts.values()) < LONG_SECONDS:
        with progress_bar("Solving") as show:
            return solve_plans(plans, on_progress=show)
    settings = Settings.from_environment()
    is_over = threading.Event()

    def in_a_process(plan: Plan, key: str) -> bytes:
        try:
            process = _idle.get_nowait()
        except queue.Empty:
            process = SolverProcess(settings)
        with process.solve(
            plan.scenario.document, plan.places[key], key, is_limited=False
        ) as events:
            for event in events:
                if isinstance(event, bytes):
                    break
                if is_over.is_set():
                    raise InterruptedError
                report_progress(event)
        _idle.put(process)
        assert isinstance(event, bytes)
        return event

    try:
        with progress_bar("Solving") as show:
            return solve_plans(plans, Cache.on_disk(settings), settings.solvers, show, in_a_process)
    except Failure as failure:
        raise _exception(failure) from None
    finally:
        is_over.set()
