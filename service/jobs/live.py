"""Quick work is solved while the request waits, so that sliders stay live.

It runs in solver processes of its own, which no long job can occupy. An estimate may be wrong, so
what is not done in time is stopped, and becomes a job.
"""

import logging
import queue
import threading
import time
from collections import deque
from contextlib import suppress

from service.cache import Cache
from service.jobs.failure import Failure
from service.jobs.ledger import Ledger
from service.jobs.solver_process import SolverProcess
from service.settings import Settings
from service.solve import Plan
from service.store import StoreError

log = logging.getLogger("teletraffic")

LIVE_SECONDS = 0.3
"""Work that is estimated below this is tried at once."""
MOST_SECONDS = 0.9
MOST_WAIT_SECONDS = 0.3
PROCESSES = 2


class LiveSolvers:
    def __init__(self, settings: Settings, ledger: Ledger, cache: Cache) -> None:
        self._store, self._cache = ledger.store, cache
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
        missing, turn, started = plan.missing(entries), f"live:{plan.scenario.id}", time.monotonic()
        estimate = sum(part.seconds for part in missing.values())
        if not self.compiled.is_set() or estimate > LIVE_SECONDS:
            return
        with suppress(StoreError):
            # Equal requests take turns, so that all but the first find the answer in the cache.
            while not self._store.add(turn, b"solving", 2 * MOST_SECONDS):
                entries |= self._cache.get(list(missing))
                is_late = time.monotonic() > started + MOST_SECONDS
                if is_late or not plan.missing(entries) or self._store.get([turn]) == [b"slow"]:
                    return
                time.sleep(0.01)
        is_slow = False
        try:
            entries |= self._cache.get(list(missing))
            is_slow = not self._solve(plan, entries, started)
        finally:
            with suppress(StoreError):
                self._store.set(turn, b"slow", 600) if is_slow else self._store.delete(turn)

    def _solve(self, plan: Plan, entries: dict[str, bytes], started: float) -> bool:
        """Whether it did not run out of time."""
        scenario, missing = plan.scenario, list(plan.missing(entries))
        try:
            process = self._idle.get(timeout=MOST_WAIT_SECONDS) if missing else None
        except queue.Empty:
            process = None
        if process is None:
            return True
        try:
            for key in missing:
                with process.solve(scenario.document, plan.places[key], key) as events:
                    for event in events:
                        if isinstance(event, bytes):
                            entries[key] = event
                            self._cache.put(key, event)
                        elif time.monotonic() > started + MOST_SECONDS:
                            return False
        finally:
            if process.is_running:
                self._idle.put(process)
            else:
                threading.Thread(target=self._prepare, args=(process,), daemon=True).start()
        details = scenario.id, scenario.title, len(missing), time.monotonic() - started
        log.info("job=%s study=%s outcome=solved parts=%d seconds=%.2f", *details)
        return True
