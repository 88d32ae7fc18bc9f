"""Quick work is solved while the request waits, so that sliders stay live.

It runs in solver processes of its own, which no long job can occupy. An estimate may be wrong, so
what is not done in time becomes a job.
"""

import queue
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

from service.cache import Cache
from service.jobs.failure import Failure
from service.jobs.registry import JobRegistry, log_outcome
from service.jobs.solver_process import SolverProcess
from service.settings import Settings
from service.solve import Plan
from service.store import StoreError

LIVE_SECONDS = 0.3
"""Work that is estimated below this is tried at once."""
MOST_SECONDS = 0.9
"""The request waits no longer than this."""
MOST_WAIT_SECONDS = 0.7
"""An attempt waits this long for a free process."""
STOP_SECONDS = 3.0
"""A late solve may go on until then, because a new process would slow a busy server further."""
PROCESSES = 2
_SLOW_SECONDS = 600
"""A scenario that ran out of time goes straight to the queue for this long."""
_LOOK_SECONDS = 0.02
_RETRY_SECONDS = 1.0


@dataclass
class _Attempt:
    """The request looks at what has been found when its own time is up. The attempt may go on."""

    plan: Plan
    keys: list[str]
    found: dict[str, bytes] = field(default_factory=dict)
    failure: Failure | None = None
    is_over: threading.Event = field(default_factory=threading.Event)


def _claim_of(plan: Plan) -> str:
    return f"live:{plan.scenario.id}"


class LiveSolvers:
    def __init__(self, settings: Settings, registry: JobRegistry, cache: Cache) -> None:
        self._registry = registry
        self._store = registry.store
        self._cache = cache
        self._processes = [SolverProcess(settings, "live") for _ in range(PROCESSES)]
        self._idle: queue.LifoQueue[SolverProcess] = queue.LifoQueue()
        self._stopping = threading.Event()
        self.compiled = threading.Event()
        """It is set once they can solve without compiling first."""

    @property
    def running(self) -> int:
        return sum(process.is_running for process in self._processes)

    def start(self) -> None:
        """Return when the processes have loaded every solver."""
        for process in self._processes:
            self._prepare(process)
        self.compiled.set()

    def stop(self) -> None:
        self._stopping.set()
        for process in self._processes:
            process.stop()

    def _prepare(self, process: SolverProcess) -> None:
        """Start the process and load the solvers. A shortage on the machine is waited out."""
        try:
            while not self._stopping.is_set():
                try:
                    process.compile()
                except Failure as failure:
                    if failure.is_passing:
                        self._stopping.wait(_RETRY_SECONDS)
                        continue
                return
        finally:
            self._idle.put(process)

    def solve(self, plan: Plan, entries: dict[str, bytes]) -> None:
        """Add to `entries` what can be solved in time."""
        started = time.monotonic()
        deadline = started + MOST_SECONDS
        seconds = sum(part.seconds for part in plan.missing(entries).values())
        if not self.compiled.is_set() or seconds > LIVE_SECONDS:
            return
        if not self._claim(plan, entries, deadline):
            return
        entries |= self._cache.get(list(plan.missing(entries)))
        attempt = _Attempt(plan, list(plan.missing(entries)))
        threading.Thread(target=self._make, args=(attempt,), daemon=True).start()
        is_in_time = attempt.is_over.wait(deadline - time.monotonic())
        entries |= attempt.found.copy()
        if attempt.failure:
            raise attempt.failure
        missing = plan.missing(entries)
        if attempt.keys and not missing:
            scenario = plan.scenario
            taken = time.monotonic() - started
            log_outcome(scenario.id, scenario.title, "solved", len(attempt.keys), taken)
        if not is_in_time:
            # The job leaves these parts alone for as long as the attempt may go on.
            for key in missing:
                self._registry.mark_queued(key, STOP_SECONDS - MOST_SECONDS)

    def _claim(self, plan: Plan, entries: dict[str, bytes], deadline: float) -> bool:
        """Say whether this request is to make the attempt.

        Equal requests share one, whichever web process they reach. While another has the claim,
        what it finds is added to `entries`.
        """
        claim = _claim_of(plan)
        with suppress(StoreError):
            while not self._store.add(claim, b"solving", STOP_SECONDS + MOST_SECONDS):
                entries |= self._cache.get(list(plan.missing(entries)))
                is_late = time.monotonic() > deadline or self._store.get([claim]) == [b"slow"]
                if is_late or not plan.missing(entries):
                    return False
                time.sleep(_LOOK_SECONDS)
        return True

    def _make(self, attempt: _Attempt) -> None:
        """This runs in a thread of its own, which outlives the request if it has to."""
        process = None
        is_slow = False
        deadline = time.monotonic() + STOP_SECONDS
        try:
            if attempt.keys:
                process = self._idle.get(timeout=MOST_WAIT_SECONDS)
                is_slow = not self._solve_parts(attempt, process, deadline)
        except queue.Empty:
            pass
        except Failure as failure:
            # After a passing shortage the job's solvers may well succeed.
            attempt.failure = None if failure.is_passing else failure
        finally:
            self._finish(attempt, process, is_slow)

    def _finish(self, attempt: _Attempt, process: SolverProcess | None, is_slow: bool) -> None:
        is_lost = process is not None and not process.is_running
        if process and not is_lost:
            self._idle.put(process)
        attempt.is_over.set()
        with suppress(StoreError):
            if is_slow:
                self._store.set(_claim_of(attempt.plan), b"slow", _SLOW_SECONDS)
            else:
                self._store.delete(_claim_of(attempt.plan))
        if process and is_lost:
            self._prepare(process)

    def _solve_parts(self, attempt: _Attempt, process: SolverProcess, deadline: float) -> bool:
        """Say whether they were all solved before the deadline."""
        plan = attempt.plan
        for key in attempt.keys:
            with process.solve(plan.scenario.document, plan.places[key], key) as events:
                for event in events:
                    if isinstance(event, bytes):
                        attempt.found[key] = event
                        self._cache.put(key, event)
                    elif time.monotonic() > deadline:
                        return False
        return True
