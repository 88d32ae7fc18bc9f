"""What only all the intervals of a file can show: counters, totals, units and slips."""

import numpy as np

from models.declaration import quoted
from solvers.arrays import Floats
from traffic.observations import DAY, HOUR
from traffic.options import TRAFFIC_UNITS, NeedsChoice, TrafficOptions
from traffic.reading.apply.counters import Neighbours
from traffic.reading.apply.intervals import IntervalRows
from traffic.reading.cells import units
from traffic.reading.detect import names
from traffic.reading.detect.call_checks import ask_about_extremes
from traffic.reading.detect.draft import MOST_CHOICES, Draft
from traffic.reading.detect.durations import settle_unit, settle_units, unit_of
from traffic.reading.detect.fields import Field, joined
from traffic.reading.detect.keys import total_classes

MOST_DISAGREEMENT = 1.15
"""Between two columns that each give the load, blocked calls explain up to this ratio."""
_LEAST_RISES = 6
_MEDIAN_SQUARED_BEND = 2.7
"""The median square of a second difference of noise, over its variance."""
_MOST_SCATTER = 1.5


def settle_interval_units(draft: Draft) -> None:
    """Settle the units that the headers and the single columns show."""
    summed = draft.layout.summed
    times = draft.chosen("duration")
    totals = [field for field in times if field.key in summed]
    arrivals = [draft.spread(field).numbers for field in draft.chosen("arrivals")]
    if totals:
        calls = np.nansum(arrivals, axis=0) if arrivals else None
        settle_units(draft, totals, calls, is_for_calls=bool(arrivals))
    if means := [field for field in times if field not in totals]:
        settle_units(draft, means, is_for_calls=not totals)
    for field in draft.chosen("erlangs"):
        stated = units.traffic_unit(draft.given.traffic_unit or "") or field.traffic_unit
        if field.is_spelt:
            draft.units[field.key] = f"call-{settle_unit(draft, field)[0]}"
        elif field.key in draft.units:
            continue
        elif stated:
            draft.units[field.key] = stated.name
        elif field.duration_unit:
            draft.units[field.key] = f"call-{unit_of(draft, field)}"
        elif draft.is_set("erlangs") or names.is_gauge(field.name):
            draft.units[field.key] = units.ERLANGS.name


def _scatter(neighbours: Neighbours, values: Floats) -> float:
    """Estimate the variance of a value over its mean without the trend. For erlangs it is below 1."""
    earlier = neighbours.earlier
    later = neighbours.later
    adjoining = later[:-1] == earlier[1:]
    bends = np.diff(values[later] - values[earlier])[adjoining]
    level = values[later[:-1]][adjoining]
    telling = (level > 0) & np.isfinite(bends)
    if not telling.any():
        return 0.0
    return float(np.median(bends[telling] ** 2 / level[telling]) / _MEDIAN_SQUARED_BEND)


def _ask_for_unit(field: Field, doubt: str) -> NeedsChoice:
    message = f"The column {field} {doubt} Choose its unit."
    return TrafficOptions.asking("traffic_unit", message, *TRAFFIC_UNITS)


def _unstated_unit(draft: Draft, field: Field, scatter: float) -> str:
    if field.unknown_unit:
        unit = quoted(field.unknown_unit)
        raise _ask_for_unit(field, f"is in {unit}, which is no known unit of traffic.")
    if in_title := units.traffic_unit(draft.sheet.header.title):
        return in_title.name
    if scatter > _MOST_SCATTER or (field.is_whole and np.nanmax(field.numbers) > 100):
        raise _ask_for_unit(field, "states no unit, and its values are not what erlangs would be.")
    draft.notes.append(f"The column {field} states no unit. Its values are believable as erlangs.")
    return units.ERLANGS.name


def _is_counter(draft: Draft, neighbours: Neighbours, key: str, values: Floats) -> bool:
    if draft.given.counter:
        return draft.given.counter == "yes"
    before = values[neighbours.earlier]
    after = values[neighbours.later]
    drops = after < before
    is_periodic = drops.sum() > 8 and neighbours.are_periodic(neighbours.later[drops])
    rises_to_a_drop = 2.5 if is_periodic else 10
    least_rises = max(_LEAST_RISES, rises_to_a_drop * drops.sum(), 0.15 * len(after))
    slight_drops = np.sum(after[drops] >= 0.7 * before[drops])
    if np.sum(after > before) < least_rises or slight_drops > 0.1 * drops.sum():
        return False
    is_short = np.ptp(neighbours.clock[neighbours.later]) < 16 * HOUR
    if is_short and not (after > 20 * (after - before)).all():
        name = quoted(draft.sheet.column(key).name)
        message = f"{name} only rises, but the file is short. Is it a running counter?"
        raise TrafficOptions.asking("counter", message)
    return True


def _is_labelled_by_start(neighbours: Neighbours, values: Floats) -> bool:
    """A count that is already above 0 at its reset belongs to the interval that starts there."""
    resets = neighbours.later[values[neighbours.later] < values[neighbours.earlier]]
    if not (neighbours.are_periodic(resets) and values[resets].any()):
        return False
    period = HOUR if neighbours.step < HOUR else DAY
    return bool(neighbours.clock[resets[0]] % period < neighbours.step / 2)


def _settle_counters(draft: Draft, trial: IntervalRows) -> None:
    counters = {
        key: values
        for key, values in trial.amounts.items()
        if _is_counter(draft, trial.neighbours, key, values)
    }
    is_start = draft.is_set("start") or any(own.rank("start") == 0 for own in draft.chosen("start"))
    is_start = is_start or any(
        _is_labelled_by_start(trial.neighbours, own) for own in counters.values()
    )
    draft.decide(counters=list(counters), polled=bool(counters) and not is_start)


def _compare_loads(draft: Draft, trial: IntervalRows) -> None:
    layout = draft.layout
    erlangs = trial.erlangs(layout)
    work = trial.work(layout)
    if erlangs is None or work is None:
        return
    both = trial.rows.kept & np.isfinite(work)
    stated = float(erlangs[both].sum())
    implied = float(work[both].sum()) / trial.steps.length
    if implied and not 1 / MOST_DISAGREEMENT < stated / implied < MOST_DISAGREEMENT:
        product = joined(draft.chosen("duration"))
        if len(layout.summed) < len(draft.chosen("duration")):
            product = f"{joined(draft.chosen('arrivals'))} times {product}"
        traffic = draft.chosen("erlangs")
        message = f"{joined(traffic)} is {stated / implied:.3g} times the load that {product} gives. Choose one."
        raise draft.ask("erlangs", message, [traffic], product.replace("'", ""))


def check_intervals(draft: Draft, trial: IntervalRows) -> None:
    trial.split(draft.layout)
    if (clash := trial.clash()) and draft.free() and not draft.given.columns("class"):
        message = f"{clash} Choose the column with the class or cell that tells them apart."
        raise draft.ask("class", message, ([field] for field in draft.free()[:MOST_CHOICES]))
    trial.pair()
    if draft.given.counters is None:
        _settle_counters(draft, trial)
    trial.take_increases(draft.layout)
    totals = [trial.series_labels[place] for place in np.flatnonzero(total_classes(draft, trial))]
    draft.decide(total_classes=[*draft.given.total_classes, *totals])
    trial.rows.kept &= ~trial.in_total_classes(draft.layout)
    ask_about_extremes(draft, trial.rows, trial.leading, trial.series, trial.leading_column)
    for field in draft.chosen("erlangs"):
        if field.key not in draft.units:
            scatter = _scatter(trial.neighbours, trial.amounts[field.key])
            draft.units[field.key] = _unstated_unit(draft, field, scatter)
    if not draft.is_set("erlangs"):
        _compare_loads(draft, trial)
