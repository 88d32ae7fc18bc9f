"""Deciding whether the rows are calls or intervals, and reading them as such."""

import numpy as np

from models.table import Table
from traffic.observations import Reading
from traffic.options import TrafficOptions
from traffic.reading import names
from traffic.reading.amounts import arrival_fields, traffic_fields
from traffic.reading.calls import read_calls
from traffic.reading.fields import Fields
from traffic.reading.intervals import is_constant, read_intervals
from traffic.reading.moments import Moments, between, is_regular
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


def read(sheet: Sheet, options: TrafficOptions) -> Reading:
    fields = Fields(sheet, options)
    moments = Moments(fields)
    moments.require_any()
    reader = read_intervals if _are_intervals(fields, moments) else read_calls
    traffic, rows, sentence, dated = reader(fields, moments)
    skipped, said = rows.account()
    columns = Table(
        column=[each.name for each in fields.all],
        used_as=[fields.roles.get(each) for each in fields.all],
        example=[each.example[:80] for each in fields.all],
    )
    return Reading(traffic, sentence, dated, said + rows.notes, skipped, columns)
