"""The queue, and its stationary law when the rates are precise (section 3 of the paper).

In each slot a waiting job leaves with probability d, and then one arrives with probability a.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np

from solvers.arrays import Floats

Start = Literal["vacuous", "empty"]
Rates = tuple[float, float]
"""An arrival and a departure probability."""

MEASURES = ("length", "probability", "switch-on", "loss")
DRAINING, FILLING = 1, 2
"""The corners with the fewest arrivals and most departures, and the reverse."""


@dataclass(frozen=True)
class Queue:
    capacity: int
    arrival: tuple[float, float]
    departure: tuple[float, float]
    start: Start = "vacuous"

    @property
    def corners(self) -> list[Rates]:
        return list(product(self.arrival, self.departure))

    @property
    def can_freeze(self) -> bool:
        """This tells whether the box holds rates under which the length never changes again."""
        return (0, 0) in self.corners or ((1, 1) in self.corners and self.capacity > 1)

    def steps(self) -> Floats:
        """`[corner, length]` gives the chances of going (up, down)."""
        a, d = np.array(self.corners, dtype=float).T
        steps = np.empty((4, self.capacity + 1, 2))
        steps[:] = np.column_stack((a * (1 - d), d * (1 - a)))[:, None]
        # An empty queue grows with every arrival and cannot shrink, and a full one cannot grow.
        steps[:, 0, 0] = a
        steps[:, 0, 1] = 0.0
        steps[:, -1, 0] = 0.0
        return steps

    def costs(self, measure: str, length: int) -> Floats:
        """`[corner, length]` gives what a slot adds to the measure."""
        a, d = np.array(self.corners, dtype=float).T
        return measure_costs(measure, length, self.capacity, a, d)


def measure_costs(measure: str, length: int, capacity: int, a: Floats, d: Floats) -> Floats:
    """The server switches on when a job arrives at an empty queue. An arrival is lost when the
    queue is full and nothing leaves."""
    lengths = np.arange(capacity + 1.0)
    if measure == "switch-on":
        return np.outer(a, lengths == 0)
    if measure == "loss":
        return np.outer(1 - d, lengths == capacity)
    return np.outer(np.ones_like(a), lengths if measure == "length" else lengths == length)


def stationary_laws(capacity: int, arrival: Any, departure: Any, start: int = 0) -> Floats:
    """Return one law for each pair of rates. `start` matters only if a = d = 0 or a = d = 1.

    With r = a (1 - d) / (d (1 - a)), the weights are 1 - d for length 0 and r^k for length k.
    Unlike equation 4, they need no special case for a = d.
    """
    a, d = np.atleast_1d(arrival).astype(float), np.atleast_1d(departure).astype(float)
    inside = (a > 0) & (a < 1) & (d > 0) & (d < 1)
    safe_a, safe_d = np.where(inside, a, 0.5), np.where(inside, d, 0.5)
    log_ratio = np.log(safe_a) - np.log(safe_d) + np.log1p(-safe_d) - np.log1p(-safe_a)
    logs = np.outer(log_ratio, np.arange(capacity + 1))
    logs[:, 0] = np.log1p(-safe_d)
    laws = np.exp(logs - logs.max(axis=1, keepdims=True))
    for row in np.flatnonzero(~inside):
        laws[row] = 0.0
        if a[row] == d[row]:
            laws[row, max(start, int(a[row]))] = 1.0
        elif a[row] == 0 or d[row] == 1:
            laws[row, :2] = 1 - a[row], a[row]
        else:
            laws[row, capacity] = 1.0
    return laws / laws.sum(axis=1, keepdims=True)


def stationary_values(capacity: int, a: Floats, d: Floats, length: int) -> dict[str, Floats]:
    """Evaluate each measure of the precise queue, from an empty start."""
    laws = stationary_laws(capacity, a, d)
    return {
        measure: (laws * measure_costs(measure, length, capacity, a, d)).sum(axis=1)
        for measure in MEASURES
    }
