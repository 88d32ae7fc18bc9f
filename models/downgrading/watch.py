"""The study `downgrading / watch`: a finite link filling up and hovering at its threshold."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from models.declaration import Seed, parameter, real, refusal, seed_parameter
from models.downgrading.finite import FiniteLink, solve_exactly
from models.downgrading.finite_chain import exact_seconds
from models.downgrading.simulation import Simulator
from models.study import Outcome, single_part_study
from models.table import Table
from models.watching import Frames, frames_parameter, running_estimate

MOST_EVENTS = 1e8
MOST_EXACT_SECONDS = 0.2


class Watch(FiniteLink):
    time: Annotated[float, *real(ge=1e-9, le=1e9)] = parameter(
        40, "Time", "The link starts empty, and runs this long.", unit="units of time"
    )
    frames: Frames = frames_parameter(2000, "Frames")
    seed: Seed = seed_parameter()

    @model_validator(mode="after")
    def _check_events(self) -> Self:
        if self.events > MOST_EVENTS:
            raise refusal("time", f"Would take over {MOST_EVENTS:,.0f} events. Shorten it.")
        return self

    @property
    def events(self) -> float:
        return 2 * sum(self.arrivals) * self.time


def solve(given: Watch) -> Outcome:
    link = given.link
    classes = len(given.bit_rates)
    times = np.linspace(0, given.time, given.frames + 1)[1:]
    film = Simulator(link, np.zeros(classes), given.seed).film(times)
    is_exact = exact_seconds(link) < MOST_EXACT_SECONDS
    below = link.full_rate_share
    own = link.own_rate_share
    if is_exact:
        values = solve_exactly(link)[0].values
        below = values["below_threshold"]
        own = values["own_rate_share"]
    arrived = film[:, -1]
    used = {f"units_at_rate_{rate}": film[:, j] * rate for j, rate in enumerate(given.bit_rates)}
    return Outcome(
        tables={
            "frames": Table(
                frame=range(1, given.frames + 1),
                time=times,
                **used,
                rejected=film[:, classes + 1].copy(),
            ),
            "estimates": Table.stacked(
                [
                    running_estimate("full rate", film[:, classes], arrived, below, below),
                    running_estimate("own rate", film[:, classes + 3], arrived, own, own),
                ]
            ),
        },
        notes=[] if is_exact else ["The solved value is that of the large-link limit."],
        method="simulation",
    )


STUDY = single_part_study(
    "downgrading",
    "watch",
    "The units that each class holds over time, with the running share of requests that get their own rate.",
    Watch,
    solve,
    lambda given: 0.01 + 5e-8 * given.events + min(exact_seconds(given.link), MOST_EXACT_SECONDS),
    warm_up={"time": 0.1},
)
