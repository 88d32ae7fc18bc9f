"""Call or flow records as traffic by the quarter hour."""

from functools import cache

import numpy as np

from models.table import Table
from solvers.arrays import Floats
from solvers.batch_means import Estimate, mean_interval
from traffic.estimating import dispersion
from traffic.estimating.busy_hour import whole_hours
from traffic.estimating.observation import observed_quarters, outages
from traffic.estimating.series import PREVIEW_ROWS, QUARTER, Measured, Series, frame, spread, tally
from traffic.observations import Calls, Indices, spell


def _holding(seconds: Floats) -> tuple[Estimate | None, float | None]:
    if len(seconds) < 2:
        return Estimate(float(seconds[0]), np.nan, np.nan), None
    found = mean_interval(seconds)
    cv = float(seconds.std(ddof=1) / found.value) if found.value else None
    return Estimate(found.value, max(found.lower, 0.0), found.upper), cv


def _mean_square_overlap(length: Floats, window: float) -> float:
    """Campbell's theorem: the variance, for each erlang, of the mean load in a window."""
    squares = 0.0
    for first in range(0, len(length), 2**16):
        block = length[first : first + 2**16]
        short = np.minimum(block, window)
        squares += float(short**2 @ (np.maximum(block, window) - short / 3))
    return squares / (float(length.sum()) or 1) / window**2


def _overlap(length: Floats) -> float:
    longer = np.arange(len(length))[::-1]
    return float(np.sort(length) @ (2 * longer + 1) / len(length) / (length.sum() or 1))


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
    rough = dispersion.inflation(dispersion.of_arrivals(ordered, np.ones(size, dtype=bool)))
    last_end = float(ordered[-1] if seconds is None else (start + seconds).max())
    for slack in (4, 12):
        observed = observed_quarters(ordered, last_end, size, rough, slack)
        if whole_hours(observed).any():
            break
    found = dispersion.of_arrivals(ordered, observed)
    inflation = dispersion.inflation(found)
    gaps = np.flatnonzero(np.diff(ordered) >= QUARTER / 3)
    gaps = gaps[observed[((ordered[gaps] + ordered[gaps + 1]) / 2 / QUARTER).astype(np.intp)]]
    silent = outages(ordered[gaps], ordered[gaps + 1], tally(ordered, size), inflation)

    def series(chosen: Indices | slice) -> Series:
        begin = start[chosen]
        arrivals = tally(begin, size)
        if seconds is None:
            work = arrivals * (given or 0.0)
            return Series(
                work / QUARTER,
                arrivals,
                work,
                arrivals,
                lambda window: inflation * (given or 0) / window,
                lambda: dispersion.of_group(begin, observed, given or 0.0),
            )
        length = seconds[chosen]
        noise = cache(lambda window: inflation * _mean_square_overlap(length, window))
        return Series(
            spread(begin, length, None, size),
            arrivals,
            tally(begin, size, length),
            arrivals,
            noise,
            lambda: dispersion.of_group(begin, observed, float(length.mean())),
            lambda: _overlap(length),
        )

    shown = slice(PREVIEW_ROWS)
    preview = Table(
        start=[spell(each) for each in calls.start[shown]],
        duration_seconds=None if seconds is None else seconds[shown],
        **{"class": [calls.labels[each] for each in calls.classes[shown]]},
    )
    holding = (
        (Estimate(given or 0.0, np.nan, np.nan), None) if seconds is None else _holding(seconds)
    )
    return Measured(
        origin,
        observed,
        series,
        calls.classes,
        calls.labels,
        preview,
        found,
        *holding,
        None,
        silent,
    )
