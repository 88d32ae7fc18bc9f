"""How much counts vary by chance, apart from the daily rise and fall.

Both estimates use second differences of neighbouring counts. These cancel a trend, and for Poisson
counts a, b and c the mean of (a - 2b + c)² is 2(a + b + c).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from solvers.arrays import Floats
from traffic.estimating.series import Dispersion, sums
from traffic.observations import DAY, Mask

CLEARLY_BURSTY = 1.5
_SIGNIFICANCE = 0.001
_MEDIAN_CHI_SQUARE = 0.455
_OVERLAP = 1.94
"""So many overlapping second differences tell as much as an independent one."""
_SHORT_FILE_QUARTERS = 24
_STEP_IN_THE_PROFILE = 12
"""A square of over this many times the typical one is no chance."""
_TELLING_CALLS = 10


@dataclass(frozen=True)
class Differences:
    """The squared second difference of each three neighbouring counts, and their total."""

    squares: Floats
    totals: Floats
    seconds: float
    overlap: float

    def pooled(self) -> Dispersion | None:
        if np.count_nonzero(self.totals) < 3:
            return None
        total = self.totals.sum()
        freedom = total**2 / (self.totals @ self.totals) / self.overlap
        return Dispersion(float(self.squares.sum() / (2 * total)), float(freedom), self.seconds)

    def of_bursts(self) -> Dispersion | None:
        """Leave out what a rate that wanders from interval to interval adds.

        Bursts give the same dispersion at every count, while that of a wandering rate grows with
        the count. So a line is fitted, and as far as its slope is beyond doubt, it is taken off.
        """
        found = self.pooled()
        is_telling = self.totals >= _TELLING_CALLS
        totals = self.totals[is_telling]
        if found is None or found.index <= 1 or len(totals) < 3 or not np.ptp(totals):
            return found
        indices = self.squares[is_telling] / (2 * totals)
        expected = np.full(len(totals), found.index)
        for _ in range(3):
            weights = expected**-2
            middle = weights @ totals / weights.sum()
            spread = weights @ (totals - middle) ** 2
            slope = max(weights @ ((totals - middle) * indices) / spread, 1e-300)
            level = max(weights @ indices / weights.sum() - slope * middle, 1)
            expected = level + slope * totals
        slope_error = np.sqrt(2 * self.overlap / spread)
        certainty = 1 - (2 * slope_error / max(slope, 2 * slope_error)) ** 4
        index = found.index + certainty * min(level - found.index, 0)
        return Dispersion(float(index), found.freedom, found.seconds)


def of_arrivals(start: Floats, observed: Mask) -> Dispersion | None:
    """Count the arrivals in five minutes, or in one where the file is short."""
    minutes = np.bincount((start / 60).astype(np.intp), minlength=15 * len(observed))
    minutes = minutes.reshape(-1, 15)
    seconds = 300 if np.count_nonzero(minutes.any(axis=1)) >= _SHORT_FILE_QUARTERS else 60
    triples = minutes[observed].reshape(-1, 3, seconds // 60).sum(axis=2).astype(float)
    return Differences((triples @ [1, -2, 1]) ** 2, triples.sum(axis=1), seconds, 1).pooled()


def _of_one_day(differences: Floats, totals: Floats, step: float) -> Differences:
    squares = differences[totals > 0] ** 2
    totals = totals[totals > 0]
    if len(totals) and (typical := np.median(squares / totals) / _MEDIAN_CHI_SQUARE):
        is_smooth = squares / totals <= _STEP_IN_THE_PROFILE * typical
        squares = squares[is_smooth]
        totals = totals[is_smooth]
    if len(totals):
        # The profile bends most around its peak, so the peak gets no more weight than the rest.
        weights = np.minimum(1, float(np.quantile(totals, 0.75)) / totals)
        squares = squares * weights
        totals = totals * weights
    return Differences(squares, totals, step, _OVERLAP)


def of_intervals(start: Floats, values: Floats, step: float) -> Differences:
    """The intervals must be in order of time, and may have gaps."""
    is_adjacent = np.abs(np.diff(start) / step - 1) < 0.1
    is_whole = is_adjacent[1:] & is_adjacent[:-1]
    differences = np.diff(values, 2)[is_whole]
    totals: Floats = (values[:-2] + values[1:-1] + values[2:])[is_whole]
    slot = np.round(start[1:-1][is_whole] % DAY / step).astype(np.intp)
    is_repeated = np.bincount(slot)[slot] > 1
    if np.count_nonzero(is_repeated) <= len(slot) / 2:
        return _of_one_day(differences, totals, step)
    # What the days have in common, each at its own level, is the profile's curvature and not chance.
    share_of_slot = totals / np.maximum(sums(slot, totals)[slot], 1e-300)
    squares = (differences - sums(slot, differences)[slot] * share_of_slot) ** 2
    left_to_chance = totals * (1 - share_of_slot)
    return Differences(squares, left_to_chance, step, _OVERLAP)


def is_bursty(found: Dispersion | None) -> bool:
    """Tell whether to warn of bursts. The advice does not depend on this test."""
    if found is None or found.index <= CLEARLY_BURSTY:
        return False
    return bool(found.index > chdtri(found.freedom, _SIGNIFICANCE) / found.freedom)


def inflation(found: Dispersion | None) -> float:
    """The factor by which a Poisson variance must grow."""
    return found.index if found and is_bursty(found) else 1.0
