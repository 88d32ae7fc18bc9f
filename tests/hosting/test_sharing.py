"""Many clients on one server, which has two web workers and two solvers."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from service.scenario import Scenario
from tests.hosting.jobs import (
    LIVE,
    assert_right,
    held,
    job,
    local_registry,
    long_job,
    outcomes,
    page,
    running,
    wait_until_running,
)
from tests.servers import serving, wait_for


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    limits = {"queue_jobs": 8, "client_jobs": 2, "abandon_seconds": 6, "proxies": 1}
    with serving(tmp_path_factory.mktemp("sharing"), web_workers=2, **limits) as started:
        wait_for(lambda: started.log.count("The solvers are compiled") == 2)
        yield started


@pytest.fixture
def registry(server):
    """Starts the test with nothing queued or running."""
    registry = local_registry(server)
    wait_for(
        lambda: (
            not registry.owners() and not any(each.cpu_percent(0.3) for each in server.solvers())
        )
    )
    return registry


@pytest.mark.parametrize("document", [job(1), LIVE], ids=["queued", "live"])
def test_equal_requests_share_one_solve(server, document):
    with ThreadPoolExecutor(10) as pool:
        replies = list(pool.map(lambda n: server.solve(document, f"student{n}"), range(10)))
    assert_right(replies[0], document)
    assert len({(each.status_code, str(each.json()["tables"])) for each in replies}) == 1
    assert len({each.json()["provenance"]["seconds"] for each in replies}) == 1
    assert wait_for(lambda: outcomes(document, server)) == ["solved"]
    assert server.post(document).json()["provenance"]["cached"]


def test_two_web_workers_divide_the_solvers(server):
    assert len(server.family()[0].children()) == 2
    assert len(server.solvers()) == server.health().json()["solvers"] == 2


def test_a_class_at_one_address_waits_in_a_bounded_queue(server, registry):
    def post(seed, client, address="192.0.2.1"):
        return server.post(job(seed), client, {"X-Forwarded-For": address})

    with held(server):
        replies = [post(10 + n, f"student{n}") for n in range(6)]
        assert [reply.status_code for reply in replies] == [202] * 6
        assert replies[5].headers["Retry-After"] == "1"
        assert (replies[5].json()["status"], replies[5].json()["jobs_ahead"]) == ("waiting", 5)
        assert post(16, "student6").status_code == 429
        assert [post(n, None, "192.0.2.2").status_code for n in (17, 18)] == [202, 202]
        refused = post(19, "late", "192.0.2.3")
        assert (refused.status_code, refused.headers["Retry-After"]) == (429, "2")
        assert "queue is full" in refused.json()["error"]
        assert post(10, "late", "192.0.2.3").status_code == 202
        assert running(registry, *map(job, range(10, 19))) <= 2
        assert_right(server.post(LIVE), LIVE)
    assert_right(server.solve(job(15), "student5"), job(15))


def test_one_client_cannot_take_every_solver_and_its_abandoned_jobs_end(server, registry):
    greedy = [long_job(20, loads=(3, 4, 5)), long_job(21)]
    wait_until_running(server, greedy[0], registry, "greedy")

    def modest_reply():
        assert [server.post(each, "greedy").status_code for each in greedy] == [202, 202]
        assert running(registry, *greedy) == 1
        return server.post(job(23), "modest").status_code == 200

    wait_for(modest_reply)
    assert "already have 2 jobs" in server.post(job(22), "greedy").json()["error"]
    solvers = server.solvers()
    wait_for(lambda: all(outcomes(each, server) == ["abandoned"] for each in greedy))
    wait_for(lambda: not all(solver.is_running() for solver in solvers))


def test_a_cancel_or_a_closed_tab_leaves_the_job_to_the_others(server, registry, open_tab):
    document = job(30)
    tabs = cancelling, closing, staying = [open_tab(server.url) for _ in range(3)]

    def watchers():
        staying.page.wait_for_timeout(25)
        return len(registry.watchers(Scenario.from_document(document).id))

    with held(server):
        for tab in tabs:
            tab.page.goto(server.url + page(document))
        wait_for(lambda: watchers() == 3)
        cancelling.click("Cancel")
        wait_for(lambda: watchers() == 2)
        closing.page.goto("about:blank")
        wait_for(lambda: watchers() == 1)
    staying.settled()
    cancelling.says("Cancelled", "#status")
    assert outcomes(document, server) == ["solved"]
    assert not staying.complaints


def test_the_last_tab_to_close_ends_its_job_at_once(server, registry, open_tab):
    tab = open_tab(server.url)
    with held(server):
        tab.page.goto(server.url + page(job(31)))
        tab.until("document.querySelector('#status-bar')?.value > 0")
        tab.page.goto("about:blank")
        assert wait_for(lambda: outcomes(job(31), server)) == ["cancelled"]
