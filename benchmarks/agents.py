"""How the agents that are advised from a file do on fresh days."""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.advice import Case, generated, options_of, reading_of
from benchmarks.report import Report
from benchmarks.traffic_kinds import DAY, MONDAY, PROFILES, Kind, Random
from service.agents import staff
from traffic.observations import Calls, Reading
from traffic.options import AgentOptions

TARGET = 0.8
ANSWER_SECONDS = 20
_BUSY_SHARE = 0.25
"""A quarter hour is busy if it has at least this share of the busiest one's calls."""
_UNDERSTAFFED = 0.75
"""Where callers hang up, the file is from days with this many agents for each erlang."""


def with_hang_ups(kind: Kind, random: Random) -> Reading:
    loads = kind.load * PROFILES[kind.profile].reshape(96, 15).mean(axis=1)
    agents = np.ceil(_UNDERSTAFFED * loads + 1e-9)
    days = []
    for start, seconds in kind.measured_days(random):
        waited, is_answered = kind.queue(random, (start - MONDAY) % DAY, seconds, agents)
        days.append((start, seconds * is_answered, ~is_answered, waited))
    start, seconds, abandoned, waited = map(np.concatenate, zip(*days, strict=True))
    return reading_of(Calls(start, np.zeros(len(start), int), ["all"], seconds, abandoned, waited))


@dataclass(frozen=True)
class Verdict:
    """Each is the mean over the files."""

    promised: float
    level: float
    worst_quarter: float
    spare_hours: float
    """The agent-hours for each hour of offered work, less one."""
    levels: tuple[float, float]
    """The lowest and the highest level of a single file."""

    @property
    def holds(self) -> bool:
        return self.level >= TARGET - 0.03 and self.worst_quarter >= 0.6


def judge(case: Case, files: int, fresh_calls: int) -> Verdict:
    kind = case.kind
    daily_work = kind.load * PROFILES[kind.profile].sum() * 60
    fresh_days = 5 * max(round(fresh_calls * kind.holding / daily_work / 5), 10)
    found = []
    for seed in range(files):
        random = np.random.default_rng(seed)
        reading = with_hang_ups(kind, random) if kind.patience else generated(case, 1, random)
        advice = staff(reading, AgentOptions(**options_of(case))).outcome
        agents = advice.tables["intervals"]["agents"]
        offered, in_time = kind.true_service(agents, ANSWER_SECONDS, fresh_days)
        is_busy = offered >= _BUSY_SHARE * offered.max()
        found.append(
            (
                advice.values["day_service_level"],
                in_time.sum() / offered.sum(),
                (in_time[is_busy] / offered[is_busy]).min(),
                900 * agents.sum() / daily_work - 1,
            )
        )
    promised, levels, worst, spare = np.array(found).T
    return Verdict(
        promised.mean(), levels.mean(), worst.mean(), spare.mean(), (levels.min(), levels.max())
    )


_OFFICE = Kind(40, profile="office")
CASES = [
    Case("5 E, steady, 10 days", replace(_OFFICE, load=5)),
    Case("40 E, steady, 3 days", replace(_OFFICE, days=3)),
    Case("100 E, steady, 10 days", Kind(100)),
    Case("100 E, days vary by 15%, 10 days", Kind(100, variation=0.15)),
    Case("40 E, days vary by 15%, 20 days", replace(_OFFICE, variation=0.15, days=20)),
    Case("40 E, batches of 3", Kind(40, batch=3)),
    Case(
        "40 E, days vary, bursts of 2 over 10 s",
        replace(_OFFICE, variation=0.1, batch=2, spread=10),
    ),
    Case("40 E, lognormal calls", replace(_OFFICE, holding_cv=2)),
    Case("40 E, calls of an hour", replace(_OFFICE, holding=3600)),
    Case("Counts: 40 E, calls of an hour", replace(_OFFICE, holding=3600), "counts"),
    Case(
        "Counts: the same, opening at full rate", Kind(40, holding=3600, profile="flat"), "counts"
    ),
    Case(
        "Erlangs: 40 E, calls of 20 minutes",
        replace(_OFFICE, holding=1200),
        "erlangs",
        options=(("holding_seconds", 1200),),
    ),
    Case("Hourly counts: 100 E, steady", Kind(100), "counts", step=3600),
    Case("6 E, a third hang up", Kind(6, profile="flat", patience=60)),
    Case(
        "40 E, days vary by 15%, a quarter hang up", replace(_OFFICE, variation=0.15, patience=120)
    ),
]


def run(report: Report) -> None:
    files, fresh_calls = report.pick((5, 300_000), (1, 20_000))
    report.say(
        f"`agents` for 80% in 20 s, as the mean of {files} files of each kind. The aim is at least "
        "77% on fresh days, and 60% in each busy quarter hour."
    )
    heads = "Promised", "On fresh days", "From file to file", "Worst busy quarter"
    report.table("Traffic", *heads, "Hours above the work", "")
    for case in report.pick(CASES, CASES[:1]):
        found = judge(case, files, fresh_calls)
        report.row(
            case.name,
            f"{found.promised:.0%}",
            f"{found.level:.0%}",
            "{:.0%} to {:.0%}".format(*found.levels),
            f"{found.worst_quarter:.0%}",
            f"{found.spare_hours:.0%}",
            report.target("Aim", found.holds),
        )
