"""When growth takes a group past what its installed channels can carry."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
from scipy.special import ndtri

from solvers.arrays import Floats
from traffic.estimating.model import Model
from traffic.observations import Indices, Mask

HORIZON_YEARS = 30
_YEAR = 365.25
_TAIL = 0.05
"""The chance that the truth lies beyond each end of the interval."""
_ERRORS = float(ndtri(1 - _TAIL))


def headrooms(model: Model, wanted: Mask, channels: Indices, target: float) -> Floats:
    """For each group, the log of the growth that its channels allow: advised, least and most.

    The first is for the days to come, as the advice is. The other two are the ends of an interval
    for the truth. They join the doubt about the mean load to that about the variation and the bursts.
    """
    variation = model.variation

    def supposing(share: float) -> Floats:
        peakedness = np.maximum(model.peakedness + ndtri(share) * model.peakedness_error, 1)
        outlook = model.supposing(model.load, variation.quantile(share), peakedness)
        return outlook.only(wanted).headroom(channels, target)

    advised = model.coming_days.only(wanted).headroom(channels, target)
    rough, middle, smooth = map(supposing, (1 - _TAIL, 0.5, _TAIL))
    of_mean = _ERRORS * np.sqrt(np.log1p(variation.mean_of(variation.mean_variances)))
    least = middle - np.hypot(of_mean, middle - rough)
    most = middle + np.hypot(of_mean, smooth - middle) + 2 * model.flattery
    return np.column_stack((advised, np.minimum(least, advised), np.maximum(most, advised)))


@dataclass(frozen=True)
class Calendar:
    """Turns growth into months. A load is that of the middle of its measured days."""

    growth: float | None
    """It is in percent a year."""
    dates: Sequence[date] | None
    """These are the file's days, if it has dates."""

    def _days_left(self, headroom: float, measured: Indices) -> int | None:
        """They count from the last measured day."""
        if headroom < 0:
            return 0
        if self.growth is None or self.growth <= 0:
            return None
        years = headroom / np.log1p(self.growth / 100)
        if years > HORIZON_YEARS:
            return None
        since_the_middle = measured[-1] - measured.sum() / len(measured)
        return max(int(np.ceil(years * _YEAR)) - int(since_the_middle), 0)

    def running_out(self, headroom: Floats, is_short: bool, measured: Indices) -> dict[str, Any]:
        """The plan's columns for one row of `headrooms`. `measured` are the group's days."""
        advised, least, most = headroom.tolist()
        advised = -1.0 if is_short else max(advised, 0.0)

        def month(room: float) -> str | None:
            days = self._days_left(room, measured)
            if days is None or self.dates is None:
                return None
            return (self.dates[measured[-1]] + timedelta(days)).isoformat()[:7]

        days = self._days_left(advised, measured)
        has_interval = is_short or (self.growth or 0) > 0
        return {
            "runs_out": month(advised),
            "runs_out_earliest": month(min(least, advised)) if has_interval else None,
            "runs_out_latest": month(max(most, advised)) if has_interval else None,
            "months_left": None if days is None else round(12 * days / _YEAR, 1),
        }
