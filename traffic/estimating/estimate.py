"""From calls or intervals to the busy hour and its load."""

from typing import Any

import numpy as np

from models.study import Outcome, report_progress
from models.table import Table
from solvers.batch_means import Estimate
from traffic.estimating import cautions
from traffic.estimating.busy_hour import (
    BusyHour,
    busy_load,
    busy_rate,
    clock_time,
    daily_mean,
    find_busy_hour,
)
from traffic.estimating.counts import measure_intervals
from traffic.estimating.days import Days, choose_days
from traffic.estimating.demand import Demand, demand_of
from traffic.estimating.dispersion import inflation, is_bursty
from traffic.estimating.groups import Group, Limits, estimate_group, members
from traffic.estimating.model import evidence_of, fit
from traffic.estimating.records import measure_calls
from traffic.estimating.remarks import about_ceiling, unseen
from traffic.estimating.series import QUARTER, QUARTERS, Measured, Series
from traffic.observations import HOUR, Calls, Mask, Reading
from traffic.options import AdviceOptions, AgentOptions, NeedsChoice, PlanOptions, TrafficOptions

MOST_CLASSES = 50
_POOLED = (
    "This is the load of all groups together. If each has channels of its own, do not size it as one: "
    "plan them all, or choose one group."
)


def named_ends(names: str, found: Estimate | None) -> dict[str, float | None]:
    numbers = (found.value, found.lower, found.upper) if found else (np.nan,) * 3
    plain = [float(number) if np.isfinite(number) else None for number in numbers]
    return dict(zip(names.split(), plain, strict=True))


def _profile(measured: Measured, series: Series, chosen: Mask) -> Table:
    noise = series.noise(QUARTER)
    rows = []
    for slot in range(QUARTERS):
        days = series.load[slot::QUARTERS][measured.observed[slot::QUARTERS] & chosen]
        found = daily_mean(days, noise) if len(days) else None
        rows.append({"time": clock_time(slot), **named_ends("load lower upper", found)})
    return Table.from_rows(rows)


def _class_row(
    label: str, measured: Measured, series: Series, hour: BusyHour, days: Days, lead: float
) -> dict[str, Any]:
    own = find_busy_hour(measured, series.load, days.chosen)
    count = None if series.arrivals is None else float(hour.sums(series.arrivals).sum())
    work = None if series.work is None else float(hour.sums(series.work).sum())
    return {
        "class": label,
        "records": int(hour.sums(series.rows).sum()),
        **named_ends("load load_lower load_upper", busy_load(series, hour, lead)),
        "mean_holding_seconds": work / count if count and work is not None else None,
        "arrival_rate": None if count is None else count / len(hour.starts) / HOUR,
        "records_in_file": int(series.rows.sum()),
        "own_busy_hour_start": clock_time(own.slot),
        "own_load": float(own.sums(series.load).mean() / 4),
    }


def _classes(
    measured: Measured, total: Series, hour: BusyHour, days: Days, notes: list[str]
) -> Table:
    sizes = np.bincount(measured.classes)
    present = np.flatnonzero(sizes)
    if len(present) == 1:
        label = measured.labels[present[0]]
        return Table.from_rows([_class_row(label, measured, total, hour, days, hour.lead)])
    labels = [measured.labels[place] for place in present]
    groups = np.cumsum(sizes > 0) - 1
    if len(present) > MOST_CLASSES:
        largest = np.sort(np.argsort(-sizes, kind="stable")[: MOST_CLASSES - 1])
        rest = len(present) - len(largest)
        groups = np.full(len(sizes), len(largest))
        groups[largest] = np.arange(len(largest))
        labels = [*(measured.labels[place] for place in largest), f"({rest:,} others)"]
        notes.append(f"The {rest:,} classes with the fewest rows are shown as one.")
    return Table.from_rows(
        [
            _class_row(label, measured, measured.series(rows), hour, days, np.inf)
            for label, rows in zip(labels, members(groups[measured.classes]), strict=True)
        ]
    )


def measure(reading: Reading, options: TrafficOptions, notes: list[str]) -> Measured:
    holding = options.holding_seconds or reading.holding_seconds
    if isinstance(reading.traffic, Calls):
        return measure_calls(reading.traffic, holding, notes)
    return measure_intervals(reading.traffic, holding, notes)


def _busy_hour_load(total: Series, hour: BusyHour) -> Estimate:
    load = busy_load(total, hour, hour.lead)
    if np.isnan(load.upper):
        raise NeedsChoice(
            "holding_seconds",
            "The file has too few intervals to show how much the load varies by chance. "
            "Give the mean holding time in seconds.",
        )
    return load


def _of_model(group: Group, options: AdviceOptions) -> tuple[dict[str, Any], list[str]]:
    """The values and the notes with which a page can give the advice that `plan` gives."""
    model = fit([evidence_of(group, options.burst_peakedness)], options.day_variation)
    target = PlanOptions.model_fields["target"].default
    channels = model.coming_days.fewest_channels(target)
    days = len(group.hour.starts)
    values: dict[str, Any] = {
        "offered_load": float(model.load[0]),
        "ceiling": group.ceiling.channels if group.ceiling else None,
        "day_variation": round(float(model.variation.median[0]), 3) if days > 1 else None,
        "burst_peakedness": float(model.peakedness[0]),
        "load_peakedness": float(model.whole_peakedness()[0]),
        "equivalent_peakedness": float(model.equivalent_peakedness(channels, target)[0]),
    }
    not_shown = unseen([(days, group.index_error is not None)], options)
    values["unseen"] = " ".join(not_shown) or None
    return values, not_shown


def _of_demand(demand: Demand | None) -> dict[str, Any]:
    """The values with which a page can give the advice that `agents` gives."""
    if demand is None:
        return {}
    return {
        "demand_load": demand.load,
        "demand_minutes": demand.step / 60,
        "demand_variation": demand.day_variation,
        "demand_peakedness": demand.peakedness,
        "handling_seconds": demand.holding_seconds,
        "handling_cv": demand.holding_cv,
        "abandoned": demand.abandoned,
        "patience_seconds": demand.patience_seconds,
    }


def estimate(reading: Reading, options: TrafficOptions) -> Outcome:
    return estimate_with_demand(reading, options)[0]


def estimate_with_demand(
    reading: Reading, options: TrafficOptions
) -> tuple[Outcome, Demand | None]:
    assumed: list[str] = []
    measured = measure(reading, options, assumed)
    report_progress(0.9)
    total = measured.series(slice(None))
    days = choose_days(measured, total, options.days, reading.dated)
    hour = find_busy_hour(measured, total.load, days.chosen)
    load = _busy_hour_load(total, hour)
    advice = options if isinstance(options, AdviceOptions) else AdviceOptions()
    # Callers who wait for an agent are delayed by a ceiling, and not hidden by it.
    is_carried = not (reading.is_offered or isinstance(options, AgentOptions))
    group = estimate_group(measured, total, days, Limits(is_carried), hour)
    of_model, not_shown = _of_model(group, advice)
    demand = demand_of(reading.traffic, measured, group, advice)
    rate = None
    if total.arrivals is not None:
        rate = busy_rate(total.arrivals, hour, inflation(measured.dispersion), load.value)
    values = {
        "kind": "records" if isinstance(reading.traffic, Calls) else "counts",
        "reading": reading.sentence,
        "busy_hour_start": clock_time(hour.slot),
        **named_ends("load load_lower load_upper", load),
        **named_ends("mean_holding_seconds holding_lower holding_upper", measured.holding),
        **named_ends("arrival_rate arrival_rate_lower arrival_rate_upper", rate),
        "records": len(reading.traffic.start),
        "skipped": int(reading.skipped["rows"].sum()),
        "days": len(hour.starts),
        "days_left_out": len(days.left_out),
        "peakedness": measured.dispersion.index if measured.dispersion else None,
        "separate_groups": reading.separate_groups,
        "holding_cv": measured.holding_cv,
        "bursty": is_bursty(measured.dispersion),
        "non_exponential": cautions.is_non_exponential(measured),
        **of_model,
        **_of_demand(demand),
    }
    used = [days.name(start // QUARTERS) for start in hour.starts]
    tables = {
        "preview": measured.preview,
        "profile": _profile(measured, total, days.chosen),
        "days": Table(day=used, load=hour.sums(total.load) / 4),
        "classes": _classes(measured, total, hour, days, assumed),
        "skipped": reading.skipped,
        "days_left_out": days.table(total.load, hour),
        "columns": reading.columns,
    }
    if demand:
        tables["demand"] = demand.while_open()
    given_patience = options.patience_seconds if isinstance(options, AgentOptions) else None
    notes = [
        reading.sentence,
        *([_POOLED] if reading.separate_groups else []),
        *not_shown,
        *about_ceiling(group.ceiling, load.value, of_model["offered_load"]),
        *(demand.notes(given_patience) if demand else []),
        *cautions.about_model(measured, total, hour),
        *days.notes(),
        *cautions.about_days(measured, total, hour, days.chosen, reading.dated),
        *reading.notes,
        *assumed,
    ]
    basis = (
        "Student's 95% interval over the days" if len(used) > 1 else "a 95% interval for one day"
    )
    report_progress(1.0)
    return Outcome(values, tables, notes, f"Time-consistent busy hour, with {basis}"), demand
