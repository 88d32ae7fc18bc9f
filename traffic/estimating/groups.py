"""What a file shows of one group: its own days and busy hour, its bursts and its ceiling."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.declaration import InputError
from solvers.batch_means import Estimate
from traffic.estimating.bursts import MINUTES, Scatter, likely_index, scatter_of
from traffic.estimating.busy_hour import BusyHour, busy_load, find_busy_hour
from traffic.estimating.ceiling import occupancy_of
from traffic.estimating.days import Days, days_of_group
from traffic.estimating.series import Measured, Series
from traffic.observations import Indices, Mask

_CLOCKWORK = 0.4
"""Arrivals with less dispersion than this are scheduled, and keep to a level with no ceiling."""


@dataclass(frozen=True)
class Ceiling:
    """The channels on which the traffic was carried."""

    channels: int
    is_noticed: bool
    """Whether the calls themselves show it. Otherwise it is the installed channels."""


@dataclass(frozen=True)
class Limits:
    """What the user knows of a group's ceiling."""

    is_carried: bool = True
    """Whether blocked calls are missing from the file."""
    installed: int | None = None
    is_sure: bool = False
    """Whether the traffic counts as carried even where it would not fit on the installed channels."""


@dataclass(frozen=True)
class Group:
    series: Series
    days: Mask
    hour: BusyHour
    load: Estimate
    """The measured load of its busy hour."""
    ceiling: Ceiling | None
    scatter: Scatter | None
    index_error: float | None
    """The standard error of the series' dispersion. It is None if the file cannot show bursts."""

    def on(self, measured: Measured, days: Mask) -> Self:
        """Return the group as some of its days show it. It must have been made from records."""
        assert self.scatter is not None
        index, error = likely_index(self.scatter.on(days, self.series.overlap))
        series = replace(self.series, index=index)
        hour = find_busy_hour(measured, series.load, days)
        load = float(hour.sums(series.load).mean()) / 4
        return replace(
            self,
            series=series,
            days=days,
            hour=hour,
            load=Estimate(load, load, load),
            index_error=error,
        )


def _ceiling_and_scatter(
    measured: Measured, series: Series, limits: Limits
) -> tuple[Ceiling | None, Scatter | None]:
    records = series.records
    observed = measured.observed
    installed = Ceiling(limits.installed, False) if limits.installed and limits.is_carried else None
    if records is None:
        return installed, None
    if records.seconds is None or not limits.is_carried or not records.seconds.any():
        return installed, scatter_of(records.start, observed)
    occupancy = occupancy_of(records.start, records.seconds, records.rounding)

    def scatter_under(ceiling: Ceiling | None) -> Scatter:
        if ceiling is None or occupancy.most_at_once < ceiling.channels:
            return scatter_of(occupancy.start, observed)
        full = occupancy.full_shares(ceiling.channels, MINUTES * len(observed))
        return scatter_of(occupancy.start, observed, full)

    if occupancy.stops_at_the_top():
        noticed = Ceiling(occupancy.most_at_once, True)
        scatter = scatter_under(noticed)
        if scatter.squares.sum() > _CLOCKWORK * scatter.expected.sum():
            return noticed, scatter
    if installed and occupancy.most_at_once > installed.channels and not limits.is_sure:
        installed = None
    return installed, scatter_under(installed)


def _own_hour(measured: Measured, series: Series, days: Days) -> tuple[Mask, BusyHour]:
    chosen = days_of_group(measured, series, days)
    try:
        return chosen, find_busy_hour(measured, series.load, chosen)
    except InputError:
        return days.chosen, find_busy_hour(measured, series.load, days.chosen)


def estimate_group(
    measured: Measured, series: Series, days: Days, limits: Limits, hour: BusyHour | None = None
) -> Group:
    """With an `hour`, the group keeps that and the file's days. Otherwise it finds its own."""
    ceiling, scatter = _ceiling_and_scatter(measured, series, limits)
    every_day = np.ones(len(days.chosen), bool)
    found = scatter.on(every_day, series.overlap) if scatter else series.dispersion()
    index, error = likely_index(found)
    series = replace(series, index=index)
    chosen = days.chosen
    if hour is None:
        chosen, hour = _own_hour(measured, series, days)
    load = busy_load(series, hour, hour.lead)
    has_durations = series.records is not None and series.records.seconds is not None
    if ceiling and load.value > ceiling.channels and not (has_durations or limits.is_sure):
        ceiling = None
    return Group(series, chosen, hour, load, ceiling, scatter, error if found or scatter else None)


def members(classes: Indices) -> list[Indices]:
    """Return the rows of each class, in the file's order."""
    # NumPy sorts 16-bit keys by radix, in a fraction of the time.
    keys = classes.astype(np.uint16) if classes.max() < 2**16 else classes
    return np.split(np.argsort(keys, kind="stable"), np.cumsum(np.bincount(classes))[:-1])
