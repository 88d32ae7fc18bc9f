"""The study `loss-link / multirate`: calls of several sizes on one link."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from models.declaration import Parameters, parameter, real, whole
from models.study import Outcome, single_part_study
from models.table import Table
from solvers.arrays import EPSILON
from solvers.kaufman_roberts import class_blocking, occupancy_law

MOST_CAPACITY = 100_000
MOST_CLASSES = 50
Units = Annotated[int, *whole(1, MOST_CAPACITY)]


class Classes(Parameters):
    sizes: list[Units] = parameter(
        [1, 4, 10],
        "Size",
        "A call takes its size in units, which need not be adjacent.",
        unit="units",
        rows="Classes",
        most=MOST_CLASSES,
    )
    loads: list[Annotated[float, *real(ge=0, le=1e9)]] = parameter(
        [30, 6, 2],
        "Load",
        "Its load counts calls, not units.",
        unit="E",
        traffic=True,
        rows="Classes",
        most=MOST_CLASSES,
    )

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        self.require_same_length("sizes", "loads")
        return self


class Multirate(Classes):
    capacity: Units = parameter(
        100,
        "Capacity",
        "The size of the link.",
        symbol="C",
        unit="units",
        slider=(10, 300, 1),
        first=True,
    )


def solve(given: Multirate) -> Outcome:
    law = occupancy_law(given.capacity, given.sizes, given.loads)
    occupancy = np.arange(given.capacity + 1)
    blocking = class_blocking(law, given.sizes)
    mean = float(law @ occupancy)
    notes = []
    if max(given.sizes) > given.capacity:
        notes.append("A class that is larger than the link is always blocked.")
    return Outcome(
        values={"mean_occupancy": mean, "utilisation": mean / given.capacity},
        tables={
            "classes": Table(size=given.sizes, blocking=blocking, load=given.loads),
            "occupancy": Table(occupancy=occupancy, probability=law),
        },
        notes=notes,
        method="Kaufman-Roberts recursion",
        states=given.capacity + 1,
        error=float(blocking.max()) * 2 * EPSILON * given.capacity * (len(given.sizes) + 3),
    )


STUDY = single_part_study(
    "loss-link",
    "multirate",
    "Kaufman-Roberts: the blocking of each class, and the law of the occupancy.",
    Multirate,
    solve,
    lambda given: 0.002 + given.capacity * (3e-7 + 2e-8 * len(given.sizes)),
)
