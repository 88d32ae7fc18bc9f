"""What a plan's rows come to, in numbers and in words."""

from typing import Any

from models.table import Row
from traffic.estimating.remarks import percent
from traffic.options import PlanOptions


def _of_installed(rows: list[Row]) -> dict[str, int | None]:
    known = [row for row in rows if "installed" in row]
    months = [row.get("months_left") for row in known if row["spare"] >= 0]
    totals = {
        "installed": sum(row["installed"] for row in known),
        "short_groups": sum(row["spare"] < 0 for row in known),
        "channels_short": sum(row["to_add"] for row in known),
        "channels_spare": sum(max(row["spare"], 0) for row in known),
        "groups_out_within_a_year": sum(left is not None and left <= 12 for left in months),
    }
    return {name: total if known else None for name, total in totals.items()}


def _of_trial(rows: list[Row], target: float) -> dict[str, Any]:
    tried = [row for row in rows if row.get("trial_calls")]
    calls = sum(row["trial_calls"] for row in tried)
    lost = sum(row["trial_calls"] * row["trial_blocking"] for row in tried)
    return {
        "trial_groups": len(tried),
        "trial_blocking": lost / calls if tried else None,
        "trial_groups_over_twice": sum(row["trial_blocking"] > 2 * target for row in tried),
    }


def totals(rows: list[Row], options: PlanOptions) -> dict[str, Any]:
    def total(name: str) -> int:
        return sum(row[name] for row in rows)

    return {
        "groups": len(rows),
        "target": options.target,
        "growth": options.growth,
        "channels": total("channels"),
        "erlang_channels": total("erlang_channels"),
        "channels_in_a_year": None if options.growth is None else total("channels_in_a_year"),
        **_of_installed(rows),
        "groups_raised_by_replay": sum(row["decided_by"] == "replay" for row in rows),
        "groups_with_few_calls": total("few_calls"),
        **_of_trial(rows, options.target),
    }


def _counted(count: int, one: str, several: str) -> str:
    return f"1 {one}" if count == 1 else f"{count:,} {several}"


def summary(values: dict[str, Any]) -> str:
    need = _counted(values["groups"], "group needs", "groups need")
    channels = _counted(values["channels"], "channel", "channels")
    in_all = " in all" if values["groups"] > 1 else ""
    said = f"To keep blocking within {100 * values['target']:g}%, {need} {channels}{in_all}."
    short = values["short_groups"]
    if short:
        lacking = _counted(values["channels_short"], "channel", "channels")
        said += f" {_counted(short, 'group is', 'groups are')} already short, by {lacking}."
    elif short == 0:
        said += " None is short yet."
    if soon := values["groups_out_within_a_year"]:
        more = "more " if short else ""
        run = _counted(soon, f"{more}group runs", f"{more}groups run")
        said += f" At {values['growth']:g}% growth, {run} out within a year of the measurement."
    return said


def about_trial(values: dict[str, Any]) -> list[str]:
    if not values["trial_groups"]:
        return []
    tried = _counted(values["trial_groups"], "group was", "groups were")
    said = (
        f"As a trial, {tried} sized from the earlier two thirds of the days alone. On the later "
        f"days, those channels lose {percent(values['trial_blocking'])} of the busy-hour calls."
    )
    if values["trial_groups"] > 1 and (over := values["trial_groups_over_twice"]):
        said += f" {_counted(over, 'group loses', 'groups lose')} over twice the target."
    return [said]
