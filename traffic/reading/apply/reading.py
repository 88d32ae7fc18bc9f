"""From a table and its finished layout to a reading."""

from collections.abc import Sequence

import numpy as np

from models.declaration import quoted
from models.table import Table
from traffic.layout import ROLES, Layout, Role, not_a_layout
from traffic.observations import Calls, Intervals, Reading
from traffic.options import UNIT_SECONDS, NeedsChoice
from traffic.reading.apply.calls import CallRows
from traffic.reading.apply.clock import is_time_unit
from traffic.reading.apply.installed import installed_in_export
from traffic.reading.apply.intervals import IntervalRows
from traffic.reading.cells import units
from traffic.reading.cells.shapes import are_empty
from traffic.reading.files.sheet import Sheet

_TIME_ROLES: tuple[Role, ...] = ("start", "end", "start_date", "end_date", "minute")
_USED_AS = {"start_date": "start", "minute": "start", "end_date": "end", "added_up": "added up"}


def _is_unit(role: Role, unit: str) -> bool:
    if role in (*_TIME_ROLES, "outcome"):
        return is_time_unit(unit)
    if role == "arrivals":
        return unit in units.ARRIVAL_PERIODS
    if role == "erlangs":
        return units.traffic_unit_called(unit) is not None
    return role not in ("duration", "wait", "length") or unit in UNIT_SECONDS


def check_sense(layout: Layout) -> None:
    """Refuse a layout that was edited into one which cannot be followed."""
    for role, keys in layout.roles.items():
        for key in keys:
            if key in layout.units and not _is_unit(role, layout.units[key]):
                unit = quoted(layout.units[key])
                raise not_a_layout(f"{unit} is no unit for the {role} in {quoted(key)}.")
    if layout.rows == "events" and layout.has_all_columns and not layout.columns("event"):
        raise not_a_layout("Its rows are events, but no column has the role 'event'.")
    if not set(layout.counters or ()) <= {key for keys in layout.roles.values() for key in keys}:
        raise not_a_layout("One of its counters has no role.")


def load_columns(sheet: Sheet, layout: Layout, also: Sequence[str] = ()) -> None:
    """Read the columns in one pass. An end beside a duration is read only if it corrects that."""
    needs_end = layout.rows == "intervals" or layout.end_corrects
    needs_end = needs_end or not (layout.columns("start") and layout.columns("duration"))
    roles = [role for role in ROLES if needs_end or role not in ("end", "end_date")]
    sheet.load([*also, *(key for role in roles for key in layout.columns(role))])


def _columns_table(sheet: Sheet, layout: Layout) -> Table:
    used_as = {
        sheet.called(key)[0]: _USED_AS.get(role, role)
        for role in reversed(ROLES)
        for key in layout.columns(role)
    }
    filled = (column.cells[~are_empty(column.cells)][:1].tolist() for column in sheet.sample)
    return Table(
        column=sheet.names,
        used_as=[used_as.get(place) for place in range(len(sheet.names))],
        example=[b"".join(first).decode(errors="ignore").strip()[:80] for first in filled],
    )


def apply(sheet: Sheet, layout: Layout, calls: CallRows | None = None) -> Reading:
    """`calls` saves parsing the rows again, if that was already done by the same columns and units."""
    parsed: CallRows | IntervalRows | None = calls
    traffic: Calls | Intervals
    if parsed is None:
        load_columns(sheet, layout)
        parsed = (IntervalRows if layout.rows == "intervals" else CallRows)(sheet, layout)
    rows = parsed.rows
    if isinstance(parsed, CallRows) and parsed.seconds is None and layout.holding_seconds is None:
        raise NeedsChoice(
            "holding_seconds",
            f"Each row is an arrival at {rows.names([parsed.anchor.time])}, but nothing says how long "
            "it stays. Give the mean holding time in seconds.",
        )
    traffic, sentence = parsed.finish(layout)
    if layout.rows != "intervals" and (keys := layout.columns("class")):
        sentence += f" The calls are grouped by {rows.names(keys, ' and ')}."
    installed = installed_in_export(rows, layout, traffic)
    skipped, said = rows.account()
    return Reading(
        traffic,
        sentence,
        parsed.anchor.is_dated,
        said + sheet.notes + rows.notes,
        skipped,
        _columns_table(sheet, layout),
        separate_groups=layout.own_channels == "yes" and bool(np.ptp(traffic.classes)),
        is_offered=layout.offered,
        holding_seconds=layout.holding_seconds,
        installed=installed,
    )
