"""Which columns tell when a row happened, and reading them.

A moment is a full time stamp, or a time of day with a date from other columns or with none.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from models.declaration import refusal
from solvers.arrays import Floats
from traffic.observations import DAY, HOUR, TYPICAL_DAY
from traffic.options import WEEKDAYS, TrafficOptions
from traffic.reading.fields import Field, Fields
from traffic.reading.numbers import both_readings
from traffic.reading.rows import Rows
from traffic.reading.shapes import are_blank, as_text
from traffic.reading.sheet import Column
from traffic.reading.times import Times, days_of, read_times, times_of_day

_STEPS_IN_A_DAY = (24, 48, 96, 144, 288, 1440)


def _numbers(column: Column) -> Floats:
    return np.fmin(*both_readings(column.cells))


def _counted_time(field: Field, values: Floats) -> tuple[Floats, str] | None:
    """A time of day from plain numbers, and how they were read: hours, 1430, or numbered steps."""
    seen = np.unique(values[np.isfinite(values)])
    if len(seen) < 2 or seen[0] < 0:
        return None
    if (seen % 1).any():
        if field.rank("hour") == 0 and seen[-1] <= 24:
            return np.round(values * HOUR), "hours"
        return (np.round(values * DAY), "shares of a day") if seen[-1] <= 1 else None
    top, is_end = int(seen[-1]), field.rank("end") == 0
    is_clock = (seen % 100 < 60).all() and top > 100 and field.rank("minute") != 0
    if is_clock and top <= 2400:
        return values // 100 * HOUR + values % 100 * 60, "HHMM"
    if is_clock and top <= 240000 and (seen // 100 % 100 < 60).all():
        return values // 10000 * HOUR + values // 100 % 100 * 60 + values % 100, "HHMMSS"
    named = 24 if field.rank("hour") == 0 else 1440 if field.rank("minute") == 0 else None
    steps = named or next(
        (n for n in _STEPS_IN_A_DAY if top in (n - 1, n) and len(seen) > n / 2), None
    )
    if steps is None or top > steps:
        return None
    first = int(top == steps and seen[0] > 0 and not is_end)
    step = {24: "hour", 1440: "minute"}.get(steps, f"{1440 // steps}-minute interval")
    return (values - first) * (DAY // steps), f"the {step} of the day, counted from {first}"


def _day_numbers(columns: list[Column]) -> Floats:
    """From Monday, or from day 1, of days with no date. Other labels count in the order they come."""
    spellings, which = np.unique(columns[0].cells, return_inverse=True)
    texts = [as_text(each).lower() for each in spellings.tolist()]
    weekdays = [re.fullmatch(rf"({'|'.join(WEEKDAYS)})[a-z]*\.?", text) for text in texts]
    named = np.array([WEEKDAYS.index(each[1]) if each else np.nan for each in weekdays])
    numbers = _numbers(columns[0])
    days = np.fmin(named[which], np.where(numbers <= 366, numbers - 1, np.nan))
    if len(columns) > 1 or np.isfinite(days).mean() < 0.8:
        labels = reduce(np.strings.add, (np.strings.add(each.cells, b"|") for each in columns))
        _, first, which = np.unique(labels, return_index=True, return_inverse=True)
        # A label with a row or two is a line of totals.
        sizes = np.bincount(which)
        days = np.where(sizes > min(2, sizes.max() - 1), first.argsort().argsort(), np.nan)[which]
    return TYPICAL_DAY / DAY + days


def _carried_down(column: Column) -> Column:
    """A pivot table writes a date only on its first row."""
    is_written = ~are_blank(column.cells)
    if is_written.mean() > 0.5:
        return column
    latest = np.maximum.accumulate(np.arange(len(is_written)) * is_written)
    return replace(column, load=lambda: column.cells[latest])


@dataclass(frozen=True)
class Moment:
    field: Field
    dates: tuple[Field, ...] = ()
    """A date; a year, a month and a day; or one or two labels, such as a week and a weekday."""
    minute: Field | None = None
    """Or the quarter of the hour."""

    @property
    def is_stamp(self) -> bool:
        return self.field.calendar == "stamp" and not self.dates

    @property
    def is_dated(self) -> bool:
        return self.is_stamp or len(self.dates) == 3 or any(each.calendar for each in self.dates)

    @property
    def fields(self) -> list[Field]:
        return [self.field, *self.dates, *filter(None, [self.minute])]

    def _days(self, column: Callable[[Field], Column], order: str | None, ask: bool) -> Times:
        if len(self.dates) == 1 and self.dates[0].calendar:
            return read_times(
                _carried_down(column(self.dates[0])), order, self.dates[0].is_bare_date, ask
            )
        if len(self.dates) == 3:
            days = days_of(*(_numbers(column(each)) for each in self.dates))
        elif self.dates:
            days = _day_numbers([_carried_down(column(each)) for each in self.dates])
        else:
            days = np.array(TYPICAL_DAY / DAY)
        return Times(days * DAY, days, np.isfinite(days))

    def _read(self, column: Callable[[Field], Column], order: str | None, ask: bool) -> Times:
        own = column(self.field)
        if self.is_stamp:
            return read_times(own, order, self.field.is_bare_date, ask)
        days, said = self._days(column, order, ask), ""
        seconds, offset = times_of_day(own.cells)
        if not self.field.is_clock and (counted := _counted_time(self.field, _numbers(own))):
            seconds, said = counted[0], f"{self.field} was read as {counted[1]}."
        if self.minute and self.minute.rank("quarter") == 0:
            seconds = seconds + 900 * (
                _numbers(column(self.minute)) - np.nanmin(self.minute.numbers)
            )
        elif self.minute:
            seconds = seconds + 60 * _numbers(column(self.minute))
        clock = days.clock // DAY * DAY + seconds
        return Times(clock, offset, np.isfinite(clock), f"{days.assumed} {said}".strip())

    @cached_property
    def sample(self) -> Floats:
        """The clock of the first rows, under the likeliest date order."""
        return self._read(lambda field: field.sample, None, ask=False).clock

    def sample_in(self, order: str) -> Floats:
        return self._read(lambda field: field.sample, order, ask=False).clock

    def times(self, rows: Rows) -> Times:
        return self._read(
            lambda field: rows.sheet.column(field.place), rows.options.date_order, True
        )

    def usable_times(self, rows: Rows, role: str) -> Times:
        """Rows without one are skipped."""
        times, column = self.times(rows), rows.sheet.column(self.field.place)
        rows.skip(np.isnan(times.clock), f"the {role} time is missing or cannot be read", column)
        bare = rows.kept & ~times.timed
        # Spreadsheets leave out midnight, so a few bare dates are times too, unless midnight is
        # written out elsewhere. Then they are a day's total.
        if bare.any():
            has_midnight = (rows.kept & times.timed & (times.clock % DAY == 0)).any()
            if has_midnight or bare.sum() > rows.kept.sum() / 2:
                rows.skip(bare, f"the {role} has no time of day", column)
        rows.note(times.assumed)
        return times


def between(start: Moment, end: Moment, starts: Floats, ends: Floats) -> Floats:
    seconds = np.round(ends - starts, 6)
    if not end.is_stamp and (end.dates == start.dates or end.dates == (start.field,)):
        # Two times of day share one date, so an earlier end is past midnight.
        return np.where(seconds < -DAY / 2, seconds + DAY, seconds)
    return seconds


def _is_date(field: Field, has_clock: bool) -> bool:
    """A spreadsheet writes a date as its midnight."""
    if field.calendar != "stamp" or not has_clock:
        return field.calendar == "date"
    return not np.nansum(Moment(field).sample % DAY)


def _is_time_of_day(field: Field) -> bool:
    if not field.is_clock:
        return False
    if field.is_named_as_time or field.rank("hour") == 0:
        return True
    seconds = times_of_day(field.sample.cells)[0]
    rises = np.diff(seconds[np.isfinite(seconds)]) >= 0
    return bool(np.nanmedian(seconds) > 4 * HOUR or (rises.mean() if len(rises) else 0) > 0.9) and (
        field.stretch in (None, "other")
        or bool(re.search("start|exit|entry|end", field.name.lower()))
    )


def _dates_for(field: Field, days: list[Field], fields: Fields) -> tuple[Field, ...]:
    role = "end" if field.rank("end") == 0 else "start"
    days = [each for each in days if each is not field]
    if days:
        own = [each for each in days if each.rank(role) == 0]
        return (min(own or days, key=lambda each: abs(each.place - field.place + 0.5)),)
    parts = [fields.best(role, fields.free()) for role in ("year", "month", "weekday")]
    if all(parts) and parts[2][0].is_whole:
        return tuple(each[0] for each in parts)
    stamps = [each for each in fields.all if each.calendar == "stamp" and each is not field]
    labels = [
        each
        for each in fields.free()
        if each is not field
        and not each.is_clock
        and 0 in (each.rank("weekday"), each.rank("days"), each.rank("date"))
        and each.rank("hour") is None
    ]
    varying = [each for each in labels if len(np.unique(each.filled)) > 1]
    # The first rows may all be of one week.
    weeks = [
        each for each in labels if each.rank("days") == 0 and len(fields.sheet) > len(each.numbers)
    ]
    return tuple(
        stamps[:1] or [each for each in labels if each in varying + weeks][:2] or labels[:1]
    )


class Moments:
    """All columns that could tell a time."""

    def __init__(self, fields: Fields) -> None:
        self._fields = fields
        given = [*fields.given("start"), *fields.given("end")]
        usable = [*given, *fields.free()]
        clocks = [
            each for each in usable if _is_time_of_day(each) or (each in given and each.is_clock)
        ]
        counted = [
            each
            for each in usable
            if each.is_number
            and not each.calendar
            and (
                each in given
                or each.is_named_as_time
                or 0 in (each.rank("hour"), each.rank("minute"))
            )
            and each.rank("weekday") is None
            and _counted_time(each, each.numbers)
        ]
        self._days = [each for each in usable if _is_date(each, bool(clocks or counted))]
        stamps = [each for each in usable if each.calendar == "stamp" and each not in self._days]
        is_named = any(each.is_named_as_time or not each.is_number for each in stamps + clocks)
        stamps = [
            each
            for each in stamps
            if each in given or each.is_named_as_time or not (is_named and each.is_number)
        ]
        if not (stamps or clocks or counted):
            # Without a name, only a column that steps through a whole day is taken for its time.
            counted = [each for each in usable[:2] if each.is_whole and _steps_through_a_day(each)][
                :1
            ]
        if stamps and not self._days:
            # Beside a full stamp, a bare time of day or an hour is used only where it is named as an end.
            clocks = [each for each in clocks if each in given or each.rank("end") == 0]
        self.all = [Moment(each) for each in stamps] + [self._dated(each) for each in clocks]
        self.all += [
            self._dated(each) for each in counted if each in given or not (stamps or clocks)
        ]
        hours = [each for each in self.all if each.field.is_whole and each.field.rank("hour") == 0]
        minutes = [each for each in self.all if each.field.rank("minute") == 0]
        if hours and minutes and np.nanmax(minutes[0].field.numbers) < 60:
            self.all = [Moment(hours[0].field, hours[0].dates, minutes[0].field)]
        for each in fields.best("quarter", fields.free()) if hours and not minutes else ():
            if each.is_whole and np.nanmax(each.numbers) - np.nanmin(each.numbers) == 3:
                self.all = [Moment(hours[0].field, hours[0].dates, each)]

    def _dated(self, field: Field) -> Moment:
        return Moment(field, _dates_for(field, self._days, self._fields))

    def of(self, field: Field) -> Moment:
        """A date stands for the time of day that follows it."""
        own = [each for each in self.all if each.field is field]
        own = own or [each for each in self.all if field in each.dates]
        return own[0] if own else Moment(field) if field.calendar else self._dated(field)

    def named(self, role: str) -> list[Moment]:
        """The user's choice, or else those whose names suit best."""
        if self._fields.is_set(role):
            return [self.of(each) for each in self._fields.given(role)]
        other = self._fields.given("end" if role == "start" else "start")
        free = [each.field for each in self.all if each.field not in other]
        ends = self._fields.best("end", free) if role == "start" else []
        return [self.of(each) for each in self._fields.best(role, free) if each not in ends]

    def require_any(self) -> None:
        if not self.all:
            raise refusal(
                "start_column",
                "No column has both a date and a time of day, or a time of day alone.",
            )


def _steps_through_a_day(field: Field) -> bool:
    steps = np.diff(field.numbers[np.isfinite(field.numbers)])
    return (
        len(steps) > 20 and np.mean(steps == 1) > 0.9 and bool(_counted_time(field, field.numbers))
    )


def is_regular(moment: Moment, options: TrafficOptions) -> bool:
    """Whether the times fall on steps, as those of intervals do."""
    for order in [options.date_order] if options.date_order else ("day-first", "month-first"):
        times = np.unique(moment.sample if order == "day-first" else moment.sample_in(order))
        steps = np.diff(times[np.isfinite(times)])
        if len(steps) and np.mean(np.abs(steps / np.median(steps) - 1) < 0.05) > 0.6:
            return True
        if len(steps) > 5 and np.mean(steps % 300 == 0) > 0.9:
            return True
    return False
