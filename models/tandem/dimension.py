"""The studies `tandem / dimension` and `max-load`: the exact answer, beside the safe bound's.

While no service rate falls as jobs are added, a coupling shows that the throughput rises with each
buffer, and the loss with the arrival rate. So both are bisected, and a whole range of ways to share
the places is ruled out by one line with the range's largest buffers.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from models.declaration import Rate, parameter
from models.search import Row, Target, Trials, first_true, highest_load, target_parameter, verdict
from models.study import Outcome, single_part_study
from models.tandem.parameters import MOST_BUFFER, MOST_STATES, Stations, TwoNodes
from solvers.arrays import Floats

METHOD = "search on the exact line, and on the product form"
LEAST_ARRIVAL, MOST_ARRIVAL = 1e-9, 1e9
PLACES = range(2, 2 * MOST_BUFFER + 1)
MOST_SQUARE = 2 * (int(MOST_STATES**0.5) - 1)
"""Up to this many places, every way to share them can be solved exactly."""


class Dimension(Stations):
    throughput: Rate = parameter(
        0.95, "Throughput target", "Jobs that must get through.", unit="per unit of time"
    )

    @property
    def ceiling(self) -> float:
        """No line passes as much as arrives, or as much as one node can serve."""
        rates = zip(self.service_rates, self.servers, strict=True)
        return min([self.arrival, *(rate * count for rate, count in rates if count)])


class MaxLoad(TwoNodes):
    arrival: Rate = parameter(
        1,
        "Arrival rate today",
        "The answer is also given as a multiple of this.",
        symbol="λ",
        unit="per unit of time",
    )
    target: Target = target_parameter(
        0.01, "Loss target", "The share of arrivals that may be lost."
    )


def _odds_of_full(arrival: float, rates: tuple[float, ...]) -> Floats:
    """With buffers of 1, 2, ..., the weight of the last state over that of all before it."""
    odds, full = np.empty(len(rates)), 1.0
    for place, rate in enumerate(rates):
        odds[place] = full * arrival / rate
        full = odds[place] / (1 + odds[place])
    return odds


class _Buffers:
    """The ways to share a total of places between the nodes, named by the buffer of node 1."""

    def __init__(self, given: Dimension) -> None:
        self._given, self._best = given, dict[int, int]()
        self._services = given.line_of((MOST_BUFFER,) * 2).services
        self._odds = [_odds_of_full(given.arrival, rates) for rates in self._services]
        self.exact = cache(lambda *buffers: given.line_of(buffers).throughput())
        self.is_exhaustive = True

    @staticmethod
    def _ends(total: int) -> tuple[int, int]:
        return max(total - MOST_BUFFER, 1), min(total - 1, MOST_BUFFER)

    def bound(self, first: int, second: int) -> float:
        """In the balanced line, the odds that an arrival is lost are the sum of the nodes' odds."""
        return float(
            self._given.arrival / (1 + self._odds[0][first - 1] + self._odds[1][second - 1])
        )

    def best_for_bound(self, total: int) -> tuple[int, int]:
        low, high = self._ends(total)
        firsts = np.arange(low, high + 1)
        first = int(
            firsts[(self._odds[0][firsts - 1] + self._odds[1][total - firsts - 1]).argmin()]
        )
        return first, total - first

    @staticmethod
    def is_solvable(first: int, second: int) -> bool:
        return (first + 1) * (second + 1) <= MOST_STATES

    def sure(self, first: int, second: int) -> float:
        """The exact throughput, or on a line too large for that, the safe bound."""
        return (self.exact if self.is_solvable(first, second) else self.bound)(first, second)

    def passes(self, throughput: float) -> bool:
        return self._given.throughput <= throughput and self._given.throughput < self._given.ceiling

    def best(self, total: int) -> tuple[int, int]:
        """Uphill from the bound's best sharing, moved as the last total's was."""
        if total not in self._best:
            (low, high), start = self._ends(total), self.best_for_bound(total)[0]
            near = min(self._best, key=lambda each: abs(each - total), default=None)
            shift = self._best[near] - self.best_for_bound(near)[0] if near else 0

            def falls_after(k: int) -> bool:
                return self.sure(k + 1, total - k - 1) <= self.sure(k, total - k) * (1 + 1e-13)

            self._best[total] = first_true(falls_after, low, high - 1, start + shift) or high
        return self._best[total], total - self._best[total]

    def meets(self, total: int) -> bool:
        return self.passes(self.sure(*self.best(total)))

    def any_meets(self, total: int) -> bool:
        """Branch and bound over the buffer of node 1."""
        (low, high), middle = self._ends(total), self.best(total)[0]
        ranges = [(low, middle - 1), (middle, middle), (middle + 1, high)]
        while ranges:
            low, high = ranges.pop()
            largest = high, total - low
            if low > high or not self.passes(self._at_most(*largest)):
                continue
            if low == high and self.passes(self.sure(*largest)):
                self._best[total] = low
                return True
            if low == high or not any(self.is_solvable(k, total - k) for k in (low, high)):
                self.is_exhaustive = False
            else:
                ranges += [(low, (low + high) // 2), ((low + high) // 2 + 1, high)]
        return False

    def _at_most(self, first: int, second: int) -> float:
        """Node 1 passes no more than if it were never blocked, and node 2 than at its full rate."""
        cheap = min(
            self._given.arrival / (1 + self._odds[0][first - 1]), self._services[1][second - 1]
        )
        is_worth_solving = self.passes(cheap) and self.is_solvable(first, second)
        return self.exact(first, second) if is_worth_solving else cheap

    def row(self, total: int) -> Row:
        buffers = self.best(total)
        is_exact = self.is_solvable(*buffers)
        return {
            "buffer_1": buffers[0],
            "buffer_2": buffers[1],
            "exact_throughput": self.exact(*buffers) if is_exact else None,
            "balanced_throughput": self.bound(*buffers),
        } | verdict("exact" if is_exact else "bound", throughput=self.meets(total))


def _why_not(given: Dimension) -> str:
    if given.throughput >= given.arrival:
        return "Some arrivals always find node 1 full, so no line passes as much as arrives."
    if given.throughput >= given.ceiling:
        return f"The slower node serves at most {given.ceiling:g} jobs per unit of time, so no line passes this."
    return (
        f"No line of up to {MOST_SQUARE:,} places passes this, and the safe bound vouches for no "
        f"larger one up to the limit of {MOST_BUFFER:,} for each buffer."
    )


def solve_dimension(given: Dimension) -> Outcome:
    buffers = _Buffers(given)
    safe = first_true(
        lambda total: buffers.passes(buffers.bound(*buffers.best_for_bound(total))),
        2,
        PLACES[-1],
        2,
    )
    places = None
    if given.throughput < given.ceiling:
        most = safe or MOST_SQUARE
        places = first_true(buffers.meets, 2, most, 3 * most // 4 if safe else 2, 2) or safe
        total = (places or most + 1) - 1
        while total >= 2 and buffers.any_meets(total):
            places, total = total, total - 1
    trials = Trials("places", buffers.row)
    trials.show_around(places, PLACES)
    unscanned = "Some smaller lines have too many states to solve, and one of them might pass too."
    outcome = trials.size_outcome(
        places, PLACES, METHOD, _why_not(given), unscanned * (not buffers.is_exhaustive)
    )
    first, second = buffers.best_for_bound(safe) if safe else (None, None)
    outcome.values |= {"safe_places": safe, "safe_buffer_1": first, "safe_buffer_2": second}
    if places and outcome.values["check"] == "exact":
        line = given.line_of(buffers.best(places))
        outcome.error, outcome.states = line.solve_original()[0].width, line.states
    return outcome


def solve_max_load(given: MaxLoad) -> Outcome:
    line, limits = given.line, (LEAST_ARRIVAL, MOST_ARRIVAL)

    def row(arrival: float) -> Row:
        bound, bound_loss = replace(line, arrival=arrival).solve_balanced()
        throughput, loss, _ = replace(line, arrival=arrival).solve_original()
        return {
            "factor": arrival / given.arrival,
            "exact_throughput": throughput.value,
            "loss": loss.value,
            "balanced_throughput": bound,
            "balanced_loss": bound_loss,
            "error": loss.width,
        } | verdict("exact", target=loss.value <= given.target)

    safe = highest_load(
        lambda arrival: replace(line, arrival=arrival).solve_balanced()[1] <= given.target,
        *limits,
        given.arrival,
    )
    trials, hopeless = Trials("highest_arrival", row, 20), min(map(max, line.services))
    if line.is_guaranteed:
        arrival = trials.bisect_load(*limits, safe or LEAST_ARRIVAL)
    else:
        lowest = (safe or LEAST_ARRIVAL) / 10
        arrival = trials.scan_load(*limits, lowest, hopeless / (1 - given.target), 32)
    trials.show_loads(arrival, MOST_ARRIVAL)
    outcome = trials.load_outcome(arrival, *limits, METHOD)
    outcome.values["safe_arrival"] = safe if line.is_guaranteed else None
    outcome.notes += line.notes
    return outcome


def _dimension_seconds(given: Dimension) -> float:
    """The places grow as the target nears what the line can pass at all."""
    if given.throughput >= given.ceiling:
        return 0.02
    busy = given.throughput / min(given.service_rates)
    side = min(int(busy + 1 / (1 - given.throughput / given.ceiling)), MOST_SQUARE // 2)
    return 0.02 + 40 * given.line_of((side, side)).seconds


STUDY = single_part_study(
    "tandem",
    "dimension",
    "The smallest buffers that pass a throughput, and those that the safe bound asks for.",
    Dimension,
    solve_dimension,
    _dimension_seconds,
)
MAX_LOAD_STUDY = single_part_study(
    "tandem",
    "max-load",
    "The highest arrival rate that meets a loss target, and the one that the safe bound allows.",
    MaxLoad,
    solve_max_load,
    lambda given: 0.01 + 22 * given.line.seconds,
)
