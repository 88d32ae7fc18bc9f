"""Whole studies, solved as the command line solves them: on two cores, and at large sizes."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import Measurement, Work, alternate, measure, median, once, timed, whole
from benchmarks.report import Report, cost, duration, growth_exponent
from models.study import Outcome
from service.scenario import Scenario, find_study
from service.solve import solve


def scenario_of(title: str, parameters: Mapping[str, Any]) -> Scenario:
    return Scenario.of(find_study(*title.split("/")), parameters)


def _prepare(title: str, threads: int, parameters: Mapping[str, Any]) -> Work:
    return lambda: solve(scenario_of(title, parameters), threads=threads).outcome


def _arguments(title: str, parameters: Mapping[str, Any], threads: int) -> tuple[Any, Any, Any]:
    return (
        partial(_prepare, title, threads),
        parameters,
        dict(find_study(*title.split("/")).warm_up),
    )


def measure_study(
    report: Report,
    title: str,
    parameters: Mapping[str, Any],
    warm_up: Mapping[str, Any] | None = None,
) -> Measurement:
    prepare, _, usual_warm_up = _arguments(title, parameters, 1)
    return measure(prepare, parameters, warm_up or usual_warm_up, report.rounds)


def _rows(outcome: Outcome) -> list[Any]:
    return [row for table in outcome.tables.values() for row in table.rows()]


def sweep(report: Report) -> None:
    report.say("Bounds under random allocation, at 30 loads from 0.1 to 1.25 times the channels.")
    on_cores = "One core", "Peak memory", "Two cores", "Peak memory"
    report.table("Channels", *on_cores, "Ratio", "Target", "Answers")
    for channels in report.pick([80, 160], [32]):
        loads = (channels * np.geomspace(0.1, 1.25, 30)).tolist()
        given = {"channels": channels, "loads": loads, "policies": ["random"]}
        sides = [partial(once, *_arguments("flexi-grid/blocking", given, n)) for n in (1, 2)]
        one, two = alternate(sides, report.rounds)
        same = report.check("identical", _rows(one[0].answer) == _rows(two[0].answer))
        costs = *cost(median(one)), *cost(median(two))
        report.row(channels, *costs, *report.speed_up(one, two, 1.7), same)


def sizes(report: Report) -> None:
    def row(label: str, title: str, gigabytes: float | None, **parameters: Any) -> float:
        found = measure_study(report, title, parameters)
        error = "not stated" if found.answer.error is None else f"{found.answer.error:.0e}"
        report.row(label, *cost(found), report.memory_limit(found, gigabytes), error)
        return found.seconds

    def queue(capacity: int, slots: int) -> float:
        label = f"Queue, L = {capacity:,}, {slots:,} slots"
        return row(label, "geo-queue/bounds", 1, capacity=capacity, slots=slots)

    report.table("Study", "Time", "Peak memory", "Target", "Error bound")
    slots = report.pick([2_500, 5_000, 10_000, 20_000], [500, 1_000])
    seconds = [queue(report.pick(200, 20), count) for count in slots]
    queue(*report.pick((2_000, 10_000), (50, 200)))
    size = report.pick(300, 30)
    traffic = {"dedicated": (0.6 * size, 0.4 * size), "flexible": 0.9 * size}
    row(f"Two cells of {size} channels", "two-cell/policies", 2, channels=(size, size), **traffic)
    row(f"Tandem, buffers of {size}", "tandem/throughput", 1, buffers=(size, size))
    size = report.pick(10**6, 10**3)
    row(f"Erlang B, {size:,} channels", "loss-link/erlang", None, channels=size, load=size)
    each_slot = ", ".join(duration(1000 * t / n) for t, n in zip(seconds, slots, strict=True))
    report.say(
        f"The queue's time grows with the slots to the power {growth_exponent(slots, seconds):.2f}. "
        f"Per 1,000 slots, it takes {each_slot}."
    )


def _cheap_calls(count: int) -> list[float]:
    import teletraffic_lab as lab

    erlang = partial(lab.solve, "loss-link", "erlang", channels=20)
    return [timed(partial(erlang, load=10 + step / count)).seconds for step in range(count)]


def library(report: Report) -> None:
    typical = float(np.median(once(whole(_cheap_calls), 200, 1).answer))
    verdict = report.target("20 ms", typical < 0.02)
    report.say(
        f"After the first, `lab.solve` of Erlang B takes a median of {duration(typical)}. {verdict}."
    )
