"""The time-consistent busy hour, and 95% intervals for the means in it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri

from models.declaration import refusal
from solvers.arrays import Floats
from solvers.batch_means import Estimate, mean_interval
from traffic.estimating.series import QUARTERS, Measured, Series
from traffic.observations import HOUR, Indices, Mask

_Z = float(ndtri(0.975))
_FARTHEST = 3.5
"""Chance hardly ever lifts any of a day's hours by more than so many standard errors."""
_TRIED = np.linspace(_Z, _FARTHEST, 80)
_BEYOND = ndtr(-_FARTHEST)
_MOST_FLATTERY = 0.15


@dataclass(frozen=True)
class BusyHour:
    slot: int
    """The quarter of the day on which it starts."""
    starts: Indices
    """Its first quarter on each day that has all of it."""
    lead: float
    """How far its load could fall, in erlangs, before another hour would be chosen."""

    @cached_property
    def quarters(self) -> Indices:
        """Return its four quarters, in a row for each day."""
        return self.starts[:, None] + np.arange(4)

    def sums(self, amounts: Floats) -> Floats:
        return amounts[self.quarters].sum(axis=1)


def clock_time(slot: int) -> str:
    return f"{slot // 4:02}:{slot % 4 * 15:02}"


def _with_next_three(quarters: Floats) -> Floats:
    padded = np.concatenate((quarters, np.zeros(3)))
    return padded[:-3] + padded[1:-2] + padded[2:-1] + padded[3:]


def whole_hours(observed: Mask) -> Mask:
    return _with_next_three(1.0 * observed) == 4


def hourly(load: Floats) -> Floats:
    """Give, for each day and quarter, the mean load of the hour that starts then."""
    return (_with_next_three(load) / 4).reshape(-1, QUARTERS)


def find_busy_hour(measured: Measured, load: Floats, chosen_days: Mask) -> BusyHour:
    """An hour belongs to the day on which it starts."""
    whole = whole_hours(measured.observed).reshape(-1, QUARTERS) & chosen_days[:, None]
    if measured.may_start is not None:
        whole &= measured.may_start
    days = whole.sum(axis=0)
    if not days.any():
        raise refusal(
            "file",
            "Covers no full hour that starts on a quarter hour, so it has no busy hour. "
            "Export a longer period.",
        )
    means = np.round((hourly(load) * whole).sum(axis=0) / np.maximum(days, 1), 8)
    # An hour that was seen on few of the days would win too easily by chance.
    rivals = days >= days.max() / 2
    slot = int(np.where(rivals, means, -1).argmax())
    rivals[slot] = False
    apart = np.abs(np.arange(QUARTERS) - slot)
    unshared = np.minimum(np.minimum(apart, QUARTERS - apart), 4) / 4
    lead = np.min((means[slot] - means[rivals]) / unshared[rivals], initial=np.inf)
    return BusyHour(slot, np.flatnonzero(whole[:, slot]) * QUARTERS + slot, float(lead))


def daily_mean(days: Floats, noise: float) -> Estimate:
    """Student's interval over the days. Without a spread, a day's variance is `noise` × mean."""
    mean = float(days.mean())
    if np.ptp(days) > 1e-8 * mean:
        found = mean_interval(days)
        return Estimate(mean, max(found.lower, 0.0), found.upper)
    if not noise:
        return Estimate(mean, mean, mean)
    # The interval of a Poisson count, in units of `scale`.
    scale = noise / len(days)
    lower = gammaincinv(mean / scale + 0.5, 0.025) * scale if mean else 0.0
    return Estimate(mean, float(lower), float(gammaincinv(mean / scale + 0.5, 0.975) * scale))


def allow_for_choice(found: Estimate, error: float, lead: float) -> Estimate:
    """Lower the lower end, because the highest of several close hours is high partly by chance.

    Given that the hour won, its mean is normal with standard deviation `error`, but cut off `lead`
    below the value that was seen. The end is that of this truncated distribution.
    """
    if not error > 0:
        return found
    gap = max(lead / error, 1e-6)
    tail = (ndtr(-_TRIED) - _BEYOND) / (ndtr(gap - _TRIED) - _BEYOND)
    errors = np.interp(-0.025, -tail, _TRIED)
    half = np.sqrt((found.value - found.lower) ** 2 + (errors**2 - _Z**2) * error**2)
    return Estimate(found.value, max(found.value - float(half), 0.0), found.upper)


def flattery(hour: BusyHour, load: float, noise: float) -> float:
    """The share by which the hour's load is likely to be too high, given that the hour won.

    It is the mean of a normal error that is known to lie above minus the hour's lead.
    """
    if not load * noise > 0:
        return 0.0
    error = math.sqrt(noise * load / len(hour.starts))
    gap = min(hour.lead / error, _FARTHEST)
    bias = error * math.exp(-(gap**2) / 2) / math.sqrt(2 * math.pi) / float(ndtr(gap))
    return min(bias / load, _MOST_FLATTERY)


def busy_load(series: Series, hour: BusyHour, lead: float) -> Estimate:
    days = hour.sums(series.load) / 4
    noise = series.noise(HOUR)
    found = daily_mean(days, noise)
    return allow_for_choice(found, float(np.sqrt(noise * found.value / len(days))), lead)


def busy_rate(arrivals: Floats, hour: BusyHour, inflation: float, load: float) -> Estimate:
    days = hour.sums(arrivals) / HOUR
    noise = inflation / HOUR
    found = daily_mean(days, noise)
    lead = hour.lead * found.value / load if load and found.value else np.inf
    return allow_for_choice(found, float(np.sqrt(noise * found.value / len(days))), lead)
