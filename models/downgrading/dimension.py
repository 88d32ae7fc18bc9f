"""The studies `downgrading / dimension` and `max-load`: a loss target and a full-rate share.

For each link, the threshold is the highest that meets the loss target. The search is then on the
share that this threshold gives. Small links are solved exactly, and large ones in the limit.
"""

import math
from functools import cache
from typing import Annotated, Any, Self

from pydantic import model_validator

from models.declaration import parameter, real, refusal, whole
from models.downgrading.finite import solve_exactly
from models.downgrading.finite_chain import exact_seconds, most_states, state_count
from models.downgrading.limit import factorisation_seconds
from models.downgrading.link import Link
from models.downgrading.parameters import MOST_UNITS, UnscaledClasses
from models.downgrading.threshold import Setting, highest_threshold
from models.search import Row, Target, Trials, first_true, target_parameter
from models.study import Outcome, single_part_study

LIMIT_NOTE = "This link is too large to solve exactly, so the answer is that of the limit. Check it as a finite link."


class Targets(UnscaledClasses):
    loss_target: Target = target_parameter(
        1e-6, "Loss target", "The share of requests that may be rejected."
    )
    share_target: Annotated[float, *real(gt=0, lt=1)] = target_parameter(
        0.5, "Full-rate target", "The share of requests that must get their own rate."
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


def _is_small(link: Link) -> bool:
    return state_count(link) <= most_states(link) / 16


def _roomy_link(given: Targets) -> Link:
    """About the largest link that the search for a capacity visits."""
    demand = given.link_with(2).full_demand
    return given.link_with(
        min(int(demand + 5 * math.sqrt(demand * given.bit_rates[-1])) + 2, MOST_UNITS)
    )


def _exact_setting(link: Link, target: float) -> Setting | None:
    @cache
    def values(threshold: int) -> dict[str, Any]:
        return solve_exactly(link.but(threshold=threshold))[0].values

    top = int(link.capacity) - 1
    failing = first_true(
        lambda threshold: values(threshold)["rejected"] > target, 1, top, top - 8, 8
    )
    threshold = (failing or top + 1) - 1
    return (
        Setting(threshold, values(threshold)["rejected"], values(threshold)["below_threshold"])
        if threshold
        else None
    )


def _row(link: Link, given: Targets, exact: bool) -> Row:
    # In the limit, a threshold above the demand would lose nothing, which no real link achieves.
    headroom = max(int(link.capacity - math.ceil(link.full_demand * (1 - 1e-9))) + 1, 1)
    found = (
        _exact_setting(link, given.loss_target)
        if exact
        else highest_threshold(link, given.loss_target, headroom)
    )
    share = found.full_rate_share if found else 0.0
    return {
        "threshold": found and found.threshold,
        "loss": found and found.loss,
        "full_rate_share": share,
        "meets": share >= given.share_target,
    }


def _finished(outcome: Outcome, exact: bool) -> Outcome:
    outcome.values["exact"] = exact
    outcome.notes += [] if exact else [LIMIT_NOTE]
    outcome.method = "search on exact finite links" if exact else "search on the limit"
    return outcome


def solve_dimension(given: Targets) -> Outcome:
    link = _roomy_link(given)
    exact = _is_small(link)
    guess = link.least_demand + given.share_target * (link.full_demand - link.least_demand)
    most = 2 * int(link.capacity) + 40 if exact else MOST_UNITS
    trials = Trials("capacity", lambda capacity: _row(given.link_with(capacity), given, exact))
    return _finished(trials.least_size(2, most, int(guess) + 10, ""), exact)


def solve_max_load(given: MaxLoad) -> Outcome:
    link = given.link_with(given.capacity)
    exact, own = _is_small(link), float(link.loads.sum())

    def row(load: float) -> Row:
        return {"factor": load / own} | _row(link.with_traffic_times(load / own), given, exact)

    guess = own * given.capacity / link.full_demand
    least = 1e-6 if exact else float(f"{guess / 2:.1g}")
    return _finished(Trials("load", row, 20).highest_load(least, 1e7, guess, ""), exact)


def _seconds(link: Link, links_tried: int) -> float:
    return links_tried * (
        7 * exact_seconds(link)
        if _is_small(link)
        else 4 * factorisation_seconds(link.bit_rates[-1])
    )


STUDY = single_part_study(
    "downgrading",
    "dimension",
    "The least capacity, and its threshold, that meet a loss target and a full-rate share.",
    Targets,
    solve_dimension,
    lambda given: _seconds(_roomy_link(given), 12),
    warm_up={"arrivals": [0, 0.5], "loss_target": 0.1},
)
MAX_LOAD_STUDY = single_part_study(
    "downgrading",
    "max-load",
    "The highest total load, in the same proportions, that meets a loss target and a full-rate share.",
    MaxLoad,
    solve_max_load,
    lambda given: _seconds(given.link_with(given.capacity), 22),
)
