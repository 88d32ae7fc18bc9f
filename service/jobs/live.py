"""Quick work is solved while the request waits, so that sliders stay live.

It runs in solver processes of its own, which no long job can occupy. An estimate may be wrong, so
what is not done in time becomes a job.
"""

import logging
import queue
import threading
import time
from collections import deque
from contextlib import suppress

from service.cache import Cache
from service.jobs.failure import Failure
from service.jobs.registry import JobRegistry
from service.jobs.solver_process import SolverProcess
from service.settings import Settings
from service.solve import Plan
from service.store import StoreError

log = logging.getLogger("teletraffic")

LIVE_SECONDS = 0.3
"""Work that is estimated below this is tried at once."""
MOST_SECONDS = 0.9
MOST_WAIT_SECONDS = 0.7
"""For a free process."""
STOP_SECONDS = 3.0
"""A late solve may go on until then, because a new process would slow a busy server further."""
PROCESSES = 2


class LiveSolvers:
    def __init__(self, settings: Settings, registry: JobRegistry, cache: Cache) -> None:
        self._store, self._cache = registry.store, cache
        self._processes = [SolverProcess(settings, "live") for _ in range(PROCESSES)]
        self._idle: queue.LifoQueue[SolverProcess] = queue.LifoQueue()
        self._stopping = threading.Event()
        self.compiled = threading.Event()
        """Set once they can solve without compiling first."""

    def start(self) -> None:
        """Returns when they are ready. The first compiles, and the others load its machine code."""
        for process in self._processes:
            self._prepare(process)
        self.compiled.set()

    def stop(self) -> None:
        self._stopping.set()
        for process in self._processes:
            process.stop()

    def _prepare(self, process: SolverProcess) -> None:
        if not self._stopping.is_set():
            with suppress(Failure):
                deque(process.run({"task": "compile"}, is_limited=False), maxlen=0)
        self._idle.put(process)

    def solve(self, plan: Plan, entries: dict[str, bytes]) -> None:
        """Add to `entries` what can be solved in time."""
        missing, deadline = plan.missing(entries), time.monotonic() + MOST_SECONDS
        estimate = sum(part.seconds for part in missing.values())
        if not self.compiled.is_set() or estimate > LIVE_SECONDS:
            return
        # Equal requests share one attempt, whichever web process they reach.
        lock, found, is_over = f"live:{plan.scenario.id}", dict[str, bytes](), threading.Event()
        with suppress(StoreError):
            while not self._store.add(lock, b"solving", STOP_SECONDS + MOST_SECONDS):
                entries |= self._cache.get(list(missing))
                is_late = time.monotonic() > deadline or self._store.get([lock]) == [b"slow"]
                if is_late or not plan.missing(entries):
                    return
                time.sleep(0.02)
        entries |= self._cache.get(list(missing))
        keys, failures = list(plan.missing(entries)), list[Failure]()

        def attempt() -> None:
            is_slow = False
            try:
                is_slow = bool(keys) and not self._solve(plan, keys, found)
            except Failure as failure:
                failures.append(failure)
            finally:
                is_over.set()
                with suppress(StoreError):
                    self._store.set(lock, b"slow", 600) if is_slow else self._store.delete(lock)

        threading.Thread(target=attempt, daemon=True).start()
        is_in_time = is_over.wait(deadline - time.monotonic())
        entries |= found.copy()
        if failures:
            raise failures[0]
        if keys and not plan.missing(entries):
            seconds = time.monotonic() - deadline + MOST_SECONDS
            details = plan.scenario.id, plan.scenario.title, len(keys), seconds
            log.info("job=%s study=%s outcome=solved parts=%d seconds=%.2f", *details)
        # The job leaves these parts alone for as long as the attempt may go on.
        for key in () if is_in_time else plan.missing(entries):
            self._store.add(f"queued:{key}", b"yes", STOP_SECONDS - MOST_SECONDS)

    def _solve(self, plan: Plan, keys: list[str], found: dict[str, bytes]) -> bool:
        """Whether it did not run out of time."""
        deadline = time.monotonic() + STOP_SECONDS
        try:
            process = self._idle.get(timeout=MOST_WAIT_SECONDS)
        except queue.Empty:
            return True
        try:
            for key in keys:
                with process.solve(plan.scenario.document, plan.places[key], key) as events:
                    for event in events:
                        if isinstance(event, bytes):
                            found[key] = event
                            self._cache.put(key, event)
                        elif time.monotonic() > deadline:
                            return False
        finally:
            if process.is_running:
                self._idle.put(process)
            else:
                threading.Thread(target=self._prepare, args=(process,), daemon=True).start()
        return True
