"""Counters that only rise, as pollers record them."""

import numpy as np

from solvers.arrays import Floats
from traffic.observations import DAY, HOUR, Indices
from traffic.options import TrafficOptions
from traffic.reading.fields import Field
from traffic.reading.rows import Rows

_LEAST_RISES = 6


class Series:
    """The rows of each series in order of time, each paired with the one before it."""

    def __init__(self, rows: Rows, clock: Floats, series: Indices, step: float) -> None:
        order = np.flatnonzero(rows.kept)
        order = order[np.lexsort((clock[order], series[order]))]
        gaps = np.diff(clock[order])
        follows = (np.diff(series[order]) == 0) & (np.abs(gaps - step) < step / 2)
        self._rows, self._clock, self._step = rows, clock, step
        self._earlier, self._later = order[:-1][follows], order[1:][follows]
        self.labelled_by_start = False

    def scatter(self, values: Floats) -> float:
        """Roughly the variance of a value over its mean, once the trend is taken out."""
        adjoining = self._later[:-1] == self._earlier[1:]
        steps = values[self._later] - values[self._earlier]
        bends, level = np.diff(steps)[adjoining], values[self._later[:-1]][adjoining]
        return (
            float(np.median(bends[level > 0] ** 2 / level[level > 0]) / 2.7) if level.any() else 0.0
        )

    def _is_periodic(self, drops: Indices) -> bool:
        """Whether the resets fall on one time of the hour, and none is missed."""
        times = np.unique(self._clock[drops])
        for period in (HOUR, DAY):
            is_regular = len(times) and np.ptp(np.round(times % period / self._step)) == 0
            if is_regular and len(times) >= np.ptp(self._clock[self._later]) // period - 1:
                return len(times) > 1 or (period == DAY and times[0] % DAY < 1.5 * self._step)
        return False

    def is_counter(self, field: Field, values: Floats) -> bool:
        if self._rows.options.counter:
            return self._rows.options.counter == "yes"
        before, after = values[self._earlier], values[self._later]
        rises, drops = int(np.sum(after > before)), after < before
        is_reset = after[drops] < 0.7 * before[drops]
        times = 2.5 if drops.sum() > 8 and self._is_periodic(self._later[drops]) else 10
        if (
            rises < max(_LEAST_RISES, times * drops.sum(), 0.15 * len(after))
            or (~is_reset).sum() > 0.1 * drops.sum()
        ):
            return False
        if (
            np.ptp(self._clock[self._later]) < 16 * HOUR
            and not (after > 20 * (after - before)).all()
        ):
            raise TrafficOptions.asking(
                "counter", f"{field} only rises, but the file is short. Is it a running counter?"
            )
        return True

    def increases(self, values: Floats) -> Floats:
        """NaN where there is no reading before, or where the counter was reset out of turn."""
        before, after = values[self._earlier], values[self._later]
        grown, drops = after - before, after < before
        usual = np.quantile(grown[~drops], 0.99) if (~drops).any() else 0.0
        for size in (2.0**16, 2.0**32, 2.0**64):
            wraps = drops & (before < size) & (grown + size <= 5 * usual)
            grown[wraps] += size
            drops &= ~wraps
        grown[drops] = np.nan
        if self._is_periodic(self._later[drops]) and after[drops].any():
            grown[drops] = after[drops]
            # A count that is already above 0 at the reset belongs to the interval that starts there.
            self.labelled_by_start = bool(
                self._clock[self._later[drops]][0] % HOUR < self._step / 2
            ) and (self._step < HOUR or self._clock[self._later[drops]][0] % DAY < self._step / 2)
        found = np.full(len(values), np.nan)
        found[self._later] = grown
        return found
