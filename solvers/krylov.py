"""Relative costs by BiCGSTAB, for lattices with too many dimensions to eliminate.

The preconditioner is the incomplete factorisation (D - L) D^-1 (D - U) of -Q, where L and U hold
the jumps to earlier and later states. Without triangles in the lattice it is ILU(0). Eisenstat's
trick (1981) applies it and the matrix together in one pass over the jumps.

BiCGSTAB is van der Vorst's (1992). It may stall on a metastable chain, so the caller must judge the
result by its enclosure. Vectors are (states,), and the chain must have one closed class.

Q is singular, so the unknown long-run mean rides along as a multiple of the iterate's sum.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Integers, compiled, vectorised
from solvers.chain import Chain


class _Triangle(NamedTuple):
    start: Integers
    targets: Integers
    rates: Floats


@compiled
def _pivots(targets: Integers, rates: Floats) -> Floats:
    size, width = targets.shape
    pivots = np.empty(size)
    for state in range(size):
        leaving = returning = 0.0
        for k in range(width):
            leaving += rates[state, k]
            earlier = targets[state, k]
            if earlier < state:
                for back in range(width):
                    if targets[earlier, back] == state:
                        returning += rates[state, k] * rates[earlier, back] / pivots[earlier]
        pivots[state] = max(leaving - returning, 1e-9 * leaving)
    return pivots


def _triangle(chain: Chain, pivots: Floats, wanted: np.ndarray) -> _Triangle:
    wanted = wanted & (chain.rates > 0)
    counts = wanted.sum(axis=1)
    start = np.concatenate(([0], counts.cumsum())).astype(np.uint32)
    rates = chain.rates[wanted] / np.repeat(pivots, counts)
    return _Triangle(start, chain.targets[wanted].astype(np.uint32), rates)


@compiled
def _sweep_down(upper: _Triangle, values: Floats, out: Floats) -> None:
    """out = (I - U)^-1 values."""
    start, targets, rates = upper
    for step in range(len(values)):
        state = np.uint64(len(values) - 1 - step)
        total = values[state]
        for k in range(start[state], start[state + np.uint64(1)]):
            total += rates[k] * out[targets[k]]
        out[state] = total


@compiled
def _sweep_up(lower: _Triangle, values: Floats) -> None:
    """values = (I - L)^-1 values."""
    start, targets, rates = lower
    for state in range(len(values)):
        total = values[state]
        for k in range(start[state], start[state + 1]):
            total += rates[k] * values[targets[k]]
        values[state] = total


@vectorised
def _apply(
    lower: _Triangle,
    upper: _Triangle,
    diagonal: Floats,
    border: Floats,
    values: Floats,
    inner: Floats,
    out: Floats,
) -> None:
    _sweep_down(upper, values, inner)
    mean = 0.0
    for k in range(len(values)):
        out[k] = values[k] + diagonal[k] * inner[k]
        mean += values[k]
    _sweep_up(lower, out)
    for k in range(len(values)):
        out[k] += inner[k] + mean * border[k]


@vectorised
def _bicgstab(
    lower: _Triangle,
    upper: _Triangle,
    diagonal: Floats,
    border: Floats,
    shadow: Floats,
    residual: Floats,
    reduction: float,
    most_steps: int,
) -> Floats:
    size = len(residual)
    solution, direction = np.zeros(size), residual.copy()
    image, second, inner = np.empty(size), np.empty(size), np.empty(size)
    goal = reduction**2 * np.dot(residual, residual)
    rho = np.dot(shadow, residual)
    for _ in range(most_steps):
        _apply(lower, upper, diagonal, border, direction, inner, image)
        alpha = rho / np.dot(shadow, image)
        if not np.isfinite(alpha):
            break
        for k in range(size):
            residual[k] -= alpha * image[k]
        _apply(lower, upper, diagonal, border, residual, inner, second)
        omega = np.dot(second, residual) / max(np.dot(second, second), 1e-300)
        norm = next_rho = 0.0
        for k in range(size):
            solution[k] += alpha * direction[k] + omega * residual[k]
            residual[k] -= omega * second[k]
            norm += residual[k] * residual[k]
            next_rho += shadow[k] * residual[k]
        if not norm > goal:
            break
        beta = next_rho / rho * alpha / omega
        rho = next_rho
        for k in range(size):
            direction[k] = residual[k] + beta * (direction[k] - omega * image[k])
    _sweep_down(upper, solution, inner)
    return inner


class Krylov:
    """An iterative stand-in for `Elimination`. It gives no stationary law."""

    law = None

    def __init__(self, chain: Chain, most_steps: int = 1500) -> None:
        self._chain, self._most_steps = chain, most_steps
        self._rates: Floats = np.empty(0)

    def factor(self, rates: Floats) -> "Krylov":
        if np.array_equal(rates, self._rates):
            return self
        self._rates, chain = rates, replace(self._chain, rates=rates)
        own = np.arange(chain.size)[:, None]
        self._pivots = _pivots(chain.targets, chain.rates)
        self._lower = _triangle(chain, self._pivots, chain.targets < own)
        self._upper = _triangle(chain, self._pivots, chain.targets > own)
        self._diagonal = chain.rates.sum(axis=1) / self._pivots - 2.0
        self._border = 1.0 / self._pivots
        _sweep_up(self._lower, self._border)
        self._border /= self._border.sum()
        self._noise = np.random.default_rng(0)
        return self

    def correction(self, residual: Floats, accuracy: float = 0.0) -> Floats:
        """An h that makes `residual + Q h` constant, to about `accuracy` if doubles allow."""
        spread = float(np.ptp(residual))
        values = (residual - residual.mean()) / (spread * self._pivots)
        _sweep_up(self._lower, values)
        # A constant costs nothing to add. Left in, it could dwarf the part that matters.
        values -= self._border * (values @ self._border) / (self._border @ self._border)
        # The residual of a rare event is sparse, and breaks down as a shadow vector.
        shadow = self._noise.random(len(values))
        reduction = max(0.1 * accuracy / spread, 1e-11)
        matrix = self._lower, self._upper, self._diagonal, self._border
        return spread * _bicgstab(*matrix, shadow, values, reduction, self._most_steps)
