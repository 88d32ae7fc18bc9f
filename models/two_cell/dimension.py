"""The studies `two-cell / dimension` and `max-load`, under a chosen policy.

A downhill search finds a sharing of the channels that meets the target. Every sharing of fewer
channels is then solved, unless Erlang's formula rules it out.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from models.declaration import parameter
from models.findings import NoDetails, Trial
from models.inverse import LoadSearch, SizeSearch, Target, target_parameter
from models.search import first_true
from models.two_cell.cells import Blocking, Cells
from models.two_cell.parameters import Solvable, Traffic
from models.two_cell.routing import POLICY_NAMES, Policy, evaluate, evaluation_seconds
from solvers.erlang import erlang_b, log_erlang_b

MOST_CHANNELS = 800
"""This counts both cells together."""
MOST_LARGER = 5
"""How many totals above the answer may be tried."""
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


class BestSharing(NamedTuple):
    channels_1: int
    channels_2: int
    blocking: float


class Rivals(NamedTuple):
    """What a random split needs, and what one pooled cell would."""

    random_channels: int | None
    saved: int | None
    pooled_channels: int | None


class ScaledBlocked(NamedTuple):
    factor: float
    blocking: float


class _Sharing:
    """The ways to share a total of channels between the cells, named by the channels of cell 1."""

    def __init__(self, given: Dimension, policy: Policy) -> None:
        self._given = given
        self._policy = policy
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

    def trial(self, total: int) -> Trial[BestSharing]:
        """Go downhill from the last best share, and take the best sharing that was solved."""

        def rises_after(first: int) -> bool:
            return self._blocking(first + 1, total) >= self._blocking(first, total)

        lowest = first_true(rises_after, 1, total - 2, round(self._share * total)) or total - 1
        self._blocking(lowest, total)
        first, found = min(self._solved[total].items(), key=lambda item: item[1].overall)
        self._share = first / total
        return Trial(
            BestSharing(first, total - first, found.overall),
            "exact",
            {"target": found.overall <= self._given.target},
            error=found.error,
        )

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
        """Return the fewest channels, and the stride of the scan below them.

        The stride is above 1 if the whole scan would take too long.
        """
        found = first_true(lambda total: self.trial(total).meets, floor, MOST_CHANNELS, floor)
        smaller = range((found or MOST_CHANNELS + 1) - 1, floor - 1, -1)
        if not smaller:
            return found, 1
        half = smaller[0] // 2
        solve_seconds = evaluation_seconds(self._given.cells_of((half, half)), self._policy)
        is_static = self._policy in STATIC
        scanned = smaller[:1] if is_static else smaller
        count = sum(len(self.candidates(total)) for total in scanned)
        stride = max(math.ceil(solve_seconds * count / SCAN_SECONDS), 1)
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


class FewestChannels(SizeSearch[Dimension, BestSharing, Rivals]):
    searched = "channels"
    method = METHOD
    sizes = range(2, MOST_CHANNELS + 1)
    unit = "channels in both cells"
    expected_trials = 8

    def __init__(self, given: Dimension) -> None:
        super().__init__(given)
        self._sharing = _Sharing(given, given.policy)
        self._pooled = _pooled_channels(given)
        self._floor = max(self._pooled or self.sizes.stop, 2)

    def measure(self, channels: int) -> Trial[BestSharing]:
        return self._sharing.trial(channels)

    def find(self) -> int | None:
        channels, stride = self._sharing.least_total(self._floor)
        if stride > 1:
            self.unscanned = (
                f"At this size, one in {stride} of the sharings of fewer channels was solved."
            )
        if channels is not None:
            self._try_larger_than(channels, stride)
        return channels

    def _try_larger_than(self, answer: int, stride: int) -> None:
        """A poor rule might fail again on more channels, so try those until there is a margin."""
        for total in range(answer + 1, self.sizes.stop)[:MOST_LARGER]:
            if not self._sharing.trial(total).meets:
                self._sharing.any_meets(total, stride)
            if self.trial(total).measures.blocking < self.given.target / 2:
                break

    def details(self, answer: int | None) -> Rivals:
        random_channels, _ = _Sharing(self.given, "random").least_total(self._floor)
        saved = random_channels - answer if answer and random_channels else None
        return Rivals(random_channels, saved, self._pooled)


class HighestTotalLoad(LoadSearch[MaxLoad, ScaledBlocked, NoDetails]):
    method = METHOD
    least = 1e-12
    most = 1e9
    shown_factors = (1.1, 1.2)
    expected_trials = 30

    def _cells_at(self, load: float) -> Cells:
        cells = self.given.cells
        factor = load / cells.total
        first, second = (factor * dedicated for dedicated in cells.dedicated)
        return replace(cells, dedicated=(first, second), flexible=factor * cells.flexible)

    def measure(self, load: float) -> Trial[ScaledBlocked]:
        given = self.given
        blocking = evaluate(self._cells_at(load), given.policy)
        return Trial(
            ScaledBlocked(load / given.cells.total, blocking.overall),
            "exact",
            {"target": blocking.overall <= given.target},
            error=blocking.error,
        )

    def _is_safe(self, load: float) -> bool:
        """Tell whether the target is met even if each cell were offered all flexible calls."""
        cells = self._cells_at(load)
        offered = cells.loads(1.0)[0], cells.loads(0.0)[1]
        return max(map(erlang_b, cells.channels, offered)) <= self.given.target

    def _is_possible(self, load: float) -> bool:
        return erlang_b(sum(self.given.channels), load) <= self.given.target

    def find(self) -> float | None:
        """A switch curve jumps as the load changes, and the blocking with it, so the load is scanned."""
        guess = sum(self.given.channels)
        safe = self.bisect(self._is_safe, guess) or self.least
        hopeless = self.bisect(self._is_possible, guess) or self.least
        return self.scan(safe, hopeless, points=10)


def _dimension_seconds(given: Dimension) -> float:
    pooled = _pooled_channels(given) or MOST_CHANNELS
    half = max(pooled // 2, 1)
    solve_seconds = evaluation_seconds(given.cells_of((half, half)), given.policy)
    return 0.1 + 30 * solve_seconds + min(2 * pooled * solve_seconds, SCAN_SECONDS)


STUDY = FewestChannels.study(
    "two-cell",
    "The fewest channels that meet a blocking target under a policy, and how many that saves over a random split.",
    _dimension_seconds,
    warm_up={"dedicated": [0.1, 0.1], "flexible": 0.1},
)
MAX_LOAD_STUDY = HighestTotalLoad.study(
    "two-cell",
    "The highest total load, in the same proportions, that meets a blocking target under a policy.",
    lambda given: 30 * evaluation_seconds(given.cells, given.policy),
    warm_up={"channels": [2, 2]},
)
