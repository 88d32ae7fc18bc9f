"""Erlang's loss formula, by its recursion, which neither overflows nor subtracts."""

import numpy as np

from solvers.arrays import Floats, compiled


@compiled
def _log_recursion(first: int, channels: int, load: float) -> Floats:
    logs = np.zeros(channels + 1 - first)
    # One over the blocking is `inverse * exp(shift)`, so that it cannot overflow.
    inverse, shift, unit = 1.0, 0.0, 1.0
    for k in range(first + 1, channels + 1):
        inverse = unit + inverse * (k / load)
        if inverse > 1e100:
            shift, unit, inverse = shift + np.log(inverse), unit / inverse, 1.0
        logs[k - first] = -(shift + np.log(inverse))
    return logs


def log_erlang_b(channels: int, load: float) -> Floats:
    """The log of the blocking with 0, 1, ..., `channels` channels.

    1 / B(k) = 1 + k / (load B(k - 1)), with B(0) = 1.
    """
    if load < 1e-150:
        return np.append(0.0, np.full(channels, -np.inf))
    return _log_recursion(0, channels, float(load))


def log_blocking(channels: int, load: float) -> float:
    """The last entry of `log_erlang_b`. Far below the load the recursion forgets its start, so
    it may begin there."""
    if load < 1e-150:
        return -np.inf if channels else 0.0
    first = max(int(min(channels, load) - 10 * np.sqrt(load)) - 60, 0)
    return float(_log_recursion(first, channels, float(load))[-1])


def erlang_b(channels: int, load: float) -> float:
    return float(np.exp(log_blocking(channels, load)))


def birth_death_law(log_ratios: Floats) -> Floats:
    """The stationary law whose neighbouring probabilities have these log ratios."""
    # Summing outwards from the mode keeps the logs small where the probabilities matter.
    mode = int(np.append(0.0, log_ratios.cumsum()).argmax())
    below = -log_ratios[:mode][::-1].cumsum()[::-1]
    weights = np.exp(np.concatenate((below, [0.0], log_ratios[mode:].cumsum())))
    return weights / weights.sum()
