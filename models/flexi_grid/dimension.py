"""The studies `flexi-grid / dimension` and `max-load`, both on the guaranteed upper bounds.

Neither bound is proved to be monotone, and the narrow one is not: it has a hump where wide flows
start to get in. So sizes and loads are scanned. A state that blocks narrow flows blocks wide ones
too, so the narrow bound is solved only where the wide one does not settle it.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np
import scipy
from pydantic import model_validator

from models.declaration import parameter, refusal
from models.findings import HighestLoad, Trial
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
from models.inverse import LoadSearch, SizeSearch, Target, target_parameter
from models.search import first_true
from solvers.chain import NotConverged
from solvers.enclosure import Enclosure
from solvers.erlang import erlang_b
from solvers.kaufman_roberts import class_blocking, occupancy_law
from solvers.long_run import is_accepted

METHOD = "scan of the upper bounds"
SCAN_SECONDS = 2.2
"""This is the time for the sizes below the answer. Those that are dearer are bisected on the wide bound."""
CHEAP_SECONDS = 0.25
"""If a bound takes less than this, more cases are solved for the figure."""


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


class UpperBounds(NamedTuple):
    narrow_upper: float
    wide_upper: float
    unfragmented_narrow: float
    unfragmented_wide: float


class ChannelDetails(NamedTuple):
    wide_load: float
    unfragmented_channels: int | None


class LoadDetails(NamedTuple):
    wide_load: float | None
    unfragmented_load: float | None


def _unfragmented(link: Link) -> tuple[float, float]:
    """Return the narrow and the wide blocking if a wide flow could use any free channels."""
    sizes = (1, link.superchannel_size)
    narrow, wide = class_blocking(
        occupancy_law(link.channels, sizes, (link.narrow_load, link.wide_load)), sizes
    )
    return float(narrow), float(wide)


class _Bounds:
    """Upper bounds, each solved only when the search needs it."""

    def __init__(self, given: Targets) -> None:
        # Wide flows that never arrive ask for nothing.
        wide_target = given.wide_target if given.wide_at(1) else 1.0
        self.targets = given.narrow_target, wide_target
        self.upper = cache(self._upper)
        self._policy = given.policy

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
        """Tell whether the wide bound alone shows that both targets are met."""
        return bool(self.upper(link, WIDE).upper <= min(self.targets))

    def meets_narrow(self, link: Link) -> bool:
        target = self.targets[NARROW]
        return any(self.upper(link, flow).upper <= target for flow in (WIDE, NARROW))

    def meets(self, link: Link) -> bool:
        return self.is_possible(link) and self.meets_wide(link) and self.meets_narrow(link)

    def is_possible(self, link: Link) -> bool:
        """What is carried must fit, and wide flows fare no better than alone on the link."""
        narrow_target, wide_target = self.targets
        narrow_carried = link.narrow_load * (1 - narrow_target)
        wide_carried = link.wide_load * link.superchannel_size * (1 - wide_target)
        blocking_alone = erlang_b(link.superchannels, link.wide_load)
        return narrow_carried + wide_carried <= link.channels and blocking_alone <= wide_target

    def meets_unfragmented(self, link: Link) -> bool:
        return bool(np.less_equal(_unfragmented(link), self.targets).all())

    def trial(self, link: Link) -> Trial[UpperBounds]:
        narrow, wide = self.upper(link, NARROW), self.upper(link, WIDE)
        return Trial(
            UpperBounds(narrow.upper, wide.upper, *_unfragmented(link)),
            "bound",
            {"narrow_target": self.meets_narrow(link), "wide_target": self.meets_wide(link)},
            error=max(narrow.width, wide.width),
        )


class FewestChannels(SizeSearch[Dimension, UpperBounds, ChannelDetails]):
    searched = "channels"
    method = METHOD
    expected_trials = 8

    def __init__(self, given: Dimension) -> None:
        super().__init__(given)
        size = given.superchannel_size
        self.sizes = range(size, most_channels("bounds", size) + 1, size)
        self._bounds = _Bounds(given)
        self._unfragmented_channels = self._fewest_without_fragmentation()

    def _link(self, channels: int) -> Link:
        return self.given.link(channels, self.given.load)

    def _seconds(self, channels: int) -> float:
        return bound_size(channels, self.given.superchannel_size)[0]

    def _fewest_without_fragmentation(self) -> int | None:
        for channels in range(1, self.sizes[-1] + 1):
            if self._bounds.meets_unfragmented(self._link(channels)):
                return channels
        return None

    def measure(self, channels: int) -> Trial[UpperBounds]:
        return self._bounds.trial(self._link(channels))

    def judge(self, channels: int) -> bool:
        return self._bounds.meets(self._link(channels))

    def find(self) -> int | None:
        possible = [size for size in self.sizes if self._bounds.is_possible(self._link(size))]
        scanned = self._worth_scanning(possible)
        channels = next(filter(self.meets, possible[:scanned]), None)
        if channels is None and scanned < len(possible):
            channels = self._bisect(possible[scanned:])
        if channels is not None:
            self._try_larger_than(channels)
        return channels

    def _worth_scanning(self, possible: list[int]) -> int:
        """Count the sizes, from the least on, that there is time to solve one by one."""
        elapsed = np.cumsum([self._seconds(channels) for channels in possible])
        count = int(np.searchsorted(elapsed, SCAN_SECONDS))
        if 0 < count < len(possible):
            # A scan that cannot reach the answer proves nothing, so its time is saved.
            last = self._link(possible[count - 1])
            if _unfragmented(last)[WIDE] > self._bounds.targets[WIDE]:
                return 0
        return count

    def _bisect(self, dear: list[int]) -> int | None:
        """Bisect the sizes that are dear to solve on the wide bound, and scan on from there."""

        def meets_wide(place: int) -> bool:
            return self._bounds.meets_wide(self._link(dear[place]))

        guess = int(np.searchsorted(dear, self._unfragmented_channels or self.sizes[-1]))
        first = first_true(meets_wide, 0, len(dear) - 1, guess)
        if first is None or first > 1:
            self.unscanned = (
                f"From {dear[0]} channels on, sizes were bisected and not all solved. That relies on "
                "the wide bound falling with the size, which has always been seen but is not proved."
            )
        return None if first is None else next(filter(self.meets, dear[first:]), None)

    def _try_larger_than(self, answer: int) -> None:
        """Go on until the narrow bound can no longer rise above its target."""
        for channels in range(answer, self.sizes.stop, self.sizes.step):
            link = self._link(channels)
            is_dear = self._seconds(channels) > 0.05
            # The hump of the narrow bound lies where many wide flows are blocked.
            is_past_hump = is_dear and self._bounds.upper(link, WIDE).upper < 0.2
            if self.meets(channels) and (self._bounds.is_ample(link) or is_past_hump):
                break

    def shown(self, answer: int | None) -> list[int]:
        is_cheap = self._seconds(answer or self.sizes[-1]) < CHEAP_SECONDS
        return super().shown(answer) if is_cheap else []

    def why_not(self) -> str:
        return f"This traffic needs more than {self.sizes[-1]} channels, the most that the bounds take."

    def details(self, answer: int | None) -> ChannelDetails:
        return ChannelDetails(self.given.wide_at(self.given.load), self._unfragmented_channels)


class HighestNarrowLoad(LoadSearch[MaxLoad, UpperBounds, LoadDetails]):
    method = METHOD
    least = 1e-6
    most = 1e6
    expected_trials = 40

    def __init__(self, given: MaxLoad) -> None:
        super().__init__(given)
        self._bounds = _Bounds(given)
        self._is_cheap = bound_size(given.channels, given.superchannel_size)[0] < CHEAP_SECONDS
        self.shown_factors = (0.7, 0.85, 1.15, 1.3) if self._is_cheap else ()
        # Nothing is blocked until there is a flow for every superchannel, and the flows are at most Poisson.
        superchannels = given.channels // given.superchannel_size
        safe_total = scipy.special.gammaincinv(superchannels, min(self._bounds.targets))
        self._safe = safe_total / (1 + given.wide_ratio)

    def _link(self, load: float) -> Link:
        return self.given.link(self.given.channels, load)

    def measure(self, load: float) -> Trial[UpperBounds]:
        return self._bounds.trial(self._link(load))

    def judge(self, load: float) -> bool:
        return self._bounds.meets(self._link(load))

    def find(self) -> float | None:
        hopeless = self.bisect(lambda load: self._bounds.is_possible(self._link(load)), self._safe)
        return self.scan(self._safe, hopeless or 0, points=40 if self._is_cheap else 16)

    def details(self, answer: float | None) -> LoadDetails:
        unfragmented_load = self.bisect(
            lambda load: self._bounds.meets_unfragmented(self._link(load)), self._safe
        )
        return LoadDetails(answer and self.given.wide_at(answer), unfragmented_load)

    def notes(self, finding: HighestLoad[UpperBounds, LoadDetails]) -> list[str]:
        notes = super().notes(finding)
        if finding.meets_again_at:
            notes.append(
                "Some higher loads meet both targets again, because wide flows are then kept out. "
                "The answer is the highest load up to which all loads meet them."
            )
        return notes


def _dimension_seconds(given: Dimension) -> float:
    size = given.superchannel_size
    demand = given.load + given.wide_at(given.load) * size
    likely = int(1.1 * demand + 3 * np.sqrt(demand * size)) + size
    channels = min(likely, most_channels("bounds", size))
    return 0.03 + 12 * bound_size(channels // size * size, size)[0]


STUDY = FewestChannels.study(
    "flexi-grid",
    "The fewest channels whose guaranteed upper bounds meet both targets, and what fragmentation costs.",
    _dimension_seconds,
    warm_up={"load": 0.1},
)
MAX_LOAD_STUDY = HighestNarrowLoad.study(
    "flexi-grid",
    "The highest load up to which the guaranteed upper bounds meet both targets.",
    lambda given: 80 * bound_size(given.channels, given.superchannel_size)[0],
    warm_up={"channels": 8},
)
