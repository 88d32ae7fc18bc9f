"""Running a group's own calls through a number of channels."""

import heapq

import numpy as np
from scipy.special import gammaincinv

from solvers.arrays import Floats
from traffic.observations import Mask

_TICKS = 100_000
"""In a second. Whole ticks keep a sum such as 0.1 + 0.2 from missing a start at 0.3."""
_BY_CHANCE = 0.005


class Replay:
    """Calls are taken in order of their starts, and then of their rows. One that ends at t frees its
    channel for one that starts at t."""

    def __init__(self, start: Floats, seconds: Floats) -> None:
        order = np.argsort(start, kind="stable")
        self.start = start[order]
        self._first = np.rint(self.start * _TICKS).astype(np.int64)
        self._last = self._first + np.rint(seconds[order] * _TICKS).astype(np.int64)
        lasts = self._last > self._first
        ended = np.searchsorted(np.sort(self._last[lasts]), self._first, "right")
        self._met = np.cumsum(lasts) - lasts - ended
        """The calls that each one would find in progress on unlimited channels."""
        self.most_at_once = int((self._met + lasts).max())

    def fits(self, channels: int) -> bool:
        """Whether these channels could have carried every call, if times were rounded to seconds."""
        if self.most_at_once <= channels:
            return True
        seconds = (self._last - self._first) / _TICKS
        shortened = np.maximum(seconds - min(2, seconds.mean() / 20), 0)
        return Replay(self.start, shortened).most_at_once <= channels

    def lost(self, channels: int) -> Mask:
        """Only a call that meets enough others can be lost, and the rest need no visit."""
        at_risk, lost = np.flatnonzero(self._met >= channels), np.zeros(len(self.start), bool)
        absent: list[int] = []
        """When each lost call would have ended."""
        columns = (each[at_risk].tolist() for each in (self._first, self._last, self._met))
        for call, first, last, met in zip(at_risk.tolist(), *columns, strict=True):
            while absent and absent[0] <= first:
                heapq.heappop(absent)
            if met - len(absent) >= channels:
                lost[call] = True
                heapq.heappush(absent, last)
        return lost


def by_chance(
    calls: int, blocking: float, channels: int, load: float, peakedness: float
) -> tuple[float, float]:
    """The fewest and the most of these calls that a link of this blocking is likely to lose.

    Losses come in clusters, whose size follows from Riordan's peakedness of overflow traffic. Their
    count is taken as a gamma variable, and each end is passed in one file of 200.
    """
    overflow = load * blocking
    riordan = 1 - overflow + load / max(channels + 1 - load + overflow, 1e-9)
    cluster = max(2 * riordan - 1, 1) * peakedness
    clusters = calls * blocking / cluster
    ends = gammaincinv([clusters + 1e-9, clusters + 0.5], [_BY_CHANCE, 1 - _BY_CHANCE])
    return cluster * float(ends[0]), cluster * float(ends[1])
