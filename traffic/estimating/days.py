"""Which days count. Weekends and holidays would dilute the busy hour, so quiet days are left out."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from models.declaration import refusal
from models.table import Table
from solvers.arrays import Floats
from traffic.estimating.busy_hour import BusyHour, hourly
from traffic.estimating.series import QUARTER, QUARTERS, Measured, Series
from traffic.observations import DAY, HOUR, Mask
from traffic.options import chosen_days

QUIET = 0.6
QUIET_AT_THE_WEEKEND = 0.85
"""The shares of a usual day's traffic below which a day is quiet, if chance cannot explain it."""
MOST_NAMED = 12


@dataclass(frozen=True)
class Days:
    dates: list[date]
    dated: bool
    weekends: Mask
    chosen: Mask
    left_out: list[int]
    """Those with traffic that are not chosen."""
    are_quiet: bool

    def name(self, day: int) -> str:
        return self.dates[day].isoformat() if self.dated else f"day {day + 1}"

    def table(self, load: Floats, hour: BusyHour) -> Table:
        return Table(
            day=[self.name(day) for day in self.left_out],
            weekday=[f"{self.dates[day]:%A}" if self.dated else None for day in self.left_out],
            load=hourly(load)[self.left_out, hour.slot],
        )

    def notes(self) -> list[str]:
        if not self.left_out:
            return []
        count = len(self.left_out)
        named = [
            f"{self.dates[day]:%a} " * self.dated + self.name(day)
            for day in self.left_out[:MOST_NAMED]
        ]
        listed = ", ".join(named) + (
            f" and {count - MOST_NAMED} more" if count > MOST_NAMED else ""
        )
        days = "1 day is" if count == 1 else f"{count} days are"
        if self.are_quiet:
            return [
                f"{days} clearly quieter than the rest, and left out: {listed}. To count them, choose all days."
            ]
        return [f"{days} not among the chosen ones, and left out: {listed}."]


def _quiet_days(measured: Measured, series: Series, is_weekend: Mask) -> Mask:
    """A day is compared with the others over the quarters that it has, so a part of one is not quiet."""
    load, seen = series.load.reshape(-1, QUARTERS), measured.observed.reshape(-1, QUARTERS)
    load, quiet = load * seen, np.zeros(len(load), bool)
    noise = np.nan_to_num(series.noise(HOUR)) * HOUR / QUARTER
    for attempt in range(3):
        usual = load[~quiet].sum(axis=0) / np.maximum(seen[~quiet].sum(axis=0), 1)
        expected = seen @ usual
        is_telling = expected > 0.1 * usual.sum()
        if is_telling.sum() < 2:
            break
        level = load.sum(axis=1) / np.maximum(expected, 1e-300)
        levels = np.sort(level[is_telling & ~quiet])
        typical = levels[math.ceil((len(levels) - 1) * (0.5 if attempt else 0.75))]
        is_beyond_chance = typical - level > 4 * np.sqrt(
            2 * noise * typical / np.maximum(expected, 1e-100)
        )
        # Where calls are few, no weekend day is clearly quiet by itself, but together they may be.
        weekends = is_telling & is_weekend
        if (due := expected[weekends].sum()) and (weekdays := is_telling & ~is_weekend).any():
            usually, due_then = (each[weekdays].sum() for each in (load.sum(axis=1), expected))
            gap = usually / due_then - load[weekends].sum() / due
            is_beyond_chance |= weekends & (gap > 3 * np.sqrt(noise * (1 / due + 1 / due_then)))
        working = level[is_telling & ~is_weekend & (level >= QUIET * typical)]
        limit = np.where(
            is_weekend, min(QUIET_AT_THE_WEEKEND * typical, working.min(initial=np.inf)), 0
        )
        before, is_low = quiet, level < np.maximum(QUIET * typical, limit)
        quiet = is_telling & is_beyond_chance & is_low
        if quiet.any():
            # A day with a peak of its own, at another hour, is not quiet.
            hours, usual_hours = hourly(load.ravel()), hourly(usual)
            has_peak = hours.max(axis=1) > 0.9 * typical * usual_hours.max()
            is_elsewhere = np.abs(hours.argmax(axis=1) - usual_hours.argmax()) > 8
            quiet &= ~(has_peak & (~is_weekend | (level >= QUIET * typical) | is_elsewhere))
        if (quiet == before).all():
            break
    return quiet


def days_of_group(measured: Measured, series: Series, days: Days) -> Mask:
    """Groups have quiet days of their own. A small one cannot show them, and goes by the whole file."""
    if not days.are_quiet:
        return days.chosen
    chosen = ~_quiet_days(measured, series, days.weekends)
    if days.left_out:
        totals = series.load.reshape(len(chosen), -1).sum(axis=1)
        usual = totals[days.chosen & (totals > 0)]
        if len(usual) and totals[days.left_out].mean() < QUIET_AT_THE_WEEKEND * usual.mean():
            chosen &= days.chosen
    return chosen


def choose_days(measured: Measured, series: Series, wanted: str | None, dated: bool) -> Days:
    first, count = (
        date(1970, 1, 1) + timedelta(measured.origin // DAY),
        len(measured.observed) // QUARTERS,
    )
    dates = [first + timedelta(day) for day in range(count)]
    has_rows = series.rows.reshape(count, -1).any(axis=1)
    is_weekend = np.array([dated and each.weekday() > 4 for each in dates])
    if wanted is None:
        chosen = ~_quiet_days(measured, series, is_weekend)
    else:
        weekdays, ranges = chosen_days(wanted)
        chosen = np.array(
            [each.weekday() in weekdays or any(a <= each <= b for a, b in ranges) for each in dates]
        )
        if not (chosen & has_rows).any():
            span = (
                f"runs from {dates[0]} to {dates[np.flatnonzero(has_rows)[-1]]}"
                if dated
                else "has no dates"
            )
            raise refusal("days", f"The file has no traffic on these days. It {span}.")
    return Days(
        dates,
        dated,
        is_weekend,
        chosen,
        np.flatnonzero(has_rows & ~chosen).tolist(),
        wanted is None,
    )
