"""Running tasks. A worker is the same under Celery and in the local pool."""

import logging
import queue
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from service.cache import Cache
from service.jobs.failure import Failure
from service.jobs.registry import KEPT_SECONDS, JobRegistry, Lease, Task
from service.jobs.solver_process import SolverProcess
from service.settings import Settings
from service.store import StoreError

log = logging.getLogger("teletraffic")

RENEW_SECONDS = 0.4
GRACE_SECONDS = 1.5
"""An unwanted task may run this much longer, which is cheaper than a new process."""
MOST_ATTEMPTS = 4
_ATTEMPTS_KEPT_SECONDS = 3600
"""The count of attempts outlasts the longest solve by this much."""
_ANNOUNCE_SECONDS = 1.0


class Worker:
    def __init__(
        self, settings: Settings, registry: JobRegistry, cache: Cache, solvers: int
    ) -> None:
        self._settings = settings
        self._registry = registry
        self._cache = cache
        self._name = secrets.token_hex(6)
        self.processes = [SolverProcess(settings) for _ in range(solvers)]
        self._idle: queue.LifoQueue[SolverProcess] = queue.LifoQueue()
        for process in self.processes:
            self._idle.put(process)
        self.stopping = threading.Event()

    def start_processes(self) -> None:
        for process in self.processes:
            if not self.stopping.is_set():
                process.keep_ready()

    def announce(self) -> None:
        """Tell the web processes, from now on, that these solvers are there."""

        def renew() -> None:
            with suppress(StoreError):
                self._registry.announce_worker(self._name, len(self.processes))
                self._registry.close_abandoned()

        def keep_renewing() -> None:
            while not self.stopping.wait(_ANNOUNCE_SECONDS):
                try:
                    renew()
                    for process in self.processes:
                        process.revive()
                except Exception:
                    log.exception("A worker failed to look after its solvers.")

        renew()
        threading.Thread(target=keep_renewing, daemon=True).start()

    def stop(self) -> None:
        self.stopping.set()
        for process in self.processes:
            process.stop()
        with suppress(StoreError):
            self._registry.withdraw_worker(self._name, len(self.processes))

    def run(self, task: Task) -> None:
        """A task may come twice, or after its job has ended. It then does nothing."""
        with suppress(StoreError):
            if not self._registry.take_lease(task.key, Lease(task.job, 0, 0)):
                return
            try:
                self._registry.unmark_queued(task.key)
                job = self._registry.job(task.job)
                if job and self._watched_jobs(task) and not self._cache.get([task.key]):
                    self._count_attempt(task, job)
                    self._solve(task, job)
            except Failure as failure:
                # A solver that was killed by a shutdown is no failure. Another worker takes over.
                if not self.stopping.is_set():
                    for watched in self._watched_jobs(task):
                        self._registry.close(watched, "failed", failure)
            finally:
                self._registry.end_lease(task.key)

    def _watched_jobs(self, task: Task) -> list[str]:
        """Other jobs may need the same part."""
        jobs = [task.job, *self._registry.jobs_sharing(task.key)]
        watched = [job for job in jobs if self._registry.watchers(job)]
        if task.job not in watched:
            self._registry.close(task.job, "abandoned")
        return watched

    def _count_attempt(self, task: Task, job: dict[str, Any]) -> None:
        store = self._registry.store
        name = f"attempts:{task.key}:{job['since']}"
        attempts = int(store.get([name])[0] or 0) + 1
        if attempts > MOST_ATTEMPTS:
            raise Failure(
                "unavailable",
                "A part of this job keeps getting lost. The workers stop on it, or the cache cannot "
                "hold its result.",
            )
        seconds = min(self._settings.solve_seconds + _ATTEMPTS_KEPT_SECONDS, KEPT_SECONDS)
        store.set(name, b"%d" % attempts, seconds)

    def _renew(self, task: Task, seconds: float, share: float) -> float:
        """Renew the lease, and return for how many more seconds the task should go on."""
        lease = Lease(task.job, seconds, share)
        if self._registry.take_lease(task.key, lease):
            # The store has lost its entries, as in a restart. The watchers need time to come back.
            return self._settings.abandon_seconds
        self._registry.renew_lease(task.key, lease)
        return GRACE_SECONDS if self._watched_jobs(task) else 0.0

    def _solve(self, task: Task, job: dict[str, Any]) -> None:
        process = self._idle.get()
        try:
            with process.solve(job["scenario"], task.place, task.key) as events:
                self._follow(task, events)
        finally:
            self._idle.put(process)
            if not self.stopping.is_set():
                process.keep_ready()

    def _follow(self, task: Task, events: Iterator[float | bytes]) -> None:
        """Keep the lease alive and store the answer. Return early once nobody wants it."""
        started = last_try = last_renewal = time.monotonic()
        wanted_until = started + GRACE_SECONDS
        for event in events:
            now = time.monotonic()
            if isinstance(event, bytes):
                self._keep(task, event)
            elif now > last_try + RENEW_SECONDS:
                last_try = now
                try:
                    wanted_until = max(wanted_until, now + self._renew(task, now - started, event))
                    last_renewal = now
                except StoreError:
                    wanted_until = max(wanted_until, last_renewal + self._settings.abandon_seconds)
            if now > wanted_until or self.stopping.is_set():
                return

    def _keep(self, task: Task, entry: bytes) -> None:
        """A result is worth waiting out a short outage for."""
        deadline = time.monotonic() + self._settings.abandon_seconds
        while not self._cache.put(task.key, entry) and time.monotonic() < deadline:
            if self.stopping.wait(RENEW_SECONDS):
                return
