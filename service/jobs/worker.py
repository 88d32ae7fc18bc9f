"""Running tasks. A worker is the same under Celery and in the local pool."""

import logging
import queue
import secrets
import threading
import time
from contextlib import suppress
from typing import Any

from service.cache import Cache
from service.encoding import to_json
from service.jobs.failure import Failure
from service.jobs.registry import KEPT_SECONDS, LEASE_SECONDS, JobRegistry, Task
from service.jobs.solver_process import SolverProcess
from service.settings import Settings
from service.store import StoreError

log = logging.getLogger("teletraffic")

RENEW_SECONDS = 0.4
GRACE_SECONDS = 1.5
"""An unwanted task may run this much longer, which is cheaper than a new process."""
MOST_ATTEMPTS = 4


class Worker:
    def __init__(
        self, settings: Settings, registry: JobRegistry, cache: Cache, solvers: int
    ) -> None:
        self._settings, self._registry, self._cache = settings, registry, cache
        self._store = registry.store
        self._name = f"{secrets.token_hex(6)} {solvers}"
        self.processes = [SolverProcess(settings) for _ in range(solvers)]
        self._idle: queue.LifoQueue[SolverProcess] = queue.LifoQueue()
        for process in self.processes:
            self._idle.put(process)
        self.stopping = threading.Event()

    def announce(self) -> None:
        """Tell the web processes, from now on, that these solvers are there."""

        def renew() -> None:
            with suppress(StoreError):
                self._store.renew("workers", [self._name], LEASE_SECONDS)
                self._store.set("worker-seen", b"yes", 2 * LEASE_SECONDS)
                self._registry.close_abandoned()

        def keep_renewing() -> None:
            while not self.stopping.wait(1.0):
                renew()
                for process in self.processes:
                    process.revive()

        renew()
        threading.Thread(target=keep_renewing, daemon=True).start()

    def stop(self) -> None:
        self.stopping.set()
        for process in self.processes:
            process.stop()
        with suppress(StoreError):
            self._store.drop("workers", [self._name])

    def run(self, task: Task) -> None:
        """A task may come twice, or after its job has ended. It then does nothing."""
        lease = f"lease:{task.key}"
        with suppress(StoreError):
            if not self._store.add(lease, to_json([task.job, 0, 0]), LEASE_SECONDS):
                return
            try:
                self._store.delete(f"queued:{task.key}")
                job = self._registry.job(task.job)
                if job and self._watched_jobs(task) and not self._cache.get([task.key]):
                    self._count_attempt(task, job)
                    self._solve(task, job)
            except Failure as failure:
                for each in () if self.stopping.is_set() else self._watched_jobs(task):
                    self._registry.close(each, "failed", failure)
            finally:
                self._store.delete(lease)

    def _watched_jobs(self, task: Task) -> list[str]:
        """Other jobs may need the same part."""
        jobs = [task.job, *self._store.members(f"shared:{task.key}")]
        watched = [job for job in jobs if self._registry.watchers(job)]
        if task.job not in watched:
            self._registry.close(task.job, "abandoned")
        return watched

    def _count_attempt(self, task: Task, job: dict[str, Any]) -> None:
        name = f"attempts:{task.key}:{job['since']}"
        attempts = int(self._store.get([name])[0] or 0) + 1
        if attempts > MOST_ATTEMPTS:
            raise Failure(
                "unavailable",
                "A part of this job keeps getting lost. The workers stop on it, or the cache cannot "
                "hold its result.",
            )
        self._store.set(
            name, b"%d" % attempts, min(3600 + self._settings.solve_seconds, KEPT_SECONDS)
        )

    def _renew(self, task: Task, seconds: float, share: float) -> float:
        """For how many more seconds the task should go on."""
        lease, entry = f"lease:{task.key}", to_json([task.job, seconds, share])
        if self._store.add(lease, entry, LEASE_SECONDS):
            # The store has lost its entries, as in a restart. The watchers need time to come back.
            return self._settings.abandon_seconds
        self._store.set(lease, entry, LEASE_SECONDS)
        return GRACE_SECONDS * bool(self._watched_jobs(task))

    def _solve(self, task: Task, job: dict[str, Any]) -> None:
        process = self._idle.get()
        started = renewed = answered = time.monotonic()
        until = started + GRACE_SECONDS
        try:
            with process.solve(job["scenario"], task.place, task.key) as events:
                for event in events:
                    now = time.monotonic()
                    if isinstance(event, bytes):
                        self._keep(task, event)
                    elif now > renewed + RENEW_SECONDS:
                        try:
                            until = max(until, now + self._renew(task, now - started, event))
                            answered = renewed = now
                        except StoreError:
                            renewed = now
                            until = max(until, answered + self._settings.abandon_seconds)
                    if now > until or self.stopping.is_set():
                        break
        finally:
            if not self.stopping.is_set():
                process.start()
            self._idle.put(process)

    def _keep(self, task: Task, entry: bytes) -> None:
        """A result is worth waiting out a short outage for."""
        deadline = time.monotonic() + self._settings.abandon_seconds
        while not self._cache.put(task.key, entry) and time.monotonic() < deadline:
            if self.stopping.wait(RENEW_SECONDS):
                return
