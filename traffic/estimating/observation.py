"""When records were being kept. A file does not say, so it is told from its silences."""

import numpy as np

from solvers.arrays import Floats
from traffic.estimating.series import QUARTER, QUARTERS, tally
from traffic.observations import DAY, HOUR, Mask

_QUIETEST_DAY = 0.05
_LONGEST_SILENCE = 7 * DAY
_GAP_EVIDENCE = 7
"""A silence is a gap if chance gives one like it in a share exp(-7) of files."""
_OUTAGE_CALLS = 14
"""An outage is a silence in which at least so many calls were due."""
_LONGEST_OUTAGE = 6 * HOUR


def _usual_arrivals(start: Floats, counts: Floats) -> Floats:
    """Give each quarter the mean at its time of day over the days with records."""
    by_day = counts.reshape(-1, QUARTERS)
    quarter = np.arange(len(counts)).reshape(by_day.shape)
    inside = (quarter > start[0] // QUARTER) & (quarter < start[-1] // QUARTER)
    inside &= by_day.any(axis=1, keepdims=True)
    days = inside.sum(axis=0)
    mean = np.where(days > 0, (by_day * inside).sum(axis=0) / np.maximum(days, 1), np.nan)
    usual = np.tile(mean, len(by_day))
    # A time of day that was never seen goes by the hour at the nearer end of the file.
    opening, before_closing = np.searchsorted(start, [start[0] + HOUR, start[-1] - HOUR])
    closing = len(start) - before_closing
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
    gaps = np.flatnonzero(np.diff(start) >= QUARTER)
    missed = np.interp(start[gaps + 1], edges, scaled) - np.interp(start[gaps], edges, scaled)
    unlikely = missed > burstiness * (np.log(len(start)) + _GAP_EVIDENCE)
    for gap in gaps[unlikely | (start[gaps + 1] - start[gaps] > _LONGEST_SILENCE)]:
        before, after = start[gap : gap + 2]
        opening = int(before // QUARTER)
        closing = int(after // QUARTER)
        observed[opening + 1 : closing] = False
        observed[opening] &= usual[opening] * (1 - before % QUARTER / QUARTER) <= slack
        observed[closing] &= usual[closing] * (after % QUARTER / QUARTER) <= slack
    return observed


def outages(
    before: Floats, after: Floats, arrivals: Floats, burstiness: float
) -> list[tuple[float, float]]:
    """Return the silences, from `before` to `after`, that the hour on either side makes very unlikely."""
    edges = np.arange(len(arrivals) + 1.0) * QUARTER
    total = np.append(0, np.cumsum(arrivals))
    earlier, later = (
        np.interp(edge + HOUR, edges, total) - np.interp(edge, edges, total)
        for edge in (before - HOUR, after)
    )
    missed = np.minimum(earlier, later) * (after - before) / HOUR
    is_brief = (before // DAY == after // DAY) & (after - before < _LONGEST_OUTAGE)
    is_outage = is_brief & (missed > _OUTAGE_CALLS * burstiness)
    return list(zip(before[is_outage].tolist(), after[is_outage].tolist(), strict=True))
