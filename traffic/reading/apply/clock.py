"""Reading the time of each row, from one column or from several."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from solvers.arrays import Floats
from traffic.layout import Layout
from traffic.observations import DAY, HOUR, TYPICAL_DAY
from traffic.reading.apply.rows import Rows
from traffic.reading.cells.column import Column
from traffic.reading.cells.numbers import any_numbers
from traffic.reading.cells.shapes import Cells, are_blank, labels_of
from traffic.reading.cells.times import Times, days_of, read_times, times_of_day

# The units of the columns that tell a time.
DATE = "date"
"""A date, with or without a time of day."""
DIGITS = "date in digits"
"""The same, where it may be as bare as 250317."""
TIME_OF_DAY = "time of day"
DAY_LABEL = "day label"
NUMBER = "number"
COUNTED: dict[str, Callable[[Floats], Floats]] = {
    "hours": lambda values: np.round(values * HOUR),
    "shares of a day": lambda values: np.round(values * DAY),
    "HHMM": lambda values: values // 100 * HOUR + values % 100 * 60,
    "HHMMSS": lambda values: values // 10000 * HOUR + values // 100 % 100 * 60 + values % 100,
}
STEPS = re.compile(r"(?P<minutes>\d{1,2})-minute steps from (?P<first>\d{1,2})")

_MOST_DAYS_IN_A_YEAR = 366
_WEEKDAYS = {
    name: day
    for day, names in enumerate(
        ["mon monday montag lundi lunes", "tue tues tuesday dienstag mardi martes",
         "wed wednesday mittwoch mercredi miércoles", "thu thur thurs thursday donnerstag jeudi jueves",
         "fri friday freitag vendredi viernes", "sat saturday samstag samedi sábado",
         "sun sunday sonntag dimanche domingo"]
    )
    for name in names.split()
}  # fmt: skip


def is_time_unit(unit: str) -> bool:
    known = (DATE, DIGITS, TIME_OF_DAY, DAY_LABEL, NUMBER, *COUNTED)
    return unit in known or bool(STEPS.fullmatch(unit))


def weekdays_of(cells: Cells) -> Floats:
    """Count from Monday as 0. A cell that is no known weekday is NaN."""
    which, labels = labels_of(cells)
    return np.array([_WEEKDAYS.get(label.rstrip("."), np.nan) for label in labels], float)[which]


def _day_numbers(columns: list[Cells]) -> Floats:
    """Count days with no date from Monday, or from day 1. Other labels count as they come."""
    numbers = any_numbers(columns[0])
    numbered = np.where(numbers <= _MOST_DAYS_IN_A_YEAR, numbers - 1, np.nan)
    days = np.fmin(weekdays_of(columns[0]), numbered)
    if len(columns) > 1 or np.isfinite(days).mean() < 0.8:
        labels = reduce(np.strings.add, (np.strings.add(cells, b"|") for cells in columns))
        _, first, which = np.unique(labels, return_index=True, return_inverse=True)
        # A label with a row or two is a line of totals.
        sizes = np.bincount(which)
        days = np.where(sizes > min(2, sizes.max() - 1), first.argsort().argsort(), np.nan)[which]
    return TYPICAL_DAY / DAY + days


def carried_down(column: Column) -> Column:
    """A pivot table writes a date only on its first row."""
    is_written = ~are_blank(column.cells)
    if is_written.mean() > 0.5:
        return column
    latest = np.maximum.accumulate(np.arange(len(is_written)) * is_written)
    return replace(column, load=lambda: column.cells[latest])


def _counted(cells: Cells, unit: str) -> Floats:
    """Turn plain numbers into the seconds since midnight."""
    values = any_numbers(cells)
    if steps := STEPS.fullmatch(unit):
        seconds = (values - int(steps["first"])) * int(steps["minutes"]) * 60
    else:
        seconds = COUNTED.get(unit, COUNTED["hours"])(values)
    return np.where((seconds >= 0) & (seconds <= DAY), seconds, np.nan)


@dataclass(frozen=True)
class Clock:
    """The columns that tell one time of each row, by their keys."""

    time: str
    dates: tuple[str, ...]
    """A date; a year, a month and a day; or one or two labels, such as a week and a weekday."""
    minute: str | None
    units: Mapping[str, str]
    order: str | None

    @classmethod
    def of(cls, layout: Layout, role: str) -> "Clock | None":
        time = layout.column("start" if role == "start" else "end")
        if time is None:
            return None
        dates = layout.columns("start_date" if role == "start" else "end_date")
        is_first = role == "start" or not layout.columns("start")
        minute = layout.column("minute") if is_first else None
        return cls(time, tuple(dates), minute, layout.units, layout.date_order)

    def _is_date(self, key: str) -> bool:
        return self.units.get(key) in (DATE, DIGITS)

    @property
    def is_stamp(self) -> bool:
        return self._is_date(self.time)

    @property
    def is_dated(self) -> bool:
        return self.is_stamp or len(self.dates) == 3 or any(map(self._is_date, self.dates))

    def _dates(self, column: Column, key: str) -> Times:
        return read_times(column, self.order, bare=self.units[key] == DIGITS)

    def _midnights(self, column: Callable[[str], Column]) -> Floats | float:
        if not self.dates:
            return TYPICAL_DAY
        if len(self.dates) == 3:
            return DAY * days_of(*(any_numbers(column(key).cells) for key in self.dates))
        if self._is_date(self.dates[0]):
            clock = self._dates(carried_down(column(self.dates[0])), self.dates[0]).clock
            return clock // DAY * DAY
        return DAY * _day_numbers([carried_down(column(key)).cells for key in self.dates])

    def read(self, column: Callable[[str], Column]) -> Times:
        own = column(self.time)
        if self.is_stamp:
            return self._dates(own, self.time)
        seconds, offset = times_of_day(own.cells)
        if self.units[self.time] != TIME_OF_DAY:
            seconds = _counted(own.cells, self.units[self.time])
        if self.minute:
            unit = self.units.get(self.minute, "1-minute steps from 0")
            seconds = seconds + _counted(column(self.minute).cells, unit)
        clock = self._midnights(column) + seconds
        return Times(clock, offset, np.isfinite(clock))

    def usable_times(self, rows: Rows, role: str) -> Times:
        """Read the times, and skip the rows that have none."""
        times = self.read(rows.sheet.column)
        column = rows.sheet.column(self.time)
        rows.skip_page_heads(np.isnan(times.clock), column)
        rows.skip(np.isnan(times.clock), f"the {role} time is missing or cannot be read", column)
        bare = rows.kept & ~times.timed
        # Spreadsheets leave out midnight, so a few bare dates are times too, unless midnight is
        # written out elsewhere. Then they are a day's total.
        if bare.any():
            has_midnight = (rows.kept & times.timed & (times.clock % DAY == 0)).any()
            if has_midnight or bare.sum() > rows.kept.sum() / 2:
                rows.skip(bare, f"the {role} has no time of day", column)
        if not self.is_stamp and self.units[self.time] != TIME_OF_DAY:
            rows.note(f"{rows.names([self.time])} was read as {self.units[self.time]}.")
        return times


def between(start: Clock, end: Clock, starts: Floats, ends: Floats) -> Floats:
    seconds = np.round(ends - starts, 6)
    if not end.is_stamp and end.dates in (start.dates, (start.time,)):
        # Two times of day share one date, so an earlier end is past midnight.
        return np.where(seconds < -DAY / 2, seconds + DAY, seconds)
    return seconds
