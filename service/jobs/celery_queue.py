"""The queue of several machines. One part of a job is one Celery task.

Celery queues, orders and delivers the tasks, and reconnects. Its thread pool enforces no time limit
and cannot cancel, and it takes an hour to miss a killed worker. So those are left to the solver
process and to the lease, which the local pool needs anyway.
"""

from typing import Any

from celery import Celery, signals
from kombu.exceptions import OperationalError
from redis import RedisError

from service.jobs.registry import LAST_PRIORITY, Task
from service.jobs.worker import Worker
from service.store import StoreError

TASK = "teletraffic.solve_part"


class CeleryQueue:
    def __init__(self, broker_url: str, version: str) -> None:
        self._celery = Celery("teletraffic", broker=broker_url)
        self._celery.conf.update(
            accept_content=["json"],
            task_serializer="json",
            # A worker gets only the tasks of its own version, so old and new ones may run together.
            task_default_queue=f"teletraffic-{version}",
            task_ignore_result=True,
            task_publish_retry=False,
            # A worker takes no more than it can start, so a new client's task is next in line.
            task_acks_late=True,
            worker_prefetch_multiplier=1,
            worker_cancel_long_running_tasks_on_connection_loss=False,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={
                "priority_steps": list(range(LAST_PRIORITY + 1)),
                # A request must not wait for the broker. A worker reconnects by the settings above.
                "socket_connect_timeout": 2,
                "socket_timeout": 5,
                "max_retries": 0,
                # The lease brings a lost task back, so the broker need not keep it.
                "ack_emulation": False,
            },
        )

    def submit(self, task: Task, priority: int) -> None:
        try:
            self._celery.send_task(TASK, list(task), priority=priority)
        except (OperationalError, RedisError) as error:
            raise StoreError("The job broker does not answer.") from error

    def serve(self, worker: Worker) -> None:
        """Run tasks until the process is told to stop."""

        def solve_part(*task: Any) -> None:
            worker.run(Task(*task))

        def on_ready(**_: Any) -> None:
            worker.announce()

        def on_shutdown(**_: Any) -> None:
            worker.stopping.set()

        self._celery.task(name=TASK)(solve_part)
        signals.worker_ready.connect(on_ready)
        signals.worker_shutting_down.connect(on_shutdown)
        options = ["--pool=threads", f"--concurrency={len(worker.processes)}", "--loglevel=WARNING"]
        quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        worker.start_processes()
        try:
            self._celery.worker_main(["--quiet", "worker", *options, *quiet])
        finally:
            worker.stop()
