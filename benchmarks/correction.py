"""The error of the finite-size correction for downgrading, where it is trusted least.

Run it with `python -m benchmarks.correction`. Seeded links, barely large enough for the correction
to vouch for them, are compared with an exact solve or with a simulation by splitting.
"""

import numpy as np

from models.downgrading.advice import Adviser
from models.downgrading.checks import CORRECTED_FROM, corrected
from models.downgrading.finite import solve_exactly
from models.downgrading.finite_chain import most_states, state_count
from models.downgrading.link import Link
from models.downgrading.splitting import simulate
from solvers.batch_means import Estimate

LINKS = 120


def random_link(chances: np.random.Generator) -> Link | None:
    """The link has the highest threshold for a random loss target. Half are near the edge of overload."""
    higher = chances.choice(np.arange(2, 13), chances.integers(1, 4), replace=False)
    rates = (1, *sorted(higher.tolist())) if chances.random() < 0.8 else (1, 2)
    fastest = chances.choice([1, 1, 1.5, 3])
    services = (1.0, *chances.uniform(1, fastest, len(rates) - 1).tolist())
    arrivals = chances.random(len(rates)) * np.append(
        chances.random() < 0.7, np.ones(len(rates) - 1)
    )
    capacity = CORRECTED_FROM * rates[-1]
    link = Link(rates, tuple(arrivals.tolist()), services, capacity - 1, capacity)
    demand = chances.uniform(0.9, 1.05) if chances.random() < 0.5 else chances.uniform(1, 2)
    link = link.with_traffic_times(demand * capacity / link.full_demand)
    adviser = Adviser(10 ** chances.uniform(-14, -2))
    return adviser.setting(adviser.estimate, link)


def truth(link: Link) -> tuple[Estimate, Estimate]:
    """Returns the loss and the own-rate share."""
    if state_count(link) > most_states(link):
        return simulate(link, corrected(link).loss)[:2]
    values = solve_exactly(link)[0].values
    loss = values["rejected"]
    own = values["own_rate_share"]
    return Estimate(loss, loss, loss), Estimate(own, own, own)


def report(title: str, rows: list[tuple[float, ...]]) -> None:
    """A margin holds if no more than all of it is used. Only what a simulation shows for sure counts."""
    ratio, loss_used, share_error, share_used = np.array(rows).T
    print(f"{title}, {len(rows)} links")
    print(f"  True loss over corrected loss: {ratio.min():.2f} to {ratio.max():.2f}")
    print(f"  Largest error of the own-rate share: {share_error.max():.1e}")
    print(
        f"  Most of the margins used: {loss_used.max():.0%} for the loss, {share_used.max():.0%} for the share"
    )


def main() -> None:
    chances = np.random.default_rng(1)
    rows: dict[bool, list[tuple[float, ...]]] = {True: [], False: []}
    while sum(map(len, rows.values())) < LINKS:
        if (link := random_link(chances)) is None or corrected(link).loss < 1e-15:
            continue
        found = corrected(link)
        loss, own = truth(link)
        margin = found.own_rate_share - found.own_rate_share_lower
        rows[link.has_one_service_rate].append(
            (
                loss.value / found.loss,
                loss.lower / found.loss_upper,
                abs(own.value - found.own_rate_share),
                (found.own_rate_share - own.upper) / margin if margin else 0.0,
            )
        )
    report("One service rate", rows[True])
    report("Several service rates", rows[False])


if __name__ == "__main__":
    main()
