"""The study `downgrading / threshold`: the highest threshold for a loss target (Figures 3 and 4)."""

import math
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from models.declaration import Parameters, Rate, RateOrZero, parameter, real, refusal
from models.downgrading.invariant import invariant_law
from models.downgrading.limit import factorisation_seconds
from models.downgrading.link import Link
from models.downgrading.parameters import (
    COLUMN,
    MOST_BIT_RATE,
    require_increasing,
    require_slowest_first,
    service_rates_parameter,
    with_unit_service_rates,
)
from models.study import Outcome, single_part_study
from models.table import Table

TARGETS = 10.0 ** np.arange(-1, -13, -1)
LossTarget = Annotated[float, *real(ge=1e-100, lt=1)]


class Setting(NamedTuple):
    threshold: int
    loss: float
    full_rate_share: float


def highest_threshold(link: Link, target: float, headroom: int = 1) -> Setting | None:
    """A lower threshold leaves more headroom, but makes the excess wider. So the headroom is raised
    to what the current law needs, until it is enough or the regime is left."""
    capacity = int(link.capacity)
    while (link := link.but(threshold=capacity - headroom)).regime == "downgrading":
        law = invariant_law(link)
        if (needed := law.headroom(target)) <= headroom:
            return Setting(capacity - headroom, law.chance_above(headroom), link.full_rate_share)
        headroom = needed
    return Setting(capacity - headroom, 0.0, 1.0) if link.regime == "underloaded" else None


class Video(Parameters):
    rates_mbps: list[Annotated[float, *real(ge=1e-6, le=1e6)]] = parameter(
        [1.485, 2.73727],
        "Bit rate",
        "The first class is the one that others are downgraded to.",
        unit="Mbit/s",
        **COLUMN,
    )
    loads: list[RateOrZero] = parameter(
        [0, 4942.7], "Load", "A load counts streams.", unit="E", **COLUMN
    )
    service_rates: list[Rate] = service_rates_parameter(2)
    link_gbps: Annotated[float, *real(ge=1e-6, le=1e6)] = parameter(
        10.48576, "Link", "The paper's 10 Gbit/s is 10 × 1,024² kbit/s.", unit="Gbit/s"
    )
    target: LossTarget = parameter(
        1e-7, "Loss target", "The share of requests that may be rejected.", symbol="ε"
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_service_rates(cls, given: Any) -> Any:
        return with_unit_service_rates(given, "rates_mbps")

    @model_validator(mode="after")
    def _check_classes(self) -> Self:
        self.require_same_length("rates_mbps", "loads", "service_rates")
        require_increasing("rates_mbps", self.rates_mbps, "The model assumes increasing bit rates.")
        require_slowest_first(self.service_rates)
        link = self.link
        if link.bit_rates[-1] > MOST_BIT_RATE:
            raise refusal(
                "rates_mbps", f"The highest may be at most {MOST_BIT_RATE} times the lowest."
            )
        if not 2 <= link.capacity <= 1e9:
            raise refusal(
                "link_gbps", "Must hold between 2 and a billion streams of the lowest rate."
            )
        if sum(self.loads[1:]) < 1e-9:
            raise refusal(
                "loads", "Nothing can be downgraded. Give a class above the lowest some load."
            )
        return self

    @property
    def link(self) -> Link:
        """Rates are rounded up and the capacity down, both of which err on the safe side."""
        unit = self.rates_mbps[0]
        rates = tuple(math.ceil(round(rate / unit, 9)) for rate in self.rates_mbps)
        capacity = math.floor(round(1000 * self.link_gbps / unit, 9))
        arrivals = tuple(
            load * rate for load, rate in zip(self.loads, self.service_rates, strict=True)
        )
        return Link(rates, arrivals, tuple(self.service_rates), capacity - 1, capacity)


def _row(link: Link, target: float) -> dict[str, Any]:
    found = highest_threshold(link, target)
    accepted = link.pure_loss_acceptance() ** np.array(link.bit_rates)
    return {
        "demand": link.full_demand / link.capacity,
        "target": target,
        "threshold": found and found.threshold,
        "threshold_share": found and found.threshold / link.capacity,
        "loss": found and found.loss,
        "full_rate_share": found and found.full_rate_share,
        "pure_loss_accepted": float(accepted @ link.arrivals / sum(link.arrivals)),
    }


def solve(given: Video) -> Outcome:
    link, unit = given.link, given.rates_mbps[0]
    # Condition R holds for traffic between these multiples of the user's.
    least, most = link.capacity / link.full_demand, link.capacity / link.least_demand
    others = [link.with_traffic_times(least + share * (most - least)) for share in (0.2, 0.6, 0.8)]
    by_target = [_row(each, float(target)) for each in (link, *others) for target in TARGETS]
    by_demand = [
        _row(link.with_traffic_times(factor), target)
        for factor in np.linspace(least, most, 18)[1:-1].tolist()
        for target in dict.fromkeys((given.target, 1e-3, 1e-6, 1e-9))
    ]
    values = _row(link, given.target) | {"capacity": link.capacity}
    rounded = ", ".join(
        f"{rate:g} Mbit/s is {units}"
        for rate, units in zip(given.rates_mbps, link.bit_rates, strict=True)
    )
    notes = [
        f"Bit rates were rounded up to whole units of the lowest: {rounded}. "
        f"The link was rounded down to {link.capacity:,} units.",
        "The loss is that of the large-link limit. The finite link tells how well it holds at this size.",
    ]
    if values["threshold"] is None:
        cause = (
            "the lowest rate alone nearly fills the link"
            if link.least_demand < link.capacity
            else "the link is overloaded even at the lowest rate"
        )
        notes.insert(0, f"No threshold meets this target: {cause}.")
    elif link.full_demand <= link.capacity - 1:
        notes.insert(
            0,
            "The link is underloaded at full rates, so in the limit any threshold above the demand loses nothing.",
        )
    values["threshold_gbps"] = values["threshold"] and values["threshold"] * unit / 1000
    tables = {"by_target": Table.from_rows(by_target), "by_demand": Table.from_rows(by_demand)}
    return Outcome(values, tables, notes, "Wiener-Hopf factorisation")


STUDY = single_part_study(
    "downgrading",
    "threshold",
    "The highest threshold that keeps the loss below a target, with rates in Mbit/s and the link in Gbit/s.",
    Video,
    solve,
    lambda given: 300 * factorisation_seconds(given.link.bit_rates[-1]),
)
