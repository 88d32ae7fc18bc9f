"""The studies `loss-link / dimension` and `max-load`, for calls of several sizes.

The target is for the largest calls, which are blocked most. `erlang` answers both for one size.
"""

import numpy as np

from models.loss_link.multirate import MOST_CAPACITY, Classes, Multirate
from models.search import Row, Target, Trials, target_parameter
from models.study import Outcome, single_part_study
from solvers.kaufman_roberts import class_blocking, occupancy_law

METHOD = "search on the Kaufman-Roberts recursion"
_TARGET = 0.01, "Blocking target", "The most that any class may be blocked."


class Dimension(Classes):
    target: Target = target_parameter(*_TARGET)


class MaxLoad(Multirate):
    target: Target = target_parameter(*_TARGET)


def _row(capacity: int, given: Dimension | MaxLoad, factor: float = 1.0) -> Row:
    law = occupancy_law(capacity, given.sizes, factor * np.array(given.loads))
    worst = float(class_blocking(law, given.sizes).max())
    return {"blocking": worst, "meets": worst <= given.target}


def solve_dimension(given: Dimension) -> Outcome:
    guess = int(min(np.dot(given.sizes, given.loads), MOST_CAPACITY))
    return Trials("capacity", lambda capacity: _row(capacity, given)).least_size(
        1, MOST_CAPACITY, guess, METHOD
    )


def solve_max_load(given: MaxLoad) -> Outcome:
    own = max(sum(given.loads), 1e-300)
    trials = Trials(
        "load", lambda load: {"factor": load / own} | _row(given.capacity, given, load / own)
    )
    return trials.highest_load(1e-9, 1e9, own, METHOD)


def _seconds(given: Classes) -> float:
    return 0.01 + 1e-6 * len(given.sizes) * min(
        float(np.dot(given.sizes, given.loads)), MOST_CAPACITY
    )


STUDY = single_part_study(
    "loss-link",
    "dimension",
    "The least capacity on which every class meets a blocking target.",
    Dimension,
    solve_dimension,
    _seconds,
)
MAX_LOAD_STUDY = single_part_study(
    "loss-link",
    "max-load",
    "The highest total load, in the same proportions, at which every class meets a blocking target.",
    MaxLoad,
    solve_max_load,
    lambda given: 0.01 + 1e-6 * len(given.sizes) * given.capacity,
)
