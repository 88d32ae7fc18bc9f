"""Putting every time of a file on the one clock that the result is reported in."""

from datetime import UTC, datetime, timedelta

import numpy as np

from solvers.arrays import Floats
from traffic.observations import DAY
from traffic.options import NeedsChoice, find_zone
from traffic.reading.sheet import Column
from traffic.reading.times import Times

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _spelt(offset: float) -> str:
    hours, minutes = divmod(round(abs(float(offset)) / 60), 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"


def local_clock(times: Times, column: Column, zone: str | None, notes: list[str]) -> Floats:
    read = np.isfinite(times.clock)
    aware = read & np.isfinite(times.offset)
    utc, offset = times.clock[aware] - times.offset[aware], times.offset[aware]
    if zone:
        # Zones change their offset only on the quarter hour.
        quarters, which = np.unique(utc // 900, return_inverse=True)
        there = find_zone(zone)
        shifts = [
            (_EPOCH + timedelta(minutes=15 * each)).astimezone(there).utcoffset()
            for each in quarters
        ]
        clock = times.clock.copy()
        clock[aware] = (
            utc + np.array([(each or timedelta()).total_seconds() for each in shifts])[which]
        )
        taken = " Those without an offset were taken to be in it." if (read & ~aware).any() else ""
        notes.append(f"Times are in the zone {zone}.{taken}")
        return clock
    offsets = np.unique(offset)
    if len(offsets) > 1:
        changes = np.count_nonzero(np.diff(offset[np.argsort(utc, kind="stable")]))
        summer_time = np.ptp(offsets) <= 3600 and changes <= 1 + np.ptp(utc) // (120 * DAY)
        if not summer_time:
            raise NeedsChoice(
                "time_zone",
                f"{column.cite(aware & (times.offset != offset[0]))}, but earlier times have the "
                f"offset {_spelt(offset[0])}. Choose the time zone to report in.",
                {_spelt(each): f"UTC{_spelt(each)}" for each in offsets[:30]},
            )
    if len(offsets):
        named = " and ".join("UTC" + (_spelt(each) if each else "") for each in offsets[:3])
        notes.append(f"Times are on the file's own clock, {named}. Give a time zone for another.")
    return times.clock
