"""From measured traffic to the capacity and threshold needed, and the highest load."""

from typing import Any

from models.downgrading.dimension import MAX_LOAD_STUDY, STUDY, Targets
from ui.inverse import Measure, inverse_view, say_highest_load
from ui.measured import Measured, listed, tidy
from ui.numbers import chance, number
from ui.page import Number, Preset, TrafficUse

MEASURES = [Measure("full_rate_share", "Full-rate share", "share_target", log=False)]


def _setting(values: dict[str, Any]) -> list[Number]:
    return [
        Number("Threshold", number(values["threshold"]), "units"),
        Number("Loss", chance(values["loss"])),
    ]


def _say_capacity(_: Targets, values: dict[str, Any]) -> tuple[str, list[Number]]:
    sentence = (
        f"You need {values['capacity']:,} units, with the threshold at {values['threshold']:,}."
    )
    return sentence, [Number("Capacity", number(values["capacity"]), "units"), *_setting(values)]


def _say_load(given: Targets, values: dict[str, Any]) -> tuple[str, list[Number]]:
    sentence, numbers = say_highest_load(given, values)
    return sentence, numbers + _setting(values)


def _inputs(measured: Measured) -> tuple[dict[str, Any], str]:
    classes = measured.classes[:8]
    loads = [tidy(each.load) for each in classes[:7]] + [
        tidy(sum(each.load for each in measured.classes[7:]))
    ] * (len(classes) > 7)
    arrivals = loads if len(loads) > 1 else [0, *loads]
    rates = list(range(1, len(arrivals) + 1))
    capacity = max(round(sum(rate * load for rate, load in zip(rates, arrivals, strict=True))), 2)
    given = {
        "bit_rates": rates,
        "arrivals": arrivals,
        "service_rates": [1] * len(rates),
        "capacity": capacity,
        "threshold": max(int(0.9 * capacity), 1),
    }
    order = (
        f"{listed(classes)} get 1, 2, … units in that order"
        if len(classes) > 1
        else "all requests ask for 2 units"
    )
    return (
        given,
        f"The file has no bit rates, so {order}: set your own. The arrivals are in erlangs.",
    )


VIEWS = [
    inverse_view(
        STUDY,
        [
            Preset("Half of 4,943 streams at full rate"),
            Preset(
                "A small link, solved exactly",
                {"arrivals": [0, 40], "loss_target": 1e-3, "share_target": 0.8},
            ),
        ],
        "Capacity (units)",
        MEASURES,
        _say_capacity,
    ),
    inverse_view(
        MAX_LOAD_STUDY,
        [Preset("The most streams on 7,061 units")],
        "Total load (E)",
        MEASURES,
        _say_load,
    ),
]
TRAFFIC = TrafficUse(
    _inputs,
    {"dimension": "Find the capacity needed", "finite": "Show a finite link"},
    "Bursts push the occupancy further past the threshold, so leave more headroom than shown. "
    "The full-rate share changes little.",
    "The full-rate share of a large link depends only on the mean holding time. The loss is less certain.",
)
