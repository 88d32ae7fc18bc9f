"""The study `optical-network / watch`: two policies on the same requests, one request a frame."""

from typing import Any

import numpy as np

from models.optical_network.parameters import (
    Load,
    OpticalNetwork,
    Policy,
    Slots,
    load_parameter,
    policy_parameter,
    slots_parameter,
)
from models.optical_network.runs import Point, Runs, simulate
from models.study import Outcome, muted_progress, single_part_study
from models.table import Table
from models.watching import Frames, frames_parameter, running_estimate
from solvers.batch_means import BATCHES
from solvers.spectrum.simulation import SERIAL

LONG_RUN = 90_000
FILLING_HOLDING_TIMES = 3


class Watch(OpticalNetwork):
    load: Load = load_parameter(200)
    first_policy: Policy = policy_parameter("first-fit", "First policy")
    second_policy: Policy = policy_parameter("priced", "Second policy")
    slots: Slots = slots_parameter()
    frames: Frames = frames_parameter(3000, "Requests")

    @property
    def points(self) -> list[Point]:
        policies = dict.fromkeys((self.first_policy, self.second_policy))
        return [
            Point(self.network, self.slots, policy, self.load, self.seed) for policy in policies
        ]


def _film(point: Point, frames: int) -> Table:
    simulation = point.simulation(0)
    rows: list[dict[str, Any]] = []
    state = simulation.state
    last_seen = np.zeros(frames + 1, int)
    pairs = point.network.pairs
    for frame in range(1, frames + 1):
        tally = simulation.new_tally()
        simulation.run(1, tally)
        active = state.active[: state.counts[0]]
        last_seen[active[:, SERIAL]] = frame
        path, start, size, _ = active[-1].tolist()
        rows.append(
            dict(zip(("from", "to"), pairs[tally.by_pair.argmax() // 2], strict=False))
            | {
                "bit_rate": point.network.bit_rates[tally.by_rate.argmax() // 2],
                "size": size,
                "slot": start + 1 if path >= 0 else None,
                "fibres": " ".join(map(str, simulation.traffic.hops(path))) if path >= 0 else None,
            }
        )
    columns = Table.from_rows(rows).columns
    return Table(
        policy=point.policy, frame=np.arange(1, frames + 1), **columns, last_frame=last_seen[1:]
    )


def solve(given: Watch) -> Outcome:
    films = []
    estimates = []
    filling_frames = min(FILLING_HOLDING_TIMES * given.load, given.frames / 2)
    is_counted = np.arange(given.frames) >= filling_frames
    for point in given.points:
        films.append(_film(point, given.frames))
        with muted_progress():
            long_run = simulate(point, 1, [LONG_RUN // BATCHES] * BATCHES, with_pairs=False)
        band = Runs(point, [long_run]).interval("all")
        lost = np.array([slot is None for slot in films[-1].lists()["slot"]]) & is_counted
        estimates.append(
            running_estimate(
                point.policy, lost.cumsum(), is_counted.cumsum(), band["lower"], band["upper"]
            )
        )
    return Outcome(
        tables={"frames": Table.stacked(films), "estimates": Table.stacked(estimates)},
        notes=[
            "The network starts empty, so the running estimate leaves out the requests that fill it."
        ],
        method="simulation",
    )


STUDY = single_part_study(
    "optical-network",
    "watch",
    "Each request's path and slots under two policies, with the running share that is blocked.",
    Watch,
    solve,
    lambda given: sum(
        1e-4 * given.frames + (LONG_RUN + point.warm_up) * point.seconds_a_request
        for point in given.points
    ),
    warm_up={"frames": 50, "second_policy": "first-fit"},
)
