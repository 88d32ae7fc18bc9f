"""A server on a machine that is short of open files, as a Mac is by default."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest
import requests

from tests.hosting.jobs import alive, assert_right, job, kill
from tests.servers import LAUNCH, serving, wait_for
from tests.support import scenario

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="limits another process")
STUDENTS = 30
CONNECTIONS_OF_A_BROWSER = 6


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its hard limit is low too, so that it cannot raise its own."""
    limited = ["sh", "-c", 'ulimit -n 256 && exec "$@"', "sh", *LAUNCH]
    with serving(tmp_path_factory.mktemp("shortages"), command=limited) as started:
        yield started


def erlang(load):
    return scenario("loss-link/erlang", channels=10, load=load)


def test_a_class_is_served_within_256_open_files(server):
    def browse(number):
        headers = {"X-Teletraffic-Client": f"student{number % STUDENTS}"}
        with requests.Session() as session:
            url = f"{server.url}/api/v1/solve"
            documents = [erlang(1 + number % STUDENTS + step / 10) for step in range(3)]
            return [session.post(url, json=d, headers=headers).status_code for d in documents]

    connections = STUDENTS * CONNECTIONS_OF_A_BROWSER
    with ThreadPoolExecutor(connections) as pool:
        statuses = {status for own in pool.map(browse, range(connections)) for status in own}
    assert statuses <= {200, 202}
    assert "Too many open files" not in server.log
    wait_for(lambda: server.health().json()["quick_solvers"] == 2)


@contextmanager
def no_more_files(web):
    before = web.rlimit(psutil.RLIMIT_NOFILE)
    web.rlimit(psutil.RLIMIT_NOFILE, (3, before[1]))
    try:
        yield
    finally:
        web.rlimit(psutil.RLIMIT_NOFILE, before)


def test_solvers_that_cannot_be_started_are_not_lost(server):
    solvers = wait_for(
        lambda: len(found := server.solvers() + server.solvers("live")) == 4 and found
    )
    with requests.Session() as session:
        assert session.get(f"{server.url}/healthz").ok
        with no_more_files(solvers[0].parent()):
            kill(solvers)
            wait_for(lambda: not alive(solvers))
            for load in 0.1, 0.2, 0.3:
                reply = session.post(f"{server.url}/api/v1/solve", json=erlang(load))
                assert reply.status_code in (202, 503)
            wait_for(lambda: "A solver could not be started" in server.log)
    wait_for(lambda: len(server.solvers()) == server.health().json().get("quick_solvers") == 2)
    assert_right(server.solve(job(1)), job(1))
    loads = (40 + step for step in range(10_000))
    wait_for(lambda: server.post(erlang(next(loads)), client=None).status_code == 200)
