"""Everything that one web process needs in order to answer, started and stopped as one."""

import logging
import threading
from collections.abc import Sequence
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from models.declaration import refusal
from service.cache import Cache
from service.jobs.board import Board, Client
from service.jobs.desk import Desk, Pending
from service.jobs.failure import Failure
from service.jobs.runner import Host
from service.jobs.solver_process import SolverProcess
from service.scenario import Scenario
from service.settings import Settings
from service.store import DiskStore
from service.warm_up import compile_solvers

if TYPE_CHECKING:
    from service.jobs.cluster import Cluster

log = logging.getLogger("teletraffic")

SPILL_MEGABYTES = 512


def open_cluster(settings: Settings) -> "Cluster":
    if not settings.broker_url:
        raise refusal("TELETRAFFIC_BROKER_URL", "Is not set. Try redis://127.0.0.1:6379/0.")
    if not (find_spec("celery") and find_spec("redis")):
        raise refusal(
            "TELETRAFFIC_BROKER_URL", 'Needs Celery and Redis: pip install ".[cluster]" in a clone.'
        )
    from service.jobs.cluster import Cluster

    return Cluster(settings)


class Runtime:
    def __init__(self, settings: Settings, run_folder: Path) -> None:
        """The web processes of one server share `run_folder`, which lasts as long as they do."""
        self.settings, self.run_folder = settings, run_folder
        self._stopping = threading.Event()
        self._compiler = SolverProcess(settings)
        self._host: Host | None = None
        if settings.broker_url:
            cluster = open_cluster(settings)
            self.desk = Desk(settings, cluster.board, cluster.cache, cluster.wake)
        else:
            board = Board(DiskStore(run_folder / "board", SPILL_MEGABYTES))
            cache = Cache.on_disk(settings, DiskStore(run_folder / "spill", SPILL_MEGABYTES))
            self.desk = Desk(settings, board, cache)
            self._host = Host(settings, board, cache)

    def start(self, examples: Sequence[Scenario]) -> None:
        """Start the runners, and get `examples` ready without delaying the server."""
        if self._host:
            self._host.announce(alone=True)
            self._host.poll()
        wanted = examples if self.settings.warm_up else ()
        threading.Thread(target=self._warm_up, args=(wanted,), daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()
        self._compiler.stop()
        if self._host:
            self._host.stop()

    def _warm_up(self, examples: Sequence[Scenario]) -> None:
        # Compiling holds the GIL, so a child does it and this process only loads the result.
        with suppress(Failure), closing(self._compiler.run({"task": "compile"})) as events:
            for _ in events:
                if self._stopping.is_set():
                    return
        self._compiler.stop()
        if self._stopping.is_set():
            return
        compile_solvers()
        self.desk.compiled.set()
        client = Client("warm-up", "warm-up")
        for scenario in examples:
            with suppress(Failure):
                while isinstance(self.desk.ask(scenario, client, client.id), Pending):
                    if self._stopping.wait(0.5):
                        return
        log.info("The solvers are compiled%s.", " and the examples solved" if examples else "")
