"""The inputs that the two-cell studies share."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from models.declaration import Parameters, Rate, RateOrZero, parameter, refusal, whole
from models.two_cell.cells import Cells

MOST_CHANNELS = 100_000
MOST_STATES = 601**2
Channels = Annotated[int, *whole(1, MOST_CHANNELS)]
CELLS = ("Cell 1", "Cell 2")


def channels_parameter() -> Any:
    help = "Calls that each base station can carry at once."
    return parameter(
        (20, 25), "Channels", help, symbol="c₁, c₂", halves=CELLS, slider=(1, 60, 1), first=True
    )


class Traffic(Parameters):
    dedicated: tuple[RateOrZero, RateOrZero] = parameter(
        (10, 5),
        "Dedicated arrivals",
        "Calls that only this cell can carry.",
        symbol="λ₁, λ₂",
        unit="per unit of time",
        halves=CELLS,
        slider=(0, 40, 0.5),
        traffic=True,
    )
    flexible: RateOrZero = parameter(
        10,
        "Flexible arrivals",
        "Calls from the overlap, which either cell can carry.",
        symbol="ν",
        unit="per unit of time",
        slider=(0, 40, 0.5),
        traffic=True,
    )
    service_rate: Rate = parameter(
        1,
        "Service rate",
        "One over the mean holding time. At 1, arrivals are in erlangs.",
        symbol="μ",
        unit="per unit of time",
        rare=True,
    )

    @model_validator(mode="after")
    def _check_traffic(self) -> Self:
        if not (self.flexible or any(self.dedicated)):
            raise refusal(
                "flexible", "There is no traffic at all. Make at least one arrival rate positive."
            )
        rates = [*(("dedicated", rate) for rate in self.dedicated), ("flexible", self.flexible)]
        for name, rate in rates:
            if rate and not 1e-12 <= rate / self.service_rate <= 1e9:
                raise refusal(name, "Must be 0, or between 1e-12 and 1e9 times the service rate.")
        return self

    def cells_of(self, channels: tuple[int, int]) -> Cells:
        first, second = (rate / self.service_rate for rate in self.dedicated)
        return Cells(channels, (first, second), self.flexible / self.service_rate)


class TwoCells(Traffic):
    channels: tuple[Channels, Channels] = channels_parameter()

    @property
    def cells(self) -> Cells:
        return self.cells_of(self.channels)

    def require_at_most(self, most: int) -> None:
        if self.cells.states > most:
            side = int(most**0.5) - 1
            raise refusal(
                "channels",
                f"These make {self.cells.states:,} states, and this study takes {most:,}, such as "
                f"{side} channels in each cell. The study 'curves' gives switch curves at any size.",
            )


class Solvable(TwoCells):
    """Cells that are small enough to evaluate exactly."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        self.require_at_most(MOST_STATES)
        return self
