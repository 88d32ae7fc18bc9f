"""The channels that each group has, from a column of the export."""

import numpy as np

from models.declaration import refusal
from traffic.layout import Layout
from traffic.observations import Observations
from traffic.reading.apply.rows import Rows
from traffic.reading.cells.numbers import read_numbers

MOST_INSTALLED = 1_000_000
CHANNEL_COUNT = f"a whole number of channels from 0 to {MOST_INSTALLED:,}"


def installed_in_export(rows: Rows, layout: Layout, traffic: Observations) -> dict[str, int]:
    """A group whose number changes has that of its latest row."""
    key = layout.column("installed")
    if key is None:
        return {}
    column = rows.sheet.column(key)
    numbers = read_numbers(column, layout.decimal_mark)
    if (wrong := rows.kept & ((numbers < 0) | (numbers > MOST_INSTALLED))).any():
        raise refusal("installed_column", f"{column.cite(wrong)}, which is not {CHANNEL_COUNT}.")
    numbers = numbers[rows.kept]
    known = np.isfinite(numbers)
    if not known.any():
        raise refusal("installed_column", f"The column {rows.names([key])} holds no numbers.")
    classes = traffic.classes[known]
    start = traffic.start[known]
    numbers = numbers[known].round()
    last = np.full(len(traffic.labels), -np.inf)
    np.maximum.at(last, classes, start)
    is_last = start == last[classes]
    latest = np.full(len(traffic.labels), np.nan)
    latest[classes[is_last]] = numbers[is_last]
    when = ", as last given" if (numbers != latest[classes]).any() else ""
    rows.note(f"The installed channels are those under {rows.names([key])}{when}.")
    places = np.flatnonzero(np.isfinite(latest))
    return {traffic.labels[place]: int(latest[place]) for place in places}
