"""A plan as its page and its report show it. Both start from the plan's JSON document."""

import html
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import numpy as np

from traffic.planning.columns import ASSUMPTIONS, COLUMNS, HOURS
from ui.numbers import chance, counted, number, number_range
from ui.page import Answer, Number, Site
from ui.plot import Axis, Plot
from ui.presentation import answer_block, notes_block
from ui.report import drawn, render

Document = Mapping[str, Any]
MOST_DRAWN = 40
HEADINGS = {
    "channels": "Advised channels",
    "busy_hour_start": "Busy hour",
    "load": "Load (E)",
    "load_lower": "Load, from",
    "load_upper": "Load, to",
    "erlang_channels": "Erlang B",
    "blocking": "Lost by formula",
    "replayed_busy_hour_blocking": "Lost in replay, busy hour",
    "replayed_blocking": "Lost in replay, all calls",
    "installed_blocking": "Lost on installed",
    "channels_at_load_upper": "Channels at upper load",
}


def answer(plan: Document) -> Answer:
    values = plan["values"]
    numbers = [
        Number(
            "Channels advised",
            number(values["channels"]),
            f"{values['erlang_channels']:,} by plain Erlang B",
        )
    ]
    if values["installed"] is not None:
        detail = f"{values['channels_short']:,} to add, {values['channels_spare']:,} spare"
        numbers.append(Number("Installed", number(values["installed"]), detail))
    if values["growth"]:
        numbers.append(
            Number(
                "In a year",
                number(values["channels_in_a_year"]),
                f"at {values['growth']:g}% growth",
            )
        )
    if any(row["replayed_blocking"] is not None for row in plan["tables"]["groups"]):
        raised = values["groups_raised_by_replay"]
        found = f"Raised {counted(raised, 'group')}" if raised else "Bears it out"
        numbers.append(Number("Replay", found, f"of {counted(values['records'], 'call')}"))
    return Answer(values["summary"], numbers)


def heat_map(plan: Document) -> tuple[Plot, str]:
    """With its caption. Groups differ too much in size for one scale of erlangs."""
    rows = plan["tables"]["hours"][:MOST_DRAWN]
    loads = np.array([[row[hour] for hour in HOURS] for row in rows], dtype=float)
    peaks = np.nan_to_num(loads).max(axis=1, keepdims=True)
    names = [
        html.escape(row["group"][:24] + "…" * (len(row["group"]) > 24), quote=False) for row in rows
    ]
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


def _address(site: Site, row: Mapping[str, Any], target: float) -> str:
    """The loss link cannot replay. Where that decided, it shows the blocking of the advised channels."""
    asked = {"channels": row["channels"]} if row["decided_by"] == "replay" else {"blocking": target}
    given = {"study": "erlang", "load": f"{max(row['load'], 1e-9):.6g}", **asked}
    given["peakedness"] = f"{row['peakedness']:.6g}"
    return f"{site.prefix}/loss-link?{urlencode(given)}"


def present_plan(site: Site, plan: Document) -> dict[str, Any]:
    groups, (plot, caption) = plan["tables"]["groups"], heat_map(plan)
    names = [name for name in COLUMNS if any(row[name] is not None for row in groups)]
    return {
        "answer": answer_block(answer(plan), site.prefix),
        "grid": {
            "names": names,
            "columns": [[row[name] for row in groups] for name in names],
            "count": len(groups),
        },
        "headings": {
            name: [HEADINGS.get(name, name.replace("_", " ").capitalize()), COLUMNS[name]]
            for name in names
        },
        "addresses": [_address(site, row, plan["values"]["target"]) for row in groups],
        "plot": plot.figure(),
        "caption": caption,
        "notes": notes_block(plan["notes"]),
        "columns": [row["column"] for row in plan["tables"]["columns"]],
    }


def _report_row(row: Mapping[str, Any]) -> dict[str, str | None]:
    def maybe(value: Any, spoken: Any = str) -> str | None:
        return None if value is None else spoken(value)

    interval = (
        ""
        if row["load_upper"] is None
        else f" ({number_range(row['load_lower'], row['load_upper'])})"
    )
    return {
        "Group": row["group"],
        "Advised": number(row["channels"]),
        "Installed": maybe(row["installed"], number),
        "Runs out": "Short now" if row["status"] == "short" else row["runs_out"],
        "Busy hour": row["busy_hour_start"],
        "Load (E), with its 95% interval": number(row["load"]) + interval,
        "Lost by formula": chance(float(f"{row['blocking']:.2g}")),
        "Lost in replay": maybe(
            row["replayed_busy_hour_blocking"], lambda share: chance(float(f"{share:.2g}"))
        ),
    }


def plan_report(plan: Document, title: str, source: str) -> str:
    groups, (plot, caption) = plan["tables"]["groups"], heat_map(plan)
    rows = [_report_row(row) for row in groups]
    return render(
        "plan/report.html",
        title=title.strip()[:200] or "Capacity plan",
        answer=answer(plan),
        values=plan["values"],
        target=chance(plan["values"]["target"]),
        source=source,
        head=[name for name in rows[0] if any(row[name] is not None for row in rows)],
        rows=rows,
        remarks=[row for row in groups if row["note"]],
        notes=plan["notes"][1:],
        caption=caption,
        assumptions=ASSUMPTIONS,
        **drawn([plot]),
    )
