"""One optical link that carries narrow flows on channels and wide flows on superchannels."""

from dataclasses import dataclass
from math import comb
from typing import Literal

Allocation = Literal["random", "least-filled", "most-filled"]
Policy = Literal["random", "least-filled", "most-filled", "any"]
ALLOCATIONS: tuple[Allocation, ...] = ("random", "least-filled", "most-filled")
FLOWS = ("narrow", "wide")


@dataclass(frozen=True)
class Link:
    channels: int
    superchannel_size: int
    narrow_load: float
    wide_load: float
    narrow_service_rate: float = 1.0
    wide_service_rate: float = 1.0

    @property
    def superchannels(self) -> int:
        return self.channels // self.superchannel_size

    @property
    def narrow_arrival_rate(self) -> float:
        return self.narrow_load * self.narrow_service_rate

    @property
    def wide_arrival_rate(self) -> float:
        return self.wide_load * self.wide_service_rate

    @property
    def traffic(self) -> tuple[float, float, float, float]:
        """These are the two arrival rates and the two service rates, for compiled code."""
        return (
            float(self.narrow_arrival_rate),
            float(self.wide_arrival_rate),
            float(self.narrow_service_rate),
            float(self.wide_service_rate),
        )


def detailed_states(channels: int, superchannel_size: int) -> int:
    """Count the ways to share the superchannels among `superchannel_size + 2` kinds."""
    return comb(channels // superchannel_size + superchannel_size + 1, superchannel_size + 1)


def reduced_states(channels: int, superchannel_size: int) -> int:
    """Take the sum over K of (m2 - K + 1) ((n2 - 1) K + 1), in closed form."""
    superchannels = channels // superchannel_size
    return (superchannel_size - 1) * comb(superchannels + 2, 3) + comb(superchannels + 2, 2)
