"""Limits under repetition independence: extremes of the stationary law over the whole box.

The search is exact, for these reasons. Along a curve of constant r, the chance of a length k >= 1
rises with d, so its extremes lie on the edges of the box. On an edge, one over that chance is
convex in r. So its least value is at a corner, and its greatest is the single peak of the edge with
the highest a or of that with the highest d. Switching on rises with d too, and has a single peak
in a. The other measures are monotone (Theorem 2).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from models.geo_queue.queue import Queue, measure_costs, stationary_laws
from solvers.arrays import Floats

LARGEST_LOGIT = 36.0
RELATIVE_ERROR = 1e-10
"""This covers the rounding of r^k up to the largest capacity, and the last step of the search."""


class Extremes(NamedTuple):
    """Each field has a column per target: the lengths 0 to L, then those of `OTHER_MEASURES`."""

    lower: Floats
    upper: Floats
    lower_rates: Floats
    upper_rates: Floats


OTHER_MEASURES = ("length", "switch-on", "loss")


def _peak(function: Callable[[Floats], Floats], low: float, high: float, count: int) -> Floats:
    """Search by golden sections, for `count` single-peaked functions at once."""
    left = np.full(count, low)
    width = high - low
    shrink = (np.sqrt(5) - 1) / 2
    while width > 1e-9:
        first, second = function(left + width * np.array([[1 - shrink], [shrink]]))
        left = left + (first < second) * (1 - shrink) * width
        width *= shrink
    return left + width / 2


def _log_chance(capacity: int, lengths: Floats, a: Floats, d: Floats) -> Floats:
    """Return the log of the stationary chance of each length, for rates given as logits."""
    t = a - d
    size = np.maximum(np.abs(t), 1e-300)
    log_sum = np.maximum(t, capacity * t) + np.log(np.expm1(-capacity * size) / np.expm1(-size))
    log_empty = scipy.special.log_expit(-d)
    return np.where(lengths > 0, lengths * t, log_empty) - np.logaddexp(log_empty, log_sum)


def _edge_peaks(queue: Queue) -> list[tuple[Floats, Floats]]:
    """Find the peak values on two edges, and their rates. Column 0 is for switching on."""
    box = np.array([queue.arrival, queue.departure], dtype=float)
    (a_low, a_high), (d_low, d_high) = np.clip(
        scipy.special.logit(box), -LARGEST_LOGIT, LARGEST_LOGIT
    )
    lengths = np.arange(queue.capacity + 1.0)

    def log_value(a: Floats, d: Floats) -> Floats:
        log_arrival = np.where(lengths == 0, scipy.special.log_expit(a), 0.0)
        return _log_chance(queue.capacity, lengths, a, d) + log_arrival

    top = np.full(len(lengths), d_high)
    right = np.full(len(lengths), a_high)
    edges = []
    if a_low < a_high and queue.departure[1] > 0:
        edges.append((_peak(lambda a: log_value(a, top), a_low, a_high, len(lengths)), top))
    if d_low < d_high and queue.arrival[1] > 0:
        edges.append((right, _peak(lambda d: log_value(right, d), d_low, d_high, len(lengths))))
    # With a = 1 or d = 1 throughout, a nudge inwards would meet a different queue near (1, 1).
    if queue.arrival[0] == 1 or queue.departure[0] == 1:
        half = np.clip(0.5, *queue.arrival)
        rates = np.tile([half, queue.departure[1]], (len(lengths), 1))
        switching = half * (1 - half) if queue.departure[0] == 1 else 0.0
        return [(np.where(lengths == 0, switching, 0.0), rates)]
    return [
        (
            np.exp(log_value(a, d)),
            np.clip(scipy.special.expit(np.column_stack((a, d))), box[:, 0], box[:, 1]),
        )
        for a, d in edges
    ]


def _values_at(queue: Queue, rates: Floats, start: int) -> Floats:
    a, d = rates.T
    laws = stationary_laws(queue.capacity, a, d, start)
    others = [
        (laws * measure_costs(measure, 0, queue.capacity, a, d)).sum(axis=1)
        for measure in OTHER_MEASURES
    ]
    return np.column_stack((laws, *others))


def grid_rates(queue: Queue, points: int) -> Floats:
    axes = (np.unique(np.linspace(*ends, points)) for ends in (queue.arrival, queue.departure))
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)


def fixed_limits(queue: Queue, grid: bool = False) -> Extremes:
    """With `grid`, only the paper's 11 by 11 points are tried."""
    rates = grid_rates(queue, 11 if grid else 2)
    values = _values_at(queue, rates, 0)
    if queue.can_freeze and queue.start == "vacuous":
        for frozen in {(0, 0), (1, 1)} & set(queue.corners):
            corner = np.array([frozen], dtype=float)
            starts = range(queue.capacity + 1)
            reached = np.vstack([_values_at(queue, corner, start) for start in starts])
            values = np.vstack((values, reached.min(axis=0), reached.max(axis=0)))
            rates = np.vstack((rates, corner, corner))
    upper = values.max(axis=0)
    upper_rates = rates[values.argmax(axis=0)]
    if not grid:
        peaked = np.append(queue.capacity + 2, np.arange(1, queue.capacity + 1))
        for peaks, places in _edge_peaks(queue):
            better = peaks > upper[peaked] * (1 + RELATIVE_ERROR / 10)
            upper[peaked[better]] = peaks[better]
            upper_rates[peaked[better]] = places[better]
    return Extremes(values.min(axis=0), upper, rates[values.argmin(axis=0)], upper_rates)
