"""Several machines: Celery carries the call to work, and Redis holds the board and the results.

A message only says that there is work. The worker that gets it takes the fairest parts from the
board, so a lost or repeated message does no harm, and a sweep spreads over all workers.
"""

import queue
import time
from typing import Any

from celery import Celery, signals
from kombu.exceptions import OperationalError

from service.cache import SHARED_SECONDS, Cache
from service.jobs.board import Board
from service.jobs.runner import Host, Runner
from service.redis_store import RedisStore
from service.settings import Settings
from service.store import StoreError

TASK = "teletraffic.work"


class Cluster:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._last_call = settings, 0.0
        store = RedisStore(settings.broker_url)
        self.board, self.cache = Board(store), Cache(store, store, SHARED_SECONDS)
        self.celery = Celery("teletraffic", broker=settings.broker_url)
        self.celery.conf.update(
            accept_content=["json"],
            task_serializer="json",
            task_default_queue="teletraffic",
            task_ignore_result=True,
            task_publish_retry=False,
            worker_prefetch_multiplier=1,
            worker_cancel_long_running_tasks_on_connection_loss=True,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={
                # A request must not wait for the broker. A worker reconnects by the settings above.
                "socket_connect_timeout": 2,
                "max_retries": 0,
                # Otherwise a worker whose acknowledgement is lost never takes another message.
                "ack_emulation": False,
            },
        )

    def wake(self, count: int) -> None:
        if time.monotonic() < self._last_call + 0.2:
            return
        self._last_call = time.monotonic()
        try:
            for _ in range(count):
                self.celery.send_task(TASK)
        except OperationalError as error:
            raise StoreError("The job broker does not answer.") from error

    def run_worker(self) -> None:
        host = Host(self._settings, self.board, self.cache)
        idle: queue.Queue[Runner] = queue.Queue()
        for runner in host.runners:
            runner.process.start()
            idle.put(runner)

        def work() -> None:
            runner = idle.get()
            try:
                runner.work(host.stopping)
            finally:
                idle.put(runner)

        def on_ready(**_: Any) -> None:
            host.announce()

        def on_shutdown(**_: Any) -> None:
            host.stopping.set()

        self.celery.task(name=TASK)(work)
        signals.worker_ready.connect(on_ready)
        signals.worker_shutting_down.connect(on_shutdown)
        options = ["--pool=threads", f"--concurrency={len(host.runners)}", "--loglevel=WARNING"]
        quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        try:
            self.celery.worker_main(["--quiet", "worker", *options, *quiet])
        finally:
            host.stop()
