"""Students on a web server with Redis and two workers, and what it sustains. All on loopback."""

import re
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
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
BUSY_CLIENTS = 10
FLAT_GROWTH = 0.05


class Room:
    """The students of one server, and the errors that they meet."""

    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.server = cluster, cluster.web
        self._history, self._enrolled = History(), 0
        self.errors: list[str] = []

    def enrol(self, count: int) -> list[Student]:
        seeds = range(self._enrolled, self._enrolled + count)
        self._enrolled += count
        return [Student(self.server.url, seed, self._history) for seed in seeds]

    def attempt(self, action: Callable[..., T], *arguments: object) -> list[T]:
        """Its result, or nothing if it met an error."""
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
        return [each for found in pool.map(act, students) for each in found]


@contextmanager
def _room(workers: int) -> Iterator[Room]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        cluster = Cluster(Path(folder), stack, web_workers=workers)
        cluster.two_workers()
        wait_until_warm(cluster.web, workers)
        yield Room(cluster)


@contextmanager
def _long_jobs(room: Room, channels: int) -> Iterator[list[Future[list[float]]]]:
    """Two users, each of whom watches a sweep that outlasts the measurement."""
    owners = room.enrol(2)
    with ThreadPoolExecutor(len(owners)) as pool:
        try:
            jobs = []
            for place, owner in enumerate(owners):
                loads = np.linspace(0.3 * channels + place / 7, channels + place, 200).tolist()
                sweep = scenario_of("flexi-grid/blocking", {"channels": channels, "loads": loads})
                jobs.append(pool.submit(room.attempt, owner.open, sweep))

            def are_busy() -> bool:
                return sum(each.cpu_percent(0.2) > 10 for each in room.cluster.solvers()) >= 2

            wait_for(are_busy)
            yield jobs
        finally:
            for owner in owners:
                owner.leaving.set()


def _open_sweep(report: Report, room: Room, students: Sequence[Student]) -> None:
    """The sweeps differ in a far digit of each load, so each is as much work and none is cached."""
    usual = scenario_of("flexi-grid/blocking", report.pick({}, {"channels": 48})).document[
        "parameters"
    ]

    def worst_wait(crowd: Sequence[Student], turn: int) -> float:
        loads = [load + turn / 1000 for load in usual["loads"]]
        sweep = scenario_of("flexi-grid/blocking", usual | {"loads": loads})
        return max(_together(crowd, lambda each: room.attempt(each.follow, sweep)), default=np.nan)

    _together(students, lambda student: room.attempt(student.arrive))
    worst_wait(students[:1], 0)
    alone, together = worst_wait(students[:1], 1), worst_wait(students, 2)
    ratio = together / alone
    report.say(
        f"One student waits {duration(alone)} for an uncached flexi-grid sweep. When {len(students)} "
        f"ask for one at the same instant, the last waits {duration(together)}, or {ratio:.2f}×. "
        f"Target: {report.target('at most 2×', ratio <= 2)}."
    )


def _vary(
    room: Room, students: Sequence[Student], seconds: float, pause: tuple[float, float]
) -> list[Answer]:
    deadline = time.monotonic() + seconds

    def vary(student: Student) -> list[Answer]:
        answers, wait = [], student.chance.uniform(0, sum(pause) / 2)
        while time.monotonic() + wait < deadline:
            time.sleep(wait)
            answers += room.attempt(student.change, REPEATS, SLIDER_STEPS)
            wait = student.chance.uniform(*pause)
        return answers

    return _together(students, vary)


def _lesson(report: Report, room: Room) -> None:
    students, seconds = room.enrol(report.pick(300, 12)), report.pick(60, 6)
    _open_sweep(report, room, students[:100])
    _together(students[100:] or students, lambda student: room.attempt(student.arrive))
    channels = report.pick(200, 120)
    with _long_jobs(room, channels) as jobs:
        alone = _vary(room, students[:1], seconds / 2, (0.1, 0.2))
        crowd = _vary(room, students, seconds, PAUSE_SECONDS)
        lasted = report.check("Both ran throughout", not any(job.done() for job in jobs))
    report.say(
        f"For {seconds} s each then changes a live input of any model, and pauses for "
        f"{PAUSE_SECONDS[0]:g} to {PAUSE_SECONDS[1]:g} s: {len(crowd) / seconds:.1f} answers a second. "
        f"{REPEATS:.0%} of the changes repeat an earlier one. "
        f"Two sweeps of {channels} channels keep the solvers busy. {lasted}."
    )
    heads = "Count alone", "95th percentile alone", "Count in class", "95th percentile in class"
    report.table("Answers", *heads)
    for name, kind in ("Cached", True), ("Live", False):
        one, many = ([t for cached, t in each if cached == kind] for each in (alone, crowd))
        usual, loaded = (float(np.percentile(each or [np.nan], 95)) for each in (one, many))
        report.row(name, len(one), duration(usual), len(many), duration(loaded))


def _sustain(room: Room, total: int, repeats: float) -> float:
    """Answers a second, for clients that never pause. What they do not repeat is new."""
    clients = room.enrol(BUSY_CLIENTS)
    _together(clients, lambda client: room.attempt(client.arrive))

    def hurry(client: Student) -> list[Answer]:
        turns = range(total // len(clients))
        return [each for _ in turns for each in room.attempt(client.change, repeats, 10**7)]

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


def run(report: Report) -> None:
    report.say("The students are threads of this process, so they share the server's cores.")
    batch, rows = report.pick(1000, 50), []
    for workers in 1, 2:
        with _room(workers) as room:
            # The first answer of each study is slow, and would flatter the class beside one user.
            _sustain(room, batch // 5, 0.0)
            if workers == 1:
                _lesson(report, room)
                wait_for(lambda: all(each.cpu_percent(0.5) < 10 for each in room.cluster.solvers()))
            mixed, cached = (_sustain(room, batch, repeats) for repeats in (REPEATS, 1.0))
            goal = report.target("at least 300", cached >= 300)
            rows.append(
                (workers, f"{mixed:.0f}", f"{cached:.0f}", goal, megabytes(web_bytes(room.server)))
            )
            if workers == 1:
                _memory(report, room, report.pick(2000, 20))
            report.say(f"Web workers: {workers}. {room.verdicts(report)}")
    report.say(f"Answers a second, for {BUSY_CLIENTS} clients that never pause and no long jobs.")
    report.table("Web workers", f"{REPEATS:.0%} cached", "All cached", "Target", "Web memory")
    for row in rows:
        report.row(*row)
