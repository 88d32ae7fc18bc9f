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
_ROUNDS = 3
"""What is usual is found again without the quiet days, so many times at most."""
_TELLING_SHARE = 0.1
"""A day is judged only if its observed part usually has this share of a day's traffic."""
_ERRORS_OF_A_DAY = 4
_ERRORS_OF_WEEKENDS = 3
_NEARLY_AS_HIGH = 0.9
_QUARTERS_APART = 8
_TINY = 1e-100


@dataclass(frozen=True)
class Days:
    dates: list[date]
    dated: bool
    weekends: Mask
    chosen: Mask
    left_out: list[int]
    """These have traffic, and are not chosen."""
    are_quiet: bool

    def name(self, day: int) -> str:
        return self.dates[day].isoformat() if self.dated else f"day {day + 1}"

    def table(self, load: Floats, hour: BusyHour) -> Table:
        return Table(
            day=[self.name(day) for day in self.left_out],
            weekday=[f"{self.dates[day]:%A}" if self.dated else None for day in self.left_out],
            load=hourly(load)[self.left_out, hour.slot],
        )

    def _with_weekday(self, day: int) -> str:
        return f"{self.dates[day]:%a} {self.name(day)}" if self.dated else self.name(day)

    def notes(self) -> list[str]:
        if not self.left_out:
            return []
        count = len(self.left_out)
        listed = ", ".join(map(self._with_weekday, self.left_out[:MOST_NAMED]))
        if count > MOST_NAMED:
            listed += f" and {count - MOST_NAMED} more"
        days = "1 day is" if count == 1 else f"{count} days are"
        if self.are_quiet:
            return [
                f"{days} clearly quieter than the rest, and left out: {listed}. To count them, choose all days."
            ]
        return [f"{days} not among the chosen ones, and left out: {listed}."]


def _are_weekends_quieter(
    totals: Floats, expected: Floats, weekends: Mask, weekdays: Mask, noise: float
) -> bool:
    """Where calls are few, no weekend day is clearly quiet by itself, but together they may be."""
    due_at_weekends = expected[weekends].sum()
    if not (due_at_weekends and weekdays.any()):
        return False
    due_on_weekdays = expected[weekdays].sum()
    gap = totals[weekdays].sum() / due_on_weekdays - totals[weekends].sum() / due_at_weekends
    error = np.sqrt(noise * (1 / due_at_weekends + 1 / due_on_weekdays))
    return bool(gap > _ERRORS_OF_WEEKENDS * error)


def _has_own_peak(load: Floats, usual: Floats, typical: float, is_low_weekend: Mask) -> Mask:
    """A day with a full peak is not quiet. On a low weekend day that peak must be at another hour."""
    hours = hourly(load.ravel())
    usual_hours = hourly(usual)
    has_peak = hours.max(axis=1) > _NEARLY_AS_HIGH * typical * usual_hours.max()
    is_elsewhere = np.abs(hours.argmax(axis=1) - usual_hours.argmax()) > _QUARTERS_APART
    return has_peak & (~is_low_weekend | is_elsewhere)


def _quiet_days(measured: Measured, series: Series, is_weekend: Mask) -> Mask:
    """A day is compared with the others over the quarters that it has, so a part of one is not quiet."""
    seen = measured.observed.reshape(-1, QUARTERS)
    load = series.load.reshape(-1, QUARTERS) * seen
    totals = load.sum(axis=1)
    noise = np.nan_to_num(series.noise(HOUR)) * HOUR / QUARTER
    quiet = np.zeros(len(load), bool)
    for attempt in range(_ROUNDS):
        usual = load[~quiet].sum(axis=0) / np.maximum(seen[~quiet].sum(axis=0), 1)
        expected = np.maximum(seen @ usual, _TINY)
        is_telling = expected > max(_TELLING_SHARE * usual.sum(), _TINY)
        if is_telling.sum() < 2:
            break
        level = totals / expected
        levels = np.sort(level[is_telling & ~quiet])
        # At first the quiet days are still among them, so a typical day lies above the median.
        typical = levels[math.ceil((len(levels) - 1) * (0.5 if attempt else 0.75))]
        error = np.sqrt(2 * noise * typical / expected)
        is_beyond_chance = typical - level > _ERRORS_OF_A_DAY * error
        weekends = is_telling & is_weekend
        weekdays = is_telling & ~is_weekend
        if _are_weekends_quieter(totals, expected, weekends, weekdays, noise):
            is_beyond_chance |= weekends
        is_low = level < QUIET * typical
        least_working = level[weekdays & ~is_low].min(initial=np.inf)
        is_below_work = is_weekend & (level < min(QUIET_AT_THE_WEEKEND * typical, least_working))
        before = quiet
        quiet = is_telling & is_beyond_chance & (is_low | is_below_work)
        if quiet.any():
            quiet &= ~_has_own_peak(load, usual, typical, is_weekend & is_low)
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


def _wanted_days(wanted: str, dates: list[date]) -> Mask:
    weekdays, ranges = chosen_days(wanted)

    def is_wanted(day: date) -> bool:
        return day.weekday() in weekdays or any(first <= day <= last for first, last in ranges)

    return np.array([is_wanted(day) for day in dates])


def choose_days(measured: Measured, series: Series, wanted: str | None, dated: bool) -> Days:
    first = date(1970, 1, 1) + timedelta(measured.origin // DAY)
    dates = [first + timedelta(day) for day in range(len(measured.observed) // QUARTERS)]
    has_rows = series.rows.reshape(len(dates), -1).any(axis=1)
    is_weekend = np.array([dated and day.weekday() > 4 for day in dates])
    if wanted is None:
        chosen = ~_quiet_days(measured, series, is_weekend)
    else:
        chosen = _wanted_days(wanted, dates)
        if not (chosen & has_rows).any():
            last = dates[np.flatnonzero(has_rows)[-1]]
            span = f"runs from {first} to {last}" if dated else "has no dates"
            raise refusal("days", f"The file has no traffic on these days. It {span}.")
    left_out = np.flatnonzero(has_rows & ~chosen).tolist()
    return Days(dates, dated, is_weekend, chosen, left_out, are_quiet=wanted is None)
