"""One group's own busy hour, load and peakedness."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from models.declaration import InputError
from solvers.batch_means import Estimate
from traffic.estimating import dispersion
from traffic.estimating.busy_hour import BusyHour, busy_load, find_busy_hour
from traffic.estimating.days import Days, days_of_group
from traffic.estimating.series import Measured, Series
from traffic.observations import HOUR, Indices, Mask

LEAST_INDEX = 1.2
"""Of the arrivals' dispersion. Less is worth under a channel in a hundred."""


@dataclass(frozen=True)
class Peakedness:
    """The variance of the calls on unlimited channels, over their mean, by its two causes."""

    of_bursts: float
    of_days: float
    """What differences between the days add. It grows in step with the load."""

    def at(self, growth_factor: float = 1.0) -> float:
        return min(self.of_bursts + self.of_days * growth_factor, 1000.0)


@dataclass(frozen=True)
class Group:
    series: Series
    days: Mask
    hour: BusyHour
    load: Estimate
    peakedness: Peakedness


def with_own_noise(measured: Measured, series: Series) -> tuple[Series, float]:
    """A series has the burstiness of the whole file. This gives it its own, and returns that too."""
    found = series.dispersion()
    index = found.index if found and dispersion.is_bursty(found, LEAST_INDEX) else 1.0
    factor = index / dispersion.inflation(measured.dispersion)
    return replace(series, noise=lambda window: factor * series.noise(window)), index


def peakedness(series: Series, index: float, hour: BusyHour) -> Peakedness:
    """Neither cause counts unless chance cannot explain it, and smoothness is never relied on."""
    loads = hour.sums(series.load) / 4
    mean, noise, of_days = float(loads.mean()), series.noise(HOUR), 0.0
    if len(loads) > 1 and mean > 0 and noise >= 0:
        spread = float(loads.var(ddof=1)) / mean
        if dispersion.is_beyond_chance(spread / max(noise, 1e-9), len(loads) - 1):
            of_days = round(spread - noise, 3)
    return Peakedness(round(1 + (index - 1) * series.overlap(), 3) if index > 1 else 1.0, of_days)


def estimate_group(measured: Measured, rows: Indices | slice, days: Days) -> Group:
    series, index = with_own_noise(measured, measured.series(rows))
    chosen, hour = days_of_group(measured, series, days), None
    with suppress(InputError):
        hour = find_busy_hour(measured, series.load, chosen)
    if hour is None:
        chosen, hour = days.chosen, find_busy_hour(measured, series.load, days.chosen)
    load = busy_load(series, hour, hour.lead)
    return Group(series, chosen, hour, load, peakedness(series, index, hour))


def members(classes: Indices) -> list[Indices]:
    """The rows of each class, in the file's order."""
    # NumPy sorts 16-bit keys by radix, in a fraction of the time.
    keys = classes.astype(np.uint16) if classes.max() < 2**16 else classes
    return np.split(np.argsort(keys, kind="stable"), np.cumsum(np.bincount(classes))[:-1])
