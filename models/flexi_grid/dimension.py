"""The studies `flexi-grid / dimension` and `max-load`, both on the guaranteed upper bounds.

Neither bound is proved to be monotone, and the narrow one is not: it has a hump where wide flows
start to get in. So sizes and loads are scanned. A state that blocks narrow flows blocks wide ones
too, so the narrow bound is solved only where the wide one does not settle it.
"""

from functools import cache
from typing import Self

import numpy as np
import scipy
from pydantic import model_validator

from models.declaration import parameter, refusal
from models.flexi_grid.blocking import most_channels
from models.flexi_grid.link import Link, Policy
from models.flexi_grid.methods import NARROW, WIDE, LongRunBounds, bound_size
from models.flexi_grid.parameters import (
    POLICY_NAMES,
    Channels,
    GivenTraffic,
    Load,
    Traffic,
    channels_parameter,
    load_parameter,
)
from models.search import Row, Target, Trials, first_true, highest_load, target_parameter, verdict
from models.study import Outcome, single_part_study
from solvers.chain import NotConverged
from solvers.enclosure import Enclosure
from solvers.erlang import erlang_b
from solvers.kaufman_roberts import class_blocking, occupancy_law
from solvers.long_run import is_accepted

LEAST_LOAD, MOST_LOAD = 1e-6, 1e6
METHOD = "scan of the upper bounds"
SCAN_SECONDS = 2.2
"""For the sizes below the answer. Those that are dearer are bisected on the wide bound."""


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


class Dimension(GivenTraffic, Targets):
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
        # Wide flows that never arrive ask for nothing.
        self.targets = given.narrow_target, given.wide_target if given.wide_at(1) else 1.0
        self._policy, self.upper = given.policy, cache(self._upper)

    def _upper(self, link: Link, flow: int) -> Enclosure:
        found = LongRunBounds(link, self._policy).extreme(flow, True)
        if not is_accepted(found) and found.lower <= self.targets[flow] < found.upper:
            raise NotConverged(
                f"The solver did not converge at {link.channels} channels and a load of "
                f"{link.narrow_load:g}, so it cannot tell whether the target is met there."
            )
        return found

    def meets_wide(self, link: Link) -> bool:
        return not link.wide_load or bool(self.upper(link, WIDE).upper <= self.targets[WIDE])

    def is_ample(self, link: Link) -> bool:
        """Whether the wide bound alone shows that both targets are met."""
        return bool(self.upper(link, WIDE).upper <= min(self.targets))

    def meets_narrow(self, link: Link) -> bool:
        target = self.targets[NARROW]
        return any(self.upper(link, flow).upper <= target for flow in (WIDE, NARROW))

    def meets(self, link: Link) -> bool:
        return self.is_possible(link) and self.meets_wide(link) and self.meets_narrow(link)

    def is_possible(self, link: Link) -> bool:
        """What is carried must fit, and wide flows fare no better than alone on the link."""
        narrow, wide = self.targets
        carried = link.narrow_load * (1 - narrow) + link.wide_load * link.superchannel_size * (
            1 - wide
        )
        alone = erlang_b(link.superchannels, link.wide_load)
        return carried <= link.channels and alone <= wide

    def meets_unfragmented(self, link: Link) -> bool:
        return bool(np.less_equal(_unfragmented(link), self.targets).all())

    def row(self, link: Link) -> Row:
        narrow, wide = self.upper(link, NARROW), self.upper(link, WIDE)
        plain_narrow, plain_wide = _unfragmented(link)
        return {
            "narrow_upper": narrow.upper,
            "wide_upper": wide.upper,
            "unfragmented_narrow": plain_narrow,
            "unfragmented_wide": plain_wide,
            "error": max(narrow.width, wide.width),
        } | verdict(
            "bound", narrow_target=self.meets_narrow(link), wide_target=self.meets_wide(link)
        )


def _unfragmented_channels(given: Dimension, most: int) -> int | None:
    bounds = _Bounds(given)
    return next(
        (n for n in range(1, most + 1) if bounds.meets_unfragmented(given.link(n, given.load))),
        None,
    )


def solve_dimension(given: Dimension) -> Outcome:
    size, bounds = given.superchannel_size, _Bounds(given)
    sizes = range(size, most_channels("bounds", size) + 1, size)
    plain = _unfragmented_channels(given, sizes[-1])

    def link(channels: int) -> Link:
        return given.link(channels, given.load)

    def seconds(channels: int) -> float:
        return bound_size(channels, size)[0]

    trials = Trials("channels", lambda n: bounds.row(link(n)), 8, lambda n: bounds.meets(link(n)))
    possible = [n for n in sizes if bounds.is_possible(link(n))]
    scanned = int(np.searchsorted(np.cumsum([seconds(n) for n in possible]), SCAN_SECONDS))
    # A scan that cannot reach the answer proves nothing, so its time is saved.
    last = link(possible[scanned - 1]) if 0 < scanned < len(possible) else None
    if last and _unfragmented(last)[WIDE] > bounds.targets[WIDE]:
        scanned = 0
    channels, unscanned = next(filter(trials.meets, possible[:scanned]), None), ""
    if channels is None and (dear := possible[scanned:]):
        guess = int(np.searchsorted(dear, plain or sizes[-1]))
        first = first_true(lambda k: bounds.meets_wide(link(dear[k])), 0, len(dear) - 1, guess)
        channels = None if first is None else next(filter(trials.meets, dear[first:]), None)
        if first is None or first > 1:
            unscanned = (
                f"From {dear[0]} channels on, sizes were bisected and not all solved. That relies on "
                "the wide bound falling with the size, which has always been seen but is not proved."
            )
    larger = range(channels, sizes.stop, size) if channels else ()
    for each in larger:
        # The hump of the narrow bound lies where many wide flows are blocked.
        is_past_hump = seconds(each) > 0.05 and bounds.upper(link(each), WIDE).upper < 0.2
        if trials.meets(each) and (bounds.is_ample(link(each)) or is_past_hump):
            break
    if seconds(channels or sizes[-1]) < 0.25:
        trials.show_around(channels, sizes)
    reason = f"This traffic needs more than {sizes[-1]} channels, the most that the bounds take."
    outcome = trials.size_outcome(channels, sizes, METHOD, reason, unscanned)
    outcome.values |= {"wide_load": link(size).wide_load, "unfragmented_channels": plain}
    return outcome


def solve_max_load(given: MaxLoad) -> Outcome:
    bounds, size = _Bounds(given), given.superchannel_size

    def link(load: float) -> Link:
        return given.link(given.channels, load)

    trials = Trials("load", lambda x: bounds.row(link(x)), 40, lambda x: bounds.meets(link(x)))
    # Nothing is blocked until there is a flow for every superchannel, and the flows are at most Poisson.
    safe = scipy.special.gammaincinv(given.channels // size, min(bounds.targets)) / (
        1 + given.wide_ratio
    )
    hopeless = highest_load(lambda x: bounds.is_possible(link(x)), LEAST_LOAD, MOST_LOAD, safe)
    is_cheap = bound_size(given.channels, size)[0] < 0.25
    load = trials.scan_load(LEAST_LOAD, MOST_LOAD, safe, hopeless or 0, 40 if is_cheap else 16)
    if is_cheap:
        trials.show_loads(load, MOST_LOAD, (0.7, 0.85, 1.15, 1.3))
    outcome = trials.load_outcome(load, LEAST_LOAD, MOST_LOAD, METHOD)
    outcome.values |= {
        "wide_load": load and load * given.wide_ratio,
        "unfragmented_load": highest_load(
            lambda x: bounds.meets_unfragmented(link(x)), LEAST_LOAD, MOST_LOAD, safe
        ),
    }
    if outcome.values["meets_again_at"]:
        outcome.notes.append(
            "Some higher loads meet both targets again, because wide flows are then kept out. "
            "The answer is the highest load up to which all loads meet them."
        )
    return outcome


def _dimension_seconds(given: Dimension) -> float:
    size = given.superchannel_size
    demand = given.load + given.wide_at(given.load) * size
    channels = min(
        int(1.1 * demand + 3 * np.sqrt(demand * size)) + size, most_channels("bounds", size)
    )
    return 0.03 + 12 * bound_size(channels // size * size, size)[0]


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
    lambda given: 80 * bound_size(given.channels, given.superchannel_size)[0],
    warm_up={"channels": 8},
)
