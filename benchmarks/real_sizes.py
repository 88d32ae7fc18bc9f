"""The flexi-grid link at the size of a full C band, which no peer solves in reasonable time."""

from itertools import product

from benchmarks.bounds import EVERY_POLICY, RACE
from benchmarks.race import ENCLOSED_ABSOLUTE
from benchmarks.report import Report, cost
from benchmarks.studies import measure_study

WARM_UP = {"channels": 176, "loads": [40], "policies": ["most-filled"]}
"""This link is large enough to load the iterative solver before the timing starts."""


def bounds(report: Report) -> None:
    report.say("Four bounds a row. Least-filled is solved as most-filled.")
    report.table("Channels", "Load", "Policy", "Time", "Peak memory", "Answers")
    sizes = report.pick([320, 384], [40])
    for channels, share, policy in product(sizes, report.loads, EVERY_POLICY):
        load = share * channels
        given = {"channels": channels, "loads": [load], "policies": [policy]}
        found = measure_study(report, "flexi-grid/blocking", given, WARM_UP)
        is_tight = all(
            row["error"] <= max(RACE.relative * row["upper"], ENCLOSED_ABSOLUTE)
            for row in found.answer.tables["blocking"].rows()
        )
        proof = report.check(f"enclosed to {RACE.relative:.0e}", is_tight)
        report.row(channels, f"{load:g}", policy, *cost(found), proof)


def dimension(report: Report) -> None:
    load = report.pick(55, 5)
    report.say(f"The fewest channels for a load of {load}.")
    report.table("Channels", "Time", "Peak memory")
    found = measure_study(report, "flexi-grid/dimension", {"load": load}, {"load": 8})
    report.row(found.answer.values["channels"], *cost(found))
