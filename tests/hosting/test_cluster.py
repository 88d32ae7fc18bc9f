"""A web server and Celery workers around a real Redis."""

import base64
import json
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress

import pytest
import redis

from service import ROOT
from service.jobs.registry import Task
from service.runtime import open_cluster
from service.settings import Settings
from service.store import StoreError
from tests.hosting.jobs import (
    LIVE,
    alive,
    assert_offers_retry,
    assert_right,
    held,
    job,
    keys_of,
    kill,
    long_job,
    outcomes,
    page,
    running,
    wait_until_running,
)
from tests.prerequisites import program
from tests.servers import Cluster, free_port, is_listening, wait_for


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        started = Cluster(tmp_path_factory.mktemp("cluster"), stack)
        started.registry, started.cache, _ = open_cluster(Settings(broker_url=started.url))
        yield started


def finished(cluster, document):
    """Each entry holds the seconds that its solve took, so a second solve would change it."""
    return cluster.cache.get(keys_of(document))


def test_without_a_worker_jobs_say_so_and_live_answers_go_on(cluster, open_tab):
    cluster.stop_workers()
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


def test_each_part_is_one_json_task_and_a_sweep_spreads_over_both_workers(cluster):
    workers, sweep = cluster.two_workers(), job(3, loads=range(1, 7))
    with held(cluster), redis.Redis.from_url(cluster.url).monitor() as monitor:
        wait_until_running(cluster.web, sweep, cluster.registry, count=2)
        pushes = (
            each["command"] for each in monitor.listen() if each["command"].startswith("LPUSH")
        )
        messages = [json.loads(next(pushes).split(" ", 2)[2]) for _ in range(6)]
    assert {message["content-type"] for message in messages} == {"application/json"}
    tasks = [Task(*json.loads(base64.b64decode(message["body"]))[0]) for message in messages]
    assert [task.key for task in tasks] == keys_of(sweep)
    assert_right(cluster.web.solve(sweep), sweep)
    assert outcomes(sweep, cluster.web, *workers) == ["solved"]
    assert not cluster.web.solvers()


def test_a_new_client_goes_before_the_rest_of_a_sweep(cluster):
    cluster.two_workers()
    sweep, single = job(9, loads=range(1, 17)), job(10)
    with held(cluster):
        wait_until_running(cluster.web, sweep, cluster.registry, "greedy", count=2)
        assert cluster.web.post(single, "modest").status_code == 202
    assert cluster.web.solve(single, "modest").ok
    assert len(finished(cluster, sweep)) < 12
    assert cluster.web.solve(sweep, "greedy").ok


def test_a_one_second_restart_of_redis_kills_no_solve(cluster, open_tab):
    cluster.two_workers()
    document, tab = job(11), open_tab(cluster.web.url)
    with held(cluster):
        tab.page.goto(cluster.web.url + page(document))
        wait_for(lambda: running(cluster.registry, document))
        solvers = cluster.solvers()
        cluster.broker.stop()
        tab.page.wait_for_timeout(1000)
        cluster.start_redis()
        tab.page.wait_for_timeout(4000)
        assert alive(solvers) == solvers
    tab.settled().says("on 8 channels")
    assert alive(solvers) == solvers


def test_redis_down_for_long_and_back(cluster):
    workers, web = cluster.two_workers(), cluster.web
    document = long_job(5)
    wait_until_running(web, document, cluster.registry)
    solvers = cluster.solvers()
    cluster.broker.stop()
    for reply in (web.post(document), web.post(job(5)), web.health()):
        assert reply.status_code == 503
        assert "broker does not answer" in reply.json()["error"]
    assert_right(web.post(LIVE), LIVE)
    assert web.get("/flexi-grid").ok
    wait_for(lambda: alive(solvers) != solvers)
    cluster.start_redis()
    assert cluster.two_workers() == workers
    sweep = job(5, loads=[1, 2])
    assert_right(web.solve(sweep), sweep)


def test_sigterm_ends_a_busy_worker_and_fails_no_job(cluster):
    workers, documents = cluster.two_workers(), {"one": long_job(6), "other": long_job(7)}
    for client, document in documents.items():
        wait_until_running(cluster.web, document, cluster.registry, client)
    family = workers[0].family()
    workers[0].popen.terminate()
    assert workers[0].popen.wait(60) == 0
    wait_for(lambda: not alive(family), 30)
    assert cluster.web.health().json()["solvers"] == 1
    assert [cluster.web.post(each, client).status_code for client, each in documents.items()] == [
        202,
        202,
    ]


@pytest.mark.parametrize("solvers", [1, 5])
def test_a_killed_workers_parts_are_finished_by_another(cluster, solvers):
    cluster.stop_workers()
    victim, sweep = cluster.add_worker(solvers), job(20 + solvers, loads=range(1, solvers + 4))
    assert cluster.web.solve(job(20 + solvers, loads=[1, 2])).ok
    kept = finished(cluster, sweep)
    with held(victim, solvers):
        wait_until_running(cluster.web, sweep, cluster.registry, count=solvers)
        cluster.add_worker()
        kill(victim.family())
    assert_right(cluster.web.solve(sweep), sweep)
    assert kept.items() < finished(cluster, sweep).items()


def test_a_worker_of_another_version_fails_nobodys_job(cluster):
    cluster.stop_workers()
    outdated = "import service.cache as c; c.source_version = lambda: 'old'; from service.cli import app; app()"
    cluster.add_worker(2, [sys.executable, "-c", outdated], variables={"PYTHONPATH": str(ROOT)})
    client = redis.Redis.from_url(cluster.url)
    cluster.add_worker()
    wait_for(lambda: len(client.keys("teletraffic:*:workers")) == 2)
    sweep = job(30, loads=range(1, 5))
    assert_right(cluster.web.solve(sweep), sweep)
    assert cluster.web.health().json()["solvers"] == 1


class Relay:
    """Passes connections on to Redis, and can go silent on those that it has without closing them."""

    def __init__(self, target):
        self._target, self._open = target, set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port, self._sockets = self._listener.getsockname()[1], [self._listener]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                pair = (
                    self._listener.accept()[0],
                    socket.create_connection(("127.0.0.1", self._target)),
                )
                self._sockets += pair
                self._open |= set(pair)
                for ends in (pair, pair[::-1]):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                if source in self._open:
                    sink.sendall(data)

    def go_silent(self):
        self._open = set()

    def close(self):
        for each in self._sockets:
            each.close()


def test_a_silently_dropped_connection_does_not_hang_a_worker(cluster):
    cluster.stop_workers()
    relay = Relay(cluster.port)
    cluster.stack.callback(relay.close)
    cluster.add_worker(broker_url=f"redis://127.0.0.1:{relay.port}/0")
    cluster.wait_for_solvers(1)
    assert cluster.web.solve(job(40)).ok
    relay.go_silent()
    assert_right(cluster.web.solve(job(41)), job(41))


def test_both_clients_check_the_certificate(cluster, tmp_path):
    key, certificate, port = tmp_path / "key", tmp_path / "certificate", free_port()
    names = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"]
    making = [program("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", *names]
    subprocess.run([*making, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    options = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no".split()
    files = ["--tls-cert-file", certificate, "--tls-key-file", key]
    cluster.start([program("redis-server"), *options, *files, "--save", ""], "tls")
    wait_for(lambda: is_listening(port))
    url, task = f"rediss://localhost:{port}/0", Task("job", 0, "key")
    registry, _, queue = open_cluster(Settings(broker_url=url))
    for use in (registry.solvers, lambda: queue.submit(task, 0)):
        with pytest.raises(StoreError):
            use()
    # Another database, because Celery's pool of connections does not tell TLS options apart.
    trusting = f"rediss://localhost:{port}/1?ssl_ca_certs={certificate}"
    registry, _, queue = open_cluster(Settings(broker_url=trusting))
    queue.submit(task, 0)
    assert registry.solvers() == 0
