"""The inputs that the downgrading studies share."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import model_validator

from models.declaration import Parameters, Rate, RateOrZero, parameter, real, refusal, whole
from models.downgrading.link import Link

MOST_CLASSES = 100
MOST_BIT_RATE = 256
MOST_UNITS = 1_000_000
BitRate = Annotated[int, *whole(1, MOST_BIT_RATE)]
Units = Annotated[int, *whole(1, MOST_UNITS)]
COLUMN: dict[str, Any] = {"rows": "Classes", "most": MOST_CLASSES, "first": True}


def bit_rates_parameter(default: list[int]) -> Any:
    return parameter(
        default, "Bit rate", "Bit rates are whole units that rise from 1.", symbol="A", **COLUMN
    )


def arrivals_parameter(default: list[float], help: str, **wording: Any) -> Any:
    return parameter(default, "Arrivals", help, symbol="λ", traffic=True, **COLUMN, **wording)


def service_rates_parameter(count: int) -> Any:
    help = "The service rate is one over the holding time."
    return parameter([1] * count, "Service rate", help, symbol="μ", **COLUMN)


def require_increasing(name: str, rates: Sequence[float], assumption: str) -> None:
    for index in range(1, len(rates)):
        if rates[index] <= rates[index - 1]:
            raise refusal(
                name, f"{assumption} {rates[index]:g} follows {rates[index - 1]:g}.", index
            )


def require_slowest_first(service_rates: Sequence[float]) -> None:
    for index, rate in enumerate(service_rates):
        if rate > 1e6 * service_rates[0]:
            raise refusal("service_rates", "May be at most a million times the first.", index)
        if rate < service_rates[0]:
            raise refusal(
                "service_rates",
                "The model assumes that the lowest class is the slowest, so this must be at "
                f"least {service_rates[0]:g}.",
                index,
            )


def with_unit_service_rates(given: Any, counted: str) -> Any:
    """Service rates that are left out are 1, however many classes there are."""
    if isinstance(given, dict) and isinstance(given.get(counted), list) and given[counted]:
        return {"service_rates": [1] * min(len(given[counted]), MOST_CLASSES)} | given
    return given


class Classes(Parameters):
    bit_rates: list[BitRate] = bit_rates_parameter([1, 2, 4, 8, 16])
    arrivals: list[RateOrZero] = arrivals_parameter(
        [0.25, 0.2, 0.15, 0.1, 0.05],
        "Arrivals are per unit of time, on the scale of the capacity.",
        quantity="scaled arrivals",
    )
    service_rates: list[Rate] = service_rates_parameter(5)

    @model_validator(mode="before")
    @classmethod
    def _fill_service_rates(cls, given: Any) -> Any:
        return with_unit_service_rates(given, "bit_rates")

    @model_validator(mode="after")
    def _check_classes(self) -> Self:
        self.require_same_length("bit_rates", "arrivals", "service_rates")
        assumption = "The model assumes bit rates that are increasing whole numbers from 1."
        if self.bit_rates[0] != 1:
            raise refusal(
                "bit_rates",
                f"{assumption} Add a first class of rate 1; it may have no arrivals.",
                0,
            )
        require_increasing("bit_rates", self.bit_rates, assumption)
        require_slowest_first(self.service_rates)
        if sum(self.arrivals) < 1e-12:
            raise refusal(
                "arrivals", "There is no traffic at all. Make at least one arrival rate positive."
            )
        return self

    def link_of(self, threshold: float, capacity: float) -> Link:
        return Link(
            tuple(self.bit_rates),
            tuple(self.arrivals),
            tuple(self.service_rates),
            threshold,
            capacity,
        )


class UnscaledClasses(Classes):
    """The paper's video case, with arrivals of 0.7 times its 7,061 units."""

    bit_rates: list[BitRate] = bit_rates_parameter([1, 2])
    arrivals: list[RateOrZero] = arrivals_parameter(
        [0, 4942.7], "Arrivals are requests per unit of time."
    )
    service_rates: list[Rate] = service_rates_parameter(2)


class ThresholdLink(Classes):
    """Subclasses declare the two sizes, in their own units."""

    threshold: float
    capacity: float

    @model_validator(mode="after")
    def _check_threshold(self) -> Self:
        if self.threshold >= self.capacity:
            raise refusal(
                "threshold",
                f"The model assumes a threshold below the capacity, which is {self.capacity:g}.",
            )
        return self

    @property
    def link(self) -> Link:
        return self.link_of(self.threshold, self.capacity)


class ScaledLink(ThresholdLink):
    threshold: Annotated[float, *real(ge=1e-9, le=1e9)] = parameter(
        0.97,
        "Threshold",
        "From this occupancy on, requests get the lowest rate.",
        symbol="c₀",
        slider=(0.5, 0.995, 0.005),
    )
    capacity: Rate = parameter(
        1,
        "Capacity",
        "Only its ratios to the arrivals and the threshold matter.",
        symbol="c",
        quantity="scaled capacity",
    )
