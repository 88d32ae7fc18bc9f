"""The studies `loss-link / dimension` and `max-load`, for calls of several sizes.

The largest calls are blocked most, so they decide. Their blocking is monotone neither in the
capacity nor in the load, so both are scanned. `erlang` answers both questions for one size.
"""

from typing import NamedTuple

import numpy as np

from models.findings import HighestLoad, Trial
from models.inverse import LoadSearch, SizeSearch, Target, target_parameter
from models.loss_link.multirate import MOST_CAPACITY, Classes, Multirate
from solvers.arrays import Floats
from solvers.kaufman_roberts import (
    ample_capacity,
    blocking_by_capacity,
    class_blocking,
    occupancy_law,
)

METHOD = "scan of the Kaufman-Roberts recursion"
MOST_SHOWN = 60
_TARGET = 0.01, "Blocking target", "The most that any class with traffic may be blocked."


class Dimension(Classes):
    target: Target = target_parameter(*_TARGET)


class MaxLoad(Multirate):
    target: Target = target_parameter(*_TARGET)


class Blocked(NamedTuple):
    blocking: float


class ScaledBlocked(NamedTuple):
    factor: float
    blocking: float


class CapacityDetails(NamedTuple):
    deciding_size: int
    capacity_with_idle_classes: int | None


class LoadDetails(NamedTuple):
    deciding_size: int


def _deciding_size(given: Classes) -> int:
    """Return the size of the largest calls that have traffic."""
    used = [size for size, load in zip(given.sizes, given.loads, strict=True) if load]
    return max(used or given.sizes)


def _blocking(capacity: int, given: Classes, size: int, factor: float = 1.0) -> float:
    law = occupancy_law(capacity, given.sizes, factor * np.array(given.loads))
    return float(class_blocking(law, [size])[0])


def _scan(given: Dimension, size: int) -> Floats:
    """List the blocking at each capacity, up to one from which all larger ones meet the target."""
    ample = ample_capacity(given.sizes, given.loads, size, given.target)
    most = int(min(ample + 3, MOST_CAPACITY))
    blocking = blocking_by_capacity(most, given.sizes, given.loads, size)
    # Where rounding could decide, the forward study's own arithmetic has the last word.
    close_calls = np.flatnonzero(np.abs(blocking / given.target - 1) < 1e-8)
    for capacity in close_calls[:20]:
        blocking[capacity] = _blocking(int(capacity), given, size)
    return blocking


class LeastCapacity(SizeSearch[Dimension, Blocked, CapacityDetails]):
    searched = "capacity"
    method = METHOD
    sizes = range(1, MOST_CAPACITY + 1)
    unit = "units"

    def __init__(self, given: Dimension) -> None:
        super().__init__(given)
        self._call_size = _deciding_size(given)
        self._by_capacity = _scan(given, self._call_size)

    def measure(self, capacity: int) -> Trial[Blocked]:
        blocking = float(self._by_capacity[capacity])
        return Trial(Blocked(blocking), "exact", {"target": blocking <= self.given.target})

    def _first_meeting(self, by_capacity: Floats) -> int | None:
        meeting = by_capacity <= self.given.target
        return int(meeting.argmax()) if meeting.any() else None

    def find(self) -> int | None:
        return self._first_meeting(self._by_capacity)

    def shown(self, answer: int | None) -> list[int]:
        """Show everything from a call below the answer to a call above the last failure."""
        last_scanned = len(self._by_capacity) - 1
        last_failing = int(np.flatnonzero(self._by_capacity > self.given.target)[-1])
        margin = self._call_size + 2
        low = max((answer or last_scanned) - margin, 1)
        high = min(last_failing + margin, last_scanned)
        spread = np.linspace(low, high, MOST_SHOWN).round().astype(int).tolist()
        return [max(capacity, 1) for capacity in (*spread, last_failing)]

    def details(self, answer: int | None) -> CapacityDetails:
        largest = max(self.given.sizes)
        if largest == self._call_size:
            return CapacityDetails(self._call_size, answer)
        return CapacityDetails(self._call_size, self._first_meeting(_scan(self.given, largest)))


class HighestTotalLoad(LoadSearch[MaxLoad, ScaledBlocked, LoadDetails]):
    method = METHOD
    least = 1e-9
    most = 1e9
    expected_trials = 50

    def __init__(self, given: MaxLoad) -> None:
        super().__init__(given)
        self._call_size = _deciding_size(given)
        self._entered_load = max(sum(given.loads), 1e-300)
        self._never_fits = self._call_size > given.capacity

    def measure(self, load: float) -> Trial[ScaledBlocked]:
        given = self.given
        factor = load / self._entered_load
        blocking = _blocking(given.capacity, given, self._call_size, factor)
        return Trial(ScaledBlocked(factor, blocking), "exact", {"target": blocking <= given.target})

    def find(self) -> float | None:
        given = self.given
        shares = np.array(given.loads) / self._entered_load

        def is_ample(load: float) -> bool:
            ample = ample_capacity(given.sizes, load * shares, self._call_size, given.target)
            return ample <= given.capacity

        # No more can be carried than the capacity.
        hopeless = given.capacity / (1 - given.target) / max(shares @ given.sizes, 1e-300)
        safe = self.bisect(is_ample, guess=hopeless) or self.least
        return self.scan(safe, hopeless, points=32)

    def why_not(self) -> str:
        if self._never_fits:
            return f"Calls of {self._call_size:,} units never fit on this link."
        return super().why_not()

    def notes(self, finding: HighestLoad[ScaledBlocked, LoadDetails]) -> list[str]:
        return [self.why_not()] if self._never_fits else super().notes(finding)

    def details(self, answer: float | None) -> LoadDetails:
        return LoadDetails(self._call_size)


def _dimension_seconds(given: Classes) -> float:
    demand = float(np.dot(given.sizes, given.loads))
    return 0.01 + 1e-6 * len(given.sizes) * min(demand, MOST_CAPACITY)


STUDY = LeastCapacity.study(
    "loss-link",
    "The least capacity on which every class with traffic meets a blocking target.",
    _dimension_seconds,
)
MAX_LOAD_STUDY = HighestTotalLoad.study(
    "loss-link",
    "The highest total load, in the same proportions, at which every class meets a blocking target.",
    lambda given: 0.01 + given.capacity * (1e-5 + 1e-6 * len(given.sizes)),
)
