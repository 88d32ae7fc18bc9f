"""The studies `flexi-grid / dimension` and `max-load`, both on the guaranteed upper bounds.

The wide bound falls with the size and rises with the load, so it is bisected. The narrow bound has
a hump in both, where wide flows start to get in, so it is scanned.
"""

from functools import cache
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from models.declaration import parameter, refusal
from models.flexi_grid.blocking import most_channels
from models.flexi_grid.link import Link, Policy
from models.flexi_grid.methods import NARROW, WIDE, LongRunBounds, elimination_size
from models.flexi_grid.parameters import (
    POLICY_NAMES,
    Channels,
    Load,
    Traffic,
    channels_parameter,
    load_parameter,
)
from models.search import Row, Target, Trials, first_true, highest_load, target_parameter
from models.study import Outcome, single_part_study
from solvers.kaufman_roberts import class_blocking, occupancy_law

LEAST_LOAD, MOST_LOAD = 1e-6, 1e6
METHOD = "search on the upper bounds"


class Targets(Traffic):
    policy: Policy = parameter(
        "most-filled",
        "Allocation policy",
        "Which free channel a narrow flow is given.",
        choices=POLICY_NAMES,
    )
    narrow_target: Target = target_parameter(
        0.01, "Narrow target", "The most that narrow flows may be blocked."
    )
    wide_target: Target = target_parameter(
        0.05, "Wide target", "The most that wide flows may be blocked."
    )


class Dimension(Targets):
    load: Load = load_parameter(8, first=True)


class MaxLoad(Targets):
    channels: Channels = channels_parameter(80, first=True)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        self.require_whole_superchannels(self.channels)
        if self.channels > (most := most_channels("bounds", self.superchannel_size)):
            raise refusal(
                "channels", f"Bounds take up to {most:,} channels with this superchannel size."
            )
        return self


def _unfragmented(link: Link) -> tuple[float, float]:
    """Narrow and wide blocking if a wide flow could use any free channels."""
    sizes = (1, link.superchannel_size)
    narrow, wide = class_blocking(
        occupancy_law(link.channels, sizes, (link.narrow_load, link.wide_load)), sizes
    )
    return float(narrow), float(wide)


class _Bounds:
    """Upper bounds, each solved only when the search needs it."""

    def __init__(self, given: Targets) -> None:
        self._targets = given.narrow_target, given.wide_target
        self.upper = cache(lambda link, flow: LongRunBounds(link, given.policy).extreme(flow, True))

    def meets(self, link: Link, flow: int) -> bool:
        return bool(self.upper(link, flow).upper <= self._targets[flow])

    def meets_unfragmented(self, link: Link) -> bool:
        return bool(np.less_equal(_unfragmented(link), self._targets).all())

    def row(self, link: Link) -> Row:
        narrow, wide = self.upper(link, NARROW), self.upper(link, WIDE)
        plain_narrow, plain_wide = _unfragmented(link)
        return {
            "narrow_upper": narrow.upper,
            "wide_upper": wide.upper,
            "unfragmented_narrow": plain_narrow,
            "unfragmented_wide": plain_wide,
            "error": max(narrow.width, wide.width),
            "meets": self.meets(link, NARROW) and self.meets(link, WIDE),
        }


def _unfragmented_channels(given: Dimension, most: int) -> int | None:
    bounds = _Bounds(given)
    return next(
        (n for n in range(1, most + 1) if bounds.meets_unfragmented(given.link(n, given.load))),
        None,
    )


def solve_dimension(given: Dimension) -> Outcome:
    size, bounds = given.superchannel_size, _Bounds(given)
    most = most_channels("bounds", size)
    plain = _unfragmented_channels(given, most)
    trials = Trials("channels", lambda channels: bounds.row(given.link(channels, given.load)), 5)

    def meets(channels: int, flow: int) -> bool:
        return bounds.meets(given.link(channels, given.load), flow)

    guess = -(-(plain or most) // size)
    first = first_true(lambda count: meets(count * size, WIDE), 1, most // size, guess)
    sizes = range(first * size, most + 1, size) if first else range(0)
    channels = next((n for n in sizes if meets(n, NARROW) and meets(n, WIDE)), None)
    for nearby in range(channels - 3 * size, channels + 2 * size, size) if channels else ():
        if size <= nearby <= most and elimination_size(nearby, size)[0] < 1:
            trials.at(nearby)
    outcome = trials.outcome(
        channels, channels - size if channels and channels > size else None, most, METHOD
    )
    outcome.values["unfragmented_channels"] = plain
    return outcome


def solve_max_load(given: MaxLoad) -> Outcome:
    bounds = _Bounds(given)
    trials = Trials("load", lambda load: bounds.row(given.link(given.channels, load)), 5)

    def meets(load: float, flow: int) -> bool:
        return bounds.meets(given.link(given.channels, load), flow)

    guess = given.channels / (1 + given.wide_ratio * given.superchannel_size)
    load = highest_load(lambda load: meets(load, WIDE), LEAST_LOAD, MOST_LOAD, guess)
    scanned: Any = np.geomspace(min(load, guess) / 4, load, 48).tolist() if load else []
    failing = next((each for each in scanned if not meets(each, NARROW)), None)
    has_gap = failing is not None and any(meets(each, NARROW) for each in scanned if each > failing)
    if failing:
        load = highest_load(
            lambda load: load < failing and meets(load, NARROW), LEAST_LOAD, MOST_LOAD, failing
        )
    is_cheap = elimination_size(given.channels, given.superchannel_size)[0] < 1
    for factor in (0.7, 0.85, 1.15, 1.3) if load and is_cheap else ():
        trials.at(float(f"{factor * (load or 0):.4g}"))
    outcome = trials.load_outcome(load, LEAST_LOAD, MOST_LOAD, METHOD)
    outcome.values["unfragmented_load"] = highest_load(
        lambda load: bounds.meets_unfragmented(given.link(given.channels, load)),
        LEAST_LOAD,
        MOST_LOAD,
        guess,
    )
    if has_gap:
        outcome.notes.append(
            "Some higher loads meet both targets again, because wide flows are then kept out. "
            "The answer is the highest load up to which all loads meet them."
        )
    return outcome


def _dimension_seconds(given: Dimension) -> float:
    size = given.superchannel_size
    demand = given.load * (1 + given.wide_ratio * size)
    channels = min(
        int(1.1 * demand + 3 * np.sqrt(demand * size)) + size, most_channels("bounds", size)
    )
    return 0.03 + 12 * elimination_size(channels // size * size, size)[0]


STUDY = single_part_study(
    "flexi-grid",
    "dimension",
    "The fewest channels whose guaranteed upper bounds meet both targets, and what fragmentation costs.",
    Dimension,
    solve_dimension,
    _dimension_seconds,
    warm_up={"load": 0.1},
)
MAX_LOAD_STUDY = single_part_study(
    "flexi-grid",
    "max-load",
    "The highest load up to which the guaranteed upper bounds meet both targets.",
    MaxLoad,
    solve_max_load,
    lambda given: 80 * elimination_size(given.channels, given.superchannel_size)[0],
    warm_up={"channels": 8},
)
