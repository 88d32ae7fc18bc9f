"""From measured traffic to the buffers needed, and the highest arrival rate."""

import math
from typing import Any

from models.tandem.dimension import MAX_LOAD_STUDY, STUDY, Dimension, MaxLoad
from ui.files.measured_traffic import Measured, tidy
from ui.numbers import chance, number
from ui.page import Number, Preset, TrafficUse
from ui.result.inverse_view import Measure, Onward, at_most, inverse_view


def _say_buffers(given: Dimension, values: dict[str, Any]) -> tuple[str, list[Number]]:
    buffers = f"{values['buffer_1']:,} and {values['buffer_2']:,}"
    numbers = [Number("Buffers", buffers, f"{values['places']:,} places in all")]
    if values["safe_places"]:
        safe = f"{values['safe_buffer_1']:,} and {values['safe_buffer_2']:,}"
        numbers.append(
            Number("By the safe bound", safe, f"{values['safe_places']:,} places in all")
        )
    sentence = (
        f"To pass {number(given.throughput, 6)} jobs per unit of time, you need "
        f"{values['places']:,} places: buffers of {buffers}."
    )
    return sentence, numbers


def _safe_buffers(_: Dimension, values: dict[str, Any]) -> str:
    if not values["safe_places"]:
        return "The safe bound vouches for no line at this throughput."
    return f"The safe bound asks for {values['safe_places']:,}." * (values["check"] == "exact")


def _say_arrival(given: MaxLoad, values: dict[str, Any]) -> tuple[str, list[Number]]:
    arrival = at_most(values["highest_arrival"])
    sentence = (
        f"The line loses at most {chance(given.target)} up to an arrival rate of {arrival}, which "
        f"is {at_most(values['factor'])} times today's."
    )
    numbers = [Number("Highest arrival rate", arrival, "per unit of time")]
    if values["safe_arrival"]:
        numbers.append(
            Number("By the safe bound", at_most(values["safe_arrival"]), "per unit of time")
        )
    return sentence, numbers


def _inputs(measured: Measured) -> tuple[dict[str, Any], str]:
    load, servers = tidy(measured.values.load), math.floor(1.2 * measured.values.load_upper) + 1
    given = {
        "arrival": load,
        "throughput": tidy(0.99 * load),
        "service_rates": [1, 1],
        "servers": [servers] * 2,
        "buffers": [min(2 * servers, 300)] * 2,
    }
    return given, (
        f"Time is counted in mean holding times, so the arrival rate is the load. Both nodes get that service time and "
        f"{servers:,} servers, and the target is 99% of the arrivals: set your own."
    )


VIEWS = [
    inverse_view(
        STUDY,
        [Preset("The buffers for 95% of the arrivals")],
        "Places in both buffers",
        [
            Measure(
                "exact_throughput",
                "Throughput",
                "throughput",
                "the best line would pass {}",
                is_chance=False,
                log=False,
                beside=("balanced_throughput", "Safe bound"),
            )
        ],
        _say_buffers,
        _safe_buffers,
        onward=Onward(
            "See this line",
            "throughput",
            lambda _, values: {"buffers": [values["buffer_1"], values["buffer_2"]]},
        ),
    ),
    inverse_view(
        MAX_LOAD_STUDY,
        [Preset("The most arrivals at 1% loss")],
        "Arrival rate",
        [
            Measure(
                "loss",
                "Loss",
                "target",
                "the loss would be {}",
                beside=("balanced_loss", "Safe bound"),
            )
        ],
        _say_arrival,
    ),
]
TRAFFIC = TrafficUse(
    _inputs,
    {"dimension": "Find the buffers needed", "throughput": "Show the throughput"},
    "The line assumes Poisson arrivals. Bursts fill the buffers sooner, so add a margin.",
    "The line assumes exponential service. More variable service blocks more, so add a margin.",
)
