"""The inputs that the flexi-grid studies share."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from models.declaration import Parameters, Rate, parameter, real, refusal, whole
from models.flexi_grid.link import Link

MOST_CHANNELS = 4096
MOST_GIGABYTES = 3.0

Load = Annotated[float, *real(ge=1e-6, le=1e6)]
Channels = Annotated[int, *whole(2, MOST_CHANNELS)]

POLICY_NAMES = {
    "random": "Random",
    "least-filled": "Least-filled",
    "most-filled": "Most-filled",
    "any": "Any policy",
}


def channels_parameter(default: int, **wording: Any) -> Any:
    help = "The size of the link. A narrow flow takes one channel."
    return parameter(default, "Channels", help, symbol="m₁", **wording)


def load_parameter(default: float, **wording: Any) -> Any:
    help = "Narrow requests per unit of time, times their mean holding time."
    return parameter(default, "Narrow load", help, symbol="ρ₁", unit="E", traffic=True, **wording)


class Traffic(Parameters):
    superchannel_size: Annotated[int, *whole(2, 256)] = parameter(
        4, "Superchannel size", "The adjacent channels that a wide flow takes.", symbol="n₂"
    )
    wide_ratio: Annotated[float, *real(ge=0, le=1e6)] = parameter(
        1,
        "Wide load ratio",
        "The wide load over the narrow load.",
        symbol="ρ₂/ρ₁",
        unless="wide_load",
    )
    narrow_service_rate: Rate = parameter(
        1,
        "Narrow service rate",
        "One over a narrow flow's mean holding time.",
        symbol="μ₁",
        unit="per unit of time",
        rare=True,
    )
    wide_service_rate: Rate = parameter(
        1,
        "Wide service rate",
        "One over a wide flow's mean holding time.",
        symbol="μ₂",
        unit="per unit of time",
        rare=True,
    )

    @model_validator(mode="after")
    def _check_time_scales(self) -> Self:
        if not 1e-6 <= self.wide_service_rate / self.narrow_service_rate <= 1e6:
            raise refusal(
                "wide_service_rate", "Must lie within a factor of a million of the narrow one."
            )
        return self

    def wide_at(self, load: float) -> float:
        return load * self.wide_ratio

    def link(self, channels: int, load: float) -> Link:
        rates = self.narrow_service_rate, self.wide_service_rate
        return Link(channels, self.superchannel_size, load, self.wide_at(load), *rates)

    def require_whole_superchannels(
        self, channels: int, name: str = "channels", unit: int = 1
    ) -> None:
        """`unit` is what one channel counts as in the input called `name`."""
        size = self.superchannel_size
        if channels % size:
            below = channels // size * size
            nearest = " or ".join(
                str(fitting * unit) for fitting in (below, below + size) if fitting
            )
            raise refusal(
                name,
                f"Must fill whole superchannels, so be a multiple of {size * unit}. Try {nearest}.",
            )


class GivenTraffic(Traffic):
    """Where the narrow load is given, the wide load can be given too."""

    wide_load: Annotated[float, *real(ge=0, le=1e6)] | None = parameter(
        None,
        "Wide load",
        "In place of the ratio. It stays the same at every narrow load.",
        symbol="ρ₂",
        unit="E",
        blank="by the ratio",
        after="wide_ratio",
        traffic=True,
    )

    def wide_at(self, load: float) -> float:
        return super().wide_at(load) if self.wide_load is None else self.wide_load
