"""What a user waits for, in Chromium against a real server."""

import json
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

from playwright.sync_api import Browser, sync_playwright

from benchmarks.live import LIVE_INPUTS, wait_until_warm, web_bytes
from benchmarks.measure import Measurement, alternate, median, ratios
from benchmarks.report import Report, duration, megabytes, spoken_ratio
from benchmarks.studies import scenario_of
from service import ROOT
from service.scenario import Scenario
from tests.browser.tab import PLOT, Tab
from tests.prerequisites import launch_browser
from tests.servers import Server, free_port, is_listening, serving, wait_for
from ui.form.field_texts import address_of

TARGET_SECONDS = 0.15
FIRST_FIGURE = "#graph .cartesianlayer .trace"
PATIENCE_MILLISECONDS = 900_000
STOPWATCH = f"""() => {{
  const lab = window.dash_clientside.teletraffic, plot = {PLOT}, before = lab.shown;
  let started;
  const start = (event) => (started = event.timeStamp);
  document.addEventListener("input", start, {{ capture: true, once: true }});
  window.stopwatch = new Promise((resolve, reject) => {{
    setTimeout(() => reject(new Error("The figure was not redrawn.")), 120000);
    plot.on("plotly_afterplot", function stop() {{
      if (lab.shown === before) return;
      plot.removeListener("plotly_afterplot", stop);
      resolve((performance.now() - started) / 1000);
    }});
  }});
}}"""


@contextmanager
def _visit(report: Report, browser: Browser, url: str) -> Iterator[Tab]:
    """Opens a tab with an empty browser cache."""
    tab = Tab(browser, url)
    with closing(tab.page):
        yield tab
    if tab.complaints:
        report.say(report.check(f"the browser is free of errors ({tab.complaints[0]})", False))


def _await_figure(tab: Tab) -> list[float]:
    """Returns the times at which the figure has its first points, and all of them."""
    marks = []
    for sign in FIRST_FIGURE, "body[data-result=complete]":
        tab.page.wait_for_selector(sign, state="attached", timeout=PATIENCE_MILLISECONDS)
        marks.append(time.perf_counter())
    return marks


def _open(tab: Tab, scenario: Scenario) -> None:
    tab.page.goto(tab.url + address_of("", scenario))
    _await_figure(tab)


def _redraw_seconds(tab: Tab, name: str, text: str) -> float:
    """The page's own clock runs from the input event to the first figure with new numbers."""
    identity = json.dumps({"index": 0, "name": name, "type": "field"}, separators=(",", ":"))
    tab.page.wait_for_timeout(100)
    tab.page.evaluate(STOPWATCH)
    tab.page.locator(f"input[id='{identity}']").fill(text)
    return tab.page.evaluate("window.stopwatch")


def _spread(seconds: Sequence[float]) -> list[str]:
    return [duration(statistics.median(seconds)), duration(max(seconds))]


@contextmanager
def _start(report: Report, browser: Browser, folder: Path, label: str) -> Iterator[Server]:
    started = time.perf_counter()
    with serving(folder, compiled=False, warm_up=True) as server:
        marks = [time.perf_counter()]
        with _visit(report, browser, server.url) as tab:
            tab.page.goto(f"{server.url}/flexi-grid")
            marks += _await_figure(tab)
        wait_until_warm(server)
        marks.append(time.perf_counter())
        times = (duration(mark - started) for mark in marks)
        report.row(label, *times, megabytes(web_bytes(server)))
        yield server


def _first_figure(report: Report, browser: Browser, folder: Path, is_bare: bool) -> Measurement:
    port = free_port()
    bare = [
        sys.executable,
        "-m",
        "gunicorn",
        "-b",
        f"127.0.0.1:{port}",
        "benchmarks.bare_dash:server",
    ]
    options = {"command": bare, "arguments": []} if is_bare else {"warm_up": True}
    with _visit(report, browser, f"http://127.0.0.1:{port}") as tab:
        started = time.perf_counter()
        server = Server(folder, cwd=ROOT, port=port, **options)
        try:
            wait_for(lambda: is_listening(port))
            tab.page.goto(f"{server.url}/flexi-grid")
            tab.page.wait_for_selector(FIRST_FIGURE, state="attached")
            return Measurement(time.perf_counter() - started, 0, None)
        finally:
            server.stop()


def _beside_bare_dash(report: Report, browser: Browser, folder: Path) -> None:
    report.say(
        "From a later launch to the first figure, in turns with a bare Dash app of one figure."
    )
    report.table("Ours", "Bare Dash", "Ratio", "Target")
    launch = partial(_first_figure, report, browser, folder)
    sides = [partial(launch, is_bare=False), partial(launch, is_bare=True)]
    ours, bare = alternate(sides, report.rounds)
    slowdowns = ratios(ours, bare)
    is_met = median(ours).seconds <= 3 or statistics.median(slowdowns) <= 1.5
    report.row(
        duration(median(ours).seconds),
        duration(median(bare).seconds),
        spoken_ratio(slowdowns),
        report.target("3 s, or 1.5×", is_met),
    )


def _launch(report: Report, browser: Browser, folder: Path, model: str) -> list[float]:
    """Returns the seconds to the first points of the model's figure, and to all of them."""
    port = free_port()
    variables = {"NUMBA_CACHE_DIR": str(folder / "numba")}
    with _visit(report, browser, f"http://127.0.0.1:{port}") as tab:
        started = time.perf_counter()
        server = Server(folder, cwd=ROOT, port=port, variables=variables, warm_up=True)
        try:
            wait_for(lambda: is_listening(port))
            tab.page.goto(f"{server.url}/{model}", timeout=PATIENCE_MILLISECONDS)
            return [mark - started for mark in _await_figure(tab)]
        finally:
            server.stop()


def first_start(report: Report) -> None:
    report.say("From a launch with nothing compiled or cached to the opening figure of a page.")
    report.table("Page", "First points", "Whole figure")
    with sync_playwright() as playwright, closing(launch_browser(playwright)) as browser:
        for model in report.pick(["flexi-grid", "optical-network"], ["loss-link"]):
            rounds = []
            for _ in range(report.rounds):
                with tempfile.TemporaryDirectory() as folder:
                    rounds.append(_launch(report, browser, Path(folder), model))
            medians = [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]
            report.row(model, *map(duration, medians))


def _changes(report: Report, browser: Browser, server: Server) -> None:
    count = report.pick(15, 2)
    report.say(f"From a changed input to the redrawn figure, {count} changes a row.")
    report.table("Study", "Answer", "Median", "Worst", "Target for the median")
    with _visit(report, browser, server.url) as tab:
        for live in LIVE_INPUTS:
            _open(tab, live.scenario)
            texts = [live.text(step / count) for step in range(count)]
            for kind in "solved live", "cache hit":
                seconds = [_redraw_seconds(tab, live.name, text) for text in texts]
                is_met = statistics.median(seconds) <= TARGET_SECONDS
                verdict = report.target(duration(TARGET_SECONDS), is_met)
                report.row(live.title, kind, *_spread(seconds), verdict)


def _sweeps(report: Report, browser: Browser, server: Server) -> None:
    count = report.pick(5, 1)
    report.say(f"From changed loads to the first point of a new 30-load sweep, {count} a row.")
    report.table("Channels", "Median", "Worst")
    for channels in report.pick([80, 160], [64]):
        opening = scenario_of("flexi-grid/blocking", {"channels": channels, "loads": [7]})
        seconds = []
        for step in range(1, count + 1):
            with _visit(report, browser, server.url) as tab:
                _open(tab, opening)
                loads = f"{channels / 10 + step / 10:g} to {channels + step} in 30 log"
                seconds.append(_redraw_seconds(tab, "loads", loads))
                # Leaving ends the sweep, and its solvers must be idle before the next one.
                tab.page.goto("about:blank")
                tab.page.wait_for_timeout(report.pick(4000, 0))
        report.row(channels, *_spread(seconds))


def run(report: Report) -> None:
    with (
        tempfile.TemporaryDirectory() as name,
        sync_playwright() as playwright,
        closing(launch_browser(playwright)) as browser,
    ):
        folder = Path(name)
        report.say(f"Chromium {browser.version}. From launching the server to the flexi-grid page.")
        marks = "Server answers", "First figure", "Whole figure", "Warm-up over"
        report.table("Start", *marks, "Web memory")
        # A quick run keeps the compiled code that is there, and so has no very first start.
        with patch.dict(os.environ, report.pick({"NUMBA_CACHE_DIR": str(folder / "numba")}, {})):
            if not report.quick:
                with _start(report, browser, folder, "Very first: nothing compiled or cached"):
                    pass
            with _start(report, browser, folder, report.pick("Later", "Nothing cached")) as server:
                _changes(report, browser, server)
                _sweeps(report, browser, server)
            _beside_bare_dash(report, browser, folder)
