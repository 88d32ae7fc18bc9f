"""Which columns tell when a row happened.

A moment is a full time stamp, or a time of day with a date from other columns or with none.
"""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.declaration import refusal
from solvers.arrays import Floats
from traffic.layout import Role
from traffic.observations import DAY, HOUR
from traffic.reading.apply import clock
from traffic.reading.cells.times import times_of_day
from traffic.reading.detect.dates import likely_orders
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.fields import Field

_STEPS_IN_A_DAY = (24, 48, 96, 144, 288, 1440)
_NAMED_STEPS = {"hour": 24, "minute": 1440}


def counted_unit(field: Field) -> str | None:
    """Tell how plain numbers give a time of day: as hours, as 1430, or as numbered steps."""
    seen = np.unique(field.numbers[np.isfinite(field.numbers)])
    if len(seen) < 2 or seen[0] < 0:
        return None
    if (seen % 1).any():
        if field.rank("hour") == 0 and seen[-1] <= 24:
            return "hours"
        return "shares of a day" if seen[-1] <= 1 else None
    top = int(seen[-1])
    is_clock = (seen % 100 < 60).all() and top > 100 and field.rank("minute") != 0
    if is_clock and top <= 2400:
        return "HHMM"
    if is_clock and top <= 240000 and (seen // 100 % 100 < 60).all():
        return "HHMMSS"
    named = [count for role, count in _NAMED_STEPS.items() if field.rank(role) == 0]
    filled = [count for count in _STEPS_IN_A_DAY if 0 <= count - top <= 1 and len(seen) > count / 2]
    steps = next(iter(named + filled), 0)
    if top > steps:
        return None
    first = int(top == steps and seen[0] > 0 and field.rank("end") != 0)
    return f"{1440 // steps}-minute steps from {first}"


def _date_unit(field: Field) -> str:
    return clock.DIGITS if field.is_bare_date else clock.DATE


@dataclass(frozen=True)
class Moment:
    field: Field
    dates: tuple[Field, ...] = ()
    """A date; a year, a month and a day; or one or two labels, such as a week and a weekday."""
    minute: Field | None = None
    """The minute, or the quarter, of the hour."""
    order: str | None = None

    @property
    def fields(self) -> list[Field]:
        return [self.field, *self.dates, *filter(None, [self.minute])]

    @cached_property
    def units(self) -> dict[str, str]:
        field = self.field
        if field.calendar == "stamp" and not self.dates:
            return {field.key: _date_unit(field)}
        counted = None if field.is_clock else counted_unit(field)
        units = {field.key: counted or clock.TIME_OF_DAY}
        for date in self.dates:
            if len(self.dates) == 3:
                units[date.key] = clock.NUMBER
            else:
                is_date = date.calendar and len(self.dates) == 1
                units[date.key] = _date_unit(date) if is_date else clock.DAY_LABEL
        if self.minute and self.minute.rank("quarter") == 0:
            units[self.minute.key] = f"15-minute steps from {np.nanmin(self.minute.numbers):.0f}"
        elif self.minute:
            units[self.minute.key] = "1-minute steps from 0"
        return units

    def clock_in(self, order: str | None) -> clock.Clock:
        dates = tuple(date.key for date in self.dates)
        minute = self.minute.key if self.minute else None
        return clock.Clock(self.field.key, dates, minute, self.units, order)

    def sample_in(self, order: str) -> Floats:
        columns = {field.key: field.sample for field in self.fields}
        return self.clock_in(order).read(columns.__getitem__).clock

    @cached_property
    def sample(self) -> Floats:
        """Return the clock of the first rows, under the likeliest date order."""
        dated = [field for field in self.fields if field.calendar]
        likeliest = likely_orders(dated[0])[:1] if dated and not self.order else []
        return self.sample_in(self.order or next(iter(likeliest), "day-first"))

    def until(self, end: "Moment") -> Floats:
        """Find the seconds from this moment to the end, in the first rows."""
        return clock.between(self.clock_in(None), end.clock_in(None), self.sample, end.sample)

    def take_as(self, draft: Draft, role: str) -> None:
        draft.take("start" if role == "start" else "end", [self.field])
        draft.take("start_date" if role == "start" else "end_date", self.dates)
        if self.minute:
            draft.take("minute", [self.minute])
        draft.units = self.units | draft.units

    @property
    def is_regular(self) -> bool:
        """Tell whether the times fall on steps, as those of intervals do."""
        samples = [self.sample] if self.order else [self.sample, self.sample_in("month-first")]
        for times in map(np.unique, samples):
            steps = np.diff(times[np.isfinite(times)])
            if len(steps) and np.mean(np.abs(steps / np.median(steps) - 1) < 0.05) > 0.6:
                return True
            if len(steps) > 5 and np.mean(steps % 300 == 0) > 0.9:
                return True
        return False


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
    looks_so = np.nanmedian(seconds) > 4 * HOUR or (len(rises) > 0 and rises.mean() > 0.9)
    is_named_so = bool(re.search("start|exit|entry|end", field.name.lower()))
    is_total = field.stretch == "other" and re.search("total|cum|sum", field.name.lower())
    return bool(looks_so) and (field.stretch in (None, "other") or is_named_so) and not is_total


def _is_counted_time(field: Field) -> bool:
    is_plain = field.is_number and not field.calendar and field.rank("weekday") is None
    return is_plain and bool(counted_unit(field))


def _steps_through_a_day(field: Field) -> bool:
    steps = np.diff(field.numbers[np.isfinite(field.numbers)])
    is_stepping = field.is_whole and len(steps) > 20 and np.mean(steps == 1) > 0.9
    return bool(is_stepping and counted_unit(field))


def _day_labels(field: Field, draft: Draft) -> list[Field]:
    """Find the columns that name days without dating them."""
    labels = [
        other
        for other in draft.free()
        if other is not field
        and not other.is_clock
        and other.rank("hour") is None
        and (0 in map(other.rank, ("weekday", "days", "date")) or other.is_weekday)
    ]
    return [label for label in labels if label.distinct > 1][:2] or labels[:1]


class Moments:
    """All columns that could tell a time."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        given = [*draft.chosen("start"), *draft.chosen("end")]
        usable = [*given, *draft.free()]
        clocks = [
            field
            for field in usable
            if _is_time_of_day(field) or (field in given and field.is_clock)
        ]
        counted = [
            field
            for field in usable
            if (field in given or field.is_named_as_time or 0 in map(field.rank, _NAMED_STEPS))
            and _is_counted_time(field)
        ]
        self._days = [field for field in usable if _is_date(field, bool(clocks or counted))]
        stamps = [
            field for field in usable if field.calendar == "stamp" and field not in self._days
        ]
        if any(field.is_named_as_time or not field.is_number for field in stamps + clocks):
            stamps = [
                field
                for field in stamps
                if field in given or field.is_named_as_time or not field.is_number
            ]
        if not (stamps or clocks or counted):
            # Without a name, only a column that steps through a whole day is taken for its time.
            counted = list(filter(_steps_through_a_day, usable[:2]))[:1]
        if stamps and not self._days:
            # Beside a full stamp, a bare time of day or an hour is used only where it is named as an end.
            clocks = [field for field in clocks if field in given or field.rank("end") == 0]
        if stamps or clocks:
            counted = [field for field in counted if field in given]
        self.all = [Moment(field, order=draft.given.date_order) for field in stamps]
        self.all += map(self._dated, clocks + counted)
        self._join_hour_and_minute()
        if not self.all:
            message = "No column has both a date and a time of day, or a time of day alone."
            raise refusal("start_column", message)

    def _join_hour_and_minute(self) -> None:
        draft = self._draft
        hours = [own for own in self.all if own.field.is_whole and own.field.rank("hour") == 0]
        minutes = [own.field for own in self.all if own.field.rank("minute") == 0]
        quarters = [
            field
            for field in draft.best("quarter", draft.free())
            if field.is_whole and np.nanmax(field.numbers) - np.nanmin(field.numbers) == 3
        ]
        of_the_hour = [field for field in minutes if np.nanmax(field.numbers) < 60]
        parts = draft.chosen("minute") or (of_the_hour if minutes else quarters)
        if hours and parts:
            self.all = [Moment(hours[0].field, hours[0].dates, parts[0], hours[0].order)]

    def _dates_for(self, field: Field) -> list[Field]:
        draft = self._draft
        is_end = field.rank("end") == 0 or field in draft.chosen("end")
        role: Role = "end_date" if is_end and draft.is_set("end_date") else "start_date"
        if draft.is_set(role):
            return draft.chosen(role)
        if days := [day for day in self._days if day is not field]:
            own = [day for day in days if day.rank("end" if is_end else "start") == 0]
            return [min(own or days, key=lambda day: abs(day.place - field.place + 0.5))]
        parts = [draft.best(part, draft.free()) for part in ("year", "month", "weekday")]
        if all(parts) and parts[2][0].is_whole:
            return [best[0] for best in parts]
        stamps = [other for other in draft.all if other.calendar == "stamp" and other is not field]
        return stamps[:1] or _day_labels(field, draft)

    def _dated(self, field: Field) -> Moment:
        return Moment(field, tuple(self._dates_for(field)), order=self._draft.given.date_order)

    @property
    def fields(self) -> set[Field]:
        return {field for moment in self.all for field in moment.fields}

    def of(self, field: Field) -> Moment:
        """A date stands for the time of day that follows it."""
        own = [moment for moment in self.all if moment.field is field]
        own = own or [moment for moment in self.all if field in moment.dates]
        if own:
            return own[0]
        return Moment(field) if field.calendar else self._dated(field)

    def named(self, role: Role) -> list[Moment]:
        """List the given choice, or else the moments whose names suit best."""
        draft = self._draft
        if draft.is_set(role) or draft.chosen(role):
            return list(map(self.of, draft.chosen(role)))
        other = draft.chosen("end" if role == "start" else "start")
        free = [moment.field for moment in self.all if moment.field not in other]
        ends = draft.best("end", free) if role == "start" else []
        return [self.of(field) for field in draft.best(role, free) if field not in ends]
