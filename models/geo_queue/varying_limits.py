"""Limits under epistemic irrelevance, where the rates may change in every slot.

Monotone measures reach their bounds at fixed corners (Theorem 2). That leaves the chance of an
inner length, and the average chance of switching on. Their averages are decision problems. Their
limits at an instant come from iterating the operator until an enclosure closes.
"""

from contextlib import suppress

import numpy as np

from models.geo_queue.fixed_limits import RELATIVE_ERROR, Extremes
from models.geo_queue.operator import advance, weights_of
from models.geo_queue.queue import DRAINING, FILLING, Queue, stationary_laws
from solvers.arrays import EPSILON, Floats, Integers
from solvers.chain import NotConverged, lattice_chain
from solvers.decision import Choice, DecisionProcess
from solvers.elimination import Elimination
from solvers.enclosure import Enclosure
from solvers.policy_iteration import maximise, minimise

RELATIVE = 1e-8
ABSOLUTE = 1e-15
MOST_UPDATES = 6e10
"""All limits at an instant may take this many state updates together."""
MOST_STEPS = 4_000_000


def around(value: float) -> Enclosure:
    return Enclosure(value, value * (1 - RELATIVE_ERROR), value * (1 + RELATIVE_ERROR))


def most_steps(capacity: int) -> int:
    return int(min(MOST_UPDATES / (2 * (capacity + 1) ** 2), MOST_STEPS))


class VaryingLimits:
    def __init__(self, queue: Queue, fixed: Extremes) -> None:
        self._queue = queue
        self._fixed = fixed
        self._steps = queue.steps()
        self._lengths = np.arange(queue.capacity + 1)
        self._chain = lattice_chain(self._lengths[:, None], np.array([[1], [-1]]), self._steps[0])
        self._elimination = Elimination(self._chain)
        self._weights = weights_of(queue)
        extremes = np.array([queue.corners[DRAINING], queue.corners[FILLING]])
        self._drained, self._filled = stationary_laws(queue.capacity, *extremes.T)
        self._least_tail, self._most_tail = (
            law[::-1].cumsum()[::-1] for law in (self._drained, self._filled)
        )
        self._least_head = self._filled.cumsum()
        self._most_head = self._drained.cumsum()

    def steering(self, length: int, towards: bool) -> Integers:
        """Choose the corner at each length that pushes the queue towards `length`, or away from it."""
        return np.where((self._lengths < length) == towards, FILLING, DRAINING)

    def _first_guess(self, length: int, upper: bool) -> Enclosure:
        """Fixed rates bound the chance of a length from inside, and a tail from outside."""
        if not upper:
            return Enclosure(0.0, 0.0, around(self._fixed.lower[length]).upper)
        outer = min(self._most_tail[length], self._most_head[length])
        return Enclosure(outer, around(self._fixed.upper[length]).lower, around(outer).upper)

    def _when_frozen(self, length: int, upper: bool) -> Enclosure:
        """The queue can be led to any length within reach, and held there."""
        queue = self._queue
        can_climb = queue.arrival[1] > 0 and (length == 1 or queue.departure[0] < 1)
        within_reach = queue.start == "vacuous" or can_climb
        return around(float(within_reach) if upper else self._fixed.lower[length])

    def _optimum(self, costs: Floats, start: Integers, upper: bool) -> tuple[Enclosure, Integers]:
        process = DecisionProcess(self._chain, (Choice(0, self._steps, costs),))
        search = maximise if upper else minimise
        found = search(process, np.zeros(len(start)), (start,), self._elimination, RELATIVE / 10)
        return found.mean.clipped(0.0, 1.0), found.policy[0]

    def average_chance(self, length: int, upper: bool) -> tuple[Enclosure, Integers]:
        """Find the bound on the share of slots at an inner length, and the corners that reach it."""
        start = self.steering(length, upper)
        if self._queue.can_freeze:
            start[length] = 0 if self._queue.corners[0] == (0, 0) else 3
            corners = start if upper else self.steering(length, False)
            return self._when_frozen(length, upper), corners
        guess = self._first_guess(length, upper)
        if guess.upper > ABSOLUTE / 1000:
            with suppress(NotConverged):
                return self._optimum(self._queue.costs("probability", length), start, upper)
        return guess, start

    def average_switching(self, upper: bool) -> tuple[Enclosure, Integers]:
        start = self.steering(1, upper)
        fixed = (self._fixed.upper if upper else self._fixed.lower)[-2]
        if fixed < ABSOLUTE / 1000 and not (upper and self._steps[DRAINING, 1, 1] > 0):
            return Enclosure(0.0, 0.0, around(fixed).upper), start
        return self._optimum(self._queue.costs("switch-on", 0), start, upper)

    def _mean_when_steered(self, values: Floats) -> float:
        """Return the stationary mean of `values` when the queue is pushed towards their peak."""
        steps = self._steps[self.steering(int(values.argmax()), True), self._lengths]
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.append(0.0, np.log(steps[:-1, 0] / steps[1:, 1]).cumsum())
        if not np.all(logs < np.inf):
            return -np.inf
        weights = np.exp(logs - logs.max())
        return float(weights @ values / weights.sum())

    def _enclose_limit(self, values: Floats) -> tuple[float, float]:
        """Bound the limit of the upper expectation of `values`.

        It is at least their mean under any one rule. It is at most the sum over their rises and
        falls, each taken at its own worst corner.
        """
        means = self._drained @ values, self._filled @ values, self._mean_when_steered(values)
        rises = np.diff(values)
        from_below = rises * np.where(rises > 0, self._most_tail[1:], self._least_tail[1:])
        from_above = -rises * np.where(rises > 0, self._least_head[:-1], self._most_head[:-1])
        outer = [
            end + terms.sum() + RELATIVE_ERROR * (abs(end) + np.abs(terms).sum())
            for end, terms in ((values[0], from_below), (values[-1], from_above))
        ]
        return max(values.min(), *means), min(values.max(), *outer)

    def instant_chance(self, length: int, upper: bool) -> Enclosure:
        """Find the bound on the chance of an inner length at a distant slot."""
        if self._queue.can_freeze:
            return self._when_frozen(length, upper)
        found = self._first_guess(length, upper)
        sign = 1.0 if upper else -1.0
        values = sign * (self._lengths == length)
        done = 0
        steps = 0
        budget = most_steps(self._queue.capacity)
        while not found.is_within(RELATIVE, ABSOLUTE) and done < budget:
            values = advance(self._weights, values, steps)
            done += steps
            low, high = sorted(
                min(max(sign * end, 0.0), 1.0) for end in self._enclose_limit(values)
            )
            slack = RELATIVE_ERROR + 8 * EPSILON * done
            found = Enclosure(high, low * (1 - slack), high * (1 + slack))
            steps = min(max(done // 2, 64), budget - done)
        return found.clipped(0.0, 1.0)
