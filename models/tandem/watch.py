"""The study `tandem / watch`: both lines marching together, event by event."""

from typing import Self

import numpy as np
from pydantic import model_validator

from models.declaration import Seed, seed_parameter
from models.study import Outcome, single_part_study
from models.table import Table
from models.tandem.coupling import path_table
from models.tandem.parameters import TwoNodes
from models.tandem.soldiers import Soldiers
from models.watching import Frames, frames_parameter, running_estimate


class Watch(TwoNodes):
    frames: Frames = frames_parameter(3000, "Events")
    seed: Seed = seed_parameter()

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        self.require_at_most(41**2)
        return self


def solve(given: Watch) -> Outcome:
    line = given.line
    path = Soldiers([line.network(False), line.network(True)]).path(
        np.inf, given.seed, given.frames
    )
    frames = path_table(path).take(slice(1, None))
    solved = {"original": line.solve_original()[0].value, "balanced": line.solve_balanced()[0]}
    estimates = [
        running_estimate(name, frames[f"{name}_out"], frames["time"], value, value)
        for name, value in solved.items()
    ]
    tables = {
        "frames": Table(frame=range(1, len(frames) + 1), **frames.columns),
        "estimates": Table.stacked(estimates),
    }
    return Outcome(tables=tables, notes=line.notes, method="marching soldiers")


STUDY = single_part_study(
    "tandem",
    "watch",
    "Both lines and their flow counters after each event, with the running throughputs.",
    Watch,
    solve,
    lambda _: 0.02,
)
