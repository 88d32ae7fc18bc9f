"""Running a group's own calls through a number of channels."""

import heapq

import numpy as np
from scipy.special import gammaincinv

from solvers.arrays import Floats
from traffic.estimating.series import QUARTER
from traffic.observations import Indices, Mask

_TICKS = 100_000
"""A second has so many. Whole ticks keep a sum such as 0.1 + 0.2 from missing a start at 0.3."""
_BY_CHANCE = 0.005


class Replay:
    """Calls are taken in order of their starts, and then of their rows. One that ends at t frees its
    channel for one that starts at t."""

    def __init__(self, start: Floats, seconds: Floats) -> None:
        order = np.argsort(start, kind="stable")
        self.quarter = (start[order] / QUARTER).astype(np.intp)
        """The quarter hour in which each call starts."""
        self._first = np.rint(start[order] * _TICKS).astype(np.int64)
        self._last = self._first + np.rint(seconds[order] * _TICKS).astype(np.int64)
        lasts = self._last > self._first
        ended = np.searchsorted(np.sort(self._last[lasts]), self._first, "right")
        self._met = np.cumsum(lasts) - lasts - ended
        """The calls that each one would find in progress on unlimited channels."""
        self.ample = int(self._met.max()) + 1
        """So many channels lose no call."""

    def within(self, quarters: Indices) -> Mask:
        """Return the calls that start in these quarter hours."""
        is_named = np.zeros(max(self.quarter[-1], quarters.max()) + 1, bool)
        is_named[quarters] = True
        return is_named[self.quarter]

    def lost(self, channels: int) -> Mask:
        """Only a call that meets enough others can be lost, and the rest need no visit."""
        lost = np.zeros(len(self._met), bool)
        at_risk = np.flatnonzero(self._met >= channels)
        absent: list[int] = []
        """When each lost call would have ended."""
        columns = (column[at_risk].tolist() for column in (self._first, self._last, self._met))
        for call, first, last, met in zip(at_risk.tolist(), *columns, strict=True):
            while absent and absent[0] <= first:
                heapq.heappop(absent)
            if met - len(absent) >= channels:
                lost[call] = True
                heapq.heappush(absent, last)
        return lost


def share_lost(lost: Mask, period: Mask) -> float:
    return int(np.count_nonzero(lost & period)) / (int(np.count_nonzero(period)) or 1)


def most_lost_by_chance(
    calls: int, blocking: float, channels: int, load: float, peakedness: float
) -> float:
    """A link of this blocking loses more of these calls in only one file of 200.

    Losses come in clusters, whose size follows from Riordan's peakedness of overflow traffic. Their
    count is taken as a gamma variable.
    """
    overflow = load * blocking
    riordan = 1 - overflow + load / max(channels + 1 - load + overflow, 1e-9)
    cluster = max(2 * riordan - 1, 1) * peakedness
    clusters = calls * blocking / cluster
    return cluster * float(gammaincinv(clusters + 0.5, 1 - _BY_CHANCE))
