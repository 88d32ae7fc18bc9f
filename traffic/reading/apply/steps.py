"""Putting the rows of intervals on the even steps that their times follow."""

from dataclasses import dataclass

import numpy as np

from models.declaration import refusal
from solvers.arrays import Floats
from traffic.layout import Layout
from traffic.observations import HOUR, Indices, ranks
from traffic.options import UNIT_SECONDS
from traffic.reading.apply.clock import Clock, between
from traffic.reading.apply.rows import Rows
from traffic.reading.cells.numbers import any_numbers, spelt_durations
from traffic.reading.cells.zones import local_clock

_NEARLY_A_MINUTE = 50


@dataclass(frozen=True)
class Steps:
    clock: Floats
    """The time of each row, on the steps of the file."""
    slots: Indices
    step: float
    length: float
    """What each row's amounts were measured over, which is the step unless the file says otherwise."""


def is_constant(values: Floats) -> bool:
    """Tell whether the values are nearly always the same, as the length of an interval is."""
    values = values[np.isfinite(values)]
    if len(values) <= 2:
        return False
    usual = np.median(values)
    return bool(np.mean(np.abs(values - usual) <= 1) > 0.7 and usual > 0)


def _mode(values: Floats) -> float:
    sizes, counts = np.unique(values, return_counts=True)
    return float(sizes[counts.argmax()])


def _step(clock: Floats) -> float:
    """Find the usual time between rows, allowing for a poller that is a little early or late."""
    steps = np.diff(np.unique(clock))
    if not len(steps):
        raise refusal("file", "Has counts for one time only, so their interval is unknown.")
    # The cells of one poll may be read a second or two apart.
    long = steps[steps > _NEARLY_A_MINUTE]
    if len(long) > 0.02 * len(steps) and np.median(steps) < np.median(long) / 50:
        steps = long
    rounded = np.where(steps > _NEARLY_A_MINUTE, np.round(steps / 60) * 60, steps)
    step = _mode(np.where(np.abs(steps - rounded) <= steps / 10, rounded, steps))
    if step > HOUR:
        raise refusal(
            "file",
            f"Its rows are {step / 60:g} minutes apart. A busy hour needs intervals of at most 60.",
        )
    return step


def _stated_lengths(rows: Rows, layout: Layout, starts: Floats) -> Floats | None:
    start = Clock.of(layout, "start")
    end = Clock.of(layout, "end")
    if start and end:
        return np.round(between(start, end, starts, end.read(rows.sheet.column).clock) / 60) * 60
    key = layout.column("length")
    if key is None:
        return None
    cells = rows.sheet.column(key).cells
    spelt, two_parts = spelt_durations(cells)
    # No interval is as short as 0:30 would be in minutes and seconds.
    spelt = np.where(two_parts & (spelt <= 60), 60 * spelt, spelt)
    return np.fmin(any_numbers(cells) * UNIT_SECONDS[layout.units.get(key, "minutes")], spelt)


def read_steps(rows: Rows, layout: Layout, anchor: Clock) -> Steps:
    times = anchor.usable_times(rows, "start" if layout.columns("start") else "end")
    column = rows.sheet.column(anchor.time)
    rows.require_most()
    lengths = _stated_lengths(rows, layout, times.clock)
    usual = 0.0
    if lengths is not None and is_constant(lengths[rows.kept]):
        usual = float(np.nanmedian(lengths[rows.kept]))
        # The clock makes one row an hour longer when summer time begins.
        longer = (lengths > 1.5 * usual) & (np.abs(lengths - usual - HOUR) > 1)
        rows.skip(longer, "the row covers a longer period than the others", column, excused=True)
    clock = np.round(local_clock(times, column, layout.time_zone, rows.notes))
    step = _step(clock[rows.kept])
    rows.skip_strays(clock, column)
    phase = _mode(clock[rows.kept] % step)
    if min(phase, step - phase) <= step / 50:
        phase = 0.0
    slot = np.round((clock - phase) / step)
    off = np.abs(clock - phase - slot * step) > step / 10
    rows.skip(off, f"the time is not on the {step / 60:g}-minute steps of the others", column)
    rows.require_most()
    slots = ranks(np.where(rows.kept, slot, slot[rows.kept][0]))[0]
    has_own_length = 0.1 < usual / step < 13 and abs(usual / step - 1) > 0.05
    return Steps(slot * step + phase, slots, step, usual if has_own_length else step)
