"""Bounds at each slot, and on the average up to it.

With varying rates they are exact (Theorem 1). With fixed rates each slot has its own extreme in the
box. One run of the queue at given rates yields its value at every slot, so all slots share one
pattern search: each round tries the neighbours of the points that are best for some slot.
"""

from typing import Any

import numpy as np

from models.geo_queue.fixed_limits import grid_rates
from models.geo_queue.operator import upper_by_slot, weights_of
from models.geo_queue.queue import DRAINING, FILLING, MEASURES, Queue
from models.study import report_progress
from solvers.arrays import Floats, Integers, vectorised

NEIGHBOURS = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])
HALVINGS = 15
RUNS_PER_ROUND = 16
LEAST_UPDATES_PER_ROUND = 2e7
"""A round may take this many state updates, or that many whole runs, whichever is more."""


@vectorised
def _try_rates(
    rates: Floats,
    horizons: Integers,
    size: int,
    length: int,
    switching: bool,
    starts: int,
    best: Floats,
    places: Floats,
) -> None:
    """Raise `best[view, side, slot]`, where side 0 holds minus the lower bound."""
    values = np.empty(size)
    following = np.empty(size)
    totals = np.empty(size)
    found = np.empty((2, 2))
    for point in range(len(rates)):
        a, d = rates[point]
        up = a * (1 - d)
        down = d * (1 - a)
        stay = a * d + (1 - a) * (1 - d)
        values[:] = 0.0
        totals[:] = 0.0
        values[length] = a if switching else 1.0
        for slot in range(horizons[point]):
            least = least_total = 1e300
            most = most_total = 0.0
            for k in range(starts):
                total = totals[k] + values[k]
                totals[k] = total
                least, most = min(least, values[k]), max(most, values[k])
                least_total, most_total = min(least_total, total), max(most_total, total)
            found[0, 0], found[0, 1] = -least, most
            found[1, 0], found[1, 1] = -least_total / (slot + 1), most_total / (slot + 1)
            for view in range(2):
                for side in range(2):
                    if found[view, side] > best[view, side, slot] + 1e-14 * abs(found[view, side]):
                        best[view, side, slot] = found[view, side]
                        places[view, side, slot, 0], places[view, side, slot, 1] = a, d
            inner = following[1 : size - 1]
            above = values[2:]
            here = values[1:]
            for k in range(len(inner)):
                inner[k] = up * above[k] + down * values[k] + stay * here[k]
            following[0] = a * values[1] + (1 - a) * values[0]
            following[size - 1] = down * values[size - 2] + (up + stay) * values[size - 1]
            values, following = following, values


def _distinct(rates: Floats, horizons: Integers) -> tuple[Floats, Integers]:
    """List each pair of rates once, with the last slot that needs it."""
    unique, inverse = np.unique(np.ascontiguousarray(rates).view(complex), return_inverse=True)
    longest = np.zeros(len(unique), np.int64)
    np.maximum.at(longest, inverse.ravel(), horizons)
    return unique.view(float).reshape(-1, 2), longest


def _starts(queue: Queue) -> int:
    return queue.capacity + 1 if queue.start == "vacuous" else 1


def _search(
    queue: Queue, slots: int, length: int, switching: bool, grid: bool
) -> tuple[Floats, Floats, bool]:
    """Find the bounds, the rates that attain them, and whether every slot had its own search."""
    size = queue.capacity + 1
    box = np.array([queue.arrival, queue.departure], dtype=float)
    best = np.full((2, 2, slots), -2.0)
    places = np.empty((2, 2, slots, 2))

    def attempt(rates: Floats, horizons: Integers) -> None:
        _try_rates(rates, horizons, size, length, switching, _starts(queue), best, places)

    points = 11 if grid or size * slots > 1e5 else 21
    rates = grid_rates(queue, points)
    attempt(rates, np.full(len(rates), slots))
    allowance = max(RUNS_PER_ROUND * slots, LEAST_UPDATES_PER_ROUND / (size + 20))
    slot_numbers = np.tile(np.arange(1, slots + 1), 4)
    thorough = True
    spacing = np.ptp(box, axis=1).max() / (points - 1)
    if grid or not spacing:
        return np.abs(best), places, thorough
    for halving in range(HALVINGS):
        report_progress((switching + halving / HALVINGS) / 2)
        spacing /= 2
        moved = np.ones(4 * slots, bool)
        for _ in range(6):
            before = best.ravel().copy()
            centres, horizons = _distinct(places.reshape(-1, 2)[moved], slot_numbers[moved])
            rates = np.clip(centres[:, None] + spacing * NEIGHBOURS, box[:, 0], box[:, 1])
            rates, horizons = _distinct(rates.reshape(-1, 2), horizons.repeat(len(NEIGHBOURS)))
            stride = int(np.ceil(horizons.sum() / allowance))
            thorough &= stride == 1 or halving > HALVINGS / 2
            kept = np.argsort(-horizons, kind="stable")[halving % stride :: stride]
            attempt(rates[kept], horizons[kept])
            moved = best.ravel() > before + 1e-10 * np.abs(before)
            if not moved.any() or stride > 1:
                break
    return np.abs(best), places, thorough


def transient_bounds(queue: Queue, slots: int, length: int, grid: bool) -> dict[str, Any]:
    """Return, for each measure, arrays by [view, side, slot], and by [view, column, slot] the fixed rates."""
    weights = weights_of(queue)
    found = {}
    for measure in MEASURES:
        costs = queue.costs(measure, length)
        sides = [upper_by_slot(weights, sign * costs, slots, _starts(queue)) for sign in (-1, 1)]
        varying = np.abs(np.stack(sides, axis=1))
        rises = measure in ("length", "loss") or (measure == "probability" and length > 0)
        if measure == "switch-on":
            fixed, places, thorough = _search(queue, slots, 0, True, grid)
        elif measure == "probability" and 0 < length < queue.capacity:
            fixed, places, thorough = _search(queue, slots, length, False, grid)
        else:
            corners = np.array(queue.corners)[[DRAINING, FILLING] if rises else [FILLING, DRAINING]]
            fixed = varying
            places = np.broadcast_to(corners[:, None], (2, 2, slots, 2))
            thorough = True
        found[measure] = {
            "varying": varying,
            "fixed": fixed,
            "rates": places.transpose(0, 1, 3, 2).reshape(2, 4, slots),
            "thorough": thorough,
        }
    return found


def transient_seconds(queue: Queue, slots: int, grid: bool) -> float:
    runs = 121 if grid else 450
    if len(set(queue.corners)) == 1:
        runs = 1
    return 0.02 + slots * (queue.capacity + 30) * (2 * runs + 40) * 7e-10
