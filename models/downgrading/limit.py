"""The study `downgrading / limit`: the regime, the fixed point and the invariant law."""

import numpy as np

from models.downgrading.invariant import MOST_LISTED, InvariantLaw
from models.downgrading.link import regime_note
from models.downgrading.parameters import ScaledLink
from models.study import Outcome, single_part_study
from models.table import Table


def solve(given: ScaledLink) -> Outcome:
    link = given.link
    jobs = link.fixed_point()
    outcome = Outcome(
        values={
            "full_rate_share": link.full_rate_share,
            "own_rate_share": link.own_rate_share,
            **dict.fromkeys(("mean", "variance", "third_moment", "skewness", "balance_residual")),
            "regime": link.regime,
            "condition_r": link.least_demand < link.capacity < link.full_demand,
            "condition_r1": link.full_demand > link.threshold * (1 + 1e-12),
            "condition_r2": link.regime in ("underloaded", "downgrading"),
            "full_demand": link.full_demand,
            "least_demand": link.least_demand,
            "rejected": link.rejected_share,
        },
        tables={
            "invariant": Table(excess=[], probability=[]),
            "fixed_point": Table(
                bit_rate=given.bit_rates, jobs=jobs, bandwidth=jobs * given.bit_rates
            ),
        },
        notes=list(filter(None, [regime_note(link)])),
        method="closed form",
    )
    if link.regime != "downgrading":
        return outcome
    law = InvariantLaw(link)
    excess, probability = law.listed()
    outcome.values |= law.moments() | {"balance_residual": law.residual}
    outcome.tables["invariant"] = Table(excess=excess, probability=probability)
    outcome.tables["zeros"] = Table.stacked(
        [
            Table(polynomial=name, real=z.real, imaginary=z.imag, modulus=np.abs(z))
            for name, z in law.zeros().items()
        ]
    )
    outcome.method = (
        "Wiener-Hopf factorisation, with the balance equations met to a relative "
        f"{max(law.residual, 1e-16):.0e}"
    )
    if excess[0] == -MOST_LISTED or excess[-1] == MOST_LISTED - 1:
        outcome.notes.append(
            f"So near the edge of the regime the law is very wide. The table stops at {MOST_LISTED:,} units from the "
            f"threshold, and holds {probability.sum():.4g} of it. The moments are those of the whole law."
        )
    return outcome


def factorisation_seconds(largest_rate: int) -> float:
    return 6e-4 + 2e-6 * largest_rate**2


STUDY = single_part_study(
    "downgrading",
    "limit",
    "The share served at full rate and the law of the occupancy around the threshold, on a very large link.",
    ScaledLink,
    solve,
    lambda given: 0.005 + 4 * factorisation_seconds(given.bit_rates[-1]),
)
