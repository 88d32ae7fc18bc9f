"""The studies `loss-link / dimension` and `max-load`, for calls of several sizes.

The largest calls are blocked most, so they decide. Their blocking is monotone neither in the
capacity nor in the load, so both are scanned. `erlang` answers both questions for one size.
"""

import numpy as np

from models.loss_link.multirate import MOST_CAPACITY, Classes, Multirate
from models.search import Row, Target, Trials, highest_load, target_parameter, verdict
from models.study import Outcome, single_part_study
from solvers.arrays import Booleans, Floats
from solvers.kaufman_roberts import (
    ample_capacity,
    blocking_by_capacity,
    class_blocking,
    occupancy_law,
)

METHOD = "scan of the Kaufman-Roberts recursion"
LEAST_LOAD, MOST_LOAD = 1e-9, 1e9
MOST_SHOWN = 60
_TARGET = 0.01, "Blocking target", "The most that any class with traffic may be blocked."


class Dimension(Classes):
    target: Target = target_parameter(*_TARGET)


class MaxLoad(Multirate):
    target: Target = target_parameter(*_TARGET)


def _deciding_size(given: Classes) -> int:
    """The largest that has traffic."""
    used = [size for size, load in zip(given.sizes, given.loads, strict=True) if load]
    return max(used or given.sizes)


def _blocking(capacity: int, given: Classes, size: int, factor: float = 1.0) -> float:
    law = occupancy_law(capacity, given.sizes, factor * np.array(given.loads))
    return float(class_blocking(law, [size])[0])


def _row(blocking: float, target: float) -> Row:
    return {"blocking": blocking} | verdict("exact", target=blocking <= target)


def _scan(given: Dimension, size: int) -> Floats:
    """The blocking at each capacity, up to one from which all larger ones meet the target."""
    ample = ample_capacity(given.sizes, given.loads, size, given.target)
    most = int(min(ample + 3, MOST_CAPACITY))
    blocking = blocking_by_capacity(most, given.sizes, given.loads, size)
    for close in np.flatnonzero(np.abs(blocking / given.target - 1) < 1e-8)[:20]:
        blocking[close] = _blocking(int(close), given, size)
    return blocking


def _first(meeting: Booleans) -> int | None:
    return int(meeting.argmax()) if meeting.any() else None


def solve_dimension(given: Dimension) -> Outcome:
    size = _deciding_size(given)
    blocking = _scan(given, size)
    trials = Trials("capacity", lambda units: _row(float(blocking[units]), given.target))
    capacity, last = _first(blocking <= given.target), len(blocking) - 1
    last_failing = int(np.flatnonzero(blocking > given.target)[-1])
    shown = max((capacity or last) - size - 2, 1), min(last_failing + size + 2, last)
    for units in (*np.linspace(*shown, MOST_SHOWN).round().astype(int).tolist(), last_failing):
        trials.at(max(units, 1))
    reason = f"This traffic needs more than the limit of {MOST_CAPACITY:,} units."
    outcome = trials.size_outcome(capacity, range(1, MOST_CAPACITY + 1), METHOD, reason)
    idle = max(given.sizes)
    outcome.values |= {
        "deciding_size": size,
        "capacity_with_idle_classes": _first(_scan(given, idle) <= given.target)
        if idle > size
        else capacity,
    }
    return outcome


def solve_max_load(given: MaxLoad) -> Outcome:
    own, size = max(sum(given.loads), 1e-300), _deciding_size(given)
    shares = np.array(given.loads) / own

    def row(load: float) -> Row:
        blocking = _blocking(given.capacity, given, size, load / own)
        return {"factor": load / own} | _row(blocking, given.target)

    def is_ample(load: float) -> bool:
        return ample_capacity(given.sizes, load * shares, size, given.target) <= given.capacity

    # No more can be carried than the capacity.
    hopeless = given.capacity / (1 - given.target) / max(shares @ given.sizes, 1e-300)
    safe = highest_load(is_ample, LEAST_LOAD, MOST_LOAD, hopeless) or LEAST_LOAD
    trials = Trials("load", row, 50)
    load = trials.scan_load(LEAST_LOAD, MOST_LOAD, safe, hopeless, 32)
    trials.show_loads(load, MOST_LOAD)
    outcome = trials.load_outcome(load, LEAST_LOAD, MOST_LOAD, METHOD)
    outcome.values["deciding_size"] = size
    if size > given.capacity:
        outcome.values["reason"] = f"Calls of {size:,} units never fit on this link."
        outcome.notes[0] = outcome.values["reason"]
    return outcome


def _seconds(given: Classes) -> float:
    return 0.01 + 1e-6 * len(given.sizes) * min(
        float(np.dot(given.sizes, given.loads)), MOST_CAPACITY
    )


STUDY = single_part_study(
    "loss-link",
    "dimension",
    "The least capacity on which every class with traffic meets a blocking target.",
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
    lambda given: 0.01 + given.capacity * (1e-5 + 1e-6 * len(given.sizes)),
)
