"""Call or flow records as traffic by the quarter hour."""

import numpy as np

from models.declaration import quoted
from models.study import report_progress
from models.table import Table
from service.traffic import dispersion, fields
from service.traffic.busy_hour import whole_hours
from service.traffic.observation import observed_quarters
from service.traffic.options import UNIT_SECONDS, NeedsChoice, TrafficOptions
from service.traffic.rows import Rows
from service.traffic.series import PREVIEW_ROWS, Measured, Series, frame, spread, tally
from service.traffic.shapes import Mask
from service.traffic.times import DAY, Times, read_times, spell
from service.traffic.zones import local_clock
from solvers.arrays import Floats
from solvers.batch_means import Estimate, mean_interval


def _between(rows: Rows, start: Times, end: Times) -> Floats:
    seconds = np.round(end.clock - start.clock - np.nan_to_num(end.offset - start.offset), 6)
    dates = rows.layout.dates
    if "end" in dates and dates["end"] == dates.get("start"):
        # Two times of day share one date, so an earlier end is past midnight.
        return np.where(seconds < -DAY / 2, seconds + DAY, seconds)
    return seconds


def _compare_with_end(
    rows: Rows, seconds: Floats, between: Floats, options: TrafficOptions, notes: list[str]
) -> None:
    both = rows.kept & (seconds > 0) & (between > 0)
    differs = both & (np.abs(seconds - between) > 2 + 0.01 * between)
    if differs.sum() <= both.sum() / 20:
        return
    column, ratio = rows.columns["duration"], np.median(between[both] / seconds[both])
    if not 1 / 20 < ratio < 20 and not fields.stated_unit(rows, options):
        raise NeedsChoice(
            "duration_unit",
            f"{column.cite(differs)}, but its start and end are {between[differs][0]:g} seconds "
            "apart. Choose the unit of the durations.",
            {unit: unit.capitalize() for unit in UNIT_SECONDS},
        )
    notes.append(
        f"In {differs.sum():,} records, {quoted(column.name)} is not the time from start to end. "
        "It was used all the same. Choose the end column to use that instead."
    )


def _skip_unanswered(rows: Rows, notes: list[str]) -> int:
    """Say what is used of Asterisk's records, and return how many are left out on purpose."""
    used = {role: column.name.casefold() for role, column in rows.columns.items()}
    if used.get("start") == "answer":
        unanswered = np.strings.strip(rows.columns["start"].cells.astype("U4")) == ""
        rows.skip(unanswered, "the call was not answered", "start")
        notes.append("These are Asterisk's records. Only answered calls count, without ringing.")
        return int(unanswered.sum())
    if used.get("duration") == "duration":
        notes.append(
            "These are Asterisk's records. A call holds a channel while it rings, so the load uses "
            "'duration' and includes unanswered calls. For talk time, choose the column 'billsec'."
        )
    return 0


def _read(rows: Rows, options: TrafficOptions, notes: list[str]) -> tuple[Floats, Floats]:
    excused = _skip_unanswered(rows, notes) if rows.header.asterisk else 0
    anchor = "start" if "start" in rows.columns else "end"
    times = fields.times_of(rows, anchor, options, notes)
    report_progress(0.65)
    if "duration" in rows.columns:
        seconds = fields.durations_of(rows, options, notes)
        if anchor == "start" and "end" in rows.columns:
            end = read_times(rows.columns["end"], options.date_order)
            _compare_with_end(rows, seconds, _between(rows, times, end), options, notes)
    else:
        seconds = _between(rows, times, fields.times_of(rows, "end", options, notes))
    fields.skip_bad_durations(rows, seconds, "duration" if "duration" in rows.columns else "end")
    rows.require_most(excused)
    start = local_clock(times, rows.columns[anchor], options.time_zone, notes)
    start = start if anchor == "start" else start - seconds
    fields.skip_strays(rows, start, anchor)
    report_progress(0.8)
    return start[rows.kept], seconds[rows.kept]


def _holding(seconds: Floats) -> tuple[Estimate | None, float | None]:
    if len(seconds) < 2:
        return Estimate(float(seconds[0]), np.nan, np.nan), None
    found = mean_interval(seconds)
    cv = float(seconds.std(ddof=1) / found.value) if found.value else None
    return Estimate(found.value, max(found.lower, 0.0), found.upper), cv


def measure_records(rows: Rows, options: TrafficOptions, notes: list[str]) -> Measured:
    clock, seconds = _read(rows, options, notes)
    classes, labels = rows.classes()
    classes = classes[rows.kept]
    if options.holding_seconds is not None:
        notes.append("The records give the holding times, so the given mean was not used.")
    if zero := np.count_nonzero(seconds == 0):
        notes.append(f"Records with no duration, {zero:,} here, count as arrivals with no load.")
    origin, size = frame(clock.min(), clock.max())
    start = clock - origin
    ordered = np.sort(start)
    rough = dispersion.inflation(dispersion.of_arrivals(ordered, np.ones(size, dtype=bool)))
    for slack in (4, 12):
        observed = observed_quarters(ordered, (start + seconds).max(), size, rough, slack)
        if whole_hours(observed).any():
            break
    found = dispersion.of_arrivals(ordered, observed)

    def series(chosen: Mask) -> Series:
        begin, length = start[chosen], seconds[chosen]

        def noise(window: float) -> float:
            """Campbell's theorem: the mean square of a call's overlap with the window."""
            short, long = np.minimum(length, window), np.maximum(length, window)
            squares = float(np.sum(short**2 * (long - short / 3)))
            return dispersion.inflation(found) * squares / (float(length.sum()) or 1) / window**2

        load, arrivals = (
            spread(begin, begin + length, np.ones(len(begin)), size),
            tally(begin, size),
        )
        return Series(load, arrivals, tally(begin, size, length), arrivals, noise)

    shown = slice(PREVIEW_ROWS)
    preview = {
        "start": [spell(each) for each in clock[shown]],
        "duration_seconds": seconds[shown],
        "class": [labels[each] for each in classes[shown]],
    }
    return Measured(
        origin, observed, series, classes, labels, Table(**preview), found, *_holding(seconds)
    )
