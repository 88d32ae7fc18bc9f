"""The studies `downgrading / dimension` and `max-load`: a loss target and a share at their own rate.

For each link, the threshold is the highest that meets the loss target. The search is then on the
share that this threshold gives.
"""

import math
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from models.declaration import parameter, real, refusal, whole
from models.downgrading.advice import SCAN_SECONDS, UNSCANNED, Adviser, Assess, thresholds_near
from models.downgrading.checks import check_for, check_seconds, estimate_seconds
from models.downgrading.limit import factorisation_seconds
from models.downgrading.limit_advice import demand_for, limit_capacity, limit_load
from models.downgrading.link import Link
from models.downgrading.parameters import MOST_UNITS, UnscaledClasses
from models.search import (
    Row,
    Target,
    Trials,
    first_true,
    highest_load,
    next_load,
    rounded_down,
    target_parameter,
)
from models.study import Outcome, single_part_study

CAPACITIES = range(2, MOST_UNITS + 1)
LEAST_LOAD, MOST_LOAD = 1e-6, 1e7
METHODS = {
    "exact": "search on exact finite links",
    "simulation": "search on the finite-size correction, checked by simulation with splitting",
    "correction": "search on the finite-size correction",
}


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


def _resized(link: Link, capacity: int) -> Link:
    """With the same headroom."""
    threshold = max(int(link.threshold + capacity - link.capacity), 1)
    return link.but(threshold=threshold, capacity=capacity)


def _likely_link(given: Targets) -> Link:
    """Where the search for a capacity starts."""
    link = given.link_with(2)
    demand = demand_for(link, given.share_target)
    spread = math.sqrt(link.full_demand * link.largest_rate)
    headroom = int(-math.log(given.loss_target) * min(2 * link.largest_rate, spread / 3)) + 1
    capacity = min(int(demand) + headroom + 2, MOST_UNITS)
    return given.link_of(max(capacity - headroom, 1), capacity)


def _best_row(adviser: Adviser, link: Link, answer: Link | None) -> Row:
    """With no threshold that meets the loss target, the lowest is shown."""
    if link == answer:
        return adviser.row(link, adviser.check)
    assess = adviser.affordable(link)
    found = adviser.highest_threshold(assess, link) or link.but(threshold=1)
    if assess == adviser.check and not adviser.passes(assess(found)):
        others = thresholds_near(found)
        found = adviser.scan(others, math.inf, lambda: others, found)[0] or found
    return adviser.row(found, assess)


def _finished(outcome: Outcome, link: Link, limit_values: dict[str, Any]) -> Outcome:
    outcome.values |= {"exact": outcome.values["check"] == "exact"} | limit_values
    outcome.method = METHODS[check_for(link)]
    return outcome


def _least_link(adviser: Adviser, start: Link) -> tuple[Link | None, bool]:
    """And whether every smaller link was looked at."""

    def propose(assess: Assess, near: Link) -> Link | None:
        found: dict[int, Link | None] = {}

        def fits(capacity: int) -> bool:
            nonlocal near
            found[capacity] = adviser.setting(assess, _resized(near, capacity))
            near = found[capacity] or near
            return found[capacity] is not None

        capacity = first_true(fits, 2, MOST_UNITS, int(near.capacity))
        return found[capacity] if capacity else None

    def smaller(link: Link) -> tuple[Link | None, bool]:
        size = int(link.capacity)
        every = (
            link.but(threshold=t, capacity=c) for c in range(2, size) for t in range(c - 1, 0, -1)
        )
        lower = np.linspace(max(size - 1 - link.largest_rate, 2), max(size - 1, 2), 8).round()
        nearby = [_resized(link, int(capacity)) for capacity in set(lower) if capacity < size]
        return adviser.scan(
            every,
            size**2 / 4,
            lambda: [each for at in nearby for each in thresholds_near(at)],
            link,
        )

    link = adviser.settle(propose, start)
    while link:
        better, is_whole = smaller(link)
        if better is None or is_whole:
            return better or link, is_whole
        link = better
    return None, False


def solve_dimension(given: Targets) -> Outcome:
    adviser, start = Adviser(given.loss_target, given.share_target), _likely_link(given)
    link, is_whole = _least_link(adviser, start)
    shown = link or _resized(start, MOST_UNITS)
    trials = Trials("capacity", lambda size: _best_row(adviser, _resized(shown, size), link))
    capacity = int(link.capacity) if link else None
    trials.show_around(capacity, CAPACITIES)
    if link and check_for(link) == "exact":
        affordable = SCAN_SECONDS / 8 / check_seconds(link, given.loss_target)
        for larger in range(1, int(min(2 * link.largest_rate, affordable)) + 1):
            trials.at(int(link.capacity) + larger)
    reason = f"This traffic needs more than the limit of {MOST_UNITS:,} units."
    unscanned = "" if is_whole else UNSCANNED[check_for(shown)].format("smaller links")
    outcome = trials.size_outcome(capacity, CAPACITIES, "", reason, unscanned)
    limit = limit_capacity(start, given.loss_target, given.share_target)
    values = {
        "limit_capacity": limit and limit.capacity,
        "limit_threshold": limit and limit.threshold,
    }
    return _finished(outcome, shown, values)


def solve_max_load(given: MaxLoad) -> Outcome:
    adviser, base = Adviser(given.loss_target, given.share_target), given.link_with(given.capacity)
    own = float(base.loads.sum())

    def loaded(like: Link, load: float) -> Link:
        return base.with_traffic_times(load / own).but(threshold=like.threshold)

    def load_of(link: Link) -> float:
        return rounded_down(float(link.loads.sum()) * (1 + 1e-9))

    def propose(assess: Assess, near: Link) -> Link | None:
        found: dict[float, Link | None] = {}

        def fits(load: float) -> bool:
            nonlocal near
            found[load] = adviser.setting(assess, loaded(near, load))
            near = found[load] or near
            return found[load] is not None

        step = 2 if assess == adviser.check else 256
        load = highest_load(fits, LEAST_LOAD, MOST_LOAD, load_of(near), step)
        return found[load] if load else None

    likely = _likely_link(given)
    start = loaded(_resized(likely, given.capacity), own * given.capacity / likely.capacity)
    link, is_whole = adviser.settle(propose, start), False
    while link and load_of(link) < MOST_LOAD:
        higher = loaded(link, next_load(load_of(link)))
        every = (higher.but(threshold=t) for t in range(given.capacity - 1, 0, -1))
        better, is_whole = adviser.scan(
            every, given.capacity, partial(thresholds_near, higher), link
        )
        if better is None:
            break
        # The usual choice of threshold missed this one, so the load is raised with it held.
        raised = highest_load(
            lambda load, held=better: adviser.passes(adviser.check(loaded(held, load))),  # type: ignore[misc]
            load_of(better),
            MOST_LOAD,
            load_of(better),
            2,
        )
        link = loaded(better, raised or load_of(better))
    shown = link or start

    def row(load: float) -> Row:
        return {"factor": load / own} | _best_row(adviser, loaded(shown, load), link)

    trials, load = Trials("load", row), load_of(link) if link else None
    trials.show_loads(load, MOST_LOAD, (0.9, 0.95, 1.05, 1.1))
    outcome = trials.load_outcome(load, LEAST_LOAD, MOST_LOAD, "")
    if not is_whole:
        outcome.notes.append(UNSCANNED[check_for(shown)].format("other thresholds at higher loads"))
    limit = limit_load(base, given.loss_target, given.share_target)
    return _finished(outcome, shown, {"exhaustive": is_whole, "limit_load": limit})


def _seconds(link: Link, given: Targets, checks: int) -> float:
    scan = 0.0 if check_for(link) != "exact" else SCAN_SECONDS / 2
    count = {"exact": checks, "simulation": 3, "correction": 0}[check_for(link)]
    limit = checks * factorisation_seconds(link.bit_rates[-1])
    return (
        scan + limit + 150 * estimate_seconds(link) + count * check_seconds(link, given.loss_target)
    )


STUDY = single_part_study(
    "downgrading",
    "dimension",
    "The least capacity, and its threshold, that meet a loss target and a share of requests at their own rate.",
    Targets,
    solve_dimension,
    lambda given: _seconds(_likely_link(given), given, 8),
    warm_up={"arrivals": [0, 0.5], "loss_target": 0.1},
)
MAX_LOAD_STUDY = single_part_study(
    "downgrading",
    "max-load",
    "The highest total load, in the same proportions, that meets a loss target and an own-rate share.",
    MaxLoad,
    solve_max_load,
    lambda given: _seconds(_resized(_likely_link(given), given.capacity), given, 16),
)
