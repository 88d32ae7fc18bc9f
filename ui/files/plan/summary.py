"""A plan's answer in words, and its heat map. Both start from the plan's JSON document."""

import html
from collections.abc import Mapping
from typing import Any

import numpy as np

from traffic.planning.columns import HOURS
from ui.numbers import chance, counted, number
from ui.page import Answer, Number
from ui.plot import Axis, Plot

Document = Mapping[str, Any]
MOST_DRAWN = 40
_LONGEST_NAME = 24


def rough_chance(share: float) -> str:
    return chance(float(f"{share:.2g}"))


def _check(plan: Document) -> Number | None:
    """The trial on later days says most. Without one, the replay of all days stands in."""
    values = plan["values"]
    if values["trial_groups"]:
        tried = f"in {counted(values['trial_groups'], 'group')} sized without them"
        return Number("Lost on the later days", rough_chance(values["trial_blocking"]), tried)
    if all(row["replayed_blocking"] is None for row in plan["tables"]["groups"]):
        return None
    raised = values["groups_raised_by_replay"]
    found = f"Raises {counted(raised, 'group')}" if raised else "Adds none"
    return Number("Replay", found, f"tried on {counted(values['records'], 'call')}")


def answer(plan: Document) -> Answer:
    values = plan["values"]
    by_erlang = f"{values['erlang_channels']:,} by plain Erlang B"
    numbers = [Number("Channels advised", number(values["channels"]), by_erlang)]
    if values["installed"] is not None:
        detail = f"{values['channels_short']:,} to add, {values['channels_spare']:,} spare"
        numbers.append(Number("Installed", number(values["installed"]), detail))
    if values["growth"]:
        growth = f"at {values['growth']:g}% growth"
        numbers.append(Number("In a year", number(values["channels_in_a_year"]), growth))
    if check := _check(plan):
        numbers.append(check)
    if values["last_day"]:
        numbers.append(Number("Measured until", values["last_day"], "Months count from then"))
    return Answer(values["summary"], numbers)


def _short_name(group: str) -> str:
    shown = group if len(group) <= _LONGEST_NAME else group[:_LONGEST_NAME] + "…"
    return html.escape(shown, quote=False)


def heat_map(plan: Document) -> tuple[Plot, str]:
    """Return the plot and its caption. Groups differ too much in size for one scale of erlangs."""
    rows = plan["tables"]["hours"][:MOST_DRAWN]
    loads = np.array([[row[hour] for hour in HOURS] for row in rows], dtype=float)
    peaks = np.nan_to_num(loads).max(axis=1, keepdims=True)
    names = [_short_name(row["group"]) for row in rows]
    plot = Plot(
        Axis("Time of day (hours)", span=(0, 24)),
        Axis("", names=names),
        height=110 + 22 * len(rows),
    )
    plot.layout |= {"xaxis": {"dtick": 3}, "yaxis": {"range": [len(rows) - 0.5, -0.5]}}
    hovers = [
        [
            f"{name}, from {hour}: {number(np.nan_to_num(load))} E"
            for hour, load in zip(HOURS, own, strict=True)
        ]
        for name, own in zip(names, loads, strict=True)
    ]
    shares = 100 * loads / np.where(peaks > 0, peaks, 1)
    plot.heatmap(
        "% of its peak",
        np.arange(24) + 0.5,
        np.arange(len(rows)),
        shares.T,
        text=hovers,
        hovertemplate="%{text}<extra></extra>",
        zmin=0,
        zmax=100,
        ygap=1,
    )
    caption = "Each hour's mean load, as a share of the group's highest."
    if (count := plan["values"]["groups"]) > MOST_DRAWN:
        caption += f" These are the worst {MOST_DRAWN} of {count:,} groups."
    return plot, caption
