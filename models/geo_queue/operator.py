"""The upper transition operator of the queue (equation 18, mirrored), in compiled loops.

A lower bound is minus the upper bound of the negated function. Each step is a mean of three
values of one sign, so its rounding error is relative and small.
"""

import numpy as np

from models.geo_queue.queue import Queue
from solvers.arrays import Floats, compiled, vectorised


def weights_of(queue: Queue) -> Floats:
    """`[corner]` gives the chances of (up, down, staying) inside, and of an arrival."""
    a, d = np.array(queue.corners, dtype=float).T
    return np.column_stack((a * (1 - d), d * (1 - a), a * d + (1 - a) * (1 - d), a))


@vectorised
def _step(weights: Floats, costs: Floats, values: Floats, out: Floats) -> None:
    """Set `out` to the greatest of cost + P values. `costs` may differ by corner only at the two ends."""
    last = len(values) - 1
    out[0] = out[last] = -np.finfo(np.float64).max
    for corner in range(4):
        up, down, stay, arrival = weights[corner]
        empty = costs[corner, 0] + arrival * values[1] + (1 - arrival) * values[0]
        full = costs[corner, last] + down * values[last - 1] + (up + stay) * values[last]
        out[0] = max(out[0], empty)
        out[last] = max(out[last], full)
    (u0, d0, s0, _), (u1, d1, s1, _) = weights[0], weights[1]
    (u2, d2, s2, _), (u3, d3, s3, _) = weights[2], weights[3]
    inner = out[1:last]
    cost = costs[0, 1:]
    above = values[2:]
    here = values[1:]
    for k in range(len(inner)):
        first = max(
            u0 * above[k] + d0 * values[k] + s0 * here[k],
            u1 * above[k] + d1 * values[k] + s1 * here[k],
        )
        second = max(
            u2 * above[k] + d2 * values[k] + s2 * here[k],
            u3 * above[k] + d3 * values[k] + s3 * here[k],
        )
        inner[k] = cost[k] + max(first, second)


@compiled
def advance(weights: Floats, values: Floats, steps: int) -> Floats:
    """Apply the operator `steps` times."""
    values = values.copy()
    spare = np.empty_like(values)
    nothing = np.zeros((4, len(values)))
    for _ in range(steps):
        _step(weights, nothing, values, spare)
        values, spare = spare, values
    return values


@compiled
def upper_by_slot(weights: Floats, costs: Floats, slots: int, starts: int) -> Floats:
    """Return the upper expectation at each slot and of the average up to it, by Theorem 1.

    The start may be any of the first `starts` lengths.
    """
    size = costs.shape[1]
    bounds = np.empty((2, slots))
    nothing = np.zeros((4, size))
    instant = np.zeros(size)
    total = np.zeros(size)
    spare = np.empty(size)
    for slot in range(slots):
        _step(weights, costs if slot == 0 else nothing, instant, spare)
        instant, spare = spare, instant
        _step(weights, costs, total, spare)
        total, spare = spare, total
        bounds[0, slot] = instant[:starts].max()
        bounds[1, slot] = total[:starts].max() / (slot + 1)
    return bounds
