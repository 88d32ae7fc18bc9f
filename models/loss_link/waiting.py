"""The study `loss-link / waiting`: calls that queue for agents, by Erlang C and Erlang A."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from models.declaration import Parameters, parameter, real, refusal, whole
from models.loss_link.offered import MOST_CHANNELS
from models.search import first_true
from models.study import Outcome, single_part_study
from models.table import Row, Table
from solvers.waiting import erlang_a, erlang_c

Seconds = Annotated[float, *real(ge=1e-3, le=1e7)]
MEASURES = ("service_level", "waiting", "abandoned", "mean_wait_seconds", "occupancy")
_BLANK = "to be found"


class Waiting(Parameters):
    load: Annotated[float, *real(ge=1e-9, le=1e6)] = parameter(
        25,
        "Load",
        "Calls a second, times their mean holding time.",
        symbol="ρ",
        unit="E",
        traffic=True,
        quantity="load on the agents",
    )
    holding_seconds: Seconds = parameter(
        180,
        "Mean holding time",
        "How long a call keeps an agent, wrap-up included.",
        symbol="h",
        unit="s",
    )
    service_level: Annotated[float, *real(gt=0, le=0.999999999)] | None = parameter(
        None,
        "Service level",
        "The share of all calls to answer in time, such as 80%. Give this or the agents.",
        blank=_BLANK,
    )
    answer_seconds: Annotated[float, *real(ge=0, le=1e7)] = parameter(
        20, "Answer time", "A call is in time if it is answered within this.", symbol="T", unit="s"
    )
    agents: Annotated[int, *whole(1, MOST_CHANNELS)] | None = parameter(
        None, "Agents", "How many take calls.", symbol="n", blank=_BLANK
    )
    patience_seconds: Seconds | None = parameter(
        None,
        "Mean patience",
        "How long a caller waits before hanging up.",
        symbol="τ",
        unit="s",
        blank="nobody leaves",
    )
    interval_loads: list[Annotated[float, *real(ge=0, le=1e6)]] | None = parameter(
        None,
        "Loads through the day",
        "One for each equal interval from midnight, such as 48 half hours. Each is solved too.",
        unit="E",
        blank="none",
        rare=True,
        most=288,
        follows_traffic=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _take_the_usual_target(cls, given: Any) -> Any:
        is_open = isinstance(given, dict) and given.get("agents") is None
        return {"service_level": 0.8} | given if is_open else given

    @model_validator(mode="after")
    def _check_question(self) -> Self:
        if (self.agents is None) == (self.service_level is None):
            raise refusal(
                "service_level",
                "Give either the service level or the agents, and the other is found.",
            )
        if self.agents and self.patience_seconds is None and self.load >= self.agents:
            raise refusal(
                "agents",
                f"This queue is overloaded: {self.agents:,} cannot keep up with {self.load:.6g} E, and "
                "nobody leaves, so the wait grows without end. Give at least "
                f"{math.floor(self.load) + 1:,} agents, or the callers' patience.",
            )
        return self


def _row(given: Waiting, agents: int, load: float) -> Row:
    """An overloaded queue, and an interval with no calls, have no measures."""
    holding, patience = given.holding_seconds, given.patience_seconds
    if load < 1e-12 or (patience is None and load >= agents):
        return {"agents": agents} | dict.fromkeys(MEASURES)
    case = agents, load, given.answer_seconds / holding
    found = erlang_c(*case) if patience is None else erlang_a(*case, patience / holding)
    occupancy = min(load * (1 - found.abandoned) / agents, 1.0)
    measures = found.in_time, found.waiting, found.abandoned, found.mean_wait * holding, occupancy
    return {"agents": agents} | dict(zip(MEASURES, measures, strict=True))


def _agents(given: Waiting, load: float) -> int:
    """The given ones, or the fewest that meet the target. The service level rises with them."""
    if given.agents or load < 1e-12:
        return given.agents or 0
    target = given.service_level or 0.0

    def meets(agents: int) -> bool:
        return bool((_row(given, agents, load)["service_level"] or 0) >= target)

    agents = first_true(meets, 1, MOST_CHANNELS, int(load + math.sqrt(load) / 2) + 1)
    if agents is None:
        raise refusal("load", f"Needs more than the limit of {MOST_CHANNELS:,} agents.")
    return agents


def _intervals(given: Waiting, loads: list[float]) -> Table:
    minutes = [round(place * 1440 / len(loads)) for place in range(len(loads))]
    return Table.from_rows(
        [
            {"time": f"{start // 60:02}:{start % 60:02}", "load": load}
            | _row(given, _agents(given, load), load)
            for start, load in zip(minutes, loads, strict=True)
        ]
    )


def solve(given: Waiting) -> Outcome:
    agents = _agents(given, given.load)
    reach = int(2 * math.sqrt(agents)) + 3
    sizes = np.append(np.linspace(max(agents - reach, 1), agents + reach, 60).round(), agents)
    rows = [_row(given, int(size), given.load) for size in np.unique(sizes)]
    tables = {"by_agents": Table.from_rows([row for row in rows if row["waiting"] is not None])}
    values = _row(given, agents, given.load) | {"load": given.load}
    fewer = _row(given, agents - 1, given.load)["service_level"] if agents > 1 else None
    values["service_level_with_one_fewer"], notes = fewer, []
    if given.interval_loads:
        day = tables["intervals"] = _intervals(given, given.interval_loads)
        values["agent_hours"] = 24 * float(day["agents"].mean())
        values["most_agents"] = int(day["agents"].max())
        if overloaded := np.count_nonzero(np.isnan(day["waiting"]) & (day["load"] >= agents)):
            notes.append(
                f"The queue is overloaded in {overloaded} of the intervals, which are left empty."
            )
        notes.append(
            "Each interval is solved as if its load lasted. Breaks and absence are not allowed for."
        )
    method = "Erlang C" if given.patience_seconds is None else "Erlang A, by quadrature"
    return Outcome(values, tables, notes, method)


STUDY = single_part_study(
    "loss-link",
    "waiting",
    "Erlang C, or Erlang A when callers leave: the service level of some agents, or the fewest for a "
    "target. With neither, the target is 80%.",
    Waiting,
    solve,
    lambda given: (
        (60 + 6 * len(given.interval_loads or ())) * (1e-4 + 1e-7 * math.sqrt(given.load))
    ),
)
