"""How bursty one group's arrivals are, also where a ceiling cut its bursts short."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from traffic.estimating.series import QUARTER, QUARTERS, Dispersion
from traffic.observations import Indices, Mask

MINUTES = QUARTER // 60
_DEGREES = 4
_POWERS = np.vander(np.linspace(-1, 1, MINUTES), _DEGREES + 1, increasing=True)
_WAVES = np.linalg.qr(_POWERS)[0][:, 2:]
"""Orthonormal polynomials over a quarter's minutes. The level and the slope are the profile's, and
are left out. So are the quickest waves, which would miss a burst that takes some seconds."""
_BLOCK_CALLS = 100_000
"""Counting so many at a time keeps the memory of a large file down."""
_OWN_SQUARES = (_WAVES**2).sum(axis=1)
_RARELY_FULL = 0.02
"""A time of day at which the group is full for this share of the time counts half."""
_MOST_CUT = 0.6
_CUT_POWER = 3
"""A ceiling that refuses a share b of the calls leaves about (1 - b) to this power of the bursts'
dispersion. That is fitted to simulated batches."""

_INDICES = 1 + np.append(0, np.geomspace(0.02, 2000, 160))
_PRIOR = np.append(160.0, np.ones(160))
"""Arrivals are as likely to be Poisson as not. If not, no size of burst is favoured."""


@dataclass(frozen=True)
class Scatter:
    """How the calls of each quarter hour scatter over its minutes."""

    quarters: Indices
    squares: Floats
    """The squared size of the waves in its counts."""
    expected: Floats
    """What that would be for Poisson arrivals."""
    full: Floats
    """The share of the time that the group is full, at this time of day."""

    def on(self, days: Mask, overlap: float) -> Dispersion | None:
        """Return the dispersion on these days, mostly from the times of day at which no burst was cut."""
        weights = days[self.quarters // QUARTERS] / (1 + (self.full / _RARELY_FULL) ** 2)
        expected = weights * self.expected
        if np.count_nonzero(expected) < 3:
            return None
        total = float(expected.sum())
        seen = float(weights @ self.squares) / total
        full = float(expected @ self.full) / total
        index = seen
        for _ in range(4 if full and seen > 1 else 0):
            lost = min(full * (1 + (index - 1) * overlap), _MOST_CUT)
            index = 1 + (seen - 1) / (1 - lost) ** _CUT_POWER
        freedom = _WAVES.shape[1] * total**2 / float(expected @ expected)
        return Dispersion(index, freedom, QUARTER / _DEGREES)


def scatter_of(start: Floats, observed: Mask, full_shares: Floats | None = None) -> Scatter:
    """`full_shares` has the share of each minute in which no call could be seen."""
    counts = np.zeros(MINUTES * len(observed), np.intp)
    has_calls = np.zeros(len(observed), bool)
    for first in range(0, len(start), _BLOCK_CALLS):
        minute = (start[first : first + _BLOCK_CALLS] / 60).astype(np.intp)
        has_calls[minute // MINUTES] = True
        counts += np.bincount(minute, minlength=len(counts))
    quarters = np.flatnonzero(has_calls & observed)
    counts = counts.reshape(-1, MINUTES)[quarters].astype(float)
    expected = counts @ _OWN_SQUARES
    usually_full = np.zeros(len(quarters))
    if full_shares is not None:
        full = full_shares.reshape(-1, MINUTES)[quarters]
        # Without the calls that are due while it is full, a full group would look smooth.
        rates = counts.sum(axis=1) / np.maximum(MINUTES - full.sum(axis=1), 1)
        counts += rates[:, None] * full
        slots = quarters % QUARTERS
        usually_full = np.bincount(slots, full.mean(axis=1))[slots] / np.bincount(slots)[slots]
    waves = counts @ _WAVES
    return Scatter(quarters, np.einsum("ij,ij->i", waves, waves), expected, usually_full)


def likely_index(found: Dispersion | None) -> tuple[float, float]:
    """Return the posterior mean and standard deviation of the dispersion. It is never below Poisson's 1."""
    if found is None:
        return 1.0, 0.0
    ratios = max(found.index, 1e-9) / _INDICES
    logs = found.freedom / 2 * (np.log(ratios) - ratios)
    weights = _PRIOR * np.exp(logs - logs.max())
    weights /= weights.sum()
    mean = float(weights @ _INDICES)
    return mean, float(np.sqrt(weights @ (_INDICES - mean) ** 2))
