"""The unit of a column of durations, which its header states or its data bear out."""

import re

import numpy as np

from models.declaration import quoted
from solvers.arrays import Floats
from traffic.observations import DAY
from traffic.options import LONGEST_HOLDING_SECONDS, UNIT_SECONDS, NeedsChoice, TrafficOptions
from traffic.reading.apply.durations import at_odds
from traffic.reading.cells.numbers import read_seconds, spelt_durations
from traffic.reading.cells.shapes import words
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.fields import Field, joined

BELIEVABLE_SECONDS = {"calls": (10, 5400), "flows": (1e-3, 900), "sessions": (10, DAY)}
"""The mean holding times at which a number with no unit is taken for seconds."""
_FLOW_WORDS = {"flow", "pkts", "packets", "bytes", "proto", "protocol", "port", "td"}
_MOST_AT_ODDS = 0.7


def kind_of_traffic(draft: Draft) -> str:
    header = " ".join(map(words, draft.sheet.names))
    if "session" in header or "lease" in header or re.search(r"\blog(ged| ?in| ?on)", header):
        return "sessions"
    return "flows" if _FLOW_WORDS & set(header.split()) else "calls"


def agree(first: Floats, second: Floats, slack: float = 2.0) -> bool:
    """Tell whether they agree in nearly all rows that have both. Two zeros tell nothing."""
    telling = np.isfinite(first + second) & (first + second > 0)
    close = np.abs(first - second)[telling] <= slack + 0.01 * second[telling]
    return bool(telling.any() and close.mean() >= 0.95)


def _given_unit(draft: Draft, field: Field) -> str | None:
    own = draft.units.get(field.key, "").removeprefix("call-")
    return own if own in UNIT_SECONDS else draft.given.duration_unit


def unit_of(draft: Draft, field: Field) -> str | None:
    stated = _given_unit(draft, field) or field.duration_unit or draft.shown_units.get(field)
    return stated or (draft.export.layout.duration_unit if draft.export else None)


def in_seconds(draft: Draft, *fields: Field) -> Floats:
    """Add up the columns in the first rows."""
    parts = [
        np.fmin(
            field.numbers * UNIT_SECONDS[unit_of(draft, field) or "seconds"], field.spelt_seconds
        )
        for field in fields
    ]
    return np.where(np.isfinite(parts).any(axis=0), np.nansum(parts, axis=0), np.nan)


def _shown_unit(field: Field, span: Floats, resolution: float) -> str | None:
    both = np.isfinite(field.numbers + span)
    for unit, seconds in UNIT_SECONDS.items():
        slack = max(resolution, seconds if field.is_whole else 0)
        is_as_long = 0.7 < field.numbers[both].sum() * seconds / (span[both].sum() or 1) < 1.4
        if is_as_long and slack <= 60 and agree(field.numbers * seconds, span, slack):
            return unit
    return None


def matches(draft: Draft, field: Field, span: Floats) -> bool:
    """Tell whether the column is this span of time, but for some slips. That also shows its unit."""
    if not np.nansum(np.abs(span)):
        return False
    resolution = 2 if np.nansum(span % 60) else 60
    unit = unit_of(draft, field)
    if unit is None and field.is_number and (shown := _shown_unit(field, span, resolution)):
        draft.shown_units[field] = shown
        return True
    seconds = in_seconds(draft, field)
    sound = ~at_odds(seconds, span)
    slack = max(resolution, UNIT_SECONDS[unit or "seconds"] if field.is_whole else 0)
    if np.mean(~sound) > _MOST_AT_ODDS or not agree(seconds[sound], span[sound], slack):
        return False
    # Short numbers in another unit are within the rounding of any span.
    is_as_long = 0.7 < np.nansum(seconds[sound]) / (np.nansum(span[sound]) or 1) < 1.4
    if unit is None and field.is_number and not is_as_long:
        return False
    if unit is None:
        draft.shown_units[field] = "seconds"
    return True


def grows(field: Field, clock: Floats) -> float:
    """Return the share of its steps in which a column rises, if it grows over time as a total does."""
    known = np.isfinite(clock) & (field.amounts > 0)
    order = np.argsort(clock[known], kind="stable")
    values = field.amounts[known][order]
    if len(values) < 12 or np.quantile(values, 0.9) < 3 * np.quantile(values, 0.1):
        return 0.0
    steps = np.diff(values)
    rises = steps[steps > 0]
    share = len(rises) / np.count_nonzero(steps)
    if share > 0.85:
        return share if rises.std() > 0.2 * rises.mean() else 0.0
    # A total for each agent, or for each day, does not rise in every row.
    ranks = values.argsort().argsort()
    times = clock[known][order]
    links = [np.corrcoef(ranks, own.argsort().argsort())[0, 1] for own in (times, times % DAY)]
    return max(share, 0.01) if len(values) >= 50 and max(links) > 0.7 else 0.0


def falls(field: Field, clock: Floats) -> bool:
    """Tell whether a column only falls, by steps that vary, as a balance does."""
    known = np.isfinite(clock + field.amounts)
    steps = np.diff(field.amounts[known][np.argsort(clock[known], kind="stable")])
    return bool(len(steps) > 30 and np.mean(steps < 0) > 0.95 and steps.std() > -0.2 * steps.mean())


def ask_unit(message: str, mean: float) -> NeedsChoice:
    likely = [unit for unit, size in UNIT_SECONDS.items() if 1e-3 <= mean * size <= 10 * DAY]
    choices = [unit for unit in UNIT_SECONDS if unit in likely or unit == "seconds" or not likely]
    return TrafficOptions.asking("duration_unit", f"{message} Choose the unit.", *choices)


def spoken_seconds(seconds: float) -> str:
    for unit in ("days", "hours"):
        if seconds > 2 * UNIT_SECONDS[unit]:
            return f"{seconds / UNIT_SECONDS[unit]:.3g} {unit}"
    return f"{seconds:.3g} seconds" if seconds < 100 else f"{seconds:,.0f} seconds"


def settle_unit(draft: Draft, field: Field) -> tuple[str, bool]:
    """Return a column's unit, and whether numbers are taken for seconds with nothing to say so."""
    whole = draft.spread(field)
    unit = unit_of(draft, field)
    has_numbers = np.isfinite(whole.numbers).any()
    is_stated = _given_unit(draft, field) or field.duration_unit or field in draft.shown_units
    if has_numbers and field.unknown_unit and not is_stated:
        message = f"The column {field} is in {quoted(field.unknown_unit)}, which is no known unit of time."
        raise ask_unit(message, float(np.nanmean(whole.numbers)))
    spelt, two_parts = spelt_durations(whole.sample.cells)
    if two_parts.any() and two_parts[np.isfinite(spelt)].all():
        if unit not in ("seconds", "minutes"):
            raise NeedsChoice(
                "duration_unit",
                f"{whole.sample.cite(two_parts)}, which may be minutes and seconds or hours and "
                "minutes. Choose the unit of its last part.",
                {"seconds": "Minutes and seconds", "minutes": "Hours and minutes"},
            )
    elif not has_numbers:
        return "seconds", False
    return unit or "seconds", unit is None and bool((whole.numbers > 0).any())


def _check_mean(
    draft: Draft, parts: list[Field], guessed: list[Field], calls: Floats | None
) -> None:
    layout = draft.layout
    columns = [
        read_seconds(draft.spread(part).sample, layout.units[part.key], layout.decimal_mark)
        for part in parts
    ]
    seconds = np.nansum(columns, axis=0)
    used = (seconds > 0) & (True if calls is None else calls > 0)
    if not used.any():
        return
    seconds = seconds[used] if calls is None else seconds[used] / calls[used]
    # A few wild rows are asked about later, and say nothing about the unit.
    mean = float(np.minimum(seconds, 20 * np.quantile(seconds, 0.9)).mean())
    least, most = BELIEVABLE_SECONDS[kind_of_traffic(draft)]
    if not guessed:
        least = 0
        most = LONGEST_HOLDING_SECONDS // 2
    if not least <= mean <= most:
        unit = layout.units[parts[0].key]
        raise ask_unit(
            f"Read in {unit}, {joined(parts)} gives a mean holding time of {spoken_seconds(mean)}, "
            "which is hard to believe.",
            mean / UNIT_SECONDS[unit],
        )
    for field in guessed:
        draft.notes.append(f"The column {field} states no unit. Its mean is believable in seconds.")


def settle_units(
    draft: Draft, parts: list[Field], calls: Floats | None = None, is_for_calls: bool = True
) -> None:
    """Give each part its unit, and ask where the holding time that they give is hard to believe.

    With `calls` the parts are totals, and it counts the calls in each. If the parts do not add up
    to a call's holding time at all, `is_for_calls` is false.
    """
    is_given = all(_given_unit(draft, part) for part in parts)
    guessed = []
    for part in parts:
        draft.units[part.key], is_guess = settle_unit(draft, part)
        if is_guess:
            guessed.append(part)
    is_borne_out = draft.layout.end_corrects or (
        draft.layout.rows == "calls" and draft.layout.counters
    )
    if is_for_calls and not is_given and not is_borne_out:
        _check_mean(draft, parts, guessed, calls)
    elif (
        guessed
        and not is_for_calls
        and all(part.stretch in (None, "whole", "other") for part in guessed)
    ):
        raise ask_unit(f"The column {guessed[0]} states no unit.", 60)
