"""What a file holds, once it has been read: calls, or amounts for each interval.

Times are seconds since 1970 on the clock that the result is reported in.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from models.table import Table
from solvers.arrays import Floats

Mask = NDArray[np.bool_]
Indices = NDArray[np.signedinteger[Any]]

HOUR = 3600
DAY = 86400
TYPICAL_DAY = 10959 * DAY
"""A Monday, on which a file without dates is put."""


@dataclass(frozen=True)
class Observations:
    start: Floats
    classes: Indices
    labels: list[str]
    """The name of each class."""

    def only(self, place: int) -> Self:
        """Keep the rows of one class."""
        own = self.classes == place
        rows = {
            name: array[own] for name, array in vars(self).items() if isinstance(array, np.ndarray)
        }
        return replace(self, **rows)


@dataclass(frozen=True)
class Calls(Observations):
    seconds: Floats | None
    """None if the file has arrivals only."""
    abandoned: Mask | None = None
    """The callers who hung up before anybody answered. None if the file shows none."""
    waited: Floats | None = None
    """The seconds until each call was answered or abandoned, and NaN where a row does not say."""


@dataclass(frozen=True)
class Intervals(Observations):
    """Rows of one class may share an interval, and then add up."""

    step: float
    arrivals: Floats | None
    erlangs: Floats | None
    holding: Floats | None
    """The mean holding time of each row's arrivals, in seconds."""


@dataclass(frozen=True)
class Reading:
    traffic: Calls | Intervals
    sentence: str
    """How the file was read."""
    dated: bool
    notes: list[str]
    skipped: Table
    columns: Table
    """Each column of the file, with what it was used as."""
    separate_groups: bool = False
    """Whether there are several classes, named as cells, trunks or queues are."""
    is_offered: bool = False
    """Whether it counts attempts, the blocked ones included."""
    holding_seconds: float | None = None
    """The mean holding time that a flag or a layout gives."""
    installed: Mapping[str, int] = field(default_factory=dict)
    """The channels of each class, where a plan knows them."""


def spell(clock: float, unit: str = "s") -> str:
    moment = np.datetime64(round(clock * 1000), "ms").astype(f"datetime64[{unit}]")
    return str(moment).replace("T", " ")


def ranks(values: NDArray[np.generic]) -> tuple[Indices, int]:
    """Return for each value its place among the distinct ones, in rising order, and how many those are."""
    distinct, places = np.unique(values, return_inverse=True)
    return places, len(distinct)
