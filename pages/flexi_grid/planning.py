"""From measured traffic to the channels needed, and the highest load."""

from typing import Any

from models.flexi_grid.dimension import MAX_LOAD_STUDY, STUDY, Dimension, MaxLoad, Targets
from models.flexi_grid.parameters import POLICY_NAMES
from ui.files.measured_traffic import Measured, listed, tidy
from ui.numbers import chance, number
from ui.page import Number, Preset, TrafficUse
from ui.result.inverse_view import Measure, Onward, at_most, inverse_view

MEASURES = [
    Measure(
        f"{flow}_upper",
        f"{flow.capitalize()} blocking, at most",
        f"{flow}_target",
        f"{flow} blocking could be {{}}",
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


def _say_channels(given: Dimension, values: dict[str, Any]) -> tuple[str, list[Number]]:
    channels, plain = values["channels"], values["unfragmented_channels"]
    numbers = [Number("Channels", number(channels))]
    if plain:
        numbers.append(
            Number("Without fragmentation", number(plain), "channels, by Kaufman-Roberts")
        )
    return (
        f"{_under(given)}, you need {channels} channels to carry {_traffic(given, given.load)}.",
        numbers,
    )


def _say_load(given: MaxLoad, values: dict[str, Any]) -> tuple[str, list[Number]]:
    plain = f"{at_most(values['unfragmented_load'] or 0)} E"
    sentence = (
        f"{_under(given)}, {given.channels} channels carry up to {_traffic(given, values['load'])}."
    )
    return sentence, [
        Number("Narrow load", f"{at_most(values['load'])} E"),
        Number("Without fragmentation", plain, "by Kaufman-Roberts"),
    ]


def _inputs(measured: Measured) -> tuple[dict[str, Any], str]:
    wide = measured.called("wide|super|high|large")
    wide = wide if 0 < len(wide) < len(measured.classes) else measured.classes[1:]
    narrow = [each for each in measured.classes if each not in wide]
    load = sum(each.load for each in narrow)
    given: dict[str, Any] = {"load": tidy(load), "loads": [tidy(load)], "headline_load": None}
    if not wide:
        return (
            given,
            "The file has one class, which is taken as the narrow flows. Set the wide load yourself.",
        )
    given["wide_load"] = tidy(sum(each.load for each in wide))
    for name, classes in (("narrow", narrow), ("wide", wide)):
        rate = sum(
            each.load / (each.mean_holding_seconds or measured.values.mean_holding_seconds or 1)
            for each in classes
        )
        given[f"{name}_service_rate"] = tidy(rate / sum(each.load for each in classes))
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
            lambda given, values: {
                "channels": values["channels"],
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
