"""How much the busy-hour load varies from day to day, with the doubt that a few days leave.

A day's true load is the mean times a gamma factor, whose standard deviation is the variation. What
is measured adds chance to that. The variation gets a posterior on a grid, so that no test has to
decide whether there is any: two days that agree rule out little, and twenty rule out much.
Every array has one row for each group.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import gammainc

from solvers.arrays import Floats

_EDGES = np.geomspace(0.004, 1.5, 32)
_GRID = np.append(0.0, np.sqrt(_EDGES[1:] * _EDGES[:-1]))
_STEADY_SHARE = 0.45
"""Before any day is seen, this share of groups is taken to have days that are all alike."""
_USUAL_VARIATION = 0.17
"""The variation of the others is taken to be gamma of shape 2, with this mean."""
_BELOW_EDGES = gammainc(2, 2 * _EDGES / _USUAL_VARIATION)
_LEAST_CHANCE = 1e-8
_WORTH_IN_GROUPS = 10
"""The general prior counts as much as so many of a file's own groups."""
_LEAST_GENERAL = 0.15
"""It keeps at least this share, so that one group can differ from all the others."""
_ROUNDS = 30


@dataclass(frozen=True)
class Prior:
    """The chance of each variation of the grid, before a group's own days are seen."""

    chances: Floats
    learnt: float = 0.0
    """The share of it that comes from the file's groups."""


GENERAL = Prior(np.append(_STEADY_SHARE, (1 - _STEADY_SHARE) * np.diff(_BELOW_EDGES)))


def _normalised(weights: Floats) -> Floats:
    return weights / weights.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Variation:
    days: Floats
    values: Floats
    """The variations that are thought possible, in rising order."""
    likelihoods: Floats
    mean_variances: Floats
    """At each of them, the variance of the measured mean load, relative to its square."""
    prior: Prior

    @classmethod
    def fitted(cls, days: Floats, scatter: Floats, chance: Floats, given: float | None) -> Self:
        """`scatter` is the variance of the days' loads and `chance` the part of it that chance
        would give, both relative to the square of the mean. One day is taken to show no variation.
        """
        values = np.tile(_GRID if given is None else [given], (len(days), 1))
        variances = values**2 + np.maximum(chance, _LEAST_CHANCE)[:, None]
        logs = (1 - days[:, None]) / 2 * (np.log(variances) + scatter[:, None] / variances)
        likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
        likelihoods[days < 2, 1:] = 0
        prior = GENERAL if given is None else Prior(np.ones(1))
        return cls(days, values, likelihoods, variances / days[:, None], prior)

    @cached_property
    def weights(self) -> Floats:
        """Return the posterior chance of each value."""
        return _normalised(self.likelihoods * self.prior.chances)

    def mean_of(self, amounts: Floats) -> Floats:
        return (self.weights * amounts).sum(axis=1)

    def quantile(self, share: float) -> Floats:
        """Between two values of the grid, it is interpolated."""
        below = self.weights.cumsum(axis=1) - self.weights / 2
        below[:, 0] = self.weights[:, 0]
        passed = (share - below[:, :-1]) / np.maximum(np.diff(below), 1e-300)
        return self.values[:, 0] + (np.clip(passed, 0, 1) * np.diff(self.values)).sum(axis=1)

    @cached_property
    def median(self) -> Floats:
        return self.quantile(0.5)

    @property
    def coming_variances(self) -> Floats:
        """Return the relative variance of a coming day's load about the measured mean, at each value."""
        return self.values**2 + self.mean_variances


def learnt_prior(batches: Sequence[Variation]) -> Prior:
    """Return the prior that a file's groups bear out together, by expectation and maximisation.

    Five days say little of one group, but much of thirty. They are the same days for all, though,
    and may have been calm for all. So the fewer they are, the more the general prior keeps.
    """
    general = batches[0].prior
    days = np.concatenate([batch.days for batch in batches])
    likelihoods = np.concatenate([batch.likelihoods for batch in batches])[days > 1]
    if len(likelihoods) < 2 or len(general.chances) == 1:
        return general
    by_groups = _WORTH_IN_GROUPS / (_WORTH_IN_GROUPS + len(likelihoods))
    kept = max(by_groups, 1 / float(np.median(days[days > 1])), _LEAST_GENERAL)
    chances = general.chances
    for _ in range(_ROUNDS):
        borne_out = _normalised(likelihoods * chances).mean(axis=0)
        chances = kept * general.chances + (1 - kept) * borne_out
    return Prior(chances, 1 - kept)
