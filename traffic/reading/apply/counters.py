"""Counters that only rise, as pollers record them."""

import numpy as np

from solvers.arrays import Floats
from traffic.observations import DAY, HOUR, Indices, Mask

_COUNTER_SIZES = (2.0**16, 2.0**32, 2.0**64)


class Neighbours:
    """Each row of a series, paired with the row of the interval before it."""

    def __init__(self, kept: Mask, clock: Floats, series: Indices, step: float) -> None:
        order = np.flatnonzero(kept)
        order = order[np.lexsort((clock[order], series[order]))]
        gaps = np.diff(clock[order])
        follows = (np.diff(series[order]) == 0) & (np.abs(gaps - step) < step / 2)
        self.clock = clock
        self.step = step
        self.earlier = order[:-1][follows]
        self.later = order[1:][follows]

    def are_periodic(self, resets: Indices) -> bool:
        """Tell whether these rows fall on one time of the hour or the day, and none is missed."""
        times = np.unique(self.clock[resets])
        for period in (HOUR, DAY):
            is_regular = len(times) and np.ptp(np.round(times % period / self.step)) == 0
            if is_regular and len(times) >= np.ptp(self.clock[self.later]) // period - 1:
                is_at_midnight = period == DAY and times[0] % DAY < 1.5 * self.step
                return len(times) > 1 or is_at_midnight
        return False

    def increases(self, values: Floats) -> Floats:
        """The result is NaN where there is no reading before, or after a reset out of turn."""
        before = values[self.earlier]
        after = values[self.later]
        grown = after - before
        drops = after < before
        usual = np.quantile(grown[~drops], 0.99) if (~drops).any() else 0.0
        for size in _COUNTER_SIZES:
            wraps = drops & (before < size) & (grown + size <= 5 * usual)
            grown[wraps] += size
            drops &= ~wraps
        grown[drops] = np.nan
        if self.are_periodic(self.later[drops]) and after[drops].any():
            grown[drops] = after[drops]
        found = np.full(len(values), np.nan)
        found[self.later] = grown
        return found
