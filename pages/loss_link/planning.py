"""From measured traffic to the capacity needed, and the highest load."""

from typing import Any

from models.findings import HighestLoad, LeastSize
from models.loss_link.dimension import (
    MAX_LOAD_STUDY,
    STUDY,
    Blocked,
    CapacityDetails,
    Dimension,
    LoadDetails,
    MaxLoad,
    ScaledBlocked,
)
from models.loss_link.multirate import MOST_CLASSES
from ui.files.measured_traffic import Measured, tidy
from ui.numbers import chance, counted, number
from ui.page import Answer, Number, Preset, TrafficUse
from ui.result.inverse_view import Measure, Onward, inverse_view, say_highest_load

MEASURES = [Measure("blocking", "Blocking of the largest calls", "target", "blocking would be {}")]


def _largest_calls(given: Dimension | MaxLoad, size: int) -> str:
    """Name the calls that decide, where there are smaller ones."""
    if size == 1 or len(set(given.sizes)) == 1:
        return ""
    return f", even for calls of {counted(size, 'unit')}"


def _say_capacity(given: Dimension, found: LeastSize[Blocked, CapacityDetails]) -> Answer:
    units = counted(found.value, "unit")
    largest = _largest_calls(given, found.details.deciding_size)
    return Answer(
        f"You need {units} to keep blocking within {chance(given.target)}{largest}.",
        [Number("Capacity", units)],
    )


def _say_load(given: MaxLoad, found: HighestLoad[ScaledBlocked, LoadDetails]) -> Answer:
    promise = f"On {counted(given.capacity, 'unit')}, blocking stays within {chance(given.target)}"
    if largest := _largest_calls(given, found.details.deciding_size):
        promise += f"{largest},"
    return say_highest_load(promise, found.value, found.measures.factor)


def _idle_class(given: Dimension | MaxLoad, deciding_size: int, needed: int | None = None) -> str:
    """`needed` is the capacity that would admit the idle class too."""
    largest = max(given.sizes)
    if largest == deciding_size:
        return ""
    more = f"; to admit it as often, you would need {needed:,} units" if needed else ""
    return f"The class of size {largest:,} has no traffic, so it is left out{more}."


def _inputs(measured: Measured) -> tuple[dict[str, Any], str]:
    values = measured.values
    loads = measured.class_loads(MOST_CLASSES)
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
        lambda given, found: _idle_class(
            given, found.details.deciding_size, found.details.capacity_with_idle_classes
        ),
        onward=Onward("See this link", "multirate", lambda _, found: {"capacity": found.value}),
    ),
    inverse_view(
        MAX_LOAD_STUDY,
        [Preset("The highest load on 100 units")],
        "Total load (E)",
        MEASURES,
        _say_load,
        lambda given, found: _idle_class(given, found.details.deciding_size),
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
