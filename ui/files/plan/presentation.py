"""A plan as its page and its report show it."""

from collections.abc import Mapping
from typing import Any

from traffic.planning.columns import ASSUMPTIONS, COLUMNS
from ui.files.plan.summary import Document, answer, heat_map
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
    "channels_at_load_upper": "Channels at upper load",
}


def _address(site: Site, row: Mapping[str, Any], target: float) -> str:
    """The loss link cannot replay. Where that decided, it shows the blocking of the advised channels."""
    asked = {"channels": row["channels"]} if row["decided_by"] == "replay" else {"blocking": target}
    return site.prefix + loss_link_address(row["load"], row["peakedness"], **asked)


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

    def rough(share: float) -> str:
        return chance(float(f"{share:.2g}"))

    interval = (
        ""
        if row["load_upper"] is None
        else f" ({number_range(row['load_lower'], row['load_upper'])})"
    )
    return {
        "Group": row["group"],
        "Advised": number(row["channels"]),
        "In a year": maybe(row["channels_in_a_year"], number),
        "Installed": maybe(row["installed"], number),
        "Lost on installed": maybe(row["installed_blocking"], rough),
        "Runs out": "Short now" if row["status"] == "short" else row["runs_out"],
        "Busy hour": row["busy_hour_start"],
        "Load (E), with its 95% interval": number(row["load"]) + interval,
        "Lost in replay": maybe(row["replayed_busy_hour_blocking"], rough),
    }


def plan_report(plan: Document, title: str, source: str) -> str:
    groups, (plot, caption) = plan["tables"]["groups"], heat_map(plan)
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
