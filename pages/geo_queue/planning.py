"""From measured traffic to the buffer needed, and the highest arrival probability."""

from typing import Any

from models.geo_queue.dimension import MAX_LOAD_STUDY, STUDY, Dimension, MaxLoad
from ui.files.measured_traffic import Measured, tidy
from ui.numbers import chance, counted, number
from ui.page import Number, Preset, TrafficUse
from ui.result.inverse_view import Measure, Onward, inverse_view

MEASURES = [Measure("loss", "Loss in the worst case", "target", "the loss could be {}")]


def _say_capacity(given: Dimension, values: dict[str, Any]) -> tuple[str, list[Number]]:
    jobs = counted(values["capacity"], "job")
    return (
        f"A buffer of {jobs} loses at most {chance(given.target)} of arrivals, however the rates vary.",
        [Number("Capacity", jobs)],
    )


def _say_arrival(given: MaxLoad, values: dict[str, Any]) -> tuple[str, list[Number]]:
    arrival = number(values["arrival"], 4)
    sentence = (
        f"A buffer of {counted(given.capacity, 'job')} loses at most {chance(given.target)} while the arrival "
        f"probability stays at or below {arrival}."
    )
    return sentence, [Number("Arrival probability", arrival, "per slot")]


def _inputs(measured: Measured) -> tuple[dict[str, Any], str]:
    values, holding = measured.values, measured.holding_seconds
    holdings = values.holding_upper or holding, values.holding_lower or holding
    rates = (
        values.arrival_rate_lower or values.load_lower / holding,
        values.arrival_rate_upper or values.load_upper / holding,
    )
    slot = float(f"{0.1 / max(rates[1], 1 / holdings[1]):.1g}")
    given = {
        "arrival": [tidy(slot * rate) for rate in rates],
        "departure": [tidy(slot / each) for each in holdings],
    }
    overload = " This model has one server, which a load above 1 E overwhelms." * (
        values.load_upper >= 1
    )
    return (
        given,
        f"A slot is taken as {number(slot)} s. The confidence intervals of arrivals and holding "
        f"times become the two intervals.{overload}",
    )


VIEWS = [
    inverse_view(
        STUDY,
        [Preset("The buffer for a loss of 0.01%")],
        "Capacity (jobs)",
        MEASURES,
        _say_capacity,
        onward=Onward(
            "See this queue", "bounds", lambda _, values: {"capacity": values["capacity"]}
        ),
    ),
    inverse_view(
        MAX_LOAD_STUDY,
        [Preset("The most that a buffer of 7 takes")],
        "Arrival probability",
        MEASURES,
        _say_arrival,
    ),
]
TRAFFIC = TrafficUse(
    _inputs,
    {"dimension": "Find the buffer needed", "bounds": "Show the bounds"},
    "Varying rates cover bursts only while they stay inside the interval. Widen the arrival "
    "interval to the rate within a burst.",
    "The queue assumes geometric service times. More variable ones make longer queues, and more regular ones shorter.",
)
