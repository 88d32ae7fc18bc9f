"""From a file of call records or counts to the busy hour and its load."""

from pathlib import Path
from typing import Any

import numpy as np

from models.study import Outcome, report_progress
from models.table import Table
from service.traffic import cautions
from service.traffic.busy_hour import (
    BusyHour,
    busy_load,
    busy_rate,
    clock_time,
    daily_mean,
    find_busy_hour,
)
from service.traffic.counts import measure_counts
from service.traffic.dispersion import inflation, is_bursty
from service.traffic.options import NeedsChoice, TrafficOptions
from service.traffic.records import measure_records
from service.traffic.rows import read_rows
from service.traffic.series import HOUR, QUARTER, QUARTERS, Measured, Series
from service.traffic.times import spell
from solvers.batch_means import Estimate

MOST_CLASSES = 50


def _ends(names: str, found: Estimate | None) -> dict[str, float | None]:
    numbers = (found.value, found.lower, found.upper) if found else (np.nan,) * 3
    plain = [float(number) if np.isfinite(number) else None for number in numbers]
    return dict(zip(names.split(), plain, strict=True))


def _profile(measured: Measured, series: Series) -> Table:
    noise, rows = series.noise(QUARTER), []
    for slot in range(QUARTERS):
        days = series.load[slot::QUARTERS][measured.observed[slot::QUARTERS]]
        found = daily_mean(days, noise) if len(days) else None
        rows.append({"time": clock_time(slot), **_ends("load lower upper", found)})
    return Table.from_rows(rows)


def _class_row(label: str, series: Series, hour: BusyHour, lead: float) -> dict[str, Any]:
    count = None if series.arrivals is None else float(hour.sums(series.arrivals).sum())
    work = None if series.work is None else float(hour.sums(series.work).sum())
    return {
        "class": label,
        "records": int(hour.sums(series.rows).sum()),
        **_ends("load load_lower load_upper", busy_load(series, hour, lead)),
        "mean_holding_seconds": work / count if count and work is not None else None,
        "arrival_rate": None if count is None else count / len(hour.starts) / HOUR,
        "records_in_file": int(series.rows.sum()),
    }


def _classes(measured: Measured, total: Series, hour: BusyHour, notes: list[str]) -> Table:
    sizes = np.bincount(measured.classes)
    present = np.flatnonzero(sizes)
    if len(present) == 1:
        return Table.from_rows([_class_row(measured.labels[present[0]], total, hour, hour.lead)])
    groups = {measured.labels[each]: [each] for each in present[:MOST_CLASSES]}
    if len(present) > MOST_CLASSES:
        largest = np.sort(np.argsort(-sizes, kind="stable")[: MOST_CLASSES - 1])
        rest = list(np.setdiff1d(present, largest))
        groups = {measured.labels[each]: [each] for each in largest}
        groups[f"({len(rest):,} others)"] = rest
        notes.append(f"The {len(rest):,} classes with the fewest rows are shown as one.")
    return Table.from_rows(
        [
            _class_row(label, measured.series(np.isin(measured.classes, members)), hour, np.inf)
            for label, members in groups.items()
        ]
    )


def estimate_traffic(path: Path, options: TrafficOptions) -> Outcome:
    assumed: list[str] = []
    rows = read_rows(path, options, assumed)
    measure = measure_counts if rows.layout.counts else measure_records
    measured = measure(rows, options, assumed)
    report_progress(0.9)
    total = measured.series(np.ones(len(measured.classes), dtype=bool))
    hour = find_busy_hour(measured, total.load)
    load = busy_load(total, hour, hour.lead)
    if np.isnan(load.upper):
        raise NeedsChoice(
            "holding_seconds",
            "The file has too few intervals to show how much the load varies by chance. "
            "Give the mean holding time in seconds.",
        )
    rate = None
    if total.arrivals is not None:
        rate = busy_rate(total.arrivals, hour, inflation(measured.dispersion), load.value)
    values = {
        "kind": "counts" if rows.layout.counts else "records",
        "busy_hour_start": clock_time(hour.slot),
        **_ends("load load_lower load_upper", load),
        **_ends("mean_holding_seconds holding_lower holding_upper", measured.holding),
        **_ends("arrival_rate arrival_rate_lower arrival_rate_upper", rate),
        "records": len(measured.classes),
        "skipped": int(np.count_nonzero(~rows.kept)),
        "days": len(hour.starts),
        "peakedness": measured.dispersion.index if measured.dispersion else None,
        "holding_cv": measured.holding_cv,
        "bursty": is_bursty(measured.dispersion),
        "non_exponential": cautions.is_non_exponential(measured),
    }
    days = [spell(measured.origin + start * QUARTER, "D") for start in hour.starts]
    tables = {
        "preview": measured.preview,
        "profile": _profile(measured, total),
        "days": Table(day=days, load=hour.sums(total.load) / 4),
        "classes": _classes(measured, total, hour, assumed),
        "skipped": rows.skipped_table(),
    }
    notes = [
        *cautions.about_model(measured, total, hour),
        *cautions.about_days(measured, total, hour),
        *cautions.about_rows(rows),
        *assumed,
    ]
    basis = (
        "Student's 95% interval over the days" if len(days) > 1 else "a 95% interval for one day"
    )
    report_progress(1.0)
    return Outcome(values, tables, notes, f"Time-consistent busy hour, with {basis}")
