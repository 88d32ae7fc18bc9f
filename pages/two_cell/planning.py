"""From measured traffic to the channels needed, and the highest load."""

from typing import Any

from models.two_cell.dimension import MAX_LOAD_STUDY, STUDY, Dimension, MaxLoad
from models.two_cell.routing import POLICY_NAMES
from ui.files.measured_traffic import Measured, listed, tidy
from ui.numbers import chance, counted, number
from ui.page import Number, Preset, TrafficUse
from ui.result.inverse_view import Measure, Onward, inverse_view, say_highest_load

MEASURES = [Measure("blocking", "Blocking", "target", "blocking would be {} at best")]


def _under(given: Dimension | MaxLoad) -> str:
    return f"Under the policy “{POLICY_NAMES[given.policy]}”"


def _say_channels(given: Dimension, values: dict[str, Any]) -> tuple[str, list[Number]]:
    sentence = (
        f"{_under(given)}, you need {values['channels']} channels to keep blocking within "
        f"{chance(given.target)}: {values['channels_1']} in cell 1 and {values['channels_2']} in cell 2."
    )
    numbers = [
        Number("Channels", number(values["channels"])),
        Number(
            "If pooled in one cell", number(values["pooled_channels"]), "No routing needs fewer"
        ),
    ]
    if values["saved"] is not None:
        numbers.insert(1, Number("With a random split", number(values["random_channels"])))
    return sentence, numbers


def _saving(given: Dimension, values: dict[str, Any]) -> str:
    saved = values["saved"]
    if saved is None or given.policy == "random":
        return ""
    if not saved:
        return "The best random split needs as many."
    change = (
        f"saves {counted(saved, 'channel')} over" if saved >= 0 else f"needs {-saved} more than"
    )
    return f"This policy {change} the best random split."


def _say_load(given: MaxLoad, values: dict[str, Any]) -> tuple[str, list[Number]]:
    return say_highest_load(
        f"{_under(given)}, blocking stays within {chance(given.target)}", values
    )


def _inputs(measured: Measured) -> tuple[dict[str, Any], str]:
    flexible = measured.called("flex|overlap|both|shared")
    cells = [each for each in measured.classes if each not in flexible][:2]
    if len(measured.classes) == 1:
        cells = []
    flexible = [each for each in measured.classes if each not in cells]
    given = {
        "dedicated": [*(tidy(each.load) for each in cells), 0, 0][:2],
        "flexible": tidy(sum(each.load for each in flexible)),
        "service_rate": 1,
    }
    how = "".join(f"Cell {place} gets {listed([each])}. " for place, each in enumerate(cells, 1))
    overlap = (
        f"Taken as flexible calls: {listed(flexible)}."
        if flexible
        else "No class is an overlap, so move some of their load to the flexible calls yourself."
    )
    return given, f"{how}{overlap} The rates are in erlangs."


VIEWS = [
    inverse_view(
        STUDY,
        [Preset("The channels for 1% blocking")],
        "Channels in both cells",
        MEASURES,
        _say_channels,
        _saving,
        onward=Onward(
            "See these cells",
            "policies",
            lambda _, values: {"channels": [values["channels_1"], values["channels_2"]]},
        ),
    ),
    inverse_view(
        MAX_LOAD_STUDY,
        [Preset("The highest load at 1% blocking")],
        "Total load (E)",
        MEASURES,
        _say_load,
    ),
]
TRAFFIC = TrafficUse(
    _inputs,
    {"dimension": "Find the channels needed", "policies": "Compare the policies"},
    "All policies will block more than shown. Those that look at the cells cope better with "
    "bursts than a fixed split does.",
    "The random split's blocking depends only on the mean holding time. That of the other policies changes a little.",
    takes_groups=True,
)
