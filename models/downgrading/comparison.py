"""The study `downgrading / comparison`: downgrading against pure loss (Proposition 8, Figure 2)."""

from typing import Annotated, Any

import numpy as np

from models.declaration import parameter, real, whole
from models.downgrading.link import Link
from models.downgrading.parameters import ScaledLink
from models.study import Outcome, single_part_study
from models.table import Table
from solvers.kaufman_roberts import class_blocking, occupancy_law


class Comparison(ScaledLink):
    demands: list[Annotated[float, *real(ge=1e-3, le=1e3)]] = parameter(
        np.linspace(0.8, 3, 45).round(12).tolist(),
        "Demands",
        "The bandwidth asked for, over the capacity. All arrivals are scaled to each.",
        most=200,
    )
    units: Annotated[int, *whole(1, 100_000)] = parameter(
        500,
        "Finite capacity",
        "Pure loss is also solved on a link of this size.",
        symbol="C",
        unit="units",
    )


def _compare(link: Link, units: int) -> dict[str, Any]:
    weights = link.loads / sum(link.arrivals)
    beta = link.pure_loss_acceptance()
    law = occupancy_law(units, link.bit_rates, link.loads * units / link.capacity)
    return {
        "demand": link.full_demand / link.capacity,
        "beta": beta,
        "w_loss": float(weights @ beta ** np.array(link.bit_rates)),
        "w_downgrading": float(weights.sum() * link.full_rate_share),
        "w_loss_finite": float(weights @ (1 - class_blocking(law, link.bit_rates))),
        "full_rate_share": link.full_rate_share,
        "own_rate_share": link.own_rate_share,
        "pure_loss_accepted": link.pure_loss_accepted(),
        "regime": link.regime,
    }


def solve(given: Comparison) -> Outcome:
    link = given.link
    rows = [
        _compare(link.with_traffic_times(demand * link.capacity / link.full_demand), given.units)
        | {"demand": demand}
        for demand in given.demands
    ]
    notes = []
    if any(row["regime"] == "overloaded" for row in rows):
        notes.append(
            "At the highest demands even the lowest rate does not fit, so downgrading loses requests too."
        )
    return Outcome(
        values=_compare(link, given.units),
        tables={"comparison": Table.from_rows(rows)},
        notes=notes,
        method="Kelly's limit, Kaufman-Roberts recursion",
    )


STUDY = single_part_study(
    "downgrading",
    "comparison",
    "The load served at full rate under downgrading and under pure loss, against the demand.",
    Comparison,
    solve,
    lambda given: (
        len(given.demands) * (3e-4 + given.units * (3e-8 + 1.2e-8 * len(given.bit_rates)))
    ),
)
