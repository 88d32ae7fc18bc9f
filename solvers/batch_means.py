"""Confidence intervals for simulations, by the method of batch means."""

from dataclasses import dataclass

import numpy as np
import scipy

from solvers.arrays import Floats

BATCHES = 30
WARM_UP_BATCHES = 3


@dataclass(frozen=True)
class Estimate:
    value: float
    lower: float
    upper: float
    doubt: str | None = None
    """Why the interval may cover less often than it says."""


def mean_interval(samples: Floats, confidence: float = 0.95) -> Estimate:
    """Student's interval for the mean of independent samples."""
    count, mean = len(samples), float(samples.mean())
    half = float(
        scipy.special.stdtrit(count - 1, (1 + confidence) / 2)
        * samples.std(ddof=1)
        / np.sqrt(count)
    )
    return Estimate(mean, mean - half, mean + half)


def share_interval(hits: Floats, batch_size: int) -> Estimate:
    """The share of observations that saw an event, from its count in consecutive batches."""
    shares = hits / batch_size
    found = mean_interval(shares)
    lower, upper, doubt = found.lower, found.upper, None
    rarer = np.minimum(shares, 1 - shares)
    if np.count_nonzero(rarer) < len(hits) / 2:
        # With no spread to go by, keep at least the rule of three.
        margin = 3 / (batch_size * len(hits))
        lower, upper = min(lower, found.value - margin), max(upper, found.value + margin)
        doubt = "the event, or its absence, was seen too rarely for a reliable interval"
    else:
        centred = shares - found.value
        if centred[1:] @ centred[:-1] > 0.5 * (centred @ centred):
            doubt = "successive batches are correlated, so the interval is too narrow"
    return Estimate(found.value, max(lower, 0.0), min(upper, 1.0), doubt)


def short_batch_doubt(batch_size: int, arrivals_per_holding_time: float) -> str | None:
    if batch_size < 10 * arrivals_per_holding_time:
        return "a batch lasts under ten holding times, so the start still shows"
    return None
