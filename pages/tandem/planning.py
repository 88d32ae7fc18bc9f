"""From measured traffic to the buffers needed, and the highest arrival rate."""

import math
from typing import Any

from models.tandem.dimension import MAX_LOAD_STUDY, STUDY, Dimension, MaxLoad
from ui.inverse import Measure, inverse_view
from ui.measured import Measured, tidy
from ui.numbers import number
from ui.page import Number, Preset, TrafficUse


def _say_buffers(given: Dimension, values: dict[str, Any]) -> tuple[str, list[Number]]:
    buffers = f"{values['buffer_1']:,} and {values['buffer_2']:,}"
    numbers = [Number("Buffers", buffers, f"{values['places']:,} places in all")]
    if values["exact_throughput"]:
        numbers.append(
            Number("True throughput", number(values["exact_throughput"], 4), "of the original line")
        )
    return (
        f"Buffers of {buffers} are sure to pass {number(given.throughput, 4)} jobs per unit of time.",
        numbers,
    )


def _say_arrival(_: MaxLoad, values: dict[str, Any]) -> tuple[str, list[Number]]:
    arrival = number(values["highest_arrival"], 4)
    sentence = (
        f"The safe bound meets the target up to an arrival rate of {arrival}, which is "
        f"{number(values['factor'])} times today's."
    )
    return sentence, [Number("Highest arrival rate", arrival, "per unit of time")]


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
                "balanced_throughput",
                "Safe bound on throughput",
                "throughput",
                is_chance=False,
                log=False,
            )
        ],
        _say_buffers,
    ),
    inverse_view(
        MAX_LOAD_STUDY,
        [Preset("The most arrivals at 1% loss")],
        "Arrival rate",
        [Measure("balanced_loss", "Safe bound on loss", "target")],
        _say_arrival,
    ),
]
TRAFFIC = TrafficUse(
    _inputs,
    {"dimension": "Find the buffers needed", "throughput": "Show the throughput"},
    "The bound is proved for Poisson arrivals. Bursts fill the buffers sooner, so it may no longer be safe.",
    "The bound is proved for exponential service. More variable service blocks more, so it may no longer be safe.",
)
