"""Traffic by the quarter hour, which is what records and counts have in common."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.table import Table
from service.traffic.shapes import Indices, Mask
from service.traffic.times import DAY
from solvers.arrays import Floats
from solvers.batch_means import Estimate

QUARTER, HOUR, QUARTERS = 900, 3600, 96
PREVIEW_ROWS = 10


@dataclass(frozen=True)
class Series:
    load: Floats
    arrivals: Floats | None
    work: Floats | None
    """The holding time that each quarter's arrivals bring, in seconds."""
    rows: Floats
    noise: Callable[[float], float]
    """The variance, for each erlang, of the mean load over that many seconds of one day."""


@dataclass(frozen=True)
class Dispersion:
    """The variance of a count over its mean, which is 1 for Poisson arrivals."""

    index: float
    freedom: float
    seconds: float


@dataclass(frozen=True)
class Measured:
    origin: float
    """The midnight at which the quarters begin."""
    observed: Mask
    series: Callable[[Mask], Series]
    """Of the chosen rows."""
    classes: Indices
    labels: list[str]
    preview: Table
    dispersion: Dispersion | None
    holding: Estimate | None = None
    holding_cv: float | None = None
    may_start: Mask | None = None
    """The quarters of a day on which an hour may start, if not all."""


def frame(first: float, last: float) -> tuple[float, int]:
    """The origin and the number of quarters of whole days that hold these times, and one more."""
    origin = first // DAY * DAY
    return origin, (int((last - origin) // DAY) + 2) * QUARTERS


def sums(groups: Indices, weights: Floats) -> Floats:
    return np.bincount(groups, weights).astype(float)


def tally(times: Floats, size: int, weights: Floats | None = None) -> Floats:
    return np.bincount((times // QUARTER).astype(np.intp), weights, size).astype(float)


def spread(start: Floats, end: Floats, height: Floats, size: int) -> Floats:
    """The mean in each quarter of the sum of boxes, which are split at the quarters' edges."""

    def onwards(times: Floats) -> Floats:
        times = np.minimum(times, size * QUARTER)
        begun = np.cumsum(tally(times, size + 1, height))
        return (begun - tally(times, size + 1, height * (times % QUARTER) / QUARTER))[:size]

    return np.maximum(np.round(onwards(start) - onwards(end), 9), 0)
