"""From measured traffic to the capacity needed, and the highest load."""

from typing import Any

from models.loss_link.dimension import MAX_LOAD_STUDY, STUDY, Dimension
from models.loss_link.multirate import MOST_CLASSES
from ui.inverse import Measure, inverse_view, say_highest_load
from ui.measured import Measured, tidy
from ui.numbers import chance, counted
from ui.page import Number, Preset, TrafficUse

MEASURES = [Measure("blocking", "Blocking of the largest calls", "target")]


def _say_capacity(given: Dimension, values: dict[str, Any]) -> tuple[str, list[Number]]:
    units = counted(values["capacity"], "unit")
    return f"You need {units} to keep the blocking of every class within {chance(given.target)}.", [
        Number("Capacity", units)
    ]


def _inputs(measured: Measured) -> tuple[dict[str, Any], str]:
    loads = [each.load for each in measured.classes]
    loads[MOST_CLASSES - 1 :] = (
        [sum(loads[MOST_CLASSES - 1 :])] if len(loads) >= MOST_CLASSES else []
    )
    given = {
        "load": tidy(measured.values.load),
        "channels": None,
        "blocking": 0.01,
        "loads": list(map(tidy, loads)),
        "sizes": [1] * len(loads),
    }
    return (
        given,
        "Erlang B takes the whole load, with a target of 1%. By class, the heaviest comes first, "
        "and each has size 1: set your own.",
    )


VIEWS = [
    inverse_view(
        STUDY,
        [Preset("The capacity for three classes at 1%")],
        "Capacity (units)",
        MEASURES,
        _say_capacity,
    ),
    inverse_view(
        MAX_LOAD_STUDY,
        [Preset("The highest load on 100 units")],
        "Total load (E)",
        MEASURES,
        say_highest_load,
    ),
]
TRAFFIC = TrafficUse(
    _inputs,
    {"erlang": "Find the channels needed", "dimension": "Size it by class"},
    "Erlang B assumes Poisson calls. Bursty traffic needs more channels than it gives.",
    "This does not matter here: the blocking of a loss link depends only on the mean holding time.",
)
