"""The loads that each group's busy hour may bring on days to come, and what a link loses of them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.loss_link.offered import MOST_CHANNELS
from solvers.arrays import Floats
from traffic.estimating.pascal import lost_share
from traffic.observations import Indices, Mask

_STEPS = np.linspace(-1.5, 2.2, 23)
_NODES = 2 * np.sinh(_STEPS)
_WIDTHS = np.cosh(_STEPS)
"""A quadrature over the log of a day's factor, in standard deviations. It reaches far above the
mean, where the calls are lost."""
_LEAST_VARIANCE = 1e-10
_LEAST_WEIGHT = 1e-12
_HALVINGS = 9


@dataclass(frozen=True)
class Outlook:
    """A list of cases, each a load that one of the groups may be offered."""

    group: Indices
    load: Floats
    weight: Floats
    """The share of its group's calls that come at this load."""
    peakedness: Floats
    """This has one entry for each group."""

    @classmethod
    def of(
        cls, load: Floats, shares: Floats, peakedness: Floats, variances: Floats, chances: Floats
    ) -> Self:
        """A day's factor is gamma with mean 1, and has each of the `variances` with some chance."""
        variances = np.maximum(variances, _LEAST_VARIANCE)
        deviation = np.sqrt((chances * np.log1p(variances)).sum(axis=1))
        logs = deviation[:, None] * _NODES
        # A busy day has more calls, so the density is weighted by the factor itself.
        log_density = logs[:, None] + (logs - np.expm1(logs))[:, None] / variances[:, :, None]
        density = _WIDTHS * np.exp(log_density - log_density.max(axis=2, keepdims=True))
        day_weights = np.einsum("gv,gvn->gn", chances / density.sum(axis=2), density)
        is_level = (shares == 1).all(axis=1, keepdims=True)
        quarter_weights = np.where(is_level, [1, 0, 0, 0], shares / 4)
        weights = quarter_weights[:, :, None] * day_weights[:, None]
        loads = (load[:, None] * shares)[:, :, None] * np.exp(logs)[:, None]
        matters = weights > _LEAST_WEIGHT
        return cls(np.nonzero(matters)[0], loads[matters], weights[matters], peakedness)

    @classmethod
    def steady(cls, load: Floats, peakedness: Floats) -> Self:
        """The same load comes on every day. At a peakedness of 1 this is plain Erlang B."""
        return cls(np.arange(len(load)), load, np.ones(len(load)), peakedness)

    def grown(self, factors: Floats) -> Self:
        return replace(self, load=self.load * factors[self.group])

    def only(self, wanted: Mask) -> Self:
        """The other groups keep their places, and lose nothing."""
        cases = wanted[self.group]
        return replace(
            self, group=self.group[cases], load=self.load[cases], weight=self.weight[cases]
        )

    def _mean(self, amounts: Floats) -> Floats:
        return np.bincount(self.group, self.weight * amounts, len(self.peakedness)).astype(float)

    def mean_load(self) -> Floats:
        """Return the load that a call meets on average, which is above the mean of the days."""
        return self._mean(self.load)

    def blocking(self, channels: Indices) -> Floats:
        """Return the share of each group's busy-hour calls that its channels lose, over many days."""
        lost = lost_share(channels[self.group] * 1.0, self.load, self.peakedness[self.group])
        return self._mean(lost * (self.load > 0))

    def fewest_channels(self, target: float) -> Indices:
        """The search gallops from a guess, and then bisects. It ends one above `MOST_CHANNELS`."""
        mean = self.mean_load()
        variance = mean * self.peakedness + np.maximum(self._mean(self.load**2) - mean**2, 0)
        tried = np.minimum(mean + 1.8 * np.sqrt(variance) + 2, MOST_CHANNELS).astype(np.intp)
        step = 1 + np.sqrt(variance).astype(np.intp) // 4
        failing = np.zeros_like(tried)
        meeting = np.full_like(tried, MOST_CHANNELS + 1)
        while (is_open := meeting - failing > 1).any():
            meets = self.only(is_open).blocking(tried) <= target * (1 + 1e-12)
            meeting = np.where(is_open & meets, tried, meeting)
            failing = np.where(is_open & ~meets, tried, failing)
            middle = (failing + meeting) // 2
            tried = np.where(
                meets, np.maximum(meeting - step, middle), np.minimum(failing + step, middle)
            )
            step *= 2
        return meeting

    def headroom(self, channels: Indices, target: float) -> Floats:
        """The log of the factor by which each group's load may grow until it misses the target."""
        filling = np.log(np.maximum(channels, 1) / np.maximum(self.mean_load(), 1e-12))

        def excess(log_factors: Floats) -> Floats:
            blocking = self.grown(np.exp(log_factors)).blocking(channels)
            return np.log(np.maximum(blocking, 1e-300) / target)

        low = filling + np.log(target) / np.maximum(channels, 1) - 3
        high = filling + 1 - np.log1p(-target)
        at_low = np.full(len(low), -1.0)
        at_high = np.full(len(low), 1.0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            found = excess(middle)
            meets = found <= 0
            low, at_low = np.where(meets, (middle, found), (low, at_low))
            high, at_high = np.where(meets, (high, at_high), (middle, found))
        return low + (high - low) * at_low / (at_low - at_high)
