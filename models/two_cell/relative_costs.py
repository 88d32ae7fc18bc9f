"""The study `two-cell / relative-costs`: the M/M/c/K system of section 4.2."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from models.declaration import Parameters, Rate, parameter, refusal, whole
from models.study import Outcome, single_part_study
from models.table import Table
from solvers.erlang import birth_death_law

Size = Annotated[int, *whole(1, 20_000)]


class RelativeCosts(Parameters):
    servers: Size = parameter(
        10, "Servers", "Calls that are served at once.", symbol="c", slider=(1, 40, 1)
    )
    capacity: Size = parameter(
        15,
        "Places",
        "Calls that fit, served or waiting. With as many as servers, nobody waits.",
        symbol="K",
        slider=(1, 60, 1),
    )
    arrival: Rate = parameter(
        9,
        "Arrival rate",
        "Calls offered.",
        symbol="λ",
        unit="per unit of time",
        slider=(0.5, 40, 0.5),
        traffic=True,
    )
    service_rate: Rate = parameter(
        1,
        "Service rate",
        "One over the mean service time.",
        symbol="μ",
        unit="per unit of time",
        quantity="service rate of one queue",
    )

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        if self.capacity < self.servers:
            raise refusal(
                "capacity", f"Counts the calls in service too, so must be at least {self.servers}."
            )
        return self


def solve(given: RelativeCosts) -> Outcome:
    """Equation 4: the step from k to k + 1 costs F(K) / F(k), where F(k) is the blocking with k places."""
    calls = np.arange(given.capacity + 1)
    log_ratios = np.log(given.arrival / given.service_rate / np.minimum(calls[1:], given.servers))
    law = birth_death_law(log_ratios)
    log_blocking = np.zeros(len(calls))
    for k, log_ratio in enumerate(log_ratios):
        log_blocking[k + 1] = -np.logaddexp(0, -log_blocking[k] - log_ratio)
    steps = np.exp(log_blocking[-1] - log_blocking[:-1])
    table = Table(
        calls=calls,
        probability=law,
        relative_cost=np.append(0, steps.cumsum()),
        next_call=np.append(steps, np.nan),
    )
    values = {"empty": float(law[0]), "blocking": float(law[-1]), "mean": float(law @ calls)}
    return Outcome(values, {"relative_costs": table}, method="closed form", states=len(calls))


STUDY = single_part_study(
    "two-cell",
    "relative-costs",
    "The calls that an M/M/c/K system loses in future for each call that it holds now.",
    RelativeCosts,
    solve,
    lambda given: 0.002 + 3e-6 * given.capacity,
)
