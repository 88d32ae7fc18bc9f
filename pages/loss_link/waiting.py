"""Agents for calls that wait."""

import numpy as np

from models.loss_link.waiting import STUDY, Waiting
from models.study import Outcome
from models.table import Table
from ui.numbers import chance, counted, number
from ui.page import Answer, Figure, Number, Preset, View
from ui.plot import BLUE, GREEN, GREY, ORANGE, PURPLE, Axis, Plot

_AGENTS = Axis("Agents", whole=True)


def _answer(given: Waiting, outcome: Outcome) -> Answer:
    values, within = outcome.values, f"within {number(given.answer_seconds)} s"
    agents, level = counted(values["agents"], "agent"), chance(values["service_level"])
    load, fewer = f"{number(given.load, 4)} E", values["service_level_with_one_fewer"]
    sentence = f"With {load} on {agents}, {level} of the calls are answered {within}."
    if given.service_level:
        sentence = f"To answer {chance(given.service_level)} of the calls {within} at {load}, you need {agents}."
        if "intervals" in outcome.tables:
            minutes = number(1440 / len(outcome.tables["intervals"]))
            sentence += (
                f" The separate loads through the day take {number(values['agent_hours'])} agent-hours, and "
                f"{counted(values['most_agents'], 'agent')} in the busiest {minutes} minutes."
            )
    numbers = [
        Number("Agents", number(values["agents"]), f"{chance(values['occupancy'])} occupancy"),
        Number("Service level", level, "" if fewer is None else f"{chance(fewer)} with one fewer"),
        Number(
            "Mean wait",
            f"{number(values['mean_wait_seconds'])} s",
            f"{chance(values['waiting'])} have to wait",
        ),
    ]
    if given.patience_seconds:
        numbers.append(Number("Hang up", chance(values["abandoned"]), "of all calls"))
    return Answer(sentence, numbers)


def _day(given: Waiting, day: Table) -> Figure:
    hours, time = np.linspace(0, 24, len(day) + 1), Axis("Time of day (hours)", span=(0, 24))
    if given.agents:
        plot = Plot(time, Axis("Service level", from_zero=True))
        lines = [("Service level", "service_level", BLUE)]
        caption = f"What {counted(given.agents, 'agent')} achieve in each interval."
    else:
        plot = Plot(time, Axis("Agents, and load (E)", from_zero=True))
        lines = [("Agents needed", "agents", GREEN.but(dash="solid")), ("Load", "load", GREY)]
        caption = "The fewest agents that meet the target in each interval, above its load."
    plot.layout["xaxis"] = {"dtick": 3}
    for name, column, style in lines:
        plot.line(name, hours, np.append(day[column], day[column][-1]), style, shape="hv")
    return Figure("day", "Through the day", caption, "intervals", plot)


def _figures(given: Waiting, outcome: Outcome) -> list[Figure]:
    table, values = outcome.tables["by_agents"], outcome.values
    shares, wait = (
        Plot(_AGENTS, Axis("Share", from_zero=True)),
        Plot(_AGENTS, Axis("Mean wait (s)", log=True)),
    )
    shares.line("Service level", table["agents"], table["service_level"], BLUE)
    shares.line("Occupancy", table["agents"], table["occupancy"], ORANGE)
    if given.patience_seconds:
        shares.line("Hang up", table["agents"], table["abandoned"], PURPLE)
    if given.service_level:
        shares.rule("Target", y=given.service_level)
    wait.line("Mean wait", table["agents"], table["mean_wait_seconds"], BLUE)
    for plot, name in ((shares, "service_level"), (wait, "mean_wait_seconds")):
        label = "Your agents" if given.agents else "The answer"
        plot.points(label, [values["agents"]], [values[name]], GREEN, size=13)
    day = outcome.tables.get("intervals")
    return [
        *([] if day is None else [_day(given, day)]),
        Figure(
            "service",
            "Service level",
            "Each further agent gains less, and leaves all of them idle for longer.",
            "by_agents",
            shares,
        ),
        Figure(
            "wait",
            "Mean wait",
            "Over all calls, those that are answered at once included.",
            "by_agents",
            wait,
        ),
    ]


_DAY = [0, 0, 0, 0, 0, 0, 1, 4, 12, 21, 25, 23, 17, 18, 22, 20, 15, 9, 5, 3, 2, 1, 0, 0]
VIEW = View(
    STUDY,
    "Agents",
    [
        Preset("80% in 20 seconds (Erlang C)"),
        Preset(
            "Too few agents, and callers leave (Erlang A)", {"agents": 24, "patience_seconds": 90}
        ),
        Preset("Agents for each hour of a day", {"interval_loads": _DAY}),
    ],
    _answer,
    _figures,
)
