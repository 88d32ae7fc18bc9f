"""From measured traffic to the channels needed, and the highest load."""

from typing import Any

from models.findings import HighestLoad, LeastSize
from models.flexi_grid.dimension import (
    MAX_LOAD_STUDY,
    STUDY,
    ChannelDetails,
    Dimension,
    LoadDetails,
    MaxLoad,
    Targets,
    UpperBounds,
)
from models.flexi_grid.parameters import POLICY_NAMES
from ui.files.measured_traffic import Measured, listed, tidy
from ui.numbers import chance, number
from ui.page import Answer, Number, Preset, TrafficUse
from ui.result.inverse_view import Measure, Onward, at_most, inverse_view

MEASURES = [
    Measure(
        f"{flow}_upper",
        f"{flow.capitalize()} blocking, at most",
        f"{flow}_target",
        f"{flow} blocking could be {{}}",
        is_upper_bound=True,
        beside=(f"unfragmented_{flow}", "Without fragmentation"),
    )
    for flow in ("narrow", "wide")
]


def _under(given: Targets) -> str:
    if given.policy == "any":
        return "Whatever the allocation policy"
    return f"With {POLICY_NAMES[given.policy].lower()} allocation"


def _traffic(given: Targets, load: float) -> str:
    narrow = f"{number(load, 4)} E of narrow flows within {chance(given.narrow_target)} blocking"
    if not given.wide_at(load):
        return f"{narrow}, with no wide flows"
    wide = at_most(given.wide_at(load))
    return f"{narrow} and {wide} E of wide flows within {chance(given.wide_target)}"


def _say_channels(given: Dimension, found: LeastSize[UpperBounds, ChannelDetails]) -> Answer:
    numbers = [Number("Channels", number(found.value))]
    if unfragmented := found.details.unfragmented_channels:
        numbers.append(
            Number("Without fragmentation", number(unfragmented), "channels, by Kaufman-Roberts")
        )
    return Answer(
        f"{_under(given)}, you need {found.value} channels to carry {_traffic(given, given.load)}.",
        numbers,
    )


def _say_load(given: MaxLoad, found: HighestLoad[UpperBounds, LoadDetails]) -> Answer:
    unfragmented = found.details.unfragmented_load or 0
    return Answer(
        f"{_under(given)}, {given.channels} channels carry up to {_traffic(given, found.value)}.",
        [
            Number("Narrow load", f"{at_most(found.value)} E"),
            Number("Without fragmentation", f"{at_most(unfragmented)} E", "by Kaufman-Roberts"),
        ],
    )


def _inputs(measured: Measured) -> tuple[dict[str, Any], str]:
    wide = measured.called("wide|super|high|large")
    if not 0 < len(wide) < len(measured.classes):
        wide = measured.classes[1:]
    narrow = [kind for kind in measured.classes if kind not in wide]
    load = sum(kind.load for kind in narrow)
    given: dict[str, Any] = {"load": tidy(load), "loads": [tidy(load)], "headline_load": None}
    if not wide:
        return (
            given,
            "The file has one class, which is taken as the narrow flows. Set the wide load yourself.",
        )
    given["wide_load"] = tidy(sum(kind.load for kind in wide))
    usual_holding = measured.values.mean_holding_seconds or 1
    for name, classes in (("narrow", narrow), ("wide", wide)):
        rate = sum(kind.load / (kind.mean_holding_seconds or usual_holding) for kind in classes)
        given[f"{name}_service_rate"] = tidy(rate / sum(kind.load for kind in classes))
    return (
        given,
        f"Taken as narrow flows: {listed(narrow)}. As wide flows: {listed(wide)}. Rates are per second.",
    )


VIEWS = [
    inverse_view(
        STUDY,
        [
            Preset("8 E of each flow type"),
            Preset("Whatever the policy", {"policy": "any", "load": 20, "wide_ratio": 0.25}),
        ],
        "Channels",
        MEASURES,
        _say_channels,
        onward=Onward(
            "See this link",
            "blocking",
            lambda given, found: {
                "channels": found.value,
                "loads": [given.load],
                "policies": [given.policy],
                "methods": ["bounds"],
            },
        ),
    ),
    inverse_view(
        MAX_LOAD_STUDY,
        [Preset("The highest load on 80 channels")],
        "Narrow load (E)",
        MEASURES,
        _say_load,
    ),
]
TRAFFIC = TrafficUse(
    _inputs,
    {"dimension": "Find the channels needed", "blocking": "Show the blocking"},
    "The bounds assume Poisson requests. With bursts, real blocking can exceed even the upper bound, so add a margin.",
    "The bounds assume exponential holding times. Long narrow flows keep a superchannel from "
    "emptying, so wide flows may fare worse.",
)
