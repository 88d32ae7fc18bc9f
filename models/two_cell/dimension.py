"""The studies `two-cell / dimension` and `max-load`, under a chosen policy."""

from dataclasses import replace
from functools import cache
from typing import Any

from models.declaration import parameter
from models.search import Row, Target, Trials, first_true, target_parameter
from models.study import Outcome, single_part_study
from models.two_cell.cells import Cells
from models.two_cell.parameters import Solvable, Traffic
from models.two_cell.routing import POLICY_NAMES, Policy, evaluate, evaluation_seconds
from solvers.erlang import erlang_b

MOST_CHANNELS = 800
"""In both cells together."""
MOST_SCANNED = 60
"""Up to this total, every way to share the channels is tried."""
REACH = 3
METHOD = "search on exact blocking"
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
    """The best way to share a total of channels between the cells."""

    def __init__(self, given: Dimension, policy: Policy) -> None:
        self._target = given.target
        self._blocking = cache(
            lambda first, total: evaluate(given.cells_of((first, total - first)), policy)
        )
        cells = given.cells_of((1, 1))
        self._share = cells.loads(0.5)[0] / cells.total

    def row(self, total: int) -> Row:
        """A large total is searched downhill from the last best share, a few channels at a time."""
        best, reach = (
            min(max(round(self._share * total), 1), total - 1),
            total if total <= MOST_SCANNED else REACH,
        )
        while True:
            nearby = range(max(best - reach, 1), min(best + reach, total - 1) + 1)
            better = min(nearby, key=lambda first: self._blocking(first, total).overall)
            found = self._blocking(better, total)
            if found.overall >= self._blocking(best, total).overall * (1 - 1e-6):
                break
            best = better
        self._share = better / total
        return {
            "channels_1": better,
            "channels_2": total - better,
            "blocking": found.overall,
            "error": found.error,
            "meets": found.overall <= self._target,
        }


def _pooled_channels(given: Dimension) -> int | None:
    """One cell with all the channels blocks least, so no routing needs fewer than this."""
    load = given.cells_of((1, 1)).total
    return first_true(
        lambda channels: erlang_b(channels, load) <= given.target, 1, MOST_CHANNELS, int(load)
    )


def solve_dimension(given: Dimension) -> Outcome:
    pooled = _pooled_channels(given)
    guess = pooled or MOST_CHANNELS
    baseline = _Sharing(given, "random")
    random = first_true(lambda total: baseline.row(total)["meets"], 2, MOST_CHANNELS, guess)
    outcome = Trials("channels", _Sharing(given, given.policy).row, 8).least_size(
        2, MOST_CHANNELS, guess, METHOD
    )
    channels = outcome.values["channels"]
    outcome.values |= {
        "random_channels": random,
        "saved": channels and random and random - channels,
        "pooled_channels": pooled,
    }
    if (channels or 0) > MOST_SCANNED:
        outcome.notes.append(
            "At this size the channels were shared by a downhill search. The answer is checked exactly, "
            "but a very different sharing might need fewer."
        )
    return outcome


def solve_max_load(given: MaxLoad) -> Outcome:
    cells = given.cells

    def scaled(load: float) -> Cells:
        factor = load / cells.total
        first, second = (factor * each for each in cells.dedicated)
        return replace(cells, dedicated=(first, second), flexible=factor * cells.flexible)

    def row(load: float) -> Row:
        found = evaluate(scaled(load), given.policy)
        return {
            "factor": load / cells.total,
            "blocking": found.overall,
            "error": found.error,
            "meets": found.overall <= given.target,
        }

    return Trials("load", row, 20).highest_load(1e-12, 1e9, 0.7 * sum(given.channels), METHOD)


def _dimension_seconds(given: Dimension) -> float:
    half = max((_pooled_channels(given) or MOST_CHANNELS) // 2, 1)
    trials = 7 * (2 * half if half <= MOST_SCANNED / 2 else 4 * REACH)
    return 0.02 + trials * evaluation_seconds(given.cells_of((half, half)), given.policy)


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
    lambda given: 22 * evaluation_seconds(given.cells, given.policy),
    warm_up={"channels": [2, 2]},
)
