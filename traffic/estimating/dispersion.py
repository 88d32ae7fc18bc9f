"""How much counts vary by chance, apart from the daily rise and fall.

Both estimates use second differences of neighbouring counts. These cancel a trend, and for Poisson
counts a, b and c the mean of (a - 2b + c)² is 2(a + b + c).
"""

import numpy as np
from scipy.special import chdtri

from solvers.arrays import Floats
from traffic.estimating.series import Dispersion, sums
from traffic.observations import DAY, Mask

CLEARLY_BURSTY = 1.5
_MEDIAN_CHI_SQUARE = 0.455
_OVERLAP = 1.94
"""How many overlapping second differences tell as much as an independent one."""


def _pooled(squares: Floats, totals: Floats, seconds: float, overlap: float) -> Dispersion | None:
    if np.count_nonzero(totals) < 3:
        return None
    freedom = totals.sum() ** 2 / (totals @ totals) / overlap
    return Dispersion(float(squares.sum() / (2 * totals.sum())), float(freedom), seconds)


def of_arrivals(start: Floats, observed: Mask) -> Dispersion | None:
    """From counts in five minutes, or in one where the file is short."""
    minutes = np.bincount((start / 60).astype(np.intp), minlength=15 * len(observed)).reshape(
        -1, 15
    )
    seconds = 300 if np.count_nonzero(minutes.any(axis=1)) >= 24 else 60
    triples = minutes[observed].reshape(-1, 3, seconds // 60).sum(axis=2).astype(float)
    return _pooled((triples @ [1, -2, 1]) ** 2, triples.sum(axis=1), seconds, 1)


def of_group(start: Floats, observed: Mask, holding: float) -> Dispersion | None:
    """In windows of about two holding times, over which bursts matter to a link, and only where
    there are arrivals, which is quick for one group among many."""
    seconds = 300 if holding > 67 else 60
    triple, place = np.divmod((start / seconds).astype(np.intp), 3)
    order = np.argsort(triple, kind="stable")
    order = order[observed[triple[order] // (300 // seconds)]]
    if not len(order):
        return None
    firsts = np.flatnonzero(np.diff(triple[order], prepend=-1))
    differences = np.add.reduceat(np.where(place[order] == 1, -2.0, 1.0), firsts)
    return _pooled(differences**2, np.diff(firsts, append=len(order)).astype(float), seconds, 1)


def of_intervals(start: Floats, values: Floats, step: float) -> Dispersion | None:
    """From the values of intervals in order of time, which may have gaps."""
    adjacent = np.abs(np.diff(start) / step - 1) < 0.1
    whole = adjacent[1:] & adjacent[:-1]
    differences = np.diff(values, 2)[whole]
    totals: Floats = (values[:-2] + values[1:-1] + values[2:])[whole]
    slot = np.round(start[1:-1][whole] % DAY / step).astype(np.intp)
    days = np.bincount(slot)[slot]
    if np.count_nonzero(days > 1) > len(days) / 2:
        # What every day has in common is the profile's curvature, and not chance.
        usual = sums(slot, differences)[slot] / days
        squares: Floats = ((differences - usual) ** 2 * days / np.maximum(days - 1, 1))[days > 1]
        return _pooled(squares, totals[days > 1], step, _OVERLAP)
    squares, totals = differences[totals > 0] ** 2, totals[totals > 0]
    if len(totals) and (typical := np.median(squares / totals) / _MEDIAN_CHI_SQUARE):
        smooth = squares / totals <= 12 * typical
        squares, totals = squares[smooth], totals[smooth]
    if len(totals):
        # The profile bends most around its peak, so the peak gets no more weight than the rest.
        weights = np.minimum(1, float(np.quantile(totals, 0.75)) / totals)
        squares, totals = squares * weights, totals * weights
    return _pooled(squares, totals, step, _OVERLAP)


def is_beyond_chance(ratio: float, freedom: float) -> bool:
    """Whether a variance is clearly above the one that was expected, at a level of 0.1%."""
    return bool(ratio > 1 and ratio > chdtri(freedom, 0.001) / freedom)


def is_bursty(found: Dispersion | None, least: float = CLEARLY_BURSTY) -> bool:
    return (
        found is not None and found.index > least and is_beyond_chance(found.index, found.freedom)
    )


def inflation(found: Dispersion | None) -> float:
    """By how much a Poisson variance must grow."""
    return found.index if found and is_bursty(found) else 1.0
