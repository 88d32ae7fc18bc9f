"""The studies `tandem / dimension` and `max-load`, both on the safe bound.

In the balanced line, the odds that an arrival is lost are the sum of each node's odds of being full.
"""

from dataclasses import replace

import numpy as np

from models.declaration import Rate, parameter
from models.search import Row, Target, Trials, target_parameter
from models.study import Outcome, single_part_study
from models.tandem.parameters import MOST_BUFFER, Stations, TwoNodes
from solvers.arrays import Floats

METHOD = "search on the product form"


class Dimension(Stations):
    throughput: Rate = parameter(
        0.95, "Throughput target", "Jobs that must get through.", unit="per unit of time"
    )


class MaxLoad(TwoNodes):
    arrival: Rate = parameter(
        1,
        "Arrival rate today",
        "The answer is also given as a multiple of this.",
        symbol="λ",
        unit="per unit of time",
    )
    target: Target = target_parameter(
        0.01, "Loss target", "The share of arrivals that the safe bound may lose."
    )


def _odds_of_full(arrival: float, rates: tuple[float, ...]) -> Floats:
    """With buffers of 1, 2, ..., the weight of the last state over that of all before it."""
    odds, full = np.empty(len(rates)), 1.0
    for place, rate in enumerate(rates):
        odds[place] = full * arrival / rate
        full = odds[place] / (1 + odds[place])
    return odds


def solve_dimension(given: Dimension) -> Outcome:
    first, second = (
        _odds_of_full(given.arrival, rates) for rates in given.line_of((MOST_BUFFER,) * 2).services
    )

    def row(total: int) -> Row:
        buffers = np.arange(max(total - MOST_BUFFER, 1), min(total - 1, MOST_BUFFER) + 1)
        odds = first[buffers - 1] + second[total - buffers - 1]
        best, bound = int(buffers[odds.argmin()]), float(given.arrival / (1 + odds.min()))
        meets = bound >= given.throughput and given.throughput < given.arrival
        return {
            "buffer_1": best,
            "buffer_2": total - best,
            "balanced_throughput": bound,
            "meets": meets,
        }

    outcome = Trials("places", row).least_size(2, 2 * MOST_BUFFER, 2, METHOD)
    values = outcome.values
    line = given.line_of((values["buffer_1"], values["buffer_2"]))
    values["exact_throughput"] = line.solve_original()[0].value if line.states <= 150**2 else None
    if not values["found"]:
        outcome.notes.append(
            "No line passes as much as arrives, or more than its slower node can serve."
        )
    return outcome


def solve_max_load(given: MaxLoad) -> Outcome:
    line = given.line

    def row(arrival: float) -> Row:
        bound, loss = replace(line, arrival=arrival).solve_balanced()
        return {
            "factor": arrival / given.arrival,
            "balanced_throughput": bound,
            "balanced_loss": loss,
            "meets": loss <= given.target,
        }

    outcome = Trials("highest_arrival", row).highest_load(1e-9, 1e9, given.arrival, METHOD)
    outcome.notes += line.notes
    return outcome


STUDY = single_part_study(
    "tandem",
    "dimension",
    "The smallest buffers whose safe bound meets a throughput.",
    Dimension,
    solve_dimension,
    lambda _: 0.1,
)
MAX_LOAD_STUDY = single_part_study(
    "tandem",
    "max-load",
    "The highest arrival rate at which the safe bound meets a loss target.",
    MaxLoad,
    solve_max_load,
    lambda _: 0.02,
)
