"""Whether a finite link meets its targets: exactly, by simulation or by the finite-size correction."""

from functools import lru_cache
from typing import NamedTuple

from models.downgrading.finite_chain import exact_seconds, finite_chain, most_states, state_count
from models.downgrading.link import Link
from models.downgrading.occupancy import occupancy_law
from models.downgrading.parameters import MOST_UNITS
from models.downgrading.splitting import batch_events, simulate, simulation_seconds
from models.findings import Check
from solvers.chain import NotConverged
from solvers.long_run import long_run_means

CORRECTED_FROM = 1000
"""The streams of the highest rate that a link must hold for the correction to vouch for it."""
MOST_BATCH_EVENTS = 2e7


class Shares(NamedTuple):
    """What a link does with its requests, with the safe end of each figure that has a target."""

    loss: float
    loss_upper: float
    own_rate_share: float
    own_rate_share_lower: float
    full_rate_share: float
    check: str


def check_for(link: Link) -> Check:
    """The correction is far less accurate where service rates differ, so it comes last there."""
    is_too_large = link.capacity > MOST_UNITS or batch_events(link) > MOST_BATCH_EVENTS / 10
    is_large = link.capacity >= CORRECTED_FROM * link.largest_rate
    if is_large and (link.has_one_service_rate or is_too_large):
        return "correction"
    return "exact" if state_count(link) <= most_states(link) else "simulation"


def estimate_seconds(link: Link) -> float:
    reach = link.bit_rates[-1]
    return 1.5e-4 + 3e-9 * min(link.capacity, 300 * reach) * (reach**2 + 100 * len(link.bit_rates))


def check_seconds(link: Link, target: float) -> float:
    check = check_for(link)
    if check == "simulation":
        return 2 * simulation_seconds(link, target)
    return exact_seconds(link) if check == "exact" else estimate_seconds(link)


@lru_cache(maxsize=4096)
def corrected(link: Link) -> Shares:
    """The margins cover the errors that `benchmarks/correction.py` measures, with room to spare.

    An error in the share is one in the mean occupancy, by Little's law. So it is small beside both
    the share that is downgraded and the spread of the occupancy.
    """
    occupancy, law = occupancy_law(link)
    fates = link.fates(occupancy)
    names = "rejected", "own_rate_share", "full_rate_share"
    loss, own, full = (min(float(law @ fates[name]), 1.0) for name in names)
    spread = float(law @ (occupancy - law @ occupancy) ** 2) ** 0.5
    gain = max(link.full_demand - link.least_demand, 1e-300)
    share, power = (0.03, 0.98) if link.has_one_service_rate else (0.5, 0.7)
    margin = share * min(1 - own, spread / gain)
    upper = min(1.25 * loss**power, loss + 0.07 * share, 1.0)
    return Shares(loss, upper, own, max(own - margin, 0.0), full, "correction")


def _exact(link: Link) -> Shares:
    chain, occupancy = finite_chain(link)
    fates = link.fates(occupancy)
    (loss, own), law = long_run_means(chain, [fates["rejected"], fates["own_rate_share"]])
    full = float(law @ fates["full_rate_share"])
    return Shares(loss.value, loss.value, own.value, own.value, full, "exact")


def checked(link: Link, target: float) -> Shares:
    """The `target` for the loss tells a simulation how rare a loss it must see."""
    check = check_for(link)
    if check != "simulation":
        return _exact(link) if check == "exact" else corrected(link)
    if batch_events(link) > MOST_BATCH_EVENTS:
        raise NotConverged(
            "This link has too many states to solve exactly, and service rates too far apart to "
            "simulate, so no answer can be checked."
        )
    loss, own, full = simulate(link, target)
    return Shares(loss.value, loss.upper, own.value, own.lower, full, check)
