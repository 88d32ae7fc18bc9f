"""`python app.py` on Windows, from its very first start."""

import gzip
import io
import signal
from contextlib import closing

import openpyxl
import pytest
import requests

from pages import PAGES
from service.encoding import to_json
from service.scenario import Scenario
from service.solve import solve
from tests.browser.tab import Tab
from tests.hosting.jobs import long_job, outcomes, page
from tests.servers import wait_for
from tests.windows.exports import GROUPS, assert_close, packed_export, plan_here

MANY_CALLS = gzip.compress(b"start,duration\n" + b"2025-03-12 10:00:00,90\n" * 1_900_000)


@pytest.fixture
def tab(browser, server):
    opened = Tab(browser, server.url)
    with closing(opened.page):
        yield opened
    assert not opened.complaints


def test_the_first_page_draws_its_figure(tab):
    tab.page.set_default_timeout(600_000)
    tab.open("/flexi-grid").says("on 80 channels")


@pytest.mark.parametrize("study", [page.views[0].study for page in PAGES], ids=lambda s: s.model)
def test_each_model_gives_what_it_gives_here(server, study):
    scenario = Scenario.of(study, study.warm_up)
    reply = server.solve(scenario.document)
    assert reply.status_code == 200, reply.text
    assert_close(reply.json(), to_json(solve(scenario).document()))


def test_a_packed_export_with_accents_is_planned(server, tab, windows, tmp_path):
    export = packed_export(tmp_path)
    tab.page.goto(f"{server.url}/plan")
    tab.page.locator("body").wait_for()
    tab.choose_file("Choose an export", export)
    tab.says(GROUPS[0], "main")

    def post(**query):
        files = {"file": (export.name, export.read_bytes())}
        return requests.post(f"{server.url}/api/v1/plan", files=files, params=query, timeout=300)

    assert_close(post().json(), plan_here(export))
    book = openpyxl.load_workbook(io.BytesIO(post(format="xlsx").content))
    assert set(GROUPS) <= {cell for sheet in book for row in sheet.values for cell in row}
    assert not list(windows.temporary.glob("*/upload-*"))


def test_a_refused_upload_leaves_no_file(server, windows):
    unusable = gzip.compress(b'start,duration\n2025-03-12 10:00:00,"90\n' + b"a,b\n" * 9000)
    assert requests.post(f"{server.url}/api/v1/traffic", unusable, timeout=300).status_code == 422
    assert not list(windows.temporary.glob("*/upload-*"))


def begin_upload(server, windows):
    """Return once the server is unpacking."""
    url, headers = f"{server.url}/api/v1/traffic", {"Accept": "application/x-ndjson"}
    reply = requests.post(url, MANY_CALLS, headers=headers, stream=True, timeout=300)
    wait_for(lambda: list(windows.temporary.glob("*/upload-*/*/1")))
    return reply


def test_a_cancelled_upload_leaves_no_file(server, windows):
    begin_upload(server, windows).close()
    wait_for(lambda: f"bytes={len(MANY_CALLS)} outcome=cancelled" in server.log)
    assert not list(windows.temporary.glob("*/upload-*"))


def test_a_cancelled_job_ends_its_solver(server, tab, windows):
    server.wait_until_compiled()
    solvers = windows.processes("solver_main jobs")
    tab.page.goto(server.url + page(long_job(1)))
    tab.says("to go", "#status")
    tab.page.wait_for_timeout(2000)
    tab.click("Cancel")
    assert wait_for(lambda: outcomes(long_job(1), server)) == ["cancelled"]
    wait_for(lambda: not all(solver.is_running() for solver in solvers))
    tab.open(page()).says("on 8 channels")
    assert server.health().json()["quick_solvers"] == 2


def test_a_port_in_use_is_named(server, windows):
    done = windows.command("serve", "--port", str(server.port), check=False)
    assert done.returncode == 1
    assert b"Choose another with --port" in done.stderr
    assert b"Unknown error" not in done.stderr


def test_a_start_clears_what_a_crash_left_and_ctrl_c_leaves_nothing(server, windows, tmp_path):
    """It ends the shared server, so it comes last."""
    with begin_upload(server, windows):
        windows.kill(f"app.py --port {server.port}")
    wait_for(lambda: not windows.processes("solver_main"))
    assert list(windows.temporary.glob("*/upload-*"))
    with windows.serving(tmp_path) as restarted:
        assert not list(windows.temporary.glob("*/upload-*"))
        assert restarted.solve({"model": "loss-link"}).ok
        for process in windows.processes("python.exe"):
            if process.name() == "python.exe":
                process.send_signal(signal.SIGINT)
        wait_for(lambda: not windows.processes("python.exe"))
        assert not list(windows.temporary.iterdir())
        assert "Traceback" not in server.log
