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
from service.jobs.failure import Failure
from service.jobs.jobs import Jobs, Pending
from service.jobs.local_pool import LocalPool
from service.jobs.registry import Client, JobRegistry, Queue
from service.jobs.worker import Worker
from service.scenario import Scenario
from service.settings import Settings
from service.store import DiskStore, StoreError

if TYPE_CHECKING:
    from service.jobs.celery_queue import CeleryQueue

log = logging.getLogger("teletraffic")

RUN_STORE_MEGABYTES = 512
HEAD_START_SECONDS = 4.0
"""The first page is drawn before the solvers compete with it for the cores."""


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
    def __init__(self, settings: Settings, run_folder: Path) -> None:
        """The web processes of one server share `run_folder`."""
        self.settings, self.run_folder = settings, run_folder
        self._stopping, self._starting, self._started_in = threading.Event(), threading.Lock(), 0
        self._worker: Worker | None = None
        self._pool: LocalPool | None = None
        queue: Queue
        if settings.broker_url:
            registry, cache, queue = open_cluster(settings)
        else:
            registry = JobRegistry(
                DiskStore(run_folder / "registry", RUN_STORE_MEGABYTES), settings
            )
            cache = Cache.on_disk(settings, DiskStore(run_folder / "fallback", RUN_STORE_MEGABYTES))
            self._worker = Worker(
                settings, registry, cache, math.ceil(settings.solvers / settings.web_workers)
            )
            queue = self._pool = LocalPool(self._worker, registry.store)
        self.jobs = Jobs(settings, registry, cache, queue)
        self.examples: Iterable[Scenario] = ()

    def start(self) -> None:
        """Once in each process, since threads do not survive a fork. It does not delay the server."""
        with self._starting:
            if self._started_in != os.getpid():
                self._started_in = os.getpid()
                if self._pool:
                    self._pool.start()
                threading.Thread(target=self._warm_up, daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()
        self.jobs.live.stop()
        if self._worker:
            self._worker.stop()

    def remove_folder(self) -> None:
        """Unless another web process still uses it."""
        with suppress(StoreError):
            if not (self._worker and self.jobs.registry.solvers()):
                shutil.rmtree(self.run_folder, ignore_errors=True)

    def _warm_up(self) -> None:
        if self._stopping.wait(HEAD_START_SECONDS):
            return
        self.jobs.live.start()
        for process in (
            self._worker.processes if self._worker and not self._stopping.is_set() else ()
        ):
            process.start()
        client, examples = (
            Client("warm-up", "warm-up"),
            self.examples if self.settings.warm_up else (),
        )
        for scenario in examples:
            with suppress(Failure):
                while isinstance(self.jobs.ask(scenario, client, client.id), Pending):
                    if self._stopping.wait(0.5):
                        return
        log.info("The solvers are compiled%s.", " and the examples solved" if examples else "")
