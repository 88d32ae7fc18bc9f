"""From measured traffic to the capacity and threshold needed, and the highest load."""

from typing import Any

from models.downgrading.dimension import MAX_LOAD_STUDY, STUDY, MaxLoad, Targets
from ui.files.measured_traffic import Measured, listed, tidy
from ui.numbers import chance, number
from ui.page import Number, Preset, TrafficUse
from ui.result.inverse_view import Measure, Onward, inverse_view, say_highest_load

MEASURES = [
    Measure("loss_upper", "Loss, at most", "loss_target", "the loss would be {}"),
    Measure(
        "own_rate_share_lower",
        "Own-rate share, at least",
        "share_target",
        "the share would be {}",
        log=False,
    ),
]


def _promise(given: Targets) -> str:
    return (
        f"at most {chance(given.loss_target)} of requests are lost and at least "
        f"{chance(given.share_target)} get their own rate"
    )


def _say_capacity(given: Targets, values: dict[str, Any]) -> tuple[str, list[Number]]:
    sentence = (
        f"You need {values['capacity']:,} units, with the threshold at {values['threshold']:,}, "
        f"so that {_promise(given)}."
    )
    limit = values["limit_capacity"]
    return sentence, [
        Number(
            "Capacity",
            number(values["capacity"]),
            "units" + (f"; the large-link limit says {limit:,}" if limit else ""),
        ),
        Number("Threshold", number(values["threshold"]), "units"),
    ]


def _say_load(given: MaxLoad, values: dict[str, Any]) -> tuple[str, list[Number]]:
    setting = f"On {given.capacity:,} units with the threshold at {values['threshold']:,}"
    sentence, numbers = say_highest_load(f"{setting}, {_promise(given)}", values)
    return sentence, [*numbers, Number("Threshold", number(values["threshold"]), "units")]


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
        onward=Onward(
            "See this link",
            "finite",
            lambda _, values: {name: values[name] for name in ("capacity", "threshold")},
        ),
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
    "The own-rate share changes little.",
    "The own-rate share of a large link depends only on the mean holding time. The loss is less certain.",
)
