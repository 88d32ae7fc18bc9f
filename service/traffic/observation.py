"""When records were being kept. A file does not say, so it is told from its silences."""

import numpy as np

from service.traffic.series import HOUR, QUARTER, QUARTERS, tally
from service.traffic.shapes import Mask
from service.traffic.times import DAY
from solvers.arrays import Floats

_QUIETEST_DAY = 0.05
_LONGEST_SILENCE = 7 * DAY


def _usual_arrivals(start: Floats, counts: Floats) -> Floats:
    """For each quarter, the mean at its time of day over the days with records."""
    by_day = counts.reshape(-1, QUARTERS)
    quarter = np.arange(len(counts)).reshape(by_day.shape)
    inside = (quarter > start[0] // QUARTER) & (quarter < start[-1] // QUARTER)
    inside &= by_day.any(axis=1, keepdims=True)
    days = inside.sum(axis=0)
    mean = np.where(days > 0, (by_day * inside).sum(axis=0) / np.maximum(days, 1), np.nan)
    usual = np.tile(mean, len(by_day))
    # A time of day that was never seen goes by the hour at the nearer end of the file.
    opening, closing = (np.sum(np.abs(start - edge) < HOUR) for edge in start[[0, -1]])
    quarters = np.clip(start[-1] - start[0], QUARTER, HOUR) / QUARTER
    early = quarter.ravel() * QUARTER <= start[0]
    return np.where(np.isnan(usual), np.where(early, opening, closing) / quarters, usual)


def observed_quarters(
    start: Floats, last_end: float, size: int, burstiness: float, slack: float
) -> Mask:
    """`start` is sorted. A quarter may lack `slack` expected arrivals, and still be observed."""
    counts = tally(start, size)
    edges = np.arange(size + 1.0) * QUARTER
    usual = _usual_arrivals(start, counts)
    expected = np.concatenate([[0], np.cumsum(usual)])

    first, last = np.interp(start[[0, -1]], edges, expected)
    observed = (first - expected[:-1] <= slack) & (expected[1:] - last <= slack)
    observed &= edges[:-1] < max(last_end, (start[-1] // DAY + 1) * DAY)

    # A quiet day, such as a Sunday, has longer silences without any being a gap.
    totals = counts.reshape(-1, QUARTERS).sum(axis=1)
    level = np.where(totals > 0, np.clip(totals / usual[:QUARTERS].sum(), _QUIETEST_DAY, 1), 1)
    scaled = np.concatenate([[0], np.cumsum(usual * level.repeat(QUARTERS))])
    missed, silence = np.diff(np.interp(start, edges, scaled)), np.diff(start)
    unlikely = (missed > burstiness * (np.log(len(start)) + 7)) & (silence >= QUARTER)
    for gap in np.flatnonzero(unlikely | (silence > _LONGEST_SILENCE)):
        before, after = start[gap : gap + 2]
        opening, closing = int(before // QUARTER), int(after // QUARTER)
        observed[opening + 1 : closing] = False
        observed[opening] &= usual[opening] * (1 - before % QUARTER / QUARTER) <= slack
        observed[closing] &= usual[closing] * (after % QUARTER / QUARTER) <= slack
    return observed
