"""All limits of one queue, as rows."""

from typing import Any

import numpy as np

from models.geo_queue.fixed_limits import OTHER_MEASURES, fixed_limits
from models.geo_queue.queue import Queue
from models.geo_queue.varying_limits import VaryingLimits, around, most_steps
from models.study import report_progress
from solvers.enclosure import Enclosure

RATE_COLUMNS = ("lower_arrival", "lower_departure", "upper_arrival", "upper_departure")
Pair = tuple[Enclosure, Enclosure]


def _row(queue: Queue, target: int, assumption: str, view: str, pair: Pair) -> dict[str, Any]:
    is_chance = target <= queue.capacity
    measure = "probability" if is_chance else OTHER_MEASURES[target - queue.capacity - 1]
    return {
        "measure": measure,
        "length": target if is_chance else None,
        "assumption": assumption,
        "view": view,
        "lower": max(pair[0].lower, 0.0),
        "upper": min(pair[1].upper, float(queue.capacity) if measure == "length" else 1.0),
        "error": max(pair[0].width, pair[1].width),
    }


def limit_rows(queue: Queue, grid: bool) -> list[dict[str, Any]]:
    exact = fixed_limits(queue)
    fixed = fixed_limits(queue, grid=True) if grid else exact
    varying = VaryingLimits(queue, exact)
    capacity = queue.capacity
    rows: list[dict[str, Any]] = []
    for target in (capacity + 1, *range(capacity + 1), capacity + 2, capacity + 3):
        report_progress(len(rows) / (4 * capacity + 16))
        instant = average = around(exact.lower[target]), around(exact.upper[target])
        if 0 < target < capacity:
            instant = varying.instant_chance(target, False), varying.instant_chance(target, True)
            average = (
                varying.average_chance(target, False)[0],
                varying.average_chance(target, True)[0],
            )
        elif target == capacity + 2:
            instant = (
                around(queue.arrival[0] * exact.lower[0]),
                around(queue.arrival[1] * exact.upper[0]),
            )
            average = varying.average_switching(False)[0], varying.average_switching(True)[0]
        rates = np.append(fixed.lower_rates[target], fixed.upper_rates[target])
        pair = around(fixed.lower[target]), around(fixed.upper[target])
        for view in ("instant", "average"):
            rows.append(
                _row(queue, target, "fixed", view, pair)
                | dict(zip(RATE_COLUMNS, rates, strict=True))
            )
        rows.append(_row(queue, target, "varying", "instant", instant))
        rows.append(_row(queue, target, "varying", "average", average))
    return rows


def worst_case_rows(queue: Queue, length: int) -> list[dict[str, Any]]:
    """List, for each measure, the corner at each queue length that drives its average to a bound."""
    varying = VaryingLimits(queue, fixed_limits(queue))
    rows = []
    for measure in ("length", "probability", "switch-on", "loss"):
        for bound, upper in (("lower", False), ("upper", True)):
            corners = varying.steering(queue.capacity + 1, upper)
            if measure == "switch-on":
                corners = varying.average_switching(upper)[1]
            elif measure == "probability" and length == 0:
                corners = varying.steering(0, upper)
            elif measure == "probability" and length < queue.capacity:
                corners = varying.average_chance(length, upper)[1]
            rows += [
                {"measure": measure, "bound": bound, "queue_length": state}
                | dict(zip(("arrival", "departure"), queue.corners[corner], strict=True))
                for state, corner in enumerate(corners)
            ]
    return rows


def limit_seconds(queue: Queue) -> float:
    """The iteration ends when the queue has had time to forget its start."""
    up, down = queue.steps()[1:3, 1].T if queue.capacity > 1 else np.ones((2, 2))
    spread = max((up + down).min(), 1e-12)
    drift = max(np.abs(up - down).min(), 1e-12)
    size = queue.capacity + 1
    steps = min(40 * spread / drift**2, 10 * size**2 / spread, most_steps(queue.capacity))
    is_precise = len(set(queue.corners)) == 1
    iterating = 0 if is_precise else steps * 8e-10 * (size + 25)
    return 0.008 + size * (1e-3 + 1e-6 * size + iterating)
