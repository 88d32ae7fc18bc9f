"""The queue in front of n agents: Erlang C, and Erlang A when callers leave.

Arrivals are Poisson, service and patience are exponential, and callers are served in order. Time is
counted in mean holding times. The formulas are Baccelli and Hebuterne's (1981) for M/M/n+G. They also
hold between whole numbers of agents, which `in_real_traffic` needs.
"""

import math
from dataclasses import astuple, dataclass
from functools import lru_cache

import numpy as np
import scipy

from solvers.arrays import Floats
from solvers.erlang import log_blocking

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_NEGLIGIBLE = -745.0
_UNDERFLOW = 1e-280
_DAYS = 40
"""So many equally likely days stand for all."""


@dataclass(frozen=True)
class Service:
    """These are the shares of all calls that wait, are answered in time and leave, and the mean wait."""

    waiting: float
    in_time: float
    abandoned: float
    mean_wait: float


def _log_erlang_b(channels: float, load: float) -> float:
    """Between whole numbers, Erlang B continues through the incomplete gamma function."""
    if channels == int(channels):
        return log_blocking(int(channels), load)
    tail = float(scipy.special.gammaincc(channels + 1, load))
    if tail < _UNDERFLOW:
        return math.log1p(-max(channels, 0) / load)
    return channels * math.log(load) - load - math.lgamma(channels + 1) - math.log(tail)


def _busy_and_free(agents: float, load: float, log_queue: float) -> tuple[float, float]:
    """`log_queue` weighs all states in which the agents are busy against the first of them."""
    odds = log_queue + _log_erlang_b(agents - 1, load) + math.log(load / agents)
    return float(scipy.special.expit(odds)), float(scipy.special.expit(-odds))


def erlang_c(agents: float, load: float, answer_time: float) -> Service:
    """Nobody leaves, so the load must be below the agents."""
    spare = agents - load
    busy, free = _busy_and_free(agents, load, math.log(agents / spare))
    in_time = min(free - busy * math.expm1(-spare * answer_time), 1.0)
    return Service(busy, in_time, 0.0, busy / spare)


def _offered_wait(service: float, arrival: float, cut: float) -> tuple[Floats, Floats, float]:
    """Make a quadrature for the density exp(-service s + arrival (1 - exp(-s))) on s > 0.

    It is log-concave, so panels that widen from its peak resolve it. One of them ends at `cut`.
    Returns the nodes, their weights for a peak of 1, and the log of the peak.
    """
    peak = max(math.log(arrival / service), 0.0)
    at_peak = min(service, arrival)

    def log_density(offset: Floats) -> Floats:
        return (at_peak - service) * offset - at_peak * (np.expm1(-offset) + offset)

    width = 0.5 / max(1.0, math.sqrt(at_peak), service - at_peak)
    reach = width * 1.5 ** np.arange(90.0)
    right = reach[: np.count_nonzero(log_density(reach) > _NEGLIGIBLE) + 1]
    edges = np.unique([-peak, *-reach[reach < peak], 0.0, *right, min(cut - peak, right[-1])])
    halves = np.diff(edges)[:, None] / 2
    offsets = (edges[:-1, None] + halves * (_NODES + 1)).ravel()
    weights = (halves * _WEIGHTS).ravel() * np.exp(log_density(offsets))
    return peak + offsets, weights, arrival - at_peak - service * peak


def erlang_a(agents: float, load: float, answer_time: float, patience: float) -> Service:
    """A caller who would have to wait s mean patiences is still there with probability exp(-s)."""
    cut = answer_time / patience
    waits, weights, log_peak = _offered_wait(agents * patience, load * patience, cut)
    total = float(weights.sum())
    busy, free = _busy_and_free(agents, load, log_peak + math.log(agents * patience * total))
    in_time = free + busy * float(weights @ (np.exp(-waits) * (waits < cut))) / total
    abandoned = -busy * float(weights @ np.expm1(-waits)) / total
    return Service(busy, min(in_time, 1.0), abandoned, abandoned * patience)


@lru_cache(maxsize=8)
def _day_factors(variation: float) -> list[float]:
    """The factors of the days on which calls come. A busy day has more calls, and so counts more."""
    if variation < 1e-4:
        return [1.0]
    shape = variation**-2
    shares = (np.arange(_DAYS) + 0.5) / _DAYS
    return (scipy.special.gammaincinv(shape + 1, shares) / shape).tolist()


def in_real_traffic(
    agents: int,
    load: float,
    answer_time: float,
    patience: float | None,
    peakedness: float = 1.0,
    variation: float = 0.0,
) -> Service:
    """The service over many days, whose loads are the mean times a gamma factor.

    Bursts of peakedness z are taken as single calls for teams of z agents, which is Hayward's
    approximation. On a day that overloads the agents of callers who never leave, none is in time.
    """
    teams = agents / peakedness

    def on_day(factor: float) -> Service:
        bursts = load * factor / peakedness
        if patience is not None:
            return erlang_a(teams, bursts, answer_time, patience)
        if bursts >= teams:
            return Service(1.0, 0.0, 0.0, math.inf)
        return erlang_c(teams, bursts, answer_time)

    days = [on_day(factor) for factor in _day_factors(variation)]
    if len(days) == 1:
        return days[0]
    return Service(*np.mean([astuple(day) for day in days], axis=0).tolist())
