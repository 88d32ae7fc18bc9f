"""The model of a group's traffic, from which all advice is made.

In a quarter of the busy hour of some day, the offered load is

    the mean load × the quarter's share × the day's factor.

Calls come in bursts, which the peakedness of the Pascal model describes. Where a ceiling hid some
calls, each day's carried load is first turned back into the offered one. The model is fitted to many
groups at once, and every array has one row for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from solvers.arrays import Floats
from traffic.estimating.busy_hour import flattery
from traffic.estimating.groups import Group
from traffic.estimating.outlook import Outlook
from traffic.estimating.pascal import lost_share, offered_load
from traffic.estimating.series import QUARTER
from traffic.estimating.variation import Variation, learnt_prior
from traffic.observations import HOUR, Indices, Mask

BATCH = 200
"""So many groups are fitted at once, which bounds the memory."""
MOST_PEAKEDNESS = 1000.0
MOST_OVERLOAD = 4.0
MOST_COUNTED_OVERLOAD = 2.0
"""Near saturation the carried load hardly moves with the offered one. Records then tell of no more
than the first multiple of the channels, and counters, which are coarser, of the second."""
_MARGIN_ERLANGS = 1.0
_MARGIN_SHARE = 0.015
_LEARNT_MARGIN_SHARE = 0.02
_NEAR_THE_MOST = 0.8
_REDIAL_POWER = 1.5
"""Redials come while the group is still busy, so fewer get through than the formula expects. This
power of their share is fitted to simulated redials after a minute."""
_MOST_CHANCE = 4.0
_TINY = 1e-12
_HALVINGS = 16


@dataclass(frozen=True)
class Evidence:
    """The few numbers of a group that the model is fitted to."""

    day_loads: Floats
    quarter_loads: Floats
    """The mean load in each quarter of the busy hour."""
    ends: tuple[float, float]
    """The 95% interval of the mean load."""
    hour_noise: float
    quarter_noise: float
    """These two are the variance by chance of a measured load, for each erlang."""
    peakedness: float
    peakedness_error: float
    ceiling: int
    """It is 0 if nothing is hidden."""
    most_load: float
    flattery: float


def evidence_of(group: Group, peakedness: float | None = None) -> Evidence:
    """A `peakedness` that the user gives takes the place of the measured one."""
    series = group.series
    loads = series.load[group.hour.quarters]
    error = (group.index_error or 0.0) * series.overlap
    if peakedness is None:
        peakedness = min(round(1 + (series.index - 1) * series.overlap, 2), MOST_PEAKEDNESS)
    else:
        series = series.with_peakedness(peakedness)
        error = 0.0
    ceiling = group.ceiling.channels if group.ceiling else 0
    overload = MOST_OVERLOAD if series.records else MOST_COUNTED_OVERLOAD
    return Evidence(
        day_loads=loads.sum(axis=1) / 4,
        quarter_loads=loads.sum(axis=0) / len(loads),
        ends=(group.load.lower, group.load.upper),
        hour_noise=series.noise(HOUR),
        quarter_noise=series.noise(QUARTER),
        peakedness=peakedness,
        peakedness_error=error,
        ceiling=ceiling,
        most_load=overload * max(ceiling, group.load.value),
        flattery=flattery(group.hour, group.load.value, series.noise(HOUR)),
    )


@dataclass(frozen=True)
class Model:
    load: Floats
    """The mean offered load of the busy hour."""
    ends: Floats
    """The two ends of its 95% interval."""
    shares: Floats
    """The load of each of the hour's quarters, over that of the hour."""
    variation: Variation
    peakedness: Floats
    """That of the bursts alone."""
    peakedness_error: Floats
    is_saturated: Mask
    flattery: Floats
    """The share by which the load may be too high, because the highest of close hours was chosen."""

    @cached_property
    def coming_days(self) -> Outlook:
        """The days to come, with the doubt about the mean and about the variation.

        Averaging over that doubt keeps the mean loss of many groups within the target, but too
        many of them would still lose twice as much. So where days vary, the load is raised by its
        standard error, up to a limit. That is lower for a lone group, whose doubt about the
        variation already buys it channels.
        """
        variation = self.variation
        error = self.load * variation.median / np.sqrt(variation.days)
        most_share = _MARGIN_SHARE + _LEARNT_MARGIN_SHARE * variation.prior.learnt
        margin = np.minimum(error, _MARGIN_ERLANGS + most_share * self.load)
        load = self.load * (1 - self.flattery) + margin
        variances = variation.coming_variances
        return Outlook.of(load, self.shares, self.peakedness, variances, variation.weights)

    def supposing(self, load: Floats, variation: Floats, peakedness: Floats) -> Outlook:
        """The days to come, if these were known to be the truth."""
        variances = variation[:, None] ** 2
        return Outlook.of(load, self.shares, peakedness, variances, np.ones_like(variances))

    def whole_peakedness(self) -> Floats:
        """Return the variance of the calls on unlimited channels over their mean, days' variation included."""
        of_days = self.load * self.variation.median**2
        return np.minimum(self.peakedness + of_days, MOST_PEAKEDNESS).round(3)

    def equivalent_peakedness(self, channels: Indices, target: float) -> Floats:
        """A peakedness at which the Pascal model of the mean load needs just these channels.

        It lets a page that knows no days give the same advice. It is 1 where Erlang B will do, and
        otherwise in the middle of the range that does.
        """
        loads = np.tile(self.load, 2)
        counts = np.append(channels - 1.0, channels)
        low = np.zeros(len(loads))
        high = np.full(len(loads), np.log(MOST_PEAKEDNESS))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            meets = lost_share(counts, loads, np.exp(middle)) <= target
            low, high = np.where(meets, (middle, high), (low, middle))
        least, most = low.reshape(2, -1)
        return np.where(least > 0, np.exp((least + most) / 2), 1.0).round(4)


def _offered(groups: Sequence[Evidence], retry_share: float, carried: Floats) -> Floats:
    """Turn a row of carried loads for each group into offered loads. NaN stays."""
    ceilings = np.array([group.ceiling for group in groups], dtype=float)
    rows, columns = np.nonzero((ceilings[:, None] > 0) & (carried > 0))
    peakedness = np.array([group.peakedness for group in groups])
    most = np.array([group.most_load for group in groups])
    offered = carried.copy()
    offered[rows, columns] = offered_load(
        carried[rows, columns], ceilings[rows], peakedness[rows], most[rows]
    )
    return offered - retry_share**_REDIAL_POWER * (offered - carried)


def _shares(quarter_loads: Floats, chance: Floats) -> Floats:
    """Return the quarters' shares, drawn towards 1 by as much as chance may have set them apart.

    `chance` is the relative variance of a quarter's mean. It counts twice, since the busy hour was
    itself chosen for its high quarters.
    """
    means = quarter_loads.mean(axis=1, keepdims=True)
    departures = (quarter_loads - means) / np.maximum(means, _TINY)
    scatter = np.maximum(departures.var(axis=1, ddof=1), _TINY)
    return 1 + departures * np.maximum(1 - 2 * chance / scatter, 0)[:, None]


def fit(
    groups: Sequence[Evidence], day_variation: float | None = None, retry_share: float = 0.0
) -> Model:
    """A `day_variation` that the user gives takes the place of the measured one.

    `retry_share` is the share of the calls that a ceiling refused which were tried again.
    """
    as_offered = partial(_offered, groups, retry_share)
    days = np.array([len(group.day_loads) for group in groups])
    carried = np.full((len(groups), days.max()), np.nan)
    for row, group in zip(carried, groups, strict=True):
        row[: len(group.day_loads)] = group.day_loads
    carried_mean = np.nanmean(carried, axis=1)
    offered = as_offered(carried)
    load = np.nanmean(offered, axis=1)

    # A ceiling takes more from the high days than the formula takes from the mean day.
    of_mean_day = np.maximum(as_offered(carried_mean[:, None]), _TINY)
    has_ceiling = np.array([group.ceiling > 0 for group in groups])
    ends = as_offered(np.array([group.ends for group in groups]))
    ends[has_ceiling] *= (load[:, None] / of_mean_day)[has_ceiling]
    quarter_loads = as_offered(np.array([group.quarter_loads for group in groups]))

    # Chance depends on the calls that were seen, so it goes by the carried load.
    noises = np.nan_to_num([(group.hour_noise, group.quarter_noise) for group in groups])
    hour_chance, quarter_chance = noises.T / np.maximum(carried_mean, _TINY)
    departures = offered / np.maximum(load, _TINY)[:, None] - 1
    scatter = np.nansum(departures**2, axis=1) / np.maximum(days - 1, 1)
    most_loads = np.array([group.most_load for group in groups])
    return Model(
        load=load,
        ends=ends,
        shares=_shares(quarter_loads, quarter_chance / days),
        variation=Variation.fitted(
            days, scatter, np.minimum(hour_chance, _MOST_CHANCE), day_variation
        ),
        peakedness=np.array([group.peakedness for group in groups]),
        peakedness_error=np.array([group.peakedness_error for group in groups]),
        flattery=np.array([group.flattery for group in groups]),
        is_saturated=has_ceiling & (load > _NEAR_THE_MOST * most_loads),
    )


def fit_together(
    groups: Sequence[Evidence], day_variation: float | None, retry_share: float
) -> list[Model]:
    """Fit a model to each batch of a file's groups, and let all learn from the others' variation."""
    firsts = range(0, len(groups), BATCH)
    models = [fit(groups[first : first + BATCH], day_variation, retry_share) for first in firsts]
    prior = learnt_prior([model.variation for model in models])
    return [replace(model, variation=replace(model.variation, prior=prior)) for model in models]
