"""Arrivals or erlangs per interval as traffic by the quarter hour."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtri, stdtrit

from models.declaration import quoted, refusal
from models.table import Table
from service.traffic import dispersion, fields
from service.traffic.options import NeedsChoice, TrafficOptions
from service.traffic.rows import Rows
from service.traffic.series import (
    HOUR,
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
from service.traffic.shapes import Indices, Mask
from service.traffic.times import spell
from service.traffic.zones import local_clock
from solvers.arrays import Floats
from solvers.batch_means import Estimate


def _step(clock: Floats) -> float:
    """The usual time between rows, allowing for a poller that is a little early or late."""
    steps = np.diff(np.unique(clock))
    if not len(steps):
        raise refusal("file", "Has counts for one time only, so their interval is unknown.")
    rounded = np.where(steps > 50, np.round(steps / 60) * 60, steps)
    rounded = np.where(np.abs(steps - rounded) <= steps / 10, rounded, steps)
    sizes, counts = np.unique(rounded, return_counts=True)
    step = float(sizes[counts.argmax()])
    if step > HOUR:
        raise refusal(
            "file",
            f"Its rows are {step / 60:g} minutes apart. A busy hour needs intervals of at most 60.",
        )
    return step


def _skip_repeats(rows: Rows, slot: Floats, classes: Indices, amount: Floats, role: str) -> None:
    keys = pd.DataFrame({"slot": np.where(rows.kept, slot, np.nan), "class": classes})
    repeated = keys.duplicated().to_numpy() & rows.kept
    differing = repeated & ~keys.assign(amount=amount).duplicated().to_numpy()
    if differing.sum() > rows.kept.sum() / 10:
        taken = {*rows.layout.places.values(), *rows.layout.dates.values()}
        others = {name: name for n, name in enumerate(rows.header.names) if n not in taken}
        message = f"{rows.columns[role].cite(differing)}, an interval that an earlier row has too."
        if others and "class" not in rows.columns:
            fix = " Choose the column with the class or cell that tells them apart."
            raise NeedsChoice("class_column", message + fix, others)
        raise refusal("file", message + " Keep one row for each interval and class.")
    rows.skip(repeated, "an earlier row has the same interval", role)
    _, which = np.unique(slot[rows.kept], return_inverse=True)
    partial = np.zeros(len(slot), dtype=bool)
    partial[rows.kept] = np.bincount(which)[which] < len(np.unique(classes[rows.kept]))
    rows.skip(partial, "another class has no count for this interval", role)
    rows.require_most(int(repeated.sum()))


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

    least, most = 2.5, 1e9
    reachable = np.clip(found.index, scatter(most), scatter(least))
    holdings = brentq(lambda each: scatter(each) - reachable, least, most)
    scale = found.index / reachable * (stdtrit(found.freedom, 0.975) / ndtri(0.975)) ** 2
    return lambda window: scale * _mean_variance(holdings * window / found.seconds)


def _amounts(
    rows: Rows, options: TrafficOptions, notes: list[str]
) -> tuple[Floats | None, Floats | None, Floats | None]:
    """The arrivals, the erlangs and the mean holding time of each row, where it has them."""
    arrivals, erlangs = (
        fields.amounts_of(rows, role, options) if role in rows.columns else None
        for role in ("arrivals", "erlangs")
    )
    if arrivals is None or erlangs is not None or "duration" not in rows.columns:
        return arrivals, erlangs, None
    holding = np.where(arrivals == 0, 0, fields.durations_of(rows, options, notes))
    fields.skip_bad_durations(rows, holding, "duration")
    return arrivals, erlangs, holding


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


def measure_counts(rows: Rows, options: TrafficOptions, notes: list[str]) -> Measured:
    anchor = "start" if "start" in rows.columns else "end"
    times = fields.times_of(rows, anchor, options, notes)
    arrivals, erlangs, lasting = _amounts(rows, options, notes)
    rows.require_most()
    clock = np.round(local_clock(times, rows.columns[anchor], options.time_zone, notes))
    step = _step(clock[np.isfinite(clock)])
    clock = clock if anchor == "start" else clock - step
    fields.skip_strays(rows, clock, anchor)
    phase = float(pd.Series(clock[rows.kept] % step).mode().iloc[0])
    phase = 0.0 if min(phase, step - phase) <= step / 50 else phase
    slot = np.round((clock - phase) / step)
    off = np.abs(clock - phase - slot * step) > step / 10
    rows.skip(off, f"the time is not on the {step / 60:g}-minute steps of the others", anchor)
    classes, labels = rows.classes()
    amount = next(each for each in (erlangs, arrivals) if each is not None)
    _skip_repeats(rows, slot, classes, amount, anchor)
    notes.append(f"Each time was read as the {anchor} of an interval of {step / 60:g} minutes.")

    given, carried = options.holding_seconds, erlangs is not None
    from_file = arrivals is not None and (carried or lasting is not None)
    if not carried and not from_file and given is None:
        raise NeedsChoice(
            "holding_seconds",
            f"The column {quoted(rows.columns['arrivals'].name)} counts arrivals, but nothing says "
            "how long they stay. Give the mean holding time in seconds.",
        )
    if from_file and given is not None:
        notes.append("The file gives the mean holding time, so the given one was not used.")
    elif given is not None:
        notes.append(f"The mean holding time of {given:g} s was given, and is taken as exact.")
    elif arrivals is None:
        notes.append("Erlangs alone give no arrival rate. Give the mean holding time to get one.")

    kept = rows.kept
    clock, classes, amount = slot[kept] * step + phase, classes[kept], amount[kept]
    load = (
        amount
        if carried
        else amount * ((given or 0.0) if lasting is None else lasting[kept]) / step
    )
    counted = arrivals[kept] if arrivals is not None else load * step / given if given else None
    origin, size = frame(clock.min(), clock.max())
    start = clock - origin
    starts, interval = np.unique(start, return_inverse=True)
    covered = spread(starts, starts + step, np.ones(len(starts)), size)
    observed = covered > 0.6

    def quarterly(values: Floats, chosen: Mask) -> Floats:
        total = spread(start[chosen], start[chosen] + step, values[chosen], size)
        return total / np.where(observed, covered, np.inf)

    holding = Estimate(given, np.nan, np.nan) if given else None
    found = None
    if counted is not None and arrivals is not None:
        if from_file:
            hour = (start // HOUR).astype(np.intp)
            holding = _ratio(sums(hour, load * step), sums(hour, counted))
        # In one day of long intervals, chance cannot be told from the shape of the profile.
        if step <= QUARTER or len(starts) * step >= 36 * HOUR:
            found = dispersion.of_intervals(starts, sums(interval, counted), step)

    def series(chosen: Mask) -> Series:
        own = quarterly(load, chosen)
        tallied = tally(start[chosen], size)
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
            own, quarterly(counted * QUARTER / step, chosen), own * QUARTER, tallied, noise
        )

    shown = slice(PREVIEW_ROWS)
    preview = {
        "start": [spell(each) for each in clock[shown]],
        **({} if arrivals is None else {"arrivals": arrivals[kept][shown]}),
        "erlangs": load[shown],
        "class": [labels[each] for each in classes[shown]],
    }
    aligned = (np.arange(QUARTERS) * QUARTER - phase) % step == 0
    may_start = aligned if step > QUARTER and aligned.any() else None
    table = Table(**preview)
    return Measured(
        origin, observed, series, classes, labels, table, found, holding, None, may_start
    )
