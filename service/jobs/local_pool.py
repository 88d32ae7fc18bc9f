"""The queue of one machine. It lies in the registry's store, so all web processes draw from it."""

import itertools
import logging
import threading
import time
from contextlib import suppress

from service.jobs.registry import Task
from service.jobs.worker import Worker
from service.store import Store, StoreError

log = logging.getLogger("teletraffic")

LOOK_SECONDS = 0.1
"""A task that another web process submitted is noticed within this time."""
KEPT_SECONDS = 120
"""A task that is still wanted has been submitted again long before."""


class LocalPool:
    def __init__(self, worker: Worker, store: Store) -> None:
        self._worker = worker
        self._store = store
        self._arrived = threading.Event()
        self._taking = threading.Lock()
        self._serials = itertools.count()

    def submit(self, task: Task, priority: int) -> None:
        """Entries sort by priority, then by age. Windows's clock is too coarse to tell all apart."""
        entry = f"{priority} {time.time_ns()}.{next(self._serials):012} {task.job} {task.place} {task.key}"
        self._store.renew("queue", [entry], KEPT_SECONDS)
        self._arrived.set()

    def start(self) -> None:
        self._worker.announce()
        for _ in self._worker.processes:
            threading.Thread(target=self._work, daemon=True).start()

    def _take(self) -> Task | None:
        """Two processes may take the same task. Its lease then goes to one of them."""
        with self._taking:
            self._arrived.clear()
            with suppress(StoreError):
                if entry := min(self._store.members("queue"), default=None):
                    self._store.drop("queue", [entry])
                    _priority, _time, job, place, key = entry.split()
                    return Task(job, int(place), key)
            self._arrived.wait(LOOK_SECONDS)
        return None

    def _work(self) -> None:
        while not self._worker.stopping.is_set():
            try:
                if task := self._take():
                    self._worker.run(task)
            except Exception:
                log.exception("A task failed outside its solver.")
