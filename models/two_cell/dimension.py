"""The studies `two-cell / dimension` and `max-load`, under a chosen policy.

A downhill search finds a sharing of the channels that meets the target. Every sharing of fewer
channels is then solved, unless Erlang's formula rules it out.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from models.declaration import parameter
from models.search import Row, Target, Trials, first_true, highest_load, target_parameter, verdict
from models.study import Outcome, single_part_study
from models.two_cell.cells import Blocking, Cells
from models.two_cell.parameters import Solvable, Traffic
from models.two_cell.routing import POLICY_NAMES, Policy, evaluate, evaluation_seconds
from solvers.erlang import erlang_b, log_erlang_b

MOST_CHANNELS = 800
"""In both cells together."""
LEAST_LOAD, MOST_LOAD = 1e-12, 1e9
STATIC = ("random", "round-robin")
"""Under these each cell is a loss system by itself, which one more channel always helps."""
SCAN_SECONDS = 30.0
METHOD = "scan of the exact blocking"
_TARGET = 0.01, "Blocking target", "The share of all calls that may be blocked."


def _policy_parameter() -> Any:
    return parameter(
        "one-step-dedicated",
        "Routing policy",
        "How flexible calls are routed.",
        choices=POLICY_NAMES,
    )


class Dimension(Traffic):
    policy: Policy = _policy_parameter()
    target: Target = target_parameter(*_TARGET)


class MaxLoad(Solvable):
    policy: Policy = _policy_parameter()
    target: Target = target_parameter(*_TARGET)


class _Sharing:
    """The ways to share a total of channels between the cells, named by the channels of cell 1."""

    def __init__(self, given: Dimension, policy: Policy) -> None:
        self._given, self._policy = given, policy
        self._solved: dict[int, dict[int, Blocking]] = {}
        cells = given.cells_of((1, 1))
        self._share = cells.loads(0.5)[0] / cells.total
        self._dedicated_losses = [
            load / cells.total * np.exp(log_erlang_b(MOST_CHANNELS, load))
            for load in cells.dedicated
        ]

    def _blocking(self, first: int, total: int) -> float:
        solved = self._solved.setdefault(total, {})
        if first not in solved:
            solved[first] = evaluate(self._given.cells_of((first, total - first)), self._policy)
        return solved[first].overall

    def row(self, total: int) -> Row:
        """The best sharing that was solved, after going downhill from the last best share."""

        def rises_after(first: int) -> bool:
            return self._blocking(first + 1, total) >= self._blocking(first, total)

        lowest = first_true(rises_after, 1, total - 2, round(self._share * total)) or total - 1
        self._blocking(lowest, total)
        first, found = min(self._solved[total].items(), key=lambda item: item[1].overall)
        self._share = first / total
        return {
            "channels_1": first,
            "channels_2": total - first,
            "blocking": found.overall,
            "error": found.error,
        } | verdict("exact", target=found.overall <= self._given.target)

    def candidates(self, total: int) -> list[int]:
        """Dedicated calls fare no better than alone in their cell, which rules the others out."""
        firsts = np.arange(1, total)
        least = self._dedicated_losses[0][firsts] + self._dedicated_losses[1][total - firsts]
        return firsts[least <= self._given.target * (1 + 1e-9)].tolist()

    def any_meets(self, total: int, stride: int = 1) -> bool:
        nearest_first = sorted(
            self.candidates(total)[::stride], key=lambda first: abs(first - self._share * total)
        )
        return any(self._blocking(first, total) <= self._given.target for first in nearest_first)

    def least_total(self, floor: int) -> tuple[int | None, int]:
        """And the stride of the scan, which is above 1 if the whole scan would take too long."""
        found = first_true(lambda total: self.row(total)["meets"], floor, MOST_CHANNELS, floor)
        smaller = range((found or MOST_CHANNELS + 1) - 1, floor - 1, -1)
        if not smaller:
            return found, 1
        half, is_static = smaller[0] // 2, self._policy in STATIC
        each = evaluation_seconds(self._given.cells_of((half, half)), self._policy)
        count = sum(len(self.candidates(total)) for total in smaller[: 1 if is_static else None])
        stride = max(math.ceil(each * count / SCAN_SECONDS), 1)
        for total in smaller:
            if self.any_meets(total, stride):
                found = total
            elif is_static:
                break
        return found, stride


def _pooled_channels(given: Dimension) -> int | None:
    """One cell with all the channels blocks least, so no routing needs fewer than this."""
    load = given.cells_of((1, 1)).total
    return first_true(
        lambda channels: erlang_b(channels, load) <= given.target, 1, MOST_CHANNELS, int(load)
    )


def solve_dimension(given: Dimension) -> Outcome:
    pooled, sizes = _pooled_channels(given), range(2, MOST_CHANNELS + 1)
    floor = max(pooled or sizes.stop, 2)
    sharing = _Sharing(given, given.policy)
    channels, stride = sharing.least_total(floor)
    random = _Sharing(given, "random").least_total(floor)[0]
    trials = Trials("channels", sharing.row, 8)
    # A poor rule might fail again on more channels, so those are tried until there is a margin.
    for total in range(channels + 1, min(channels + 6, sizes.stop)) if channels else ():
        if not sharing.row(total)["meets"]:
            sharing.any_meets(total, stride)
        if trials.at(total)["blocking"] < given.target / 2:
            break
    trials.show_around(channels, sizes)
    unscanned = f"At this size, one in {stride} of the sharings of fewer channels was solved."
    reason = f"This traffic needs more than the limit of {MOST_CHANNELS} channels in both cells."
    outcome = trials.size_outcome(channels, sizes, METHOD, reason, unscanned * (stride > 1))
    outcome.values |= {
        "random_channels": random,
        "saved": channels and random and random - channels,
        "pooled_channels": pooled,
    }
    return outcome


def solve_max_load(given: MaxLoad) -> Outcome:
    """A switch curve jumps as the load changes, and the blocking with it, so the load is scanned."""
    cells = given.cells

    def scaled(load: float) -> Cells:
        factor = load / cells.total
        first, second = (factor * each for each in cells.dedicated)
        return replace(cells, dedicated=(first, second), flexible=factor * cells.flexible)

    def row(load: float) -> Row:
        found = evaluate(scaled(load), given.policy)
        return {"factor": load / cells.total, "blocking": found.overall, "error": found.error} | (
            verdict("exact", target=found.overall <= given.target)
        )

    def is_safe(load: float) -> bool:
        """Even if each cell were offered all flexible calls."""
        offered = scaled(load).loads(1.0)[0], scaled(load).loads(0.0)[1]
        return max(map(erlang_b, cells.channels, offered)) <= given.target

    def is_possible(load: float) -> bool:
        return erlang_b(sum(cells.channels), load) <= given.target

    safe, hopeless = (
        highest_load(holds, LEAST_LOAD, MOST_LOAD, sum(cells.channels)) or LEAST_LOAD
        for holds in (is_safe, is_possible)
    )
    trials = Trials("load", row, 30)
    load = trials.scan_load(LEAST_LOAD, MOST_LOAD, safe, hopeless, 10)
    trials.show_loads(load, MOST_LOAD, (1.1, 1.2))
    return trials.load_outcome(load, LEAST_LOAD, MOST_LOAD, METHOD)


def _dimension_seconds(given: Dimension) -> float:
    pooled = _pooled_channels(given) or MOST_CHANNELS
    each = evaluation_seconds(given.cells_of((max(pooled // 2, 1),) * 2), given.policy)
    return 0.1 + 30 * each + min(2 * pooled * each, SCAN_SECONDS)


STUDY = single_part_study(
    "two-cell",
    "dimension",
    "The fewest channels that meet a blocking target under a policy, and how many that saves over a random split.",
    Dimension,
    solve_dimension,
    _dimension_seconds,
    warm_up={"dedicated": [0.1, 0.1], "flexible": 0.1},
)
MAX_LOAD_STUDY = single_part_study(
    "two-cell",
    "max-load",
    "The highest total load, in the same proportions, that meets a blocking target under a policy.",
    MaxLoad,
    solve_max_load,
    lambda given: 30 * evaluation_seconds(given.cells, given.policy),
    warm_up={"channels": [2, 2]},
)
