"""What goes wrong on one machine: solvers, the cache, and the server itself."""

import signal
import sqlite3
from contextlib import closing

import diskcache
import pytest

from tests.hosting.jobs import (
    LIVE,
    alive,
    assert_offers_retry,
    assert_right,
    held,
    job,
    kill,
    local_registry,
    long_job,
    outcomes,
    page,
    running,
    wait_until_running,
)
from tests.servers import NEVER_WARM, serving, wait_for
from tests.support import scenario

PAGES_PATIENCE_MILLISECONDS = 15_000
"""The page tries again for this long after its first failed request."""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    with serving(folder, solve_megabytes=450, cache_megabytes=1) as started:
        started.results = folder / "cache" / "results"
        yield started


def test_a_killed_solver_is_reported_and_replaced(server):
    with held(server):
        wait_until_running(server, job(1), local_registry(server))
        kill(server.solvers())
    reply = server.solve(job(1))
    assert reply.status_code == 500
    assert "stopped before it finished" in reply.json()["error"]
    assert outcomes(job(1), server) == ["failed"]
    assert_right(server.solve(job(1)), job(1))


def test_the_page_offers_to_try_again_after_a_killed_solver(server, open_tab):
    tab, registry = open_tab(server.url), local_registry(server)
    with held(server):
        tab.page.goto(server.url + page(job(2)))
        wait_for(lambda: running(registry, job(2)))
        kill(server.solvers())
    assert_offers_retry(tab, "stopped before it finished")
    tab.click("Try again")
    tab.settled().says("on 8 channels")
    assert not tab.complaints


def test_a_solver_over_its_memory_is_stopped(server):
    large = scenario("flexi-grid/blocking", channels=720, loads=[100], policies=["random"])
    reply = server.solve(large)
    assert reply.status_code == 422
    assert "limit of 450 MB of memory" in reply.json()["error"]
    assert_right(server.solve(job(3)), job(3))


def test_a_solver_over_its_time_is_stopped(tmp_path):
    with serving(tmp_path, solve_seconds=10) as server:
        with held(server):
            reply = server.solve(job(4))
        assert reply.status_code == 422
        assert "limit of 10 seconds" in reply.json()["error"]
        assert_right(server.solve(job(4)), job(4))


def test_a_full_cache_makes_room(server):
    def is_cached(n):
        document = scenario("loss-link/multirate", capacity=2000 + n, loads=[900, 150, 50])
        return server.solve(document).json()["provenance"]["cached"]

    assert not any(is_cached(n) for n in range(60))
    assert diskcache.Cache(server.results).volume() < 1.1 * 2**20
    assert is_cached(59)
    assert not is_cached(0)
    assert server.health().ok


@pytest.mark.parametrize("content", [b"", b"not a database " * 9000], ids=["cut", "overwritten"])
def test_a_cache_that_is_corrupted_under_the_server_starts_again(server, content):
    document = job(len(content))
    assert server.solve(document).ok
    for path in (server.results / "cache.db", server.results / "cache.db-wal"):
        path.write_bytes(content)
    for each in (document, LIVE, job(len(content) + 9)):
        assert_right(server.solve(each), each)
    wait_for(lambda: server.health().ok, 30)


def make_read_only(results):
    """Root ignores permissions. SQLite only reads a file that is marked as of a later version."""
    diskcache.Cache(results).close()
    with (results / "cache.db").open("r+b") as file:
        file.seek(18)
        file.write(b"\x03")


def fill_the_disk(results):
    """A database that may not grow gives SQLite's error for a full disk."""
    diskcache.Cache(results).close()
    with closing(sqlite3.connect(results / "cache.db")) as database, database:
        database.execute("INSERT INTO Settings VALUES ('sqlite_max_page_count', 1)")


@pytest.mark.parametrize(
    ("spoil", "cause"), [(make_read_only, "readonly"), (fill_the_disk, "full")]
)
def test_a_cache_that_cannot_be_written_costs_no_answer(tmp_path, spoil, cause):
    spoil(tmp_path / "cache" / "results")
    sweep = scenario("flexi-grid/blocking", channels=8)
    with serving(tmp_path, compiled=False, command=NEVER_WARM) as server:
        for document in (sweep, job(5)):
            assert_right(server.solve(document), document)
        assert server.health().status_code == 503
        assert cause in server.health().json()["error"]
        assert "Results are not being kept" in server.log


def test_sigterm_leaves_nothing_but_the_cache_and_the_page_recovers(tmp_path, open_tab):
    with serving(tmp_path) as server:
        first = server.solve(job(6)).json()
        tab, registry = open_tab(server.url), local_registry(server)
        tab.page.clock.install()
        tab.page.goto(server.url + page(long_job(6)))
        wait_for(lambda: running(registry, long_job(6)))
        family = server.family()
        server.popen.send_signal(signal.SIGTERM)
        assert server.popen.wait(60) == 0
        wait_for(lambda: not alive(family), 30)
        assert not list(server.temporary.iterdir())
        assert "Traceback" not in server.log
    wait_for(lambda: tab.page.wait_for_timeout(25) or tab.complaints)
    tab.page.clock.fast_forward(PAGES_PATIENCE_MILLISECONDS)
    assert_offers_retry(tab, "The server does not answer")
    with serving(tmp_path, compiled=False, command=NEVER_WARM, port=server.port) as server:
        again = server.post(job(6)).json()
        assert (again["tables"], again["provenance"]["cached"]) == (first["tables"], True)
        tab.click("Try again")
        registry = local_registry(server)
        wait_for(lambda: running(registry, long_job(6)))
        tab.says("to go", "#status")


def test_a_killed_web_worker_takes_its_solvers_along_and_its_job_goes_on(server):
    document = job(7)
    with held(server):
        wait_until_running(server, document, local_registry(server))
        solvers = server.solvers()
        solvers[0].parent().kill()
    wait_for(lambda: not alive(solvers), 30)
    assert_right(server.solve(document), document)


def test_lost_polls_do_not_end_the_job_in_the_browser(server, open_tab):
    tab, lost = open_tab(server.url), []

    def lose_some(route):
        if "cacheKey" in route.request.url and len(lost) < 2:
            lost.append(route)
            return route.abort() if len(lost) == 1 else route.fulfill(status=502)
        return route.continue_()

    tab.page.route("**/_dash-update-component*", lose_some)
    tab.open(page(job(8))).says("on 8 channels")
    assert len(lost) == 2


def test_quick_work_that_overruns_becomes_a_job(server):
    """The suspended solvers stand for a search that takes far longer than its estimate."""
    document = scenario("tandem/dimension", throughput=0.93)
    stuck = wait_for(lambda: len(found := server.solvers("live")) == 2 and found)
    for each in stuck:
        each.suspend()
    assert server.post(document).status_code == 202
    (spared,) = wait_for(lambda: len(left := alive(stuck)) == 1 and left)
    spared.resume()
    assert_right(server.solve(document), document)
    assert_right(server.post(LIVE), LIVE)
