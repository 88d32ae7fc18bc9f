"""Erlang's loss formula, by its recursion, which neither overflows nor subtracts.

It assumes that blocked calls are lost, and holds for any law of the holding time (Erlang, 1917).
"""

import math

import numpy as np

from solvers.arrays import Floats, compiled, plain_if_short

LEAST_LOG = -2000.0
"""This stands for a chance of 0, and lets a root be bracketed."""


@compiled
def _log_recursion(first: int, channels: int, load: float) -> Floats:
    logs = np.zeros(channels + 1 - first)
    # One over the blocking is `inverse * exp(shift)`, so that it cannot overflow.
    inverse = 1.0
    shift = 0.0
    unit = 1.0
    for k in range(first + 1, channels + 1):
        inverse = unit + inverse * (k / load)
        if inverse > 1e100:
            shift += np.log(inverse)
            unit /= inverse
            inverse = 1.0
        logs[k - first] = -(shift + np.log(inverse))
    return logs


def log_erlang_b(channels: int, load: float) -> Floats:
    """Return the log of the blocking with 0, 1, ..., `channels` channels.

    1 / B(k) = 1 + k / (load B(k - 1)), with B(0) = 1.
    """
    if load < 1e-150:
        return np.append(0.0, np.full(channels, -np.inf))
    return _log_recursion(0, channels, float(load))


@compiled
def _log_full(first: int, channels: int, base: float, slope: float) -> float:
    inverse = 1.0
    shift = 0.0
    unit = 1.0
    for k in range(first + 1, channels + 1):
        rate = base + slope * (k - 1)
        if rate < 1e-150 or shift > -LEAST_LOG:
            return LEAST_LOG
        inverse = unit + inverse * (k / rate)
        if inverse > 1e100:
            shift += math.log(inverse)
            unit /= inverse
            inverse = 1.0
    return max(-(shift + math.log(inverse)), LEAST_LOG)


def log_blocking(channels: int, load: float, slope: float = 0.0) -> float:
    """Return the log of the share of time that all channels are busy, and at least `LEAST_LOG`.

    With k calls in progress, `load + slope * k` arrive in a mean holding time. A slope of 0 gives
    Erlang B, a negative one Engset's law, and one between 0 and 1 Pascal's. Far below the mean
    the recursion forgets its start, so it begins there.
    """
    mean = load / (1 - slope)
    first = max(int(min(channels, mean) - 10 * math.sqrt(mean / min(1 - slope, 1))) - 60, 0)
    loop = plain_if_short(_log_full, channels - first)
    return loop(int(first), int(channels), float(load), float(slope))


def erlang_b(channels: int, load: float) -> float:
    return math.exp(log_blocking(channels, load))


def birth_death_law(log_ratios: Floats) -> Floats:
    """Find the stationary law whose neighbouring probabilities have these log ratios."""
    # Summing outwards from the mode keeps the logs small where the probabilities matter.
    mode = int(np.append(0.0, log_ratios.cumsum()).argmax())
    below = -log_ratios[:mode][::-1].cumsum()[::-1]
    weights = np.exp(np.concatenate((below, [0.0], log_ratios[mode:].cumsum())))
    return weights / weights.sum()
