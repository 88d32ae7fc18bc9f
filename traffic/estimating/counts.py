"""Arrivals or erlangs per interval as traffic by the quarter hour."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri, stdtrit

from models.table import Table
from solvers.arrays import Floats
from solvers.batch_means import Estimate
from traffic.estimating import dispersion
from traffic.estimating.holes import with_holes_filled
from traffic.estimating.observation import outages
from traffic.estimating.series import (
    PREVIEW_ROWS,
    QUARTER,
    QUARTERS,
    Dispersion,
    Measured,
    Series,
    frame,
    spread,
    sums,
    tally,
)
from traffic.observations import HOUR, Indices, Intervals, spell


def _mean_variance(holdings: float) -> float:
    """For each erlang, of the mean number of calls over this many exponential holding times."""
    return float(2 * (holdings + np.expm1(-holdings)) / holdings**2)


def _noise_from_scatter(found: Dispersion | None) -> Callable[[float], float]:
    """Find the holding time at which Poisson traffic would scatter as the erlangs do."""
    if found is None or not found.index:
        return lambda _: np.nan if found is None else 0.0

    def scatter(holdings: float) -> float:
        neighbours = (np.expm1(-holdings) / holdings) ** 2
        return float(_mean_variance(holdings) - neighbours * (4 - np.exp(-holdings)) / 3)

    from scipy.optimize import brentq

    least, most = 2.5, 1e9
    reachable = np.clip(found.index, scatter(most), scatter(least))
    holdings = brentq(lambda each: scatter(each) - reachable, least, most)
    scale = found.index / reachable * (stdtrit(found.freedom, 0.975) / ndtri(0.975)) ** 2
    return lambda window: scale * _mean_variance(holdings * window / found.seconds)


def _ratio(work: Floats, arrivals: Floats) -> Estimate | None:
    """The mean holding time by Little's law, from the sums of each hour."""
    if not arrivals.sum():
        return None
    mean, hours = float(work.sum() / arrivals.sum()), np.count_nonzero(arrivals)
    if hours < 2:
        return Estimate(mean, np.nan, np.nan)
    squares = np.sum((work - mean * arrivals) ** 2) * hours / (hours - 1)
    half = float(stdtrit(hours - 1, 0.975) * np.sqrt(squares) / arrivals.sum())
    return Estimate(mean, max(mean - half, 0.0), mean + half)


def _silences(starts: Floats, totals: Floats, step: float) -> tuple[Floats, Floats]:
    """The starts and ends of runs of intervals that are written down with no traffic."""
    busy = np.flatnonzero(totals > 0)
    runs = np.flatnonzero(
        (np.diff(busy) > 1) & (np.diff(starts[busy]) < (np.diff(busy) + 0.5) * step)
    )
    return starts[busy[runs]] + step, starts[busy[runs + 1]]


def measure_intervals(read: Intervals, given: float | None, notes: list[str]) -> Measured:
    """`given` is the mean holding time, where the file has none."""
    rows = with_holes_filled(read, notes)
    arrivals, step, carried = rows.arrivals, rows.step, rows.erlangs is not None
    from_file = arrivals is not None and (carried or rows.holding is not None)
    if from_file and given is not None:
        notes.append("The file gives the mean holding time, so the given one was not used.")
    elif given is not None:
        notes.append(f"The mean holding time of {given:g} s was given, and is taken as exact.")
    elif arrivals is None:
        notes.append("Erlangs alone give no arrival rate. Give the mean holding time to get one.")

    clock, classes, labels, load = rows.start, rows.classes, rows.labels, rows.erlangs
    if load is None:
        assert arrivals is not None
        load = arrivals * ((given or 0.0) if rows.holding is None else rows.holding) / step
    counted = arrivals if arrivals is not None else load * step / given if given else None
    is_read = 1.0 * (np.arange(len(clock)) < len(read.start))
    origin, size = frame(clock.min(), clock.max())
    start = clock - origin
    starts, interval = np.unique(start, return_inverse=True)
    covered = spread(starts, step, None, size)
    observed = covered > 0.6

    def quarterly(values: Floats, chosen: Indices | slice) -> Floats:
        total = spread(start[chosen], step, values[chosen], size)
        return total / np.where(observed, covered, np.inf)

    holding = Estimate(given, np.nan, np.nan) if given else None
    if from_file and counted is not None:
        hour = (start // HOUR).astype(np.intp)
        holding = _ratio(sums(hour, load * step), sums(hour, counted))

    def dispersion_of(chosen: Indices | slice) -> Dispersion | None:
        # In one day of long intervals, chance cannot be told from the shape of the profile.
        if arrivals is None or (step > QUARTER and len(starts) * step < 36 * HOUR):
            return None
        counts = np.bincount(interval[chosen], arrivals[chosen], len(starts)).astype(float)
        return dispersion.of_intervals(starts, counts, step)

    found = dispersion_of(slice(None))

    def series(chosen: Indices | slice) -> Series:
        own = quarterly(load, chosen)
        tallied = tally(start[chosen], size, is_read[chosen])
        if counted is None:
            every = max(1, round(step / QUARTER))
            seen = np.flatnonzero(observed)[::every]
            scatter = dispersion.of_intervals(
                seen.astype(float) * QUARTER, own[seen], every * QUARTER
            )
            return Series(own, None, None, tallied, _noise_from_scatter(scatter))
        mean = load[chosen].sum() * step / (counted[chosen].sum() or 1) or 1.0

        def noise(window: float) -> float:
            window = max(window, step)
            poisson = _mean_variance(window / mean) if carried else (1 + from_file) * mean / window
            return dispersion.inflation(found) * float(poisson)

        return Series(
            own,
            quarterly(counted * QUARTER / step, chosen),
            own * QUARTER,
            tallied,
            noise,
            lambda: dispersion_of(chosen),
        )

    shown = slice(min(PREVIEW_ROWS, len(read.start)))
    preview = {
        "start": [spell(each) for each in clock[shown]],
        **({} if arrivals is None else {"arrivals": arrivals[shown]}),
        "erlangs": load[shown],
        "class": [labels[each] for each in classes[shown]],
    }
    aligned = (np.arange(QUARTERS) * QUARTER - starts[0]) % step == 0
    may_start = aligned if step > QUARTER and aligned.any() else None
    # Without counts, an erlang is taken as a call every three minutes.
    calls = load * step / 180 if counted is None else counted
    silences = _silences(starts, sums(interval, load), step)
    silent = outages(
        *silences, quarterly(calls * QUARTER / step, slice(None)), dispersion.inflation(found)
    )
    table = Table(**preview)
    return Measured(
        origin, observed, series, classes, labels, table, found, holding, None, may_start, silent
    )
