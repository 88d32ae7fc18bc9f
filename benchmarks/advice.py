"""How the advice does on fresh days of the traffic that it was made from."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from benchmarks.report import Report
from benchmarks.traffic_kinds import DAY, MONDAY, Floats, Kind, Random
from models.table import Table
from traffic.observations import Calls, Intervals, Reading
from traffic.options import PlanOptions
from traffic.planning.plan import plan

TARGET = 0.01


@dataclass(frozen=True)
class Case:
    name: str
    kind: Kind
    file: str = "records"
    """It is `records`, `counts` of attempts, or `erlangs`."""
    tells_channels: bool = False
    options: tuple[tuple[str, float], ...] = ()
    step: int = 900
    """The seconds of an interval, unless the file has records."""


def _carried(start: Floats, seconds: Floats, edges: Floats) -> Floats:
    """The call-seconds between each two edges."""

    def since(times: Floats) -> Floats:
        passed = np.searchsorted(times, edges)
        return passed * (edges - MONDAY) - np.append(0, np.cumsum(times - MONDAY))[passed]

    return np.diff(since(start) - since(np.sort(start + seconds)))


def reading_of(traffic: Calls | Intervals, **facts: Any) -> Reading:
    skipped = Table(rows=np.zeros(0, int))
    return Reading(traffic, "Generated.", True, [], skipped, Table(column=["start"]), **facts)


def generated(case: Case, groups: int, random: Random) -> Reading:
    """A file of many groups, with its times rounded to seconds as most exports have them."""
    kind = case.kind
    step = case.step
    labels = [f"g{place}" for place in range(groups)]
    starts = []
    amounts = []
    for _ in labels:
        start, seconds = map(np.concatenate, zip(*kind.measured_days(random), strict=True))
        edges = np.arange(MONDAY, (start[-1] // DAY + 1) * DAY + 1, step)
        starts.append(start.round() if case.file == "records" else edges[:-1])
        if case.file == "records":
            amounts.append(seconds.round())
        elif case.file == "counts":
            amounts.append(np.histogram(start, edges)[0].astype(float))
        else:
            amounts.append((_carried(start, seconds, edges) / step).round(4))
    classes = np.arange(groups).repeat([len(start) for start in starts])
    start = np.concatenate(starts)
    amount = np.concatenate(amounts)
    traffic: Calls | Intervals = Calls(start, classes, labels, amount)
    if case.file == "counts":
        traffic = Intervals(start, classes, labels, step, amount, None, None)
    elif case.file == "erlangs":
        traffic = Intervals(start, classes, labels, step, None, amount, None)
    installed = dict.fromkeys(labels, kind.channels) if case.tells_channels else {}
    return reading_of(traffic, installed=installed, is_offered=case.file == "counts")


def options_of(case: Case) -> dict[str, Any]:
    holding = {"holding_seconds": case.kind.holding} if case.file == "counts" else {}
    return holding | dict(case.options)


@dataclass(frozen=True)
class Verdict:
    least: int
    advised: float
    """The median of the groups."""
    blocking: float
    """The mean of the groups' true blocking."""
    missing: float
    """The share of the groups that lose over twice the target."""

    @property
    def holds(self) -> bool:
        is_safe = self.blocking <= 1.2 * TARGET and self.missing <= 1 / 8
        return is_safe and self.advised <= 1.08 * self.least + 1


@cache
def _truth(kind: Kind, fresh_calls: int) -> Floats:
    return kind.true_blocking(fresh_calls)


def judge(case: Case, groups: int, fresh_calls: int, files: int = 1) -> Verdict:
    """Each of the `files` has so many `groups`."""
    truth = _truth(replace(case.kind, days=0, channels=None, redials=0), fresh_calls)
    random = np.random.default_rng(0)
    options = PlanOptions(**options_of(case))
    plans = [plan(generated(case, groups, random), options) for _ in range(files)]
    advised = np.concatenate([found.tables["groups"]["channels"] for found in plans])
    blocking = truth[np.minimum(advised, len(truth) - 1)]
    return Verdict(
        least=int(np.argmax(truth <= TARGET)),
        advised=float(np.median(advised)),
        blocking=float(blocking.mean()),
        missing=float(np.mean(blocking > 2 * TARGET)),
    )


_FULL = Kind(20, channels=24)
_MIXED = Kind(50, variation=0.15, batch=2, spread=5, channels=55)
CASES = [
    Case("3 E, steady, 1 day", Kind(3, 1)),
    Case("3 E, steady, 5 days", Kind(3, 5)),
    Case("3 E, days vary by 20%, 10 days", Kind(3, variation=0.2)),
    Case("20 E, steady, 1 day", Kind(20, 1)),
    Case("20 E, steady, 2 days", Kind(20, 2)),
    Case("20 E, steady, 5 days", Kind(20, 5)),
    Case("20 E, steady, level all day, 5 days", Kind(20, 5, profile="flat")),
    Case("100 E, steady, 2 days", Kind(100, 2, 600)),
    Case("300 E, steady, 3 days", Kind(300, 3, 600)),
    Case("20 E, days vary by 20%, 5 days", Kind(20, 5, variation=0.2)),
    Case("20 E, days vary by 30%, 20 days", Kind(20, 20, variation=0.3)),
    Case("100 E, days vary by 10%, 3 days", Kind(100, 3, 600, variation=0.1)),
    Case("100 E, days vary by 10%, 5 days", Kind(100, 5, 600, variation=0.1)),
    Case("100 E, days vary by 20%, 5 days", Kind(100, 5, 600, variation=0.2)),
    Case("300 E, days vary by 15%, 10 days", Kind(300, 10, 600, variation=0.15)),
    Case(
        "100 E, days vary by 10%, 1 day, variation given",
        Kind(100, 1, 600, variation=0.1),
        options=(("day_variation", 0.1),),
    ),
    Case("50 E, Mondays 30% higher, 10 days", Kind(50, monday=1.3)),
    Case("100 E, each hour varies by 10%, 10 days", Kind(100, 10, 600, wander=0.1)),
    Case("20 E, batches of 3, 2 days", Kind(20, 2, batch=3)),
    Case("20 E, batches of 3, 10 days", Kind(20, batch=3)),
    Case("20 E, bursts of 3 over 10 s, 10 days", Kind(20, batch=3, spread=10)),
    Case("20 E, bursts of 5 over a minute, 10 days", Kind(20, batch=5, spread=60)),
    Case("20 E, full on 18, not given, 10 days", Kind(20, channels=18)),
    Case("20 E, full on 10, not given, 5 days", Kind(20, 5, channels=10)),
    Case("300 E, calls of 120 s, full on 280, 3 days", Kind(300, 3, 120, channels=280)),
    Case("20 E, days vary by 20%, full on 24", replace(_FULL, variation=0.2), tells_channels=True),
    Case("20 E, batches of 3, full on 24", replace(_FULL, batch=3), tells_channels=True),
    Case("The same, level all day, not given", replace(_FULL, batch=3, profile="flat")),
    Case("100 E, days vary by 15%, full on 110", Kind(100, 10, 600, variation=0.15, channels=110)),
    Case("50 E, days vary, bursts of 2, full on 55", _MIXED),
    Case("The same, with office hours", replace(_MIXED, profile="office")),
    Case("20 E, full on 18, 70% redial", Kind(20, channels=18, redials=0.7)),
    Case(
        "The same, redials given",
        Kind(20, channels=18, redials=0.7),
        options=(("retry_share", 0.7),),
    ),
    Case("50 E, calls of an hour, 10 days", Kind(50, holding=3600)),
    Case("20 E, lognormal calls, batches of 2", Kind(20, holding_cv=2, batch=2)),
    Case("20 E, calls of equal length, batches of 2", Kind(20, holding_cv=0.01, batch=2)),
    Case("Counts: 20 E, steady, 5 days", Kind(20, 5), "counts"),
    Case("Counts: 20 E, batches of 3", Kind(20, batch=3), "counts"),
    Case("Counts: 300 E, days vary by 15%", Kind(300, variation=0.15, profile="office"), "counts"),
    Case(
        "Hourly counts: 100 E, each hour varies by 10%", Kind(100, wander=0.1), "counts", step=3600
    ),
    Case("Erlangs: 20 E, steady, 5 days", Kind(20, 5), "erlangs"),
    Case(
        "Erlangs: 20 E, days vary by 20%, full on 24",
        replace(_FULL, variation=0.2),
        "erlangs",
        True,
    ),
    Case(
        "Erlangs: 20 E, batches of 3, peakedness given",
        Kind(20, batch=3),
        "erlangs",
        options=(("burst_peakedness", 3),),
    ),
]


def channels(report: Report) -> None:
    groups, files, fresh_calls = report.pick((30, 4, 1_000_000), (4, 1, 20_000))
    report.say(
        f"`plan` at a target of 1%, on {groups * files} groups of each kind: in files of {groups}, "
        "and each alone. The aim is a median advice at most 8% and one channel above the true "
        "least, a mean true blocking of at most 1.2%, and at most one group in eight over 2%."
    )
    heads = ("Median advice", "True blocking", "Over 2%", "")
    report.table("Traffic", "True least", *heads, "Alone: median advice", *heads[1:])
    for case in report.pick(CASES, CASES[::8]):
        together = judge(case, groups, fresh_calls, files)
        alone = judge(case, 1, fresh_calls, groups * files)
        report.row(case.name, together.least, *_cells(report, together), *_cells(report, alone))


def _cells(report: Report, found: Verdict) -> list[str]:
    verdict = report.target("Aim", found.holds)
    return [f"{found.advised:g}", f"{found.blocking:.2%}", f"{found.missing:.0%}", verdict]


GROWTH = 20
RUNNING_OUT = [
    (Case("3 E, steady, 5 days", Kind(3, 5)), 11),
    (Case("20 E, steady, level all day, 5 days", Kind(20, 5, profile="flat")), 40),
    (Case("20 E, batches of 3, 10 days", Kind(20, batch=3)), 55),
    (Case("100 E, days vary by 10%, 5 days", Kind(100, 5, 600, variation=0.1)), 170),
    (Case("50 E, days vary by 20%, 20 days", Kind(50, 20, 600, variation=0.2)), 100),
]
"""Each kind of traffic comes with its installed channels."""


def _true_years(kind: Kind, installed: int, fresh_calls: int) -> float:
    growths = np.array([1.2, 1.35, 1.5, 1.7])
    blocking = [kind.true_blocking(fresh_calls, growth)[installed] for growth in growths]
    log_growth = np.interp(np.log(TARGET), np.log(np.maximum(blocking, 1e-9)), np.log(growths))
    return float(log_growth / np.log1p(GROWTH / 100))


def month_coverage(
    case: Case, installed: int, groups: int, fresh_calls: int
) -> tuple[float, float]:
    """The share of the intervals that hold the true month, and their median length in months."""
    reading = generated(case, groups, np.random.default_rng(0))
    reading = replace(reading, installed=dict.fromkeys(reading.traffic.labels, installed))
    table = plan(reading, PlanOptions(growth=GROWTH)).tables["groups"]
    middle = (reading.traffic.start.min() + reading.traffic.start.max()) / 2
    years = _true_years(case.kind, installed, fresh_calls)
    truth = np.datetime64(int(middle + years * 365.25 * DAY), "s").astype("datetime64[M]")
    earliest = table["runs_out_earliest"].astype("datetime64[M]")
    latest = table["runs_out_latest"].astype("datetime64[M]")
    is_covered = (earliest <= truth) & (truth <= latest)
    return float(is_covered.mean()), float(np.median((latest - earliest).astype(int) + 1))


def months(report: Report) -> None:
    groups, fresh_calls = report.pick((200, 400_000), (6, 10_000))
    report.say(f"The month in which {groups} groups of each kind run out, at {GROWTH}% growth.")
    report.table("Traffic", "Installed", "True month within the 90% interval", "Its median months")
    for case, installed in report.pick(RUNNING_OUT, RUNNING_OUT[:1]):
        covered, length = month_coverage(case, installed, groups, fresh_calls)
        report.row(case.name, installed, f"{covered:.0%}", f"{length:g}")
