"""Traffic by the quarter hour, which is what records and counts have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from models.table import Table
from solvers.arrays import Floats
from solvers.batch_means import Estimate
from traffic.observations import DAY, Indices, Mask

QUARTER, QUARTERS = 900, 96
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
    dispersion: Callable[[], "Dispersion | None"] = lambda: None
    """Of its own arrivals."""
    overlap: Callable[[], float] = lambda: 0.5
    """The mean of the shorter of two holding times, over the mean of one. A half if they are exponential."""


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
    series: Callable[[Indices | slice], Series]
    """Of the chosen entries of `classes`."""
    classes: Indices
    labels: list[str]
    preview: Table
    dispersion: Dispersion | None
    holding: Estimate | None = None
    holding_cv: float | None = None
    may_start: Mask | None = None
    """The quarters of a day on which an hour may start, if not all."""
    outages: Sequence[tuple[float, float]] = ()
    """The start and the end of each silence that looks like one, but counts as no traffic."""


def frame(first: float, last: float) -> tuple[float, int]:
    """The origin and the number of quarters of whole days that hold these times, and one more."""
    origin = first // DAY * DAY
    return origin, (int((last - origin) // DAY) + 2) * QUARTERS


def sums(groups: Indices, weights: Floats) -> Floats:
    return np.bincount(groups, weights).astype(float)


def tally(times: Floats, size: int, weights: Floats | None = None) -> Floats:
    """`times` are not negative."""
    return np.bincount((times / QUARTER).astype(np.intp), weights, size).astype(float)


def spread(start: Floats, length: Floats | float, height: Floats | None, size: int) -> Floats:
    """The mean in each quarter of the sum of boxes, which are split at the quarters' edges."""
    steps, parts, lengths = (
        np.zeros(size + 1),
        np.zeros(size + 1),
        np.broadcast_to(length, start.shape),
    )
    for first in range(0, len(start), 2**16):
        block = slice(first, first + 2**16)
        weights = 1.0 if height is None else height[block]
        for sign, times in ((1.0, start[block]), (-1.0, start[block] + lengths[block])):
            share, quarter = np.modf(np.minimum(times / QUARTER, size))
            places, signed = quarter.astype(np.intp), np.broadcast_to(sign * weights, share.shape)
            steps += np.bincount(places, signed, size + 1)
            parts += np.bincount(places, signed * share, size + 1)
    return np.maximum(np.round(np.cumsum(steps) - parts, 9), 0)[:size]
