"""Whether the rows of a table are calls or intervals."""

import numpy as np

from traffic.observations import HOUR
from traffic.reading.apply.steps import is_constant
from traffic.reading.detect import names
from traffic.reading.detect.amounts import arrival_fields, traffic_fields
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.fields import Field
from traffic.reading.detect.moments import Moments

_SHORTEST_USUAL_INTERVAL = 300


def _is_volume(field: Field) -> bool:
    return field.traffic_unit is not None and field.traffic_unit.kind == "bits"


def take_wide_time(draft: Draft) -> None:
    """In a wide table the time is either in the headers, or in the first key that can be one."""
    across = draft.sheet.files[0].across
    if across is None or draft.is_set("start") or draft.chosen("end"):
        return
    keys = draft.all[: len(across.keys)]
    clocks = [field for field in keys if field.is_clock or field.rank("hour") == 0]
    times = clocks or [field for field in keys if field.is_whole and field.distinct > 5]
    draft.take("start", [draft.all[len(keys)]] if across.kind == "times" else times[:1])


def are_intervals(draft: Draft, moments: Moments) -> bool:
    if draft.given.rows:
        return draft.given.rows == "intervals"
    if draft.chosen("arrivals") or draft.chosen("erlangs") or draft.sheet.files[0].across:
        return True
    starts = moments.named("start")
    ends = moments.named("end")
    first = (starts or ends or moments.all)[0]
    is_regular = first.is_regular
    if draft.export and not is_regular:
        return False
    timing = moments.fields
    amounts = [field for field in draft.free() if field.is_amount and field not in timing]
    lasting = draft.chosen("duration") or [field for field in amounts if field.stretch]
    counts = set(arrival_fields(draft) + traffic_fields(draft)) - timing
    is_counted = any(not (_is_volume(field) and lasting) for field in counts)
    span = starts[0].until(ends[0]) if starts and ends else None
    if not is_regular:
        return is_counted and not lasting and span is None and not any(map(_is_volume, amounts))
    if is_counted or any(names.is_mean(field.name) for field in lasting):
        return span is None or is_constant(span)
    times, rows_at_a_time = np.unique(first.sample[np.isfinite(first.sample)], return_counts=True)
    step = np.median(np.diff(times)) if len(times) > 1 else np.inf
    if draft.export or step > HOUR or not amounts:
        return False
    if span is not None:
        return is_constant(span) and bool(abs(np.nanmedian(span) / step - 1) < 0.05)
    # Calls whose times are rounded come in varying numbers to a time, and intervals in the same.
    is_even = np.mean(rows_at_a_time == np.median(rows_at_a_time)) > 0.7
    if not lasting:
        return bool(is_even or step >= _SHORTEST_USUAL_INTERVAL)
    return bool(is_even and step >= _SHORTEST_USUAL_INTERVAL and not draft.chosen("duration"))
