"""From measured traffic to the capacity needed, and the highest load."""

from typing import Any

from models.loss_link.dimension import MAX_LOAD_STUDY, STUDY, Dimension, MaxLoad
from models.loss_link.multirate import MOST_CLASSES
from ui.files.measured_traffic import Measured, tidy
from ui.numbers import chance, counted, number
from ui.page import Number, Preset, TrafficUse
from ui.result.inverse_view import Measure, Onward, inverse_view, say_highest_load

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
    values, loads = measured.values, [each.load for each in measured.classes]
    loads[MOST_CLASSES - 1 :] = (
        [sum(loads[MOST_CLASSES - 1 :])] if len(loads) >= MOST_CLASSES else []
    )
    given: dict[str, Any] = {
        "load": tidy(values.load),
        "channels": None,
        "blocking": 0.01,
        "loads": list(map(tidy, loads)),
        "sizes": [1] * len(loads),
        "peakedness": min(tidy(values.load_peakedness), 1000),
        "agents": None,
        "interval_loads": [float(f"{row['load'] or 0:.3g}") for row in measured.tables.profile],
    }
    said = "The channels are for a target of 1%."
    if values.load_peakedness > 1:
        said += f" They allow for the measured peakedness of {number(values.load_peakedness)}."
    if len(loads) > 1:
        said += " If you size one link for all classes, set their sizes there: each starts at 1, heaviest class first."
    if values.mean_holding_seconds:
        given["holding_seconds"] = max(tidy(values.mean_holding_seconds), 1e-3)
    else:
        said += " The file gives no mean holding time, so for agents, set your own."
    return given, said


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
    {
        "erlang": "Find the channels needed",
        "waiting": "Find the agents needed",
        "dimension": "Size one link for all classes",
    },
    "Bursty traffic needs more channels. The Erlang B tab allows for that through the peakedness. The "
    "other tabs assume Poisson calls, and advise too few.",
    "The blocking of Poisson calls depends only on the mean holding time. Waits depend on its spread too, "
    "and are longer if that is wider.",
)
