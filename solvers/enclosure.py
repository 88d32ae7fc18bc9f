"""The proof that goes with an answer.

For a generator Q, a cost f and any vector h, the long-run mean of f is a weighted mean of f + Q h,
because the stationary law annihilates Q. So it lies between the least and the greatest entry,
whatever produced h (Odoni, 1969).

In a metastable chain h is huge and f + Q h cancels badly. So h is kept as the sum of two doubles,
and f + Q h is evaluated in twice the working precision, with a bound on what is still lost.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import EPSILON, Floats, Integers, compiled
from solvers.instructions import fused_multiply_add


@dataclass(frozen=True)
class Enclosure:
    """An estimate, and an interval that is sure to hold the true value."""

    value: float
    lower: float
    upper: float

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def is_within(self, relative: float, absolute: float = 0.0) -> bool:
        return self.width <= max(relative * abs(self.value), absolute)

    def __neg__(self) -> "Enclosure":
        return Enclosure(0.0 - self.value, 0.0 - self.upper, 0.0 - self.lower)

    def clipped(self, least: float, greatest: float) -> "Enclosure":
        """Cut down to a range that is known to hold the true value."""
        lower, upper = max(least, self.lower), min(greatest, self.upper)
        return Enclosure(min(max(self.value, lower), upper), lower, upper)


class RelativeCosts(NamedTuple):
    """The vector h = high + low."""

    high: Floats
    low: Floats

    @classmethod
    def zeros(cls, size: int) -> "RelativeCosts":
        return cls(np.zeros(size), np.zeros(size))

    def plus(self, correction: Floats) -> "RelativeCosts":
        return RelativeCosts(*_add(self.high, self.low, correction))


@compiled
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """Return the rounded sum and, exactly, what the rounding lost (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@compiled
def _add(high: Floats, low: Floats, correction: Floats) -> tuple[Floats, Floats]:
    new_high, new_low = np.empty_like(high), np.empty_like(high)
    for state in range(len(high)):
        total, lost = _two_sum(high[state], correction[state])
        new_high[state], new_low[state] = _two_sum(total, lost + low[state])
    return new_high, new_low


@compiled
def _drift(
    targets: Integers, rates: Floats, cost: Floats, high: Floats, low: Floats, shift: float
) -> tuple[Floats, Floats]:
    size, width = targets.shape
    values = np.empty(size)
    errors = np.empty(size)
    for state in range(size):
        total, small = _two_sum(cost[state], -shift)
        magnitude = abs(small)
        for k in range(width):
            rate = rates[state, k]
            target = targets[state, k]
            gap, gap_lost = _two_sum(high[target], -high[state])
            low_gap = low[target] - low[state]
            term = rate * gap
            term_lost: float = fused_multiply_add(rate, gap, -term)
            total, sum_lost = _two_sum(total, term)
            small += sum_lost + term_lost + rate * (gap_lost + low_gap)
            magnitude += abs(sum_lost) + abs(term_lost) + rate * (abs(gap_lost) + abs(low_gap))
        values[state] = total + small
        errors[state] = EPSILON * ((width + 8) * magnitude + 2 * abs(values[state]))
    return values, errors


def drift(
    targets: Integers, rates: Floats, cost: Floats, costs: RelativeCosts, shift: float = 0.0
) -> tuple[Floats, Floats]:
    """Compute the vector f + Q h - shift, and a bound on the rounding error of each entry.

    `targets` and `rates` are a chain's (states, jumps), and all else is (states,). Each sum and
    product keeps what its rounding lost (Ogita, Rump and Oishi, 2005).
    """
    return _drift(targets, rates, cost, costs.high, costs.low, shift)


def enclose(value: float, residual: Floats, errors: Floats) -> Enclosure:
    """Build the enclosure that follows from `drift` with `value` as its shift."""
    lower, upper = value + (residual - errors).min(), value + (residual + errors).max()
    if not np.isfinite(lower + upper):
        return Enclosure(value, -np.inf, np.inf)
    return Enclosure(value, float(np.nextafter(lower, -np.inf)), float(np.nextafter(upper, np.inf)))


def rounding_share(states: int) -> float:
    """Return the most, as a share of itself, that a stationary probability moves when rates are rounded.

    By the Markov chain tree theorem, it is a ratio of sums of products of `states - 1` rates, and
    each of those is off by a few roundings.
    """
    return 2 * 8 * EPSILON * states


def allow_for_rounded_rates(enclosure: Enclosure, states: int) -> Enclosure:
    """Widen from the chain as stored to the chain as meant, for a cost of one sign."""
    slack = rounding_share(states)
    return Enclosure(
        enclosure.value,
        enclosure.lower - slack * abs(enclosure.lower),
        enclosure.upper + slack * abs(enclosure.upper),
    )
