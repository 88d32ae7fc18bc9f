"""The values of the chosen columns. A row whose value cannot be used is skipped, with the reason."""

import numpy as np

from models.declaration import quoted
from service.traffic.names import unit_in
from service.traffic.numbers import read_durations, read_numbers
from service.traffic.options import LONGEST_HOLDING_SECONDS, TrafficOptions
from service.traffic.rows import Rows
from service.traffic.times import DAY, Times, read_times
from solvers.arrays import Floats

_FAR_DAYS = 30
_LARGEST_AMOUNT = 1e12


def times_of(rows: Rows, role: str, options: TrafficOptions, notes: list[str]) -> Times:
    times = read_times(rows.columns[role], options.date_order)
    rows.skip(np.isnan(times.clock), f"the {role} time is missing or cannot be read", role)
    # Spreadsheets leave out midnight, so a few bare dates are times too.
    if times.timed[rows.kept].sum() < rows.kept.sum() / 2:
        rows.skip(~times.timed, f"the {role} has no time of day", role)
    if times.assumed and times.assumed not in notes:
        notes.append(times.assumed)
    return times


def amounts_of(rows: Rows, role: str, options: TrafficOptions) -> Floats:
    amounts = read_numbers(rows.columns[role], options.decimal_mark, rows.comma_separated)
    rows.skip(np.isnan(amounts), f"the {role} are missing or cannot be read", role)
    impossible = (amounts < 0) | (amounts > _LARGEST_AMOUNT)
    rows.skip(impossible, f"the {role} are negative or impossibly many", role)
    return amounts


def stated_unit(rows: Rows, options: TrafficOptions) -> str | None:
    place = rows.layout.places["duration"]
    name, below = rows.header.names[place], rows.header.units[place]
    own = "seconds" if rows.header.asterisk else None
    return options.duration_unit or unit_in(name) or unit_in(below) or own


def durations_of(rows: Rows, options: TrafficOptions, notes: list[str]) -> Floats:
    column, unit = rows.columns["duration"], stated_unit(rows, options)
    plain = read_numbers(column, options.decimal_mark, rows.comma_separated)
    if unit is None and np.isfinite(plain).any():
        notes.append(f"The column {quoted(column.name)} states no unit, and was read as seconds.")
    return read_durations(column, plain, unit)


def skip_bad_durations(rows: Rows, seconds: Floats, role: str) -> None:
    rows.skip(np.isnan(seconds), "the duration is missing or cannot be read", role)
    rows.skip(seconds < 0, "the record ends before it starts", role)
    rows.skip(seconds > LONGEST_HOLDING_SECONDS, "the record lasts longer than a week", role)


def skip_strays(rows: Rows, clock: Floats, role: str) -> None:
    """Leave out a few rows that are far from all others, as an unset clock writes them."""
    days, which = np.unique(clock[rows.kept] // DAY, return_inverse=True)
    cluster = np.concatenate([[0], np.cumsum(np.diff(days) > _FAR_DAYS)])[which]
    sizes = np.bincount(cluster)
    small = (sizes < sizes.max() / 100) | ((sizes <= 2) & (sizes < sizes.max() / 2))
    stray = np.zeros(len(clock), dtype=bool)
    stray[rows.kept] = small[cluster]
    rows.skip(stray, f"the time is more than {_FAR_DAYS} days from the rest of the file", role)
