"""The studies `downgrading / dimension` and `max-load`: a loss target and a share at their own rate.

For each link, the threshold is the highest that meets the loss target. The search is then on the
share that this threshold gives.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Generic, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from models.declaration import parameter, real, refusal, whole
from models.downgrading.advice import (
    METHODS,
    SCAN_SECONDS,
    UNSCANNED,
    Adviser,
    Assess,
    thresholds_near,
)
from models.downgrading.checks import Shares, check_for, check_seconds, estimate_seconds
from models.downgrading.limit import factorisation_seconds
from models.downgrading.limit_advice import demand_for, limit_capacity, limit_load
from models.downgrading.link import Link
from models.downgrading.parameters import MOST_UNITS, UnscaledClasses
from models.findings import HighestLoad, Trial, Value
from models.inverse import LoadSearch, SizeSearch, Target, target_parameter
from models.search import first_true, highest_load, next_load, rounded_down


class Targets(UnscaledClasses):
    loss_target: Target = target_parameter(
        1e-6, "Loss target", "The share of requests that may be rejected."
    )
    share_target: Annotated[float, *real(gt=0, lt=1)] = target_parameter(
        0.5, "Own-rate target", "The share of all requests that must get the rate they ask for."
    )

    @model_validator(mode="after")
    def _check_classes_differ(self) -> Self:
        if sum(self.arrivals[1:]) < 1e-9 * sum(self.arrivals):
            raise refusal(
                "arrivals",
                "Nothing can be downgraded. Give a class above the lowest some arrivals.",
            )
        return self

    def link_with(self, capacity: int) -> Link:
        return self.link_of(capacity - 1, capacity)


class MaxLoad(Targets):
    capacity: Annotated[int, *whole(2, MOST_UNITS)] = parameter(
        7061, "Capacity", "In units of the lowest bit rate.", symbol="C", unit="units"
    )


class Setting(NamedTuple):
    """A link's best threshold, and what it gives."""

    threshold: float
    shares: Shares


class ScaledSetting(NamedTuple):
    factor: float
    setting: Setting


class CapacityDetails(NamedTuple):
    exact: bool
    limit_capacity: float | None
    limit_threshold: float | None


class LoadDetails(NamedTuple):
    exact: bool
    exhaustive: bool
    limit_load: float | None


def _resized(link: Link, capacity: int) -> Link:
    """Change the capacity, and keep the headroom."""
    threshold = max(int(link.threshold + capacity - link.capacity), 1)
    return link.but(threshold=threshold, capacity=capacity)


def _likely_link(given: Targets) -> Link:
    """Guess the link from which the search for a capacity starts."""
    link = given.link_with(2)
    demand = demand_for(link, given.share_target)
    spread = math.sqrt(link.full_demand * link.largest_rate)
    headroom = int(-math.log(given.loss_target) * min(2 * link.largest_rate, spread / 3)) + 1
    capacity = min(int(demand) + headroom + 2, MOST_UNITS)
    return given.link_of(max(capacity - headroom, 1), capacity)


def _trial(given: Targets, adviser: Adviser, link: Link, answer: Link | None) -> Trial[Setting]:
    """Judge a link at its best threshold, or at the lowest if none meets the loss target."""
    assess: Assess = adviser.check
    if link != answer:
        assess = adviser.affordable(link)
        link = adviser.highest_threshold(assess, link) or link.but(threshold=1)
        if assess == adviser.check and not adviser.passes(assess(link)):
            others = thresholds_near(link)
            link = adviser.scan(others, math.inf, lambda: others, link)[0] or link
    shares = assess(link)
    met = {
        "loss_target": shares.loss_upper <= given.loss_target,
        "share_target": shares.own_rate_share_lower >= given.share_target,
    }
    return Trial(Setting(link.threshold, shares), shares.check, met)


class _Settings(Generic[Value]):
    """The passing link at each capacity or load. Each search starts from the last that passed."""

    def __init__(
        self, adviser: Adviser, assess: Assess, near: Link, move: Callable[[Link, Value], Link]
    ) -> None:
        self._setting = partial(adviser.setting, assess)
        self._near = near
        self._move: Callable[[Link, Value], Link] = move
        self.found: dict[Value, Link | None] = {}

    def fits(self, value: Value) -> bool:
        link = self.found[value] = self._setting(self._move(self._near, value))
        self._near = link or self._near
        return link is not None


class LeastCapacity(SizeSearch[Targets, Setting, CapacityDetails]):
    searched = "capacity"
    sizes = range(2, MOST_UNITS + 1)
    unit = "units"

    def __init__(self, given: Targets) -> None:
        super().__init__(given)
        self._adviser = Adviser(given.loss_target, given.share_target)
        self._start = _likely_link(given)
        self._answer: Link | None = None

    @property
    def _reference(self) -> Link:
        """Other cases are measured from this link's headroom."""
        return self._answer or _resized(self._start, MOST_UNITS)

    def measure(self, capacity: int) -> Trial[Setting]:
        return _trial(self.given, self._adviser, _resized(self._reference, capacity), self._answer)

    def _propose(self, assess: Assess, near: Link) -> Link | None:
        settings = _Settings(self._adviser, assess, near, _resized)
        capacity = first_true(settings.fits, 2, MOST_UNITS, int(near.capacity))
        return settings.found[capacity] if capacity else None

    def _scan_below(self, link: Link) -> tuple[Link | None, bool]:
        """Look for a smaller link that passes, and tell whether all of them were looked at."""
        size = int(link.capacity)
        every = (
            link.but(threshold=threshold, capacity=capacity)
            for capacity in range(2, size)
            for threshold in range(capacity - 1, 0, -1)
        )
        lower = np.linspace(max(size - 1 - link.largest_rate, 2), max(size - 1, 2), 8).round()
        nearby = [_resized(link, int(capacity)) for capacity in set(lower) if capacity < size]

        def promising() -> list[Link]:
            return [setting for smaller in nearby for setting in thresholds_near(smaller)]

        return self._adviser.scan(every, size**2 / 4, promising, link)

    def find(self) -> int | None:
        link = self._adviser.settle(self._propose, self._start)
        is_whole = False
        while link and not is_whole:
            smaller, is_whole = self._scan_below(link)
            if smaller is None:
                break
            link = smaller
        self._answer = link
        check = check_for(self._reference)
        self.method = METHODS[check]
        if not is_whole:
            self.unscanned = UNSCANNED[check].format("smaller links")
        return int(link.capacity) if link else None

    def shown(self, answer: int | None) -> list[int]:
        """Where links are solved exactly, also try larger ones, which might fail again."""
        capacities = super().shown(answer)
        link = self._reference
        if answer and check_for(link) == "exact":
            affordable = SCAN_SECONDS / 8 / check_seconds(link, self.given.loss_target)
            count = int(min(2 * link.largest_rate, affordable))
            capacities += range(answer + 1, answer + count + 1)
        return capacities

    def details(self, answer: int | None) -> CapacityDetails:
        is_exact = self.trial(answer or MOST_UNITS).check == "exact"
        limit = limit_capacity(self._start, self.given.loss_target, self.given.share_target)
        if limit is None:
            return CapacityDetails(is_exact, None, None)
        return CapacityDetails(is_exact, limit.capacity, limit.threshold)


def _load_of(link: Link) -> float:
    return rounded_down(float(link.loads.sum()) * (1 + 1e-9))


class HighestTotalLoad(LoadSearch[MaxLoad, ScaledSetting, LoadDetails]):
    least = 1e-6
    most = 1e7
    shown_factors = (0.9, 0.95, 1.05, 1.1)

    def __init__(self, given: MaxLoad) -> None:
        super().__init__(given)
        self._adviser = Adviser(given.loss_target, given.share_target)
        self._entered = given.link_with(given.capacity)
        self._entered_load = float(self._entered.loads.sum())
        likely = _likely_link(given)
        likely_load = self._entered_load * given.capacity / likely.capacity
        self._start = self._loaded(_resized(likely, given.capacity), likely_load)
        self._answer: Link | None = None
        self._is_exhaustive = False

    @property
    def _reference(self) -> Link:
        """Other cases are measured from this link's threshold."""
        return self._answer or self._start

    def _loaded(self, like: Link, load: float) -> Link:
        scaled = self._entered.with_traffic_times(load / self._entered_load)
        return scaled.but(threshold=like.threshold)

    def measure(self, load: float) -> Trial[ScaledSetting]:
        trial = _trial(self.given, self._adviser, self._loaded(self._reference, load), self._answer)
        factor = load / self._entered_load
        return Trial(ScaledSetting(factor, trial.measures), trial.check, trial.met)

    def _propose(self, assess: Assess, near: Link) -> Link | None:
        settings = _Settings(self._adviser, assess, near, self._loaded)
        step = 2 if assess == self._adviser.check else 256
        load = highest_load(settings.fits, self.least, self.most, _load_of(near), step)
        return settings.found[load] if load else None

    def _scan_above(self, link: Link) -> tuple[Link | None, bool]:
        """Look for a threshold that passes at the next load, and tell whether all were looked at."""
        capacity = self.given.capacity
        higher = self._loaded(link, next_load(_load_of(link)))
        every = (higher.but(threshold=threshold) for threshold in range(capacity - 1, 0, -1))
        return self._adviser.scan(every, capacity, partial(thresholds_near, higher), link)

    def _raised(self, link: Link) -> Link:
        """Raise the load as far as it goes with the threshold held."""

        def passes(load: float) -> bool:
            return self._adviser.passes(self._adviser.check(self._loaded(link, load)))

        load = _load_of(link)
        return self._loaded(link, highest_load(passes, load, self.most, load, step=2) or load)

    def find(self) -> float | None:
        link = self._adviser.settle(self._propose, self._start)
        while link and _load_of(link) < self.most:
            # The usual choice of threshold may have missed one that takes more.
            overlooked, self._is_exhaustive = self._scan_above(link)
            if overlooked is None:
                break
            link = self._raised(overlooked)
        self._answer = link
        self.method = METHODS[check_for(self._reference)]
        return _load_of(link) if link else None

    def details(self, answer: float | None) -> LoadDetails:
        is_exact = self.trial(answer or self.least).check == "exact"
        limit = limit_load(self._entered, self.given.loss_target, self.given.share_target)
        return LoadDetails(is_exact, self._is_exhaustive, limit)

    def notes(self, finding: HighestLoad[ScaledSetting, LoadDetails]) -> list[str]:
        notes = super().notes(finding)
        if not self._is_exhaustive:
            unscanned = UNSCANNED[check_for(self._reference)]
            notes.append(unscanned.format("other thresholds at higher loads"))
        return notes


def _seconds(link: Link, given: Targets, proposals: int) -> float:
    check = check_for(link)
    scan = SCAN_SECONDS / 2 if check == "exact" else 0.0
    limit = proposals * factorisation_seconds(link.bit_rates[-1])
    checks = {"exact": proposals, "simulation": 3, "correction": 0}[check]
    checking = checks * check_seconds(link, given.loss_target)
    return scan + limit + 150 * estimate_seconds(link) + checking


STUDY = LeastCapacity.study(
    "downgrading",
    "The least capacity, and its threshold, that meet a loss target and a share of requests at their own rate.",
    lambda given: _seconds(_likely_link(given), given, 8),
    warm_up={"arrivals": [0, 0.5], "loss_target": 0.1},
)
MAX_LOAD_STUDY = HighestTotalLoad.study(
    "downgrading",
    "The highest total load, in the same proportions, that meets a loss target and an own-rate share.",
    lambda given: _seconds(_resized(_likely_link(given), given.capacity), given, 16),
)
