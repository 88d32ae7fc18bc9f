"""Traffic by the quarter hour, which is what records and counts have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.table import Table
from solvers.arrays import Floats
from solvers.batch_means import Estimate
from traffic.observations import DAY, Indices, Mask

QUARTER = 900
QUARTERS = 96
PREVIEW_ROWS = 10
BLOCK = 2**16
"""Long arrays are worked on in blocks of this length, which saves memory."""


@dataclass(frozen=True)
class Dispersion:
    """The variance of a count over its mean, which is 1 for Poisson arrivals."""

    index: float
    freedom: float
    """The degrees of freedom that it was measured with."""
    seconds: float
    """The length of the intervals that were counted."""


@dataclass(frozen=True)
class Records:
    """The calls behind a series. Their starts count from its first midnight."""

    start: Floats
    seconds: Floats | None
    rounding: float
    """The step, in seconds, to which the file's times were rounded."""


@dataclass(frozen=True)
class Series:
    """The traffic of a group or of a whole file, with one entry for each quarter hour."""

    load: Floats
    arrivals: Floats | None
    work: Floats | None
    """The holding time that each quarter's arrivals bring, in seconds."""
    rows: Floats
    plain_noise: Callable[[float], float]
    """What `noise` would be without bursts."""
    index: float = 1.0
    """The dispersion of the arrivals that `noise` allows for."""
    burst_weight: float = 0.0
    """The share of the noise that comes from the number of arrivals, and so grows with bursts."""
    overlap: float = 0.5
    """The mean of the shorter of two holding times, over the mean of one. It is a half if they are
    exponential."""
    records: Records | None = None
    dispersion: Callable[[], Dispersion | None] = lambda: None
    """Measures the dispersion of its own counts, if it was made from counts."""

    def noise(self, window: float) -> float:
        """Return the variance by chance, for each erlang, of the mean load over so many seconds of a day."""
        return self.plain_noise(window) * (1 + (self.index - 1) * self.burst_weight)

    def with_peakedness(self, peakedness: float) -> Self:
        return replace(self, index=1 + (peakedness - 1) / (self.overlap or 1))


@dataclass(frozen=True)
class Measured:
    origin: float
    """The midnight at which the quarters begin."""
    observed: Mask
    series: Callable[[Indices | slice], Series]
    """Makes the series of the chosen entries of `classes`."""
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
    """Return the origin and the number of quarters of whole days that hold these times, and one more."""
    origin = first // DAY * DAY
    return origin, (int((last - origin) // DAY) + 2) * QUARTERS


def sums(groups: Indices, weights: Floats) -> Floats:
    return np.bincount(groups, weights).astype(float)


def tally(times: Floats, size: int, weights: Floats | None = None) -> Floats:
    """Count the times in each quarter. They must not be negative."""
    return np.bincount((times / QUARTER).astype(np.intp), weights, size).astype(float)


def spread(start: Floats, length: Floats | float, height: Floats | None, size: int) -> Floats:
    """Return the mean in each quarter of the sum of boxes, which are split at the quarters' edges."""
    steps = np.zeros(size + 1)
    parts = np.zeros(size + 1)
    for first in range(0, len(start), BLOCK):
        block = slice(first, first + BLOCK)
        begin = start[block]
        end = begin + (length[block] if isinstance(length, np.ndarray) else length)
        rise = np.ones(len(begin)) if height is None else height[block]
        changes = np.concatenate((rise, -rise))
        times = np.minimum(np.concatenate((begin, end)) / QUARTER, size)
        quarters = times.astype(np.intp)
        steps += np.bincount(quarters, changes, size + 1)
        parts += np.bincount(quarters, changes * (times - quarters), size + 1)
    return np.maximum(np.round(np.cumsum(steps) - parts, 9), 0)[:size]
