"""The study `geo-queue / watch`: the queue under the worst fixed rates, and under the worst case."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from models.declaration import Seed, parameter, refusal, seed_parameter, whole
from models.geo_queue.fixed_limits import fixed_limits
from models.geo_queue.parameters import UncertainRates, capacity_parameter
from models.geo_queue.queue import Queue
from models.geo_queue.varying_limits import VaryingLimits
from models.study import Outcome, single_part_study
from models.table import Table
from models.watching import Frames, frames_parameter, running_estimate
from solvers.arrays import Floats


class Watch(UncertainRates):
    capacity: Annotated[int, *whole(2, 40)] = capacity_parameter()
    length: Annotated[int, *whole(1, 39)] = parameter(
        2,
        "Length to aim at",
        "Both queues are driven to spend as long as they can at this length.",
        symbol="k",
        quantity="length to aim at",
        unit="jobs",
    )
    frames: Frames = frames_parameter(4000, "Slots")
    seed: Seed = seed_parameter()

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.length >= self.capacity:
            raise refusal(
                "length",
                f"Must be below the capacity of {self.capacity}. At the ends, fixed rates are the worst case.",
            )
        return self


def simulate(rates: Floats, chances: Floats) -> Table:
    """Start from an empty queue. `rates[length]` is (a, d), and each slot takes two uniform `chances`."""
    rows = []
    length = 0
    by_length = rates.tolist()
    for for_arrival, for_departure in chances.tolist():
        arrival, departure = by_length[length]
        left = length > 0 and for_departure < departure
        arrived = for_arrival < arrival
        lost = arrived and length - left == len(rates) - 1
        length += arrived - left - lost
        rows.append(
            {
                "arrival": arrival,
                "departure": departure,
                "arrived": arrived,
                "left": left,
                "lost": lost,
                "length": length,
            }
        )
    return Table.from_rows(rows)


def solve(given: Watch) -> Outcome:
    queue = Queue(given.capacity, given.arrival, given.departure, "empty")
    fixed = fixed_limits(queue)
    worst, corners = VaryingLimits(queue, fixed).average_chance(given.length, upper=True)
    cases = {
        "fixed": (
            np.tile(fixed.upper_rates[given.length], (given.capacity + 1, 1)),
            fixed.upper[given.length],
        ),
        "varying": (np.array(queue.corners, float)[corners], worst.value),
    }
    chances = np.random.default_rng(given.seed).random((given.frames, 2))
    slots = np.arange(1, given.frames + 1)
    frames = []
    estimates = []
    for name, (rates, solved) in cases.items():
        path = simulate(rates, chances)
        frames.append(Table(assumption=name, frame=slots, **path.columns))
        estimates.append(
            running_estimate(name, (path["length"] == given.length).cumsum(), slots, solved, solved)
        )
    return Outcome(
        tables={"frames": Table.stacked(frames), "estimates": Table.stacked(estimates)},
        method="simulation, policy iteration",
    )


STUDY = single_part_study(
    "geo-queue",
    "watch",
    "Two queues on the same chances, with the running share of slots spent at one length.",
    Watch,
    solve,
    lambda given: 0.01 + 1e-5 * given.frames,
    warm_up={"frames": 50},
)
