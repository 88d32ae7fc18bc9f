"""A plan as its page and its report show it."""

from collections.abc import Mapping
from typing import Any

from dash import html

from traffic.planning.columns import ASSUMPTIONS, COLUMNS, READING_ORDER
from ui.files.plan.summary import Document, answer, heat_map, rough_chance
from ui.numbers import chance, number, number_range
from ui.page import Site
from ui.result.components import answer_block, notes_block
from ui.result.report import drawn, render
from ui.result.wording import loss_link_address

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
    "runs_out_earliest": "At the earliest",
    "runs_out_latest": "At the latest",
    "burst_peakedness": "Bursts",
    "trial_channels": "Channels in trial",
    "trial_blocking": "Lost in trial",
    "trial_calls": "Calls in trial",
    "channels_at_load_upper": "Channels at upper load",
}


def _address(site: Site, row: Mapping[str, Any], target: float) -> str:
    """The loss link cannot replay. Where that decided, it shows the blocking of the advised channels."""
    asked = {"channels": row["channels"]} if row["decided_by"] == "replay" else {"blocking": target}
    return site.prefix + loss_link_address(row["load"], row["equivalent_peakedness"], **asked)


def present_plan(site: Site, plan: Document) -> dict[str, Any]:
    groups = plan["tables"]["groups"]
    plot, caption = heat_map(plan)
    unseen = plan["values"]["unseen"]
    beside = [html.P(unseen, className="complaint")] if unseen else []
    names = [name for name in READING_ORDER if any(row[name] is not None for row in groups)]
    return {
        "answer": [*answer_block(answer(plan), site.prefix), *beside],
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
        "has_unseen": bool(unseen),
        "plot": plot.figure(),
        "caption": caption,
        "notes": notes_block([note for note in plan["notes"] if note not in (unseen or "")]),
    }


def _running_out(row: Mapping[str, Any]) -> str | None:
    if row["status"] == "short":
        return "Short now"
    if row["runs_out"] is None:
        return None
    return f"{row['runs_out']} ({row['runs_out_earliest']} to {row['runs_out_latest'] or 'much later'})"


def _report_row(row: Mapping[str, Any]) -> dict[str, str | None]:
    def count(name: str) -> str | None:
        return None if row[name] is None else number(row[name])

    def share(name: str) -> str | None:
        return None if row[name] is None else rough_chance(row[name])

    load = number(row["load"])
    if row["load_upper"] is not None:
        load += f" ({number_range(row['load_lower'], row['load_upper'])})"
    return {
        "Group": row["group"],
        "Advised": count("channels"),
        "In a year": count("channels_in_a_year"),
        "Installed": count("installed"),
        "To add": count("to_add"),
        "Lost on installed": share("installed_blocking"),
        "Runs out, with its 90% interval": _running_out(row),
        "Busy hour": row["busy_hour_start"],
        "Load (E), with its 95% interval": load,
        "Lost in trial": share("trial_blocking"),
    }


def plan_report(plan: Document, title: str, source: str) -> str:
    groups = plan["tables"]["groups"]
    plot, caption = heat_map(plan)
    rows = [_report_row(row) for row in groups]
    return render(
        "files/plan/report.html",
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
