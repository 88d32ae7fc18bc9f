"""Everything that one web process needs in order to answer, started and stopped as one."""

import logging
import math
import os
import shutil
import threading
from collections.abc import Iterable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import parse_qs, urlsplit

from models.declaration import refusal
from service.cache import SHARED_SECONDS, Cache, solver_version
from service.jobs.estimating import Pending
from service.jobs.failure import Failure
from service.jobs.jobs import Jobs
from service.jobs.local_pool import LocalPool
from service.jobs.registry import Client, JobRegistry, Queue
from service.jobs.worker import Worker
from service.scenario import Scenario
from service.settings import Settings
from service.store import DiskStore, StoreError
from service.warm_up import Compilation

if TYPE_CHECKING:
    from service.jobs.celery_queue import CeleryQueue

log = logging.getLogger("teletraffic")

RUN_STORE_MEGABYTES = 512
HEAD_START_SECONDS = 4.0
"""The first page is drawn before the solvers compete with it for the cores."""
_EXAMPLE_POLL_SECONDS = 0.5


def open_cluster(settings: Settings) -> tuple[JobRegistry, Cache, "CeleryQueue"]:
    url = settings.broker_url
    if not url:
        raise refusal("TELETRAFFIC_BROKER_URL", "Is not set. Try redis://127.0.0.1:6379/0.")
    if not (find_spec("celery") and find_spec("redis")):
        raise refusal(
            "TELETRAFFIC_BROKER_URL", 'Needs Celery and Redis: pip install ".[cluster]" in a clone.'
        )
    from service.jobs.celery_queue import CeleryQueue
    from service.redis_store import RedisStore

    # Unless the URL says otherwise, Celery accepts any certificate.
    if url.startswith("rediss:") and "ssl_cert_reqs" not in parse_qs(urlsplit(url).query):
        url += ("&" if "?" in url else "?") + "ssl_cert_reqs=required"
    store = RedisStore(url, solver_version())
    return (
        JobRegistry(store, settings),
        Cache(store, store, SHARED_SECONDS),
        CeleryQueue(url, solver_version()),
    )


def run_worker(settings: Settings) -> None:
    registry, cache, queue = open_cluster(settings)
    queue.serve(Worker(settings, registry, cache, settings.solvers))


class Runtime:
    def __init__(
        self, settings: Settings, run_folder: Path, compilation: Compilation | None = None
    ) -> None:
        """The web processes of one server share `run_folder`. `compilation` may be under way."""
        self.settings = settings
        self.run_folder = run_folder
        self.examples: Iterable[Scenario] = ()
        self._compilation = compilation or Compilation(settings)
        self._stopping = threading.Event()
        self._starting = threading.Lock()
        self._started_in = 0
        self._worker: Worker | None = None
        self._pool: LocalPool | None = None
        queue: Queue
        if settings.broker_url:
            registry, cache, queue = open_cluster(settings)
        else:
            store = DiskStore(run_folder / "registry", RUN_STORE_MEGABYTES)
            registry = JobRegistry(store, settings)
            cache = Cache.on_disk(settings, DiskStore(run_folder / "fallback", RUN_STORE_MEGABYTES))
            own_solvers = math.ceil(settings.solvers / settings.web_workers)
            self._worker = Worker(settings, registry, cache, own_solvers)
            queue = self._pool = LocalPool(self._worker, store)
        self.jobs = Jobs(settings, registry, cache, queue, self._compilation)

    def start(self) -> None:
        """Start once in each process, since threads do not survive a fork. It returns at once."""
        with self._starting:
            if self._started_in != os.getpid():
                self._started_in = os.getpid()
                self._compilation.start_if_needed()
                if self._pool:
                    self._pool.start()
                threading.Thread(target=self._warm_up, daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()
        self._compilation.stop()
        self.jobs.live.stop()
        if self._worker:
            self._worker.stop()
        # Windows cannot remove a folder with open files.
        self.jobs.cache.close()
        self.jobs.registry.store.close()

    def remove_folder(self) -> None:
        """Remove the run folder, unless another web process still uses it."""
        with suppress(StoreError):
            is_in_use = self._worker is not None and self.jobs.registry.solvers() > 0
            self.jobs.registry.store.close()
            if not is_in_use:
                shutil.rmtree(self.run_folder, ignore_errors=True)

    def _warm_up(self) -> None:
        # On a first start, no page can be drawn without a solver, so they cannot begin too soon.
        if not self._compilation.is_under_way:
            self._stopping.wait(HEAD_START_SECONDS)
        elif self._worker:
            self._worker.start_processes()
        self._compilation.wait()
        self.jobs.live.start()
        if self._worker:
            self._worker.start_processes()
        if self.settings.warm_up:
            self._solve_examples()
        if not self._stopping.is_set():
            solved = " and the examples solved" if self.settings.warm_up else ""
            log.info("The solvers are compiled%s.", solved)

    def _solve_examples(self) -> None:
        client = Client("warm-up", "warm-up")
        for scenario in self.examples:
            with suppress(Failure):
                while not self._stopping.is_set():
                    if not isinstance(self.jobs.ask(scenario, client, client.id), Pending):
                        break
                    self._stopping.wait(_EXAMPLE_POLL_SECONDS)
