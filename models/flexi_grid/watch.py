"""The study `flexi-grid / watch`: two policies on the same arrivals, frame by frame."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from models.declaration import Seed, parameter, seed_parameter, whole
from models.flexi_grid.link import Allocation
from models.flexi_grid.methods import WIDE, LongRunBounds, bound_size
from models.flexi_grid.parameters import (
    POLICY_NAMES,
    GivenTraffic,
    Load,
    channels_parameter,
    load_parameter,
)
from models.flexi_grid.simulation import FREE, run
from models.flexi_grid.simulation import WIDE as WIDE_FLOW
from models.study import Outcome, single_part_study
from models.table import Table
from models.watching import Frames, frames_parameter, running_estimate


def _policy_parameter(default: Allocation, place: str) -> Any:
    return parameter(
        default,
        f"{place} policy",
        "Both meet the same requests, in the same order.",
        choices=POLICY_NAMES,
    )


class Watch(GivenTraffic):
    channels: Annotated[int, *whole(2, 128)] = channels_parameter(32, first=True)
    load: Load = load_parameter(5, first=True, slider=(1, 30, 0.5))
    first_policy: Allocation = _policy_parameter("random", "First")
    second_policy: Allocation = _policy_parameter("most-filled", "Second")
    frames: Frames = frames_parameter(2000, "Arrivals")
    seed: Seed = seed_parameter()

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        self.require_whole_superchannels(self.channels)
        return self


def solve(given: Watch) -> Outcome:
    link = given.link(given.channels, given.load)
    frames = []
    estimates = []
    for policy in dict.fromkeys((given.first_policy, given.second_policy)):
        film = run(link, policy, given.seed, 1, given.frames, given.frames)[1]
        spectrum = film[:, :-2]
        is_wide = film[:, -2] == WIDE_FLOW
        channel = film[:, -1].astype(int)
        turned_away = is_wide & (channel < 0)
        has_enough_free = (spectrum == FREE).sum(axis=1) >= given.superchannel_size
        frames.append(
            Table(
                policy=policy,
                frame=np.arange(1, given.frames + 1),
                flow=np.where(is_wide, "wide", "narrow").tolist(),
                channel=[first + 1 if first >= 0 else None for first in channel.tolist()],
                fragmented=turned_away & has_enough_free,
                spectrum=["".join(row) for row in np.array(list(".nW"))[spectrum].tolist()],
            )
        )
        bounds = LongRunBounds(link, policy)
        ends = bounds.extreme(WIDE, False).lower, bounds.extreme(WIDE, True).upper
        estimates.append(running_estimate(policy, turned_away.cumsum(), is_wide.cumsum(), *ends))
    return Outcome(
        tables={"frames": Table.stacked(frames), "estimates": Table.stacked(estimates)},
        method="simulation, policy iteration",
    )


STUDY = single_part_study(
    "flexi-grid",
    "watch",
    "The spectrum after each arrival under two policies, with the running share of wide flows blocked.",
    Watch,
    solve,
    lambda given: (
        3e-7 * given.frames * given.channels
        + 5 * bound_size(given.channels, given.superchannel_size)[0]
    ),
    warm_up={"channels": 8, "frames": 50},
)
