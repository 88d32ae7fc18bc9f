"""The studies `geo-queue / dimension` and `max-load`, both for the worst case.

Loss falls with the capacity and rises with the arrivals, as its closed form shows. So the worst case
is the most arrivals with the fewest departures, whether or not the rates vary.
"""

from models.declaration import Parameters, Probability, parameter
from models.geo_queue.parameters import MOST_CAPACITY, Capacity, UncertainRates, capacity_parameter
from models.geo_queue.queue import stationary_laws
from models.search import Row, Target, Trials, first_true, target_parameter, verdict
from models.study import Outcome, single_part_study

METHOD = "closed form at the worst corner"
_TARGET = 1e-4, "Loss target", "The share of arrivals that may be lost, in the worst case."


class Dimension(UncertainRates):
    target: Target = target_parameter(*_TARGET)


class MaxLoad(Parameters):
    capacity: Capacity = capacity_parameter()
    least_departure: Probability = parameter(
        0.7,
        "Least departure probability",
        "The low end of its interval, which is the worst case.",
        symbol="d",
        unit="per slot",
        slider=(0, 1, 0.01),
    )
    target: Target = target_parameter(*_TARGET)


def _row(capacity: int, arrival: float, departure: float, target: float) -> Row:
    loss = float((1 - departure) * stationary_laws(capacity, arrival, departure)[0, -1])
    return {"loss": loss} | verdict("exact", target=loss <= target)


def solve_dimension(given: Dimension) -> Outcome:
    arrival, departure = given.arrival[1], given.departure[0]
    trials = Trials("capacity", lambda capacity: _row(capacity, arrival, departure, given.target))
    sizes, capacity = range(1, MOST_CAPACITY + 1), first_true(trials.meets, 1, MOST_CAPACITY, 1)
    trials.show_around(capacity, sizes)
    reason = f"This traffic needs more than the limit of {MOST_CAPACITY:,} jobs."
    if arrival * (1 - given.target) >= departure and arrival:
        reason = (
            "In the worst case more jobs arrive than can leave, so any buffer loses at least "
            f"{1 - departure / arrival:.2%}."
        )
    return trials.size_outcome(capacity, sizes, METHOD, reason)


def solve_max_load(given: MaxLoad) -> Outcome:
    trials = Trials(
        "arrival",
        lambda arrival: _row(given.capacity, arrival, given.least_departure, given.target),
    )
    arrival = trials.bisect_load(1e-12, 1.0, 0.5)
    trials.show_loads(arrival, 1.0)
    return trials.load_outcome(arrival, 1e-12, 1.0, METHOD)


STUDY = single_part_study(
    "geo-queue",
    "dimension",
    "The smallest buffer that meets a loss target in the worst case.",
    Dimension,
    solve_dimension,
    lambda _: 0.005,
)
MAX_LOAD_STUDY = single_part_study(
    "geo-queue",
    "max-load",
    "The highest arrival probability that meets a loss target in the worst case.",
    MaxLoad,
    solve_max_load,
    lambda _: 0.005,
)
