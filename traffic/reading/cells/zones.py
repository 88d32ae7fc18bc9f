"""Putting every time of a file on the one clock that the result is reported in."""

from datetime import UTC, datetime, timedelta

import numpy as np

from solvers.arrays import Floats
from traffic.observations import DAY, HOUR
from traffic.options import NeedsChoice, find_zone
from traffic.reading.cells.column import Column
from traffic.reading.cells.times import Times

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_QUARTER_HOUR = 900
"""Zones change their offset only on the quarter hour."""
_SHORTEST_SEASON = 120 * DAY


def _spelt(offset: float) -> str:
    hours, minutes = divmod(round(abs(float(offset)) / 60), 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"


def _offsets_in(zone: str, utc: Floats) -> Floats:
    there = find_zone(zone)
    quarters, which = np.unique(utc // _QUARTER_HOUR, return_inverse=True)
    moments = (_EPOCH + timedelta(seconds=quarter * _QUARTER_HOUR) for quarter in quarters)
    shifts = [moment.astimezone(there).utcoffset() or timedelta() for moment in moments]
    return np.array([shift.total_seconds() for shift in shifts])[which]


def local_clock(times: Times, column: Column, zone: str | None, notes: list[str]) -> Floats:
    read = np.isfinite(times.clock)
    aware = read & np.isfinite(times.offset)
    offset = times.offset[aware]
    utc = times.clock[aware] - offset
    if zone:
        clock = times.clock.copy()
        clock[aware] = utc + _offsets_in(zone, utc)
        taken = " Those without an offset were taken to be in it." if (read & ~aware).any() else ""
        notes.append(f"Times are in the zone {zone}.{taken}")
        return clock
    offsets = np.unique(offset)
    if len(offsets) > 1:
        changes = np.count_nonzero(np.diff(offset[np.argsort(utc, kind="stable")]))
        is_summer_time = np.ptp(offsets) <= HOUR and changes <= 1 + np.ptp(utc) // _SHORTEST_SEASON
        if not is_summer_time:
            raise NeedsChoice(
                "time_zone",
                f"{column.cite(aware & (times.offset != offset[0]))}, but earlier times have the "
                f"offset {_spelt(offset[0])}. Choose the time zone to report in.",
                {_spelt(shift): f"UTC{_spelt(shift)}" for shift in offsets[:30]},
            )
    if len(offsets):
        named = " and ".join("UTC" + (_spelt(shift) if shift else "") for shift in offsets[:3])
        notes.append(f"Times are on the file's own clock, {named}. Give a time zone for another.")
    return times.clock
