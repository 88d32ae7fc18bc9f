"""Reading holding times, from one column or as the sum of several."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats
from traffic.layout import Layout
from traffic.observations import HOUR, Mask
from traffic.options import LONGEST_HOLDING_SECONDS
from traffic.reading.apply.rows import Rows
from traffic.reading.cells.numbers import read_seconds
from traffic.reading.cells.shapes import are_empty

_ROUNDING_SECONDS = 60


def read_durations(rows: Rows, layout: Layout, keys: Sequence[str]) -> tuple[Floats, Mask]:
    """Return the sum in seconds, and the rows in which all parts are empty. An empty part is 0."""
    total = np.zeros(len(rows.kept))
    all_empty = np.ones(len(rows.kept), bool)
    for key in keys:
        column = rows.sheet.column(key)
        seconds = read_seconds(column, layout.units.get(key, "seconds"), layout.decimal_mark)
        is_empty = np.isnan(seconds)
        is_empty[is_empty] = are_empty(column.cells[is_empty])
        seconds[is_empty] = 0.0
        total += seconds
        all_empty &= is_empty
    return total, all_empty


def skip_bad_durations(rows: Rows, seconds: Floats, key: str) -> None:
    column = rows.sheet.column(key)
    rows.skip(np.isnan(seconds), "the duration is missing or cannot be read", column)
    rows.skip(seconds < 0, "the record ends before it starts", column)
    rows.skip(seconds > LONGEST_HOLDING_SECONDS, "the record lasts longer than a week", column)


def at_odds(seconds: Floats, span: Floats) -> Mask:
    """Tell which durations are too long for the time from start to end, or a thousandth of it."""
    excess = seconds - span
    # When summer time ends, the clock makes a call look an hour shorter than it is.
    is_too_long = (excess > span + _ROUNDING_SECONDS) & (np.abs(excess - HOUR) > 2)
    is_too_short = (np.abs(1000 * seconds - span) <= 2) & (span > _ROUNDING_SECONDS)
    return (span > 0) & (is_too_long | is_too_short)


def spoken_durations(rows: Rows, layout: Layout, keys: Sequence[str]) -> str:
    units = dict.fromkeys(layout.units[key] for key in keys)
    return f"{rows.names(keys)}, in {' and '.join(units)}"
