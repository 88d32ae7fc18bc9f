"""The invariant law of the excess over the threshold, by Wiener-Hopf factorisation (section 4).

The paper writes the law with the roots of two polynomials, which are ill-conditioned for large bit
rates. Here the factors are found as polynomials, and all their coefficients are positive. Let
U_k be the arrival rate of the classes above k, and D_k the departure rate of those from k up. After
the common zero at 1 is removed, the walks below and above the threshold factor as

    sum U_k z^k - sum D_k z^-k = t(z) (1 - g(1/z))
    sum D_k z^(1-k) - U_0 z    = u(1/z) (1 - w z)

and equation 25 becomes: above is t(z) / (1 - w z), below is u(1/z) / (z (1 - g(1/z))).
Both expand by recurrences that only add, so the tails keep their relative accuracy.
"""

from functools import lru_cache
from math import comb

import numpy as np
import scipy

from models.downgrading.link import Link
from solvers.arrays import Floats, Integers, compiled
from solvers.chain import NotConverged

SMALLEST_LISTED = 1e-16
MOST_LISTED = 20_000
"""The table lists at most so many excesses on each side of the threshold."""


@compiled
def _expand(numerator: Floats, feedback: Floats, count: int) -> Floats:
    """Expand the series of numerator(x) / (1 - feedback[0] x - feedback[1] x^2 - ...)."""
    series = np.zeros(count)
    for n in range(count):
        total = numerator[n] if n < len(numerator) else 0.0
        for k in range(min(n, len(feedback))):
            total += feedback[k] * series[n - 1 - k]
        series[n] = total
    return series


def _backwards(values: Floats, feedback: Floats) -> Floats:
    return _expand(values[::-1].copy(), feedback, len(values))[::-1].copy()


def _tails(rates: Floats) -> Floats:
    return rates[::-1].cumsum()[::-1].copy()


def _banded(values: Floats, places: Integers) -> Floats:
    """Take `values[places]`, and 0 where a place lies outside."""
    return np.append(values, 0.0)[np.where((places < 0) | (places >= len(values)), -1, places)]


def _approach(up: Floats, down: Floats) -> Floats:
    """Find g roughly, by Newton's method on the ladder-height equations.

    With c the rates of first climbs, c_k = up_k + sum c_(k+i) g_i for k >= 0, and the total rate
    times g_k is down_k + sum c_i g_(k+i). They only add and multiply, so from zero Newton's method
    rises to their least solution, which is the right pair of factors.
    """
    size = len(up)
    total = up.sum() + down.sum()
    rates = np.concatenate(([0.0], up, down / total))
    found = np.zeros(2 * size + 1)
    # The unknowns are c_0 to c_A, then g_1 to g_A. Each slope is one of them, at these places.
    k = np.arange(size + 1)[:, None]
    i = np.arange(size + 1)
    places = np.block(
        [
            [np.where(i > k, size + i - k, -1), np.where(k + i[1:] <= size, k + i[1:], -1)],
            [size + k[1:] + i, i[1:] - k[1:]],
        ]
    )
    scale = np.append(np.ones(size + 1), np.full(size, 1 / total))[:, None]
    for _ in range(40):
        slopes = _banded(found, places) * scale
        change = np.linalg.solve(np.eye(len(found)) - slopes, rates + slopes @ found / 2 - found)
        found += change
        if change[size + 1 :].sum() < 1e-6:
            break
    return found[size + 1 :]


def _factor_below(up: Floats, down: Floats) -> tuple[Floats, Floats]:
    """Find t and g from the rates of jumps of 1, 2, ... up and down.

    The ladder-height equations are nearly singular at the edge of the regime, so Newton's method
    finishes on the factorisation itself. Sweeps that never subtract (Grassmann and Jain, 1989)
    then give the small coefficients their digits.
    """
    size = len(up)
    g = _approach(up, down)
    t = _tails(_backwards(up, g))
    target = np.concatenate((-_tails(down)[::-1], _tails(up)))
    shifts = np.arange(2 * size)[:, None] - np.arange(size)
    for _ in range(30):
        by_t = _banded(np.append(-g[::-1], 1.0), shifts)
        residual = target - by_t @ t
        if np.abs(residual).max() <= 4e-16 * size * t[0]:
            break
        by_g = _banded(t, shifts)
        change = np.linalg.solve(np.hstack((by_t, -by_g[:, ::-1])), residual)
        t += change[:size]
        g = g + change[size:]
    for _ in range(2 + size // 2):
        climbs = _backwards(up, np.maximum(g, 0.0))
        g = _backwards(down / climbs.sum(), climbs / climbs.sum())
    return _tails(_backwards(up, g)), g


def _moments(numerator: Floats, feedback: Floats, shortfall: float) -> Floats:
    """Return the sums of n^0 to n^3 over the series of `_expand`. `shortfall` is 1 - sum(feedback)."""
    own = [numerator @ np.arange(len(numerator)) ** power for power in range(4)]
    steps = [feedback @ np.arange(1.0, len(feedback) + 1) ** power for power in range(4)]
    sums: list[Floats] = []
    for n in range(4):
        sums.append(
            (own[n] + sum(comb(n, i) * sums[i] * steps[n - i] for i in range(n))) / shortfall
        )
    return np.array(sums)


class InvariantLaw:
    """The law of the excess, which exists for a link in the downgrading regime."""

    def __init__(self, link: Link) -> None:
        total = sum(link.arrivals)
        departures = link.fixed_point() * link.service_rates
        size = link.largest_rate
        self._up, self._down = (
            np.bincount(link.bit_rates, rates)[1 : size + 1] / total
            for rates in (link.arrivals, departures)
        )
        # The two drifts are differences that cancel near the edge of the regime, but are known.
        spare = self._up @ np.arange(size)
        falling = spare * link.full_rate_share
        rising = (
            spare * (link.full_demand - link.threshold) / (link.full_demand - link.least_demand)
        )
        tails = _tails(self._down)
        steps = np.arange(1, size + 1)
        self._decay = scipy.optimize.brentq(
            lambda x: tails @ -np.expm1(-steps * x) - falling, 0, 50, xtol=1e-300
        )
        self._w = np.exp([-self._decay])
        self._t, self._g = _factor_below(self._up, self._down)
        self._u = _backwards(tails, self._w)
        self._above = _moments(self._t, self._w, -np.expm1(-self._decay))
        self._below = _moments(np.append(0.0, self._u), self._g, rising / self._t.sum())
        self._total = self._above[0] + self._below[0]
        self.residual = self._check_balance()

    @property
    def share_below(self) -> float:
        return float(self._below[0] / self._total)

    def moments(self) -> dict[str, float]:
        _, mean, second, third = (self._above + self._below * [1, -1, 1, -1]) / self._total
        variance = second - mean**2
        central = third - 3 * mean * second + 2 * mean**3
        values = mean, variance, central, central / variance**1.5
        return dict(
            zip(("mean", "variance", "third_moment", "skewness"), map(float, values), strict=True)
        )

    def window(self, below: int, above: int) -> Floats:
        """Return the probabilities of the excesses from -`below` to `above` - 1."""
        sides = _expand(self._u, self._g, below)[::-1], _expand(self._t, self._w, above)
        return np.concatenate(sides) / self._total

    def listed(self) -> tuple[Integers, Floats]:
        """List the excesses and probabilities, out to where they are negligible."""
        count = 256
        while True:
            law = self.window(count, count)
            edge = max(law[: len(self._g)].max(), law[-1])
            if edge < SMALLEST_LISTED or count == MOST_LISTED:
                first, last = np.flatnonzero(law >= min(SMALLEST_LISTED, law.max()))[[0, -1]]
                return np.arange(first, last + 1) - count, law[first : last + 1]
            count = min(4 * count, MOST_LISTED)

    def _tail_start(self) -> Floats:
        """Return the chance of exceeding 0, 1, ..., up to where the decay is purely geometric."""
        law = self.window(0, len(self._t) + 1)
        law[-1] /= -np.expm1(-self._decay)
        return _tails(law)[1:]

    def chance_above(self, excess: int) -> float:
        start = self._tail_start()
        beyond = max(excess - len(start) + 1, 0)
        return float(start[excess - beyond] * np.exp(-self._decay * beyond))

    def headroom(self, target: float) -> int:
        """Find the least excess that is exceeded with a chance below `target`."""
        start = self._tail_start()
        if start[-1] < target:
            return int((start < target).argmax())
        return len(start) + int(np.log(start[-1] / target) / self._decay)

    def zeros(self) -> dict[str, np.ndarray]:
        """Find the zeros of the paper's P1 and P2."""
        return {
            "P1": np.concatenate(([1, 1 / self._w[0]], np.roots(self._u))),
            "P2": np.concatenate(([1], np.roots(np.append(1, -self._g)), np.roots(self._t[::-1]))),
        }

    def _check_balance(self) -> float:
        """Return the worst relative gap between the flows into and out of a state near the threshold.

        Farther out, the balance equations are the recurrences that give the law.
        """
        size = len(self._up)
        law = self.window(4 * size, 4 * size)
        is_below = np.arange(len(law)) < 4 * size
        inflow = np.convolve(law * is_below, np.append(0, self._up))[: len(law)]
        inflow += np.convolve(law[::-1], np.append(0, self._down))[: len(law)][::-1]
        inflow[1:] += (law * ~is_below)[:-1]
        inner = slice(size, -size)
        outflow = (law * (1 + self._down.sum()))[inner]
        residual = float((np.abs(inflow[inner] - outflow) / np.maximum(outflow, 1e-250)).max())
        if not (residual < 1e-9 and self._g.sum() < 1 + 1e-12):
            raise NotConverged(
                "The factorisation did not converge: its law fails the balance equations. "
                "The threshold is too near the edge of the regime."
            )
        return residual


invariant_law = lru_cache(maxsize=64)(InvariantLaw)
"""Searches for a threshold come back to the same few links."""
