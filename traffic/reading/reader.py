"""Deciding whether the rows are calls or intervals, and reading them as such."""

import difflib

import numpy as np

from models.declaration import quoted
from models.table import Table
from traffic.observations import Calls, Intervals, Reading
from traffic.options import NeedsChoice, PlanOptions, TrafficOptions
from traffic.reading import names
from traffic.reading.amounts import arrival_fields, traffic_fields
from traffic.reading.calls import read_calls
from traffic.reading.fields import Fields
from traffic.reading.installed import installed_in_export
from traffic.reading.intervals import is_constant, read_intervals
from traffic.reading.moments import Moments, between, is_regular
from traffic.reading.shapes import tidy
from traffic.reading.sheet import Sheet


def _are_intervals(fields: Fields, moments: Moments) -> bool:
    options = fields.options
    if options.rows:
        return options.rows == "intervals"
    if fields.given("arrivals") or fields.given("erlangs"):
        return True
    starts, ends = moments.named("start"), moments.named("end")
    first = next(iter(starts or ends or moments.all))
    if fields.export and not is_regular(first, options):
        return False
    timing = {each for moment in moments.all for each in moment.fields}
    amounts = [each for each in fields.free() if each.is_amount and each not in timing]
    lasting = fields.given("duration") or [each for each in amounts if each.stretch]
    is_counted = any(
        each not in timing
        and not (each.traffic_unit and each.traffic_unit.kind == "bits" and lasting)
        for each in arrival_fields(fields) + traffic_fields(fields)
    )
    span = (
        between(starts[0], ends[0], starts[0].sample, ends[0].sample) if starts and ends else None
    )
    if not is_regular(first, options):
        is_sized = any(each.traffic_unit and each.traffic_unit.kind == "bits" for each in amounts)
        return is_counted and not lasting and span is None and not is_sized
    if is_counted or any(names.is_mean(each.name) for each in lasting):
        return span is None or is_constant(span)
    times = first.sample[np.isfinite(first.sample)]
    steps = np.diff(np.unique(times))
    if fields.export or np.median(steps) > 3600 or not amounts:
        return False
    if span is not None:
        return is_constant(span) and bool(abs(np.nanmedian(span) / np.median(steps) - 1) < 0.05)
    # Calls whose times are rounded come in varying numbers to a time, and intervals in the same.
    rows_at_a_time = np.unique(times, return_counts=True)[1]
    is_even = np.mean(rows_at_a_time == np.median(rows_at_a_time)) > 0.7
    if not lasting:
        return bool(is_even or np.median(steps) >= 300)
    return bool(is_even and np.median(steps) >= 300 and not fields.given("duration"))


def _one_group(traffic: Calls | Intervals, wanted: str) -> tuple[Calls | Intervals, str]:
    present = {traffic.labels[each]: each for each in np.flatnonzero(np.bincount(traffic.classes))}
    for label, place in present.items():
        if label.casefold() == tidy(wanted).casefold():
            return traffic.only(int(place)), f" Only the group {quoted(label)} is used."
    nearest = difflib.get_close_matches(wanted[:200], present, n=8, cutoff=0)
    message = f"The file has no group {quoted(wanted)}. Choose one of its own."
    raise NeedsChoice("group", message, {label: label for label in nearest})


def _is_offered(fields: Fields, traffic: Calls | Intervals) -> bool:
    """Records and usage counters miss the blocked calls. Counts of attempts have them."""
    if isinstance(traffic, Calls):
        return traffic.seconds is None
    role = "arrivals" if traffic.erlangs is None else "erlangs"
    used = [names.words(each.name) for each, own in fields.roles.items() if own == role]
    if traffic.erlangs is None:
        return not any(names.arrivals_rank(name) == 3 for name in used)
    return any("offered" in name for name in used)


def read(sheet: Sheet, options: TrafficOptions) -> Reading:
    fields = Fields(sheet, options)
    moments = Moments(fields)
    moments.require_any()
    reader = read_intervals if _are_intervals(fields, moments) else read_calls
    traffic, rows, sentence, dated = reader(fields, moments)
    installed = (
        installed_in_export(fields, rows, traffic) if isinstance(options, PlanOptions) else {}
    )
    if options.group:
        traffic, only = _one_group(traffic, options.group)
        sentence += only
    skipped, said = rows.account()
    columns = Table(
        column=[each.name for each in fields.all],
        used_as=[fields.roles.get(each) for each in fields.all],
        example=[each.example[:80] for each in fields.all],
    )
    separate = bool(np.ptp(traffic.classes)) and any(
        names.names_groups(each.name) for each, role in fields.roles.items() if role == "class"
    )
    notes, offered = said + rows.notes, _is_offered(fields, traffic)
    return Reading(traffic, sentence, dated, notes, skipped, columns, separate, offered, installed)
