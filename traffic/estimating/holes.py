"""Intervals for which a class has no row. Exports leave out idle ones, and pollers miss some.

A hole counts as no traffic, unless the class usually has too much at that time of day for that. It
is then a missed reading, and gets the class's mean of the other days, which leaves that mean as it is.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Floats
from traffic.observations import DAY, Indices, Intervals, Mask, ranks

NEVER_IDLE = 7
"""An interval that usually has this many calls is empty by chance once in a thousand days."""
USUAL_HOLDING_SECONDS = 180
"""Where a file has no counts, its calls are taken to last this long."""
_MOST_CELLS = 5e7
_NEARLY_ALL = 0.95
_EPOCH_WEEKDAY = 3
"""1970 began on a Thursday."""


def _with_more(rows: Intervals, start: Floats, classes: Indices, means: list[Floats]) -> Intervals:
    """`means` are the arrivals, the erlangs and the holding times of the added rows."""
    arrivals, erlangs, holding = (
        None if own is None else np.append(own, more)
        for own, more in zip((rows.arrivals, rows.erlangs, rows.holding), means, strict=True)
    )
    return replace(
        rows,
        start=np.append(rows.start, start),
        classes=np.append(rows.classes, classes),
        arrivals=arrivals,
        erlangs=erlangs,
        holding=holding,
    )


@dataclass(frozen=True)
class _Grid:
    """The rows, laid out by day, class and slot. A slot is an interval's place in its day."""

    rows: Intervals
    dates: Floats
    slot: Indices
    has_row: Mask

    @cached_property
    def days_present(self) -> Indices:
        return self.has_row.sum(axis=0)

    @cached_property
    def is_written(self) -> Mask:
        """Tell whether any class has a row, by day and slot."""
        return np.asarray(self.has_row.any(axis=1))

    def starts(self, days: Indices, slots: Indices) -> Floats:
        return self.dates[days] * DAY + slots * self.rows.step + self.rows.start[0] % self.rows.step

    def usual(self, values: Floats | None) -> Floats:
        """The mean by class and slot, over the days that have a row."""
        shape = self.days_present.shape
        if values is None:
            return np.zeros(shape)
        cells = self.rows.classes * np.int64(shape[1]) + self.slot
        totals = np.bincount(cells, values, self.days_present.size).reshape(shape)
        return totals / np.maximum(self.days_present, 1)

    @cached_property
    def usual_calls(self) -> Floats:
        if self.rows.arrivals is None:
            return self.usual(self.rows.erlangs) * self.rows.step / USUAL_HOLDING_SECONDS
        return self.usual(self.rows.arrivals)

    def is_open(self) -> Mask:
        """The result is by day and class. A class that has no row on a day of the weekend is closed.

        Classes that are never all there take turns, as agents do, or one is another under a new name.
        """
        is_there = np.asarray(self.has_row.any(axis=2))
        if is_there.sum(axis=1).max() < _NEARLY_ALL * is_there.any(axis=0).sum():
            return is_there
        is_weekday = (self.dates + _EPOCH_WEEKDAY) % 7 < 5
        return is_there | is_weekday[:, None]

    def missed_readings(self, writes_zeros: bool) -> tuple[Indices, ...]:
        """Return their days, classes and slots."""
        is_usual = (2 * self.days_present >= self.is_written.sum(axis=0)) & (self.days_present > 0)
        is_due = is_usual & ((self.usual_calls >= NEVER_IDLE) | writes_zeros)
        is_missing = ~self.has_row & self.is_written[:, None]
        return np.nonzero(is_missing & is_due & self.is_open()[:, :, None])

    def count_holes(self) -> int:
        has_any_row = self.days_present.sum(axis=1) > 0
        return int(
            np.count_nonzero(~self.has_row & self.is_written[:, None] & has_any_row[:, None])
        )

    def idle_intervals(self) -> Floats:
        """Return the starts of the intervals that no class has, at times of day when all are quiet."""
        days, slots = np.nonzero(~self.is_written & (self.usual_calls.sum(axis=0) < NEVER_IDLE))
        start = self.starts(days, slots)
        return start[(start > self.rows.start.min()) & (start < self.rows.start.max())]


def _leaves_out_idle_intervals(rows: Intervals) -> bool:
    """Counts that come down to one or two calls, but never to none, show that."""
    if rows.arrivals is None:
        return False
    return bool(0 < rows.arrivals.min() <= 2 and ranks(rows.arrivals)[1] > 1)


def with_holes_filled(rows: Intervals, notes: list[str]) -> Intervals:
    """The added rows come last."""
    dates, day = np.unique(rows.start // DAY, return_inverse=True)
    shape = (len(dates), len(rows.labels), round(DAY / rows.step))
    if DAY % rows.step or np.prod(shape, dtype=float) > _MOST_CELLS:
        return rows
    slot = (rows.start % DAY // rows.step).astype(np.intp)
    has_row = np.zeros(shape, bool)
    has_row[day, rows.classes, slot] = True
    grid = _Grid(rows, dates, slot, has_row)

    amounts = rows.erlangs if rows.arrivals is None else rows.arrivals
    assert amounts is not None
    days, classes, slots = grid.missed_readings(writes_zeros=not amounts.all())
    work = None if rows.holding is None or rows.arrivals is None else rows.holding * rows.arrivals
    arrivals = grid.usual(rows.arrivals)[classes, slots]
    erlangs = grid.usual(rows.erlangs)[classes, slots]
    holding = grid.usual(work)[classes, slots] / np.maximum(arrivals, 1e-300)
    filled = _with_more(rows, grid.starts(days, slots), classes, [arrivals, erlangs, holding])
    if len(days):
        notes.append(
            "Where a class usually has traffic, a missing row was given that class's mean of the other "
            f"days. There are {len(days):,} such."
        )

    idle = grid.count_holes() - len(days)
    if _leaves_out_idle_intervals(rows):
        empty = grid.idle_intervals()
        any_class = np.full(len(empty), rows.classes[0])
        filled = _with_more(filled, empty, any_class, [np.zeros(len(empty))] * 3)
        idle += len(empty)
    if idle:
        notes.append(
            f"Where a class is usually quiet, a missing row counts as no traffic. There are {idle:,} such."
        )
    return filled
