"""From a reading to the plan: a row for each group, worst first, and what they come to."""

from typing import Any

import numpy as np

from models.declaration import refusal
from models.study import Outcome, report_progress
from models.table import Table
from solvers.arrays import Floats
from traffic.estimating import cautions
from traffic.estimating.busy_hour import find_busy_hour
from traffic.estimating.days import choose_days
from traffic.estimating.estimate import measure
from traffic.estimating.groups import Group, estimate_group, members
from traffic.estimating.series import QUARTERS, Measured
from traffic.observations import Calls, Reading
from traffic.options import MOST_GROUPS, PlanOptions
from traffic.planning.columns import COLUMNS, HOURS
from traffic.planning.replay import Replay
from traffic.planning.sizing import Sizing


def _hourly_means(measured: Measured, group: Group) -> Floats:
    seen = measured.observed.reshape(-1, QUARTERS)[group.days]
    load = (group.series.load.reshape(-1, QUARTERS)[group.days] * seen).sum(axis=0)
    count = seen.sum(axis=0).reshape(24, 4).sum(axis=1)
    return np.where(count, load.reshape(24, 4).sum(axis=1) / np.maximum(count, 1), np.nan).round(4)


def _badness(row: dict[str, Any]) -> tuple[float, ...]:
    """Short groups by what they lose, then those that run out soonest, and else the largest."""
    is_short = row.get("status") == "short"
    return (
        -(1 + row["installed_blocking"]) if is_short else 0,
        row.get("months_left", np.inf),
        -row.get("installed_blocking", -1),
        -row["channels"],
        -row["load"],
    )


def _totals(rows: list[dict[str, Any]], options: PlanOptions) -> dict[str, Any]:
    known = [row for row in rows if "installed" in row]
    lasting = [row for row in known if row["spare"] >= 0 and "months_left" in row]

    def total(name: str) -> int:
        return sum(row[name] for row in rows)

    def if_known(count: int) -> int | None:
        return count if known else None

    return {
        "groups": len(rows),
        "target": options.target,
        "growth": options.growth,
        "channels": total("channels"),
        "erlang_channels": total("erlang_channels"),
        "channels_in_a_year": None if options.growth is None else total("channels_in_a_year"),
        "installed": if_known(sum(row["installed"] for row in known)),
        "short_groups": if_known(sum(row["spare"] < 0 for row in known)),
        "channels_short": if_known(sum(max(-row["spare"], 0) for row in known)),
        "channels_spare": if_known(sum(max(row["spare"], 0) for row in known)),
        "groups_out_within_a_year": if_known(sum(row["months_left"] <= 12 for row in lasting)),
        "groups_raised_by_replay": sum(row["decided_by"] == "replay" for row in rows),
        "groups_with_few_calls": total("few_calls"),
    }


def _summary(values: dict[str, Any]) -> str:
    def groups(count: int, one: str, several: str, more: str = "") -> str:
        return f"1 {more}group {one}" if count == 1 else f"{count:,} {more}groups {several}"

    def channels(count: int) -> str:
        return f"{count:,} channel{'s' * (count != 1)}"

    said = (
        f"To keep blocking within {100 * values['target']:g}%, {groups(values['groups'], 'needs', 'need')} "
        f"{channels(values['channels'])}{' in all' * (values['groups'] > 1)}."
    )
    if short := values["short_groups"]:
        said += (
            f" {groups(short, 'is', 'are')} already short, by {channels(values['channels_short'])}."
        )
    elif short == 0:
        said += " None is short yet."
    if soon := values["groups_out_within_a_year"]:
        running = groups(soon, "runs", "run", "more " * bool(short))
        said += f" At {values['growth']:g}% growth, {running} out within a year of the measurement."
    return said


def _about_plan(reading: Reading, rows: list[dict[str, Any]], is_carried: bool) -> list[str]:
    traffic, notes = reading.traffic, []
    if not isinstance(traffic, Calls) or traffic.seconds is None:
        notes.append(
            "The file has no calls with their own durations, so the advice could not be replayed."
        )
    elif len(traffic.start) > 20 and not (traffic.start[:5000] % 60).any():
        notes.append(
            "The starts are whole minutes, which bunches the calls. The replay errs on the safe side."
        )
    if is_carried and reading.installed:
        notes.append(
            "The file's traffic is taken as carried, and corrected to offered traffic where the installed "
            "channels are known. If it counts the blocked calls too, say that it is offered."
        )
    elif is_carried:
        notes.append(
            "Calls that were blocked are not in the file. Give the installed channels to allow for them."
        )
    if reading.installed and (unknown := sum("installed" not in row for row in rows)):
        notes.append(f"The installed channels of {unknown:,} of the groups are not given.")
    return notes


def plan(reading: Reading, options: PlanOptions) -> Outcome:
    traffic, assumed = reading.traffic, list[str]()
    if (count := np.count_nonzero(np.bincount(traffic.classes))) > MOST_GROUPS:
        raise refusal(
            "class_column",
            f"Names {count:,} groups, which is more than the limit of {MOST_GROUPS:,}.",
        )
    measured = measure(reading, options, assumed)
    total = measured.series(slice(None))
    days = choose_days(measured, total, options.days, reading.dated)
    hour = find_busy_hour(measured, total.load, days.chosen)
    is_carried = options.measured == "carried" if options.measured else not reading.is_offered
    rows: list[dict[str, Any]] = []
    for label, own in zip(measured.labels, members(measured.classes), strict=False):
        if not len(own):
            continue
        group, replay = estimate_group(measured, own, days), None
        if isinstance(traffic, Calls) and traffic.seconds is not None:
            replay = Replay(traffic.start[own] - measured.origin, traffic.seconds[own])
        sizing = Sizing(group, replay, reading.installed.get(label), options)
        row = sizing.row(is_carried, days.dates if reading.dated else None)
        rows.append(row | {"group": label, "hours": _hourly_means(measured, group)})
        report_progress(0.7 + 0.3 * len(rows) / count)
    rows.sort(key=_badness)
    values = _totals(rows, options)
    is_used = days.chosen & total.rows.reshape(-1, QUARTERS).any(axis=1)
    values |= {
        "summary": _summary(values),
        "reading": reading.sentence,
        "last_day": days.name(int(np.flatnonzero(is_used)[-1])) if reading.dated else None,
        "records": len(traffic.start),
        "skipped": int(reading.skipped["rows"].sum()),
    }
    hours = dict(zip(HOURS, np.array([row["hours"] for row in rows]).T.copy(), strict=True))
    tables = {
        "groups": Table.from_rows(rows, COLUMNS),
        "hours": Table(group=[row["group"] for row in rows], **hours),
        "skipped": reading.skipped,
        "columns": reading.columns,
    }
    notes = [
        reading.sentence,
        *_about_plan(reading, rows, is_carried),
        *days.notes(),
        *cautions.about_days(measured, total, hour, days.chosen, reading.dated),
        *reading.notes,
        *assumed,
    ]
    return Outcome(
        values, tables, notes, "Each group's busy hour, Erlang B or the Pascal model, and a replay"
    )
