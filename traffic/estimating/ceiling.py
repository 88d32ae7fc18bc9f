"""The ceiling of a group: the most calls that it carries at once, which hides those that it refused."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Floats
from traffic.estimating.series import BLOCK
from traffic.observations import Indices

LEAST_EVIDENCE = 7.0
"""Without a ceiling, so many returns to the top with no step above it have a chance of exp(-7)."""
_RESOLUTIONS = (60.0, 1.0, 0.1, 0.01, 0.001)
_FINEST = 1e-5


def resolution(start: Floats, seconds: Floats) -> float:
    """Return the step, in seconds, to which a file's times were rounded."""
    for step in _RESOLUTIONS:
        for times in (start[:1000], seconds[:1000]):
            if np.abs(times - step * np.round(times / step)).max() < _FINEST:
                return step
    return _FINEST


@dataclass(frozen=True)
class Occupancy:
    """The calls in progress over time. Only calls that last count."""

    start: Floats
    end: Floats
    """Both are sorted, each by itself."""
    rounding: float
    """Two calls that seem to overlap for these seconds may have followed one another."""

    def _reached(self, first: int, leeway: float) -> Indices:
        """The calls in progress just after each start of a block, but for those about to end."""
        start = self.start[first : first + BLOCK]
        ended = np.searchsorted(self.end, start + (leeway + _FINEST), "right")
        return np.arange(first + 1, first + len(start) + 1) - ended

    @cached_property
    def _visits(self) -> Indices:
        """Find how often a call took the group to 0, 1, 2... calls in progress, beyond doubt."""
        visits = np.zeros(1, np.intp)
        for first in range(0, len(self.start), BLOCK):
            reached = np.maximum(self._reached(first, self.rounding), 0)
            more = np.bincount(reached, minlength=len(visits))
            more[: len(visits)] += visits
            visits = more
        return visits

    @property
    def most_at_once(self) -> int:
        return len(self._visits) - 1

    def stops_at_the_top(self) -> bool:
        """Tell whether the highest level was reached too often for chance never to have passed it.

        Free traffic thins out towards its top, and each level has a steady share of the visits to
        the one below. Traffic under a ceiling is cut off.
        """
        top = self.most_at_once
        if top < 2:
            return False
        below, at_top = self._visits[-2:].tolist()
        odds_of_rising = min(at_top / max(below, 1), 1) * (top - 1) / top
        return bool(at_top * np.log1p(odds_of_rising) > LEAST_EVIDENCE)

    def full_shares(self, ceiling: int, minutes: int) -> Floats:
        """Return the share of each minute in which all channels were busy."""
        firsts = range(0, len(self.start), BLOCK)
        reached = np.concatenate([self._reached(first, 0.0) for first in firsts])
        filling = np.flatnonzero(reached >= ceiling)
        if not len(filling):
            return np.zeros(minutes)
        since = self.start[filling]
        until = np.minimum(self.end[filling + 1 - ceiling], np.append(since[1:], np.inf))
        so_far = np.cumsum(until - since)
        times = np.column_stack((since, until)).ravel()
        totals = np.column_stack((so_far - (until - since), so_far)).ravel()
        return np.diff(np.interp(60.0 * np.arange(minutes + 1), times, totals)) / 60


def occupancy_of(start: Floats, seconds: Floats, rounding: float) -> Occupancy:
    if not seconds.all():
        start = start[seconds > 0]
        seconds = seconds[seconds > 0]
    end = start + seconds
    end.sort()
    is_sorted = (start[1:] >= start[:-1]).all()
    return Occupancy(start if is_sorted else np.sort(start), end, rounding)
