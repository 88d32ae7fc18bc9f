"""Students on a web server with Redis and two workers, and what it sustains. All on loopback."""

import re
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from itertools import chain
from pathlib import Path
from typing import TypeVar

import numpy as np
import requests

from benchmarks.live import wait_until_warm, web_bytes
from benchmarks.report import Report, duration, megabytes
from benchmarks.student import History, Student, Unanswered
from benchmarks.studies import scenario_of
from tests.servers import Cluster, wait_for

T = TypeVar("T")
Answer = tuple[bool, float]

PAUSE_SECONDS = 3.0, 7.0
REPEATS = 0.5
SLIDER_STEPS = 200
CLASS_ANSWERS = 120
LEAST_RESULT_BYTES = 1000
BUSY_CLIENTS = 10
FLAT_GROWTH = 0.05


class Room:
    """A room holds the students of one server, and the errors that they meet."""

    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self.server = cluster.web
        self._history = History()
        self._enrolled = 0
        self.errors: list[str] = []

    def enrol(self, count: int) -> list[Student]:
        seeds = range(self._enrolled, self._enrolled + count)
        self._enrolled += count
        return [Student(self.server.url, seed, self._history) for seed in seeds]

    def attempt(self, action: Callable[..., T], *arguments: object) -> list[T]:
        """Returns a list of the action's result, which is empty if it met an error."""
        try:
            return [action(*arguments)]
        except (requests.RequestException, Unanswered) as error:
            self.errors.append(str(error))
            return []

    def verdicts(self, report: Report) -> str:
        solved = Counter(re.findall(r"job=(\w+) \S+ outcome=solved", self.server.log))
        again = solved.total() - len(solved)
        first = f", the first: {self.errors[0]}" if self.errors else ""
        clean = report.check(f"No errors ({len(self.errors)} met{first})", not self.errors)
        wording = f"Each of {len(solved):,} scenarios solved once ({again} solved again)"
        return f"{clean}. {report.check(wording, bool(solved) and not again)}."


def _together(students: Sequence[Student], act: Callable[[Student], list[T]]) -> list[T]:
    with ThreadPoolExecutor(len(students)) as pool:
        return list(chain.from_iterable(pool.map(act, students)))


@contextmanager
def _room(workers: int) -> Iterator[Room]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        cluster = Cluster(Path(folder), stack, web_workers=workers)
        cluster.two_workers()
        wait_until_warm(cluster.web, workers)
        yield Room(cluster)


@contextmanager
def _long_job(room: Room, channels: int) -> Iterator[Future[list[float]]]:
    """A teacher watches a sweep that outlasts the measurement."""
    (teacher,) = room.enrol(1)
    loads = np.linspace(0.3 * channels, channels, 200).tolist()
    sweep = scenario_of("flexi-grid/blocking", {"channels": channels, "loads": loads})
    with ThreadPoolExecutor(1) as pool:
        try:
            job = pool.submit(room.attempt, teacher.open, sweep)
            wait_for(lambda: any(solver.cpu_percent(0.2) > 10 for solver in room.cluster.solvers()))
            yield job
        finally:
            teacher.leaving.set()


def _open_sweep(report: Report, room: Room, students: Sequence[Student], channels: int) -> None:
    """The sweeps differ in a far digit of each load, so each is as much work and none is cached."""
    usual = scenario_of("flexi-grid/blocking", {"channels": channels}).document["parameters"]

    def worst_wait(crowd: Sequence[Student], turn: int) -> float:
        loads = [load + turn / 1000 for load in usual["loads"]]
        sweep = scenario_of("flexi-grid/blocking", usual | {"loads": loads})
        waits = _together(crowd, lambda student: room.attempt(student.follow, sweep))
        return max(waits, default=np.nan)

    worst_wait(students[:1], 0)
    alone = worst_wait(students[:1], 1)
    together = worst_wait(students, 2)
    ratio = together / alone
    report.say(
        f"One student waits {duration(alone)} for an uncached sweep of {channels} channels. When {len(students)} "
        f"ask for one at the same instant, the last waits {duration(together)}, or {ratio:.2f}×. "
        f"Target: {report.target('at most 2×', ratio <= 2)}."
    )


def _vary(
    room: Room, students: Sequence[Student], seconds: float, pause: tuple[float, float]
) -> list[Answer]:
    deadline = time.monotonic() + seconds

    def vary(student: Student) -> list[Answer]:
        answers = []
        wait = student.chance.uniform(0, sum(pause) / 2)
        while time.monotonic() + wait < deadline:
            time.sleep(wait)
            answers += room.attempt(student.change, REPEATS, SLIDER_STEPS)
            wait = student.chance.uniform(*pause)
        return answers

    return _together(students, vary)


def _count_and_tail(answers: Sequence[Answer], is_cached: bool) -> tuple[int, str]:
    """Counts the answers of one kind, and gives the 95th percentile of their waits."""
    waits = [seconds for was_cached, seconds in answers if was_cached == is_cached]
    return len(waits), duration(float(np.percentile(waits or [np.nan], 95)))


def _lesson(report: Report, room: Room) -> None:
    students = room.enrol(report.pick(300, 12))
    seconds = report.pick(60, 6)
    _together(students, lambda student: room.attempt(student.arrive))
    for channels in report.pick((80, 120), (48,)):
        _open_sweep(report, room, students[:100], channels)
    channels = report.pick(200, 120)
    with _long_job(room, channels) as job:
        alone = _vary(room, students[:1], seconds / 4, (0.1, 0.2))
        crowd = _vary(room, students, seconds, PAUSE_SECONDS)
        lasted = report.check("It ran throughout", not job.done())
    report.say(
        f"For {seconds} s each then changes a live input of any model, and pauses for "
        f"{PAUSE_SECONDS[0]:g} to {PAUSE_SECONDS[1]:g} s: {len(crowd) / seconds:.1f} answers a second. "
        f"{REPEATS:.0%} of the changes repeat an earlier one. "
        f"A sweep of {channels} channels runs beside them. {lasted}."
    )
    heads = "Count alone", "95th percentile alone", "Count in class", "95th percentile in class"
    report.table("Answers", *heads)
    for name, is_cached in ("Cached", True), ("Live", False):
        report.row(name, *_count_and_tail(alone, is_cached), *_count_and_tail(crowd, is_cached))


def _sustain(room: Room, total: int, repeats: float) -> float:
    """Returns the answers a second, for clients that never pause. What they do not repeat is new."""
    clients = room.enrol(BUSY_CLIENTS)
    _together(clients, lambda client: room.attempt(client.arrive))

    def hurry(client: Student) -> list[Answer]:
        turns = range(total // len(clients))
        return [answer for _ in turns for answer in room.attempt(client.change, repeats, 10**7)]

    started = time.perf_counter()
    return len(_together(clients, hurry)) / (time.perf_counter() - started)


def _memory(report: Report, room: Room, batch: int) -> None:
    sizes = [web_bytes(room.server)]
    for _ in range(5):
        _sustain(room, batch, REPEATS)
        sizes.append(web_bytes(room.server))
    growth = sizes[-1] / sizes[0] - 1
    report.table("Further requests", *(f"{n * batch:,}" for n in range(6)), "Growth", "Target")
    flat = report.target(f"at most {FLAT_GROWTH:.0%}", growth <= FLAT_GROWTH)
    report.row("Web memory", *map(megabytes, sizes), f"{growth:+.1%}", flat)


def _replay(room: Room, asked: Sequence[requests.PreparedRequest]) -> None:
    """Reads each reply and decodes none, so that it leaves the cores to the server."""
    with closing(HTTPConnection("127.0.0.1", room.server.port)) as connection:
        for request in asked:
            assert isinstance(request.body, bytes)
            connection.request("POST", request.path_url, request.body, dict(request.headers))
            reply = connection.getresponse()
            if len(reply.read()) < LEAST_RESULT_BYTES or reply.status != 200:
                room.errors.append(f"A cached answer had no result, and status {reply.status}.")


def _rates(report: Report, room: Room, workers: int) -> tuple[object, ...]:
    asked: list[list[requests.PreparedRequest]] = []
    for client in room.enrol(BUSY_CLIENTS):
        client.arrive()
        asked.append([])
        for _ in range(report.pick(CLASS_ANSWERS // BUSY_CLIENTS, 1)):
            room.attempt(client.change, 0.0, SLIDER_STEPS)
            if "cacheKey" not in client.last_request.path_url:
                asked[-1].append(client.last_request)
    with ThreadPoolExecutor(BUSY_CLIENTS) as pool:
        # The first round draws each answer in the web worker that the client reaches.
        for rounds in (workers, report.pick(25, 2)):
            started = time.perf_counter()
            list(pool.map(lambda own: _replay(room, own), [own * rounds for own in asked]))
    cached = rounds * sum(map(len, asked)) / (time.perf_counter() - started)
    new = _sustain(room, report.pick(300, 20), 0.0)
    goal = report.target("at least 300", cached >= 300)
    return workers, f"{cached:.0f}", goal, f"{new:.0f}", megabytes(web_bytes(room.server))


def run(report: Report) -> None:
    report.say("The students are threads of this process, so they share the server's cores.")
    rows = []
    for workers in 1, 2:
        with _room(workers) as room:
            rows.append(_rates(report, room, workers))
            if workers == 1:
                _lesson(report, room)
                wait_for(
                    lambda: all(solver.cpu_percent(0.5) < 10 for solver in room.cluster.solvers())
                )
                _memory(report, room, report.pick(500, 20))
            report.say(f"Web workers: {workers}. {room.verdicts(report)}")
    report.say(
        f"Answers a second, for {BUSY_CLIENTS} clients that never pause. The cached ones are "
        f"about {CLASS_ANSWERS} answers of all models."
    )
    report.table("Web workers", "Cached", "Target", "New", "Web memory")
    for row in rows:
        report.row(*row)
