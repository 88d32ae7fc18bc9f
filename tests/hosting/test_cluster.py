"""A web server and two Celery workers around a real Redis."""

import base64
import json
import shutil
from contextlib import ExitStack

import pytest
import redis

from service.jobs.board import Board
from service.redis_store import RedisStore
from service.scenario import Scenario
from service.solve import Plan
from tests.hosting.jobs import (
    LIVE,
    alive,
    assert_offers_retry,
    assert_right,
    held,
    job,
    kill,
    long_job,
    outcomes,
    page,
)
from tests.prerequisites import missing
from tests.servers import LAUNCH, Process, free_port, serving, wait_for


class Deployment:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.port, self.workers = folder, stack, free_port(), []
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.redis, self.board = redis.Redis.from_url(self.url), Board(RedisStore(self.url))
        self.start_redis()
        self.web = stack.enter_context(serving(folder, broker_url=self.url))

    def start(self, command, name, **settings):
        process = Process(command, self.folder / f"{name}.log", self.folder, **settings)
        self.stack.callback(process.stop)
        return process

    def start_redis(self):
        program = shutil.which("redis-server") or missing("redis-server")
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.broker = self.start([program, *options], "redis")

    def living(self):
        return [worker for worker in self.workers if worker.popen.poll() is None]

    def solvers(self):
        return [solver for worker in self.living() for solver in worker.solvers()]

    def two_workers(self):
        while len(self.living()) < 2:
            name = f"worker{len(self.workers)}"
            self.workers.append(
                self.start([*LAUNCH, "worker"], name, broker_url=self.url, solvers=1)
            )
        wait_for(lambda: self.web.health().json().get("solvers") == 2)
        return self.living()

    def wait_for_both(self, document, also=lambda: True):
        """Each worker has one solver, so two running parts are on different workers."""

        def both_work():
            assert self.web.post(document).status_code == 202
            return also() and len(self.board.read().running) == 2

        wait_for(both_work)

    def finished(self, document):
        """Each entry holds the seconds that its solve took, so a second solve would change it."""
        keys = Plan(Scenario.from_document(document)).keys
        entries = self.board.store.get(keys)
        return {key: entry for key, entry in zip(keys, entries, strict=True) if entry}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Deployment(tmp_path_factory.mktemp("cluster"), stack)


def test_without_a_worker_jobs_say_so_and_live_answers_go_on(cluster, open_tab):
    for worker in cluster.living():
        worker.stop()
    web, tab = cluster.web, open_tab(cluster.web.url)
    tab.page.goto(web.url + page(job(1)))
    assert web.post(job(2)).json()["status"] == "waiting"
    reply = web.solve(job(2))
    assert reply.status_code == 503
    assert "No worker is running" in reply.json()["error"]
    assert_right(web.post(LIVE), LIVE)
    assert_offers_retry(tab, "No worker is running")
    cluster.two_workers()
    tab.click("Try again")
    tab.settled().says("on 8 channels")


def test_a_sweep_spreads_over_both_workers_by_json_messages(cluster):
    workers, sweep = cluster.two_workers(), job(3, loads=range(1, 7))
    with held(cluster), cluster.redis.monitor() as monitor:
        cluster.wait_for_both(sweep)
        pushed = next(each for each in monitor.listen() if each["command"].startswith("LPUSH"))
    message = json.loads(pushed["command"].split(" ", 2)[2])
    assert message["content-type"] == "application/json"
    assert json.loads(base64.b64decode(message["body"]))[:2] == [[], {}]
    assert_right(cluster.web.solve(sweep), sweep)
    assert outcomes(sweep, cluster.web, *workers) == ["solved"]
    assert not cluster.web.solvers()


def test_a_worker_killed_in_a_sweep_loses_no_finished_point(cluster):
    victim, sweep = cluster.two_workers()[0], job(4, loads=range(1, 11))
    with held(cluster):
        cluster.wait_for_both(sweep)
    cluster.wait_for_both(sweep, lambda: cluster.finished(sweep))
    kill(victim.family())
    victim.popen.wait()
    kept = cluster.finished(sweep)
    assert 0 < len(kept) < 10
    assert_right(cluster.web.solve(sweep), sweep)
    assert kept.items() < cluster.finished(sweep).items()


def test_redis_down_and_back(cluster):
    workers, web = cluster.two_workers(), cluster.web
    running = long_job(5)
    cluster.wait_for_both(running, lambda: web.post(long_job(8), "other").ok)
    busy = cluster.solvers()
    cluster.broker.stop()
    wait_for(lambda: not alive(busy))
    for reply in (web.post(running), web.post(job(5)), web.health()):
        assert reply.status_code == 503
        assert "broker does not answer" in reply.json()["error"]
    assert_right(web.post(LIVE), LIVE)
    assert web.get("/flexi-grid").ok
    cluster.start_redis()
    assert cluster.two_workers() == workers
    sweep = job(5, loads=range(1, 5))
    with held(cluster):
        cluster.wait_for_both(sweep)
    assert_right(web.solve(sweep), sweep)


def test_sigterm_ends_a_busy_worker_and_fails_no_job(cluster):
    document = long_job(6)
    workers = cluster.two_workers()
    cluster.wait_for_both(document, lambda: cluster.web.post(long_job(7), "other").ok)
    family = workers[0].family()
    workers[0].popen.terminate()
    assert workers[0].popen.wait(60) == 0
    wait_for(lambda: not alive(family), 30)
    assert cluster.web.health().json()["solvers"] == 1
    assert cluster.web.post(document).status_code == 202
    assert cluster.web.post(long_job(7), "other").status_code == 202
