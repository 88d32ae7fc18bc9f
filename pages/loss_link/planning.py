"""From measured traffic to the capacity needed, and the highest load."""

from typing import Any

from models.loss_link.dimension import MAX_LOAD_STUDY, STUDY, Dimension, MaxLoad
from models.loss_link.multirate import MOST_CLASSES
from ui.inverse import Measure, Onward, inverse_view, say_highest_load
from ui.measured import Measured, tidy
from ui.numbers import chance, counted
from ui.page import Number, Preset, TrafficUse

MEASURES = [Measure("blocking", "Blocking of the largest calls", "target", "blocking would be {}")]


def _promise(given: Dimension | MaxLoad, values: dict[str, Any]) -> str:
    largest = f", even for calls of {counted(values['deciding_size'], 'unit')}"
    return f"within {chance(given.target)}{largest * (len(set(given.sizes)) > 1 < values['deciding_size'])}"


def _say_capacity(given: Dimension, values: dict[str, Any]) -> tuple[str, list[Number]]:
    units = counted(values["capacity"], "unit")
    return f"You need {units} to keep blocking {_promise(given, values)}.", [
        Number("Capacity", units)
    ]


def _say_load(given: MaxLoad, values: dict[str, Any]) -> tuple[str, list[Number]]:
    promise = f"On {counted(given.capacity, 'unit')}, blocking stays {_promise(given, values)}"
    return say_highest_load(promise + "," * (", even" in promise), values)


def _idle_classes(given: Dimension | MaxLoad, values: dict[str, Any]) -> str:
    if (idle := max(given.sizes)) == values["deciding_size"]:
        return ""
    needed = values.get("capacity_with_idle_classes")
    more = f"; to admit it as often, you would need {needed:,} units" if needed else ""
    return f"The class of size {idle:,} has no traffic, so it is left out{more}."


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
        _idle_classes,
        onward=Onward(
            "See this link", "multirate", lambda _, values: {"capacity": values["capacity"]}
        ),
    ),
    inverse_view(
        MAX_LOAD_STUDY,
        [Preset("The highest load on 100 units")],
        "Total load (E)",
        MEASURES,
        _say_load,
        _idle_classes,
    ),
]
TRAFFIC = TrafficUse(
    _inputs,
    {"erlang": "Find the channels needed", "dimension": "Size it by class"},
    "Erlang B assumes Poisson calls. Bursty traffic needs more channels than it gives.",
    "This does not matter here: the blocking of a loss link depends only on the mean holding time.",
)
