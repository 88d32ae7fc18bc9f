"""The study `two-cell / watch`: the occupancies wandering over the grid, event by event."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from models.declaration import Seed, parameter, seed_parameter
from models.study import Outcome, single_part_study
from models.table import Table
from models.two_cell.cells import Cells, Grid
from models.two_cell.curves import curves_table
from models.two_cell.parameters import TwoCells
from models.two_cell.routing import (
    POLICY_NAMES,
    CurvePolicy,
    evaluation_seconds,
    optimal_decisions,
    optimum,
    switch_curve,
)
from models.two_cell.switch_curves import curve_of, decisions
from models.watching import Frames, frames_parameter, running_estimate
from solvers.arrays import Integers

EVENTS = ("call in cell 1", "call in cell 2", "flexible call", "end in cell 1", "end in cell 2")
FLEXIBLE_CALL = EVENTS.index("flexible call")
FIRST_END = EVENTS.index("end in cell 1")


class Watch(TwoCells):
    policy: Literal["optimal", CurvePolicy] = parameter(
        "optimal", "Routing policy", "How flexible calls are routed.", choices=POLICY_NAMES
    )
    frames: Frames = frames_parameter(5000, "Events")
    seed: Seed = seed_parameter()

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        self.require_at_most(101**2)
        return self


def simulate(cells: Cells, curve: Integers, events: int, seed: int) -> Table:
    """Run Gillespie's jump chain, from empty cells."""
    busy = [0, 0]
    rows = []
    to_first = decisions(cells, curve)
    for chance in np.random.default_rng(seed).random(events):
        limits = np.cumsum([*cells.dedicated, cells.flexible, *busy])
        event = int(limits.searchsorted(chance * limits[-1], side="right"))
        cell = event % FIRST_END
        if event == FLEXIBLE_CALL:
            cell = 0 if to_first[busy[0], busy[1]] else 1
        is_call = event < FIRST_END
        lost = is_call and busy[cell] == cells.channels[cell]
        if not lost:
            busy[cell] += 1 if is_call else -1
        rows.append(
            {
                "event": EVENTS[event],
                "cell": cell + 1,
                "lost": lost,
                "busy_1": busy[0],
                "busy_2": busy[1],
            }
        )
    return Table(frame=range(1, events + 1), **Table.from_rows(rows).columns)


def solve(given: Watch) -> Outcome:
    cells = given.cells
    grid = Grid(given.cells)
    if given.policy == "optimal":
        curve = curve_of(optimal_decisions(cells, optimum(grid)))
    else:
        curve = switch_curve(cells, given.policy)
    path = simulate(cells, curve, given.frames, given.seed)
    solved = grid.evaluate(1.0 * decisions(cells, curve))[0].overall
    calls = np.isin(path["event"], EVENTS[:FIRST_END]).cumsum()
    estimates = running_estimate(
        given.policy, path["lost"].astype(int).cumsum(), calls, solved, solved
    )
    tables = {
        "frames": path,
        "estimates": estimates,
        "switch_curves": curves_table({given.policy: curve}),
    }
    return Outcome(tables=tables, method="simulation, elimination", states=cells.states)


STUDY = single_part_study(
    "two-cell",
    "watch",
    "The two occupancies after each event, with the running share of calls blocked.",
    Watch,
    solve,
    lambda given: 1e-5 * given.frames + evaluation_seconds(given.cells, given.policy),
    warm_up={"frames": 50},
)
