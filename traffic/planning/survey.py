"""One pass over a group's traffic, which keeps the little that its sizing needs."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from traffic.estimating.busy_hour import BusyHour
from traffic.estimating.days import Days
from traffic.estimating.groups import Ceiling, Group, Limits, estimate_group
from traffic.estimating.model import Evidence, evidence_of
from traffic.estimating.series import QUARTERS, Measured
from traffic.observations import Indices, Mask

LEAST_TRIAL_DAYS = 5
_EARLIER_SHARE = 2 / 3


@dataclass(frozen=True)
class Trial:
    """What a group's earlier days show, and the quarter hours on which that is then tried."""

    evidence: Evidence
    quarters: Indices


@dataclass(frozen=True)
class Survey:
    label: str
    rows: Indices
    limits: Limits
    evidence: Evidence
    days: Mask
    hour: BusyHour
    measured_load: float
    calls: int | None
    """Those in the busy hours of all its days, if the file counts calls."""
    ceiling: Ceiling | None
    shows_bursts: bool
    hourly_loads: Floats
    trial: Trial | None


def _hourly_loads(measured: Measured, group: Group) -> Floats:
    seen = measured.observed.reshape(-1, QUARTERS)[group.days]
    load = (group.series.load.reshape(-1, QUARTERS)[group.days] * seen).sum(axis=0)
    count = seen.sum(axis=0).reshape(24, 4).sum(axis=1)
    return np.where(count, load.reshape(24, 4).sum(axis=1) / np.maximum(count, 1), np.nan).round(4)


def _trial(measured: Measured, group: Group, peakedness: float | None) -> Trial | None:
    """A group that was full has none, since the calls that it refused cannot be replayed."""
    records = group.series.records
    days = group.hour.starts // QUARTERS
    if records is None or records.seconds is None or len(days) < LEAST_TRIAL_DAYS:
        return None
    if group.ceiling and group.ceiling.is_noticed:
        return None
    later = days[round(_EARLIER_SHARE * len(days)) :]
    earlier = group.on(measured, group.days & (np.arange(len(group.days)) < later[0]))
    quarters = later[:, None] * QUARTERS + earlier.hour.slot + np.arange(4)
    return Trial(evidence_of(earlier, peakedness), quarters)


def survey(
    measured: Measured,
    label: str,
    rows: Indices,
    days: Days,
    limits: Limits,
    peakedness: float | None,
) -> Survey:
    """`peakedness` is that of the bursts, if the user gives it."""
    group = estimate_group(measured, measured.series(rows), days, limits)
    arrivals = group.series.arrivals
    return Survey(
        label=label,
        rows=rows,
        limits=limits,
        evidence=evidence_of(group, peakedness),
        days=group.days,
        hour=group.hour,
        measured_load=group.load.value,
        calls=None if arrivals is None else round(group.hour.sums(arrivals).sum()),
        ceiling=group.ceiling,
        shows_bursts=group.index_error is not None,
        hourly_loads=_hourly_loads(measured, group),
        trial=_trial(measured, group, peakedness),
    )
