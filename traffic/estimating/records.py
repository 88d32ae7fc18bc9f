"""Call or flow records as traffic by the quarter hour."""

from functools import cache

import numpy as np

from models.table import Table
from solvers.arrays import Floats
from solvers.batch_means import Estimate, mean_interval
from traffic.estimating import dispersion
from traffic.estimating.busy_hour import whole_hours
from traffic.estimating.ceiling import resolution
from traffic.estimating.observation import observed_quarters, outages
from traffic.estimating.series import (
    BLOCK,
    PREVIEW_ROWS,
    QUARTER,
    Measured,
    Records,
    Series,
    frame,
    spread,
    tally,
)
from traffic.observations import Calls, Indices, Mask, spell

_SLACKS = (4, 12)
"""The expected arrivals that an observed quarter may lack: at first, and if that leaves no hour."""
_SHORTEST_OUTAGE = 300


def _holding(seconds: Floats) -> tuple[Estimate, float | None]:
    """Return the mean holding time with its interval, and the coefficient of variation."""
    if len(seconds) < 2:
        return Estimate(float(seconds[0]), np.nan, np.nan), None
    found = mean_interval(seconds)
    cv = float(seconds.std(ddof=1) / found.value) if found.value else None
    return Estimate(found.value, max(found.lower, 0.0), found.upper), cv


def _mean_square_overlap(length: Floats, window: float) -> float:
    """Campbell's theorem gives the variance, for each erlang, of the mean load in a window."""
    squares = 0.0
    for first in range(0, len(length), BLOCK):
        block = length[first : first + BLOCK]
        short = np.minimum(block, window)
        squares += float(short**2 @ (np.maximum(block, window) - short / 3))
    return squares / (float(length.sum()) or 1) / window**2


def _overlap(length: Floats) -> float:
    """Return the mean of the shorter of two holding times over the mean of one, from a sample of them."""
    sample = np.sort(length[:: len(length) // BLOCK + 1])
    pairs_as_shorter = np.arange(2.0 * len(sample) - 1, 0, -2)
    return float(sample @ pairs_as_shorter / len(sample) / (sample.sum() or 1))


def _series_of_arrivals(start: Floats, holding: float, size: int, index: float) -> Series:
    arrivals = tally(start, size)
    work = arrivals * holding
    return Series(
        load=work / QUARTER,
        arrivals=arrivals,
        work=work,
        rows=arrivals,
        plain_noise=lambda window: holding / window,
        index=index,
        burst_weight=1.0,
        records=Records(start, None, 0.0),
    )


def _series_of_calls(
    start: Floats, seconds: Floats, rounding: float, size: int, index: float
) -> Series:
    arrivals = tally(start, size)
    squares = float(seconds @ seconds) * len(seconds)
    return Series(
        load=spread(start, seconds, None, size),
        arrivals=arrivals,
        work=tally(start, size, seconds),
        rows=arrivals,
        plain_noise=cache(lambda window: _mean_square_overlap(seconds, window)),
        index=index,
        burst_weight=float(seconds.sum()) ** 2 / (squares or 1),
        overlap=_overlap(seconds),
        records=Records(start, seconds, rounding),
    )


def _observed(ordered: Floats, last_end: float, size: int) -> Mask:
    everywhere = np.ones(size, dtype=bool)
    index = dispersion.inflation(dispersion.of_arrivals(ordered, everywhere))
    for slack in _SLACKS:
        observed = observed_quarters(ordered, last_end, size, index, slack)
        if whole_hours(observed).any():
            break
    return observed


def _outages(ordered: Floats, observed: Mask, index: float) -> list[tuple[float, float]]:
    gaps = np.flatnonzero(np.diff(ordered) >= _SHORTEST_OUTAGE)
    middles = (ordered[gaps] + ordered[gaps + 1]) / 2
    gaps = gaps[observed[(middles / QUARTER).astype(np.intp)]]
    return outages(ordered[gaps], ordered[gaps + 1], tally(ordered, len(observed)), index)


def _preview(calls: Calls) -> Table:
    shown = slice(PREVIEW_ROWS)
    return Table(
        start=[spell(start) for start in calls.start[shown]],
        duration_seconds=None if calls.seconds is None else calls.seconds[shown],
        **{"class": [calls.labels[place] for place in calls.classes[shown]]},
    )


def measure_calls(calls: Calls, given: float | None, notes: list[str]) -> Measured:
    """`given` is the mean holding time, which a file of bare arrivals needs."""
    seconds = calls.seconds
    if seconds is None:
        notes.append(f"The mean holding time of {given:g} s was given, and is taken as exact.")
    elif given is not None:
        notes.append("The records give the holding times, so the given mean was not used.")
    if seconds is not None and (zero := np.count_nonzero(seconds == 0)):
        notes.append(f"Records with no duration, {zero:,} here, count as arrivals with no load.")
    origin, size = frame(calls.start.min(), calls.start.max())
    start = calls.start - origin
    ordered = start if (start[1:] >= start[:-1]).all() else np.sort(start)
    last_end = float(ordered[-1] if seconds is None else (start + seconds).max())
    observed = _observed(ordered, last_end, size)
    found = dispersion.of_arrivals(ordered, observed)
    index = dispersion.inflation(found)
    rounding = 0.0 if seconds is None else resolution(start, seconds)

    def series(chosen: Indices | slice) -> Series:
        if seconds is None:
            return _series_of_arrivals(start[chosen], given or 0.0, size, index)
        return _series_of_calls(start[chosen], seconds[chosen], rounding, size, index)

    holding = Estimate(given or 0.0, np.nan, np.nan)
    holding_cv = None
    if seconds is not None:
        holding, holding_cv = _holding(seconds)
    return Measured(
        origin=origin,
        observed=observed,
        series=series,
        classes=calls.classes,
        labels=calls.labels,
        preview=_preview(calls),
        dispersion=found,
        holding=holding,
        holding_cv=holding_cv,
        outages=_outages(ordered, observed, index),
    )
