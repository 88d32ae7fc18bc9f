"""What the paper's large-link limit advises. It is shown beside the checked answers, never as one."""

import math
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from models.downgrading.invariant import invariant_law
from models.downgrading.link import Link
from models.search import rounded_down
from solvers.chain import NotConverged

P = ParamSpec("P")
T = TypeVar("T")


def _or_nothing(advise: Callable[P, T | None]) -> Callable[P, T | None]:
    """A factorisation that fails costs the comparison, not the answer."""

    @wraps(advise)
    def tried(*args: P.args, **kwargs: P.kwargs) -> T | None:
        try:
            return advise(*args, **kwargs)
        except NotConverged:
            return None

    return tried


@_or_nothing
def limit_threshold(link: Link, target: float) -> tuple[Link, float] | None:
    """Find the link with its highest threshold, and its loss.

    A lower threshold leaves more headroom, but makes the excess wider. So the headroom is raised
    to what the current law needs, until it is enough or the regime is left.
    """
    if link.bit_rates[0] != 1:
        return None
    capacity = int(link.capacity)
    headroom = 1
    while (link := link.but(threshold=capacity - headroom)).regime == "downgrading":
        law = invariant_law(link)
        if (needed := law.headroom(target)) <= headroom:
            return link, law.chance_above(headroom)
        headroom = needed
    return (link, 0.0) if link.regime == "underloaded" else None


def demand_for(link: Link, share_target: float) -> float:
    """Return the threshold at which this share of all requests get their own rate (equation 12)."""
    share = max(share_target - link.lowest_share, 0) / (1 - link.lowest_share)
    return link.least_demand + share * (link.full_demand - link.least_demand)


@_or_nothing
def limit_capacity(link: Link, loss_target: float, share_target: float) -> Link | None:
    """Find the lowest threshold that gives the share, with the headroom that it needs."""
    threshold = math.ceil(demand_for(link, share_target) * (1 - 1e-12))
    link = link.but(threshold=threshold, capacity=threshold + 1)
    if link.regime != "downgrading":
        return None
    return link.but(capacity=threshold + max(invariant_law(link).headroom(loss_target), 1))


@_or_nothing
def limit_load(link: Link, loss_target: float, share_target: float) -> float | None:
    """At a given share the invariant law is the same at every scale, and so is the headroom."""
    demand = demand_for(link, share_target)
    scaled = link.but(threshold=demand, capacity=2 * demand)
    if scaled.regime != "downgrading":
        return None
    threshold = link.capacity - max(invariant_law(scaled).headroom(loss_target), 1)
    return rounded_down(link.loads.sum() * threshold / demand) if threshold > 0 else None
