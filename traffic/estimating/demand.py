"""The calls that a queue is offered through the day, which is what its agents are staffed for.

Callers who hung up count, with the handling time that an answered call has.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.table import Table
from solvers.arrays import Floats
from solvers.day_queue import arrivals_behind, by_minute
from traffic.estimating.busy_hour import BusyHour, find_busy_hour
from traffic.estimating.groups import Group
from traffic.estimating.model import evidence_of, fit
from traffic.estimating.series import QUARTER, QUARTERS, Measured, Series, tally
from traffic.observations import DAY, Calls, Intervals, Mask
from traffic.options import AdviceOptions

LEAST_ABANDONED = 10
"""Fewer callers who hung up tell too little of the patience."""
_SHORTEST_INTERVAL = 300
_LONGEST_LULL = 3600
_MOST_CV = 10.0
_SMOOTHING = np.array([-21, 14, 39, 54, 59, 54, 39, 14, -21]) / 231
"""These weights fit a parabola to nine intervals, and give its middle."""
_BENEFIT_OF_DOUBT = 1.5
"""Gaps whose variance is up to this many times that of chance are smoothed away whole."""
_SMOOTHED_QUARTERS = 2.5
"""Smoothing is about as good as a mean over so many quarter hours."""


@dataclass(frozen=True)
class Demand:
    calls: Floats
    """The mean calls in each of the file's own intervals, through a whole day."""
    step: float
    first_start: float
    """The seconds from midnight to the first interval."""
    load: float
    """That of the busy hour, with the callers who hung up."""
    holding_seconds: float
    holding_cv: float
    peakedness: float
    day_variation: float
    """That of a coming day about the measured mean, which includes the doubt about that mean."""
    abandoned: int
    patience_seconds: float | None

    def in_quarters(self) -> Floats:
        """The calls in each quarter hour from midnight."""
        minutes = by_minute(self.calls, round(self.step / 60))
        return np.roll(minutes, round(self.first_start / 60)).reshape(QUARTERS, -1).sum(axis=1)

    def while_open(self) -> Table:
        """Return the file's own intervals, without the longest time of day in which no call comes."""
        count = len(self.calls)
        with_calls = np.flatnonzero(self.calls) if self.calls.any() else np.arange(count)
        gaps = np.diff(with_calls, prepend=with_calls[-1] - count)
        is_open_all_day = gaps.max() * self.step <= _LONGEST_LULL
        first = 0 if is_open_all_day else with_calls[gaps.argmax()]
        places = (first + np.arange(count if is_open_all_day else count - gaps.max() + 1)) % count
        minutes = ((self.first_start + places * self.step) // 60).astype(int).tolist()
        times = [f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in minutes]
        return Table(time=times, calls=self.calls[places])

    def notes(self, given_patience: float | None = None) -> list[str]:
        if not self.abandoned:
            return []
        said = (
            f"For agents, the {self.abandoned:,} callers who hung up count as demand, with the "
            f"{self.holding_seconds:.4g} s that an answered call takes."
        )
        if given_patience is not None:
            return [said]
        if self.patience_seconds is None:
            return [f"{said} The file does not show their patience, so all are taken to wait."]
        return [f"{said} Their waits give a mean patience of {self.patience_seconds:.3g} s."]


def _patience(calls: Calls) -> float | None:
    """Return the time waited for each caller who hung up. An answer cuts a wait short, but it still counts."""
    if calls.abandoned is None or calls.waited is None:
        return None
    is_known = np.isfinite(calls.waited)
    kinds = (calls.abandoned, ~calls.abandoned)
    known = [np.count_nonzero(is_known & kind) for kind in kinds]
    if known[0] < LEAST_ABANDONED or 2 * known[1] <= np.count_nonzero(kinds[1]):
        return None
    waited = sum(calls.waited[is_known & kind].mean() * np.count_nonzero(kind) for kind in kinds)
    return float(waited / np.count_nonzero(calls.abandoned)) or None


def _around(values: Floats, reach: int) -> Floats:
    """Return a row for each interval, with its neighbours. The day is a circle."""
    return sliding_window_view(np.pad(values, reach, "wrap"), 2 * reach + 1)


def _smoothed(calls: Floats, noise: float) -> Floats:
    """Draw each interval towards a parabola through its neighbours, as far as chance explains the gap.

    So a real step, such as the opening, stays. `noise` is an interval's variance for each call.
    """
    # The root of a count has a quarter of that noise as its variance, whatever the count.
    roots = np.sqrt(calls)
    gaps = roots - _around(roots, len(_SMOOTHING) // 2) @ _SMOOTHING
    scatter = np.maximum(_around(gaps**2, 2).mean(axis=1), 1e-300)
    explained = np.minimum(_BENEFIT_OF_DOUBT * noise / 4 / scatter, 1)
    smooth = np.where(calls > 0, (roots - explained * gaps) ** 2, 0)
    return smooth * calls.sum() / (smooth.sum() or 1)


def _mean_day(measured: Measured, amounts: Floats, days: Mask, edges: Floats) -> Floats:
    """Return the mean amount between each two edges, from the amounts of each quarter hour."""
    seen = measured.observed.reshape(-1, QUARTERS) & days[:, None]
    means = (amounts.reshape(-1, QUARTERS) * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    so_far = np.append(0, np.tile(means, 2).cumsum())
    return np.diff(np.interp(edges, QUARTER * np.arange(len(so_far)), so_far)).round(9)


def _own_intervals(traffic: Calls | Intervals) -> tuple[float, float]:
    """Return the length of the file's intervals, and the start of a day's first. Records get quarter hours."""
    if isinstance(traffic, Calls) or traffic.step < _SHORTEST_INTERVAL:
        return QUARTER, 0.0
    if DAY % traffic.step or traffic.step % 60:
        return QUARTER, 0.0
    return traffic.step, float(traffic.start[0] % traffic.step // 60 * 60)


def _handling_factors(work: Floats, answered: Floats, holding: float, noise: float) -> Floats:
    """Each interval's handling time over the mean, as far as chance does not explain the difference.

    `noise` over an interval's mean calls is the relative variance of its handling time.
    """
    counts = np.maximum(answered, 1e-9)
    departures = np.where(answered > 0, work / counts / holding - 1, 0)
    chance = noise / counts
    # Twice the chance is taken off, so that handling times which are alike come out so.
    beyond_chance = np.where(answered > 0, departures**2 - 2 * chance, 0)
    real = max(float(counts @ beyond_chance / counts.sum()), 0)
    return 1 + departures * real / (real + chance + 1e-12)


def _coming_variation(
    group: Group, offered: Series, hour: BusyHour, holding: float, options: AdviceOptions
) -> tuple[float, float]:
    """Return the variation of a coming day, and the peakedness, by the model that `plan` uses."""
    own = replace(group, series=offered, hour=hour, ceiling=None)
    evidence = evidence_of(own, options.burst_peakedness)
    variation = fit([evidence], options.day_variation).variation
    load = max(float(evidence.day_loads.mean()), 1e-9)
    # The load averages over the arrivals of about two holding times as well.
    quarters = (_SMOOTHED_QUARTERS + 2 * holding / QUARTER) * len(hour.starts)
    of_profile = np.nan_to_num(evidence.quarter_noise) / load / quarters
    of_days = float(variation.median[0]) ** 2 * (1 + 1 / len(hour.starts))
    deviation = float(np.sqrt(of_days + of_profile))
    return min(round(deviation, 3), 1.0), evidence.peakedness


@dataclass(frozen=True)
class _Handling:
    """How long answered calls take: in all, and by the quarter hour in which they came."""

    mean: float
    cv: float
    work: Floats
    calls: Floats


def _handling(traffic: Calls | Intervals, measured: Measured, series: Series) -> _Handling | None:
    if series.arrivals is None or series.work is None or not series.work.any():
        return None
    if not isinstance(traffic, Calls) or traffic.seconds is None:
        if not (measured.holding and measured.holding.value):
            return None
        mean = measured.holding.value
        # Erlangs are those of earlier calls too, so they do not tell an interval's own time.
        has_erlangs = isinstance(traffic, Intervals) and traffic.erlangs is not None
        work = series.arrivals * mean if has_erlangs else series.work
        return _Handling(mean, 1.0, work, series.arrivals)
    is_answered = slice(None) if traffic.abandoned is None else ~traffic.abandoned
    seconds = traffic.seconds[is_answered]
    if not seconds.any():
        return None
    mean = float(seconds.mean())
    cv = min(float(seconds.std()) / mean, _MOST_CV)
    if traffic.abandoned is None:
        return _Handling(mean, cv, series.work, series.arrivals)
    start = traffic.start[is_answered] - measured.origin
    size = len(series.work)
    return _Handling(mean, cv, tally(start, size, seconds), tally(start, size))


def _as_offered(series: Series, arrivals: Floats, holding: float) -> Series:
    """Give every arrival the mean handling time, in the quarter in which it came."""
    return replace(
        series,
        load=arrivals * holding / QUARTER,
        plain_noise=lambda window: holding / window,
        burst_weight=1.0,
    )


def demand_of(
    traffic: Calls | Intervals, measured: Measured, group: Group, options: AdviceOptions
) -> Demand | None:
    """It is None if the file does not tell how long a call takes."""
    series = group.series
    handling = _handling(traffic, measured, series)
    if handling is None or series.arrivals is None or series.work is None:
        return None
    holding = handling.mean
    step, first_start = _own_intervals(traffic)
    edges = first_start + np.arange(0, DAY + 1, step)

    def mean_day(amounts: Floats) -> Floats:
        return _mean_day(measured, amounts, group.days, edges)

    calls = mean_day(series.arrivals)
    if isinstance(traffic, Intervals) and traffic.arrivals is None:
        calls = arrivals_behind(calls * holding / step, step / holding) * step / holding
        offered = series
    else:
        offered = _as_offered(series, series.arrivals, holding)
    hour = find_busy_hour(measured, offered.load, group.days)
    day_variation, peakedness = _coming_variation(group, offered, hour, holding, options)
    days = len(group.hour.starts)
    factors = _handling_factors(
        mean_day(handling.work), mean_day(handling.calls), holding, handling.cv**2 / days
    )
    is_abandoned = traffic.abandoned if isinstance(traffic, Calls) else None
    return Demand(
        calls=_smoothed(calls, series.index / days) * factors,
        step=step,
        first_start=first_start,
        load=group.load.value * float(series.arrivals.sum() * holding / series.work.sum()),
        holding_seconds=holding,
        holding_cv=handling.cv,
        peakedness=peakedness,
        day_variation=day_variation,
        abandoned=0 if is_abandoned is None else int(np.count_nonzero(is_abandoned)),
        patience_seconds=_patience(traffic) if isinstance(traffic, Calls) else None,
    )
