"""The exact chain of a finite link. A state is the number of jobs of each class."""

import numpy as np

from models.downgrading.link import Link
from solvers.arrays import Integers
from solvers.chain import Chain, lattice_chain

MOST_STATES = {1: 1_000_001, 2: 1_000_000, 3: 200_000, 4: 40_000, 5: 15_000}
"""The limit depends on the number of classes that can be present. More classes make elimination dearer."""
MOST_STATES_OTHERWISE = 5000


def _present(link: Link) -> list[int]:
    return [
        j
        for j, rate in enumerate(link.bit_rates)
        if j == 0 or (link.arrivals[j] and rate <= link.capacity)
    ]


def _room_for_high_rates(link: Link) -> int:
    """Classes above the first enter only below the threshold."""
    return int(min(link.capacity, link.threshold - 1 + link.bit_rates[_present(link)[-1]]))


def most_states(link: Link) -> int:
    return MOST_STATES.get(len(_present(link)), MOST_STATES_OTHERWISE)


def state_count(link: Link) -> float:
    room = _room_for_high_rates(link)
    if link.capacity > 1e7:
        return float("inf")
    ways = np.eye(1, room + 1)[0]
    for j in _present(link)[1:]:
        rate = link.bit_rates[j]
        by_remainder = np.pad(ways, (0, -len(ways) % rate)).reshape(-1, rate)
        ways = by_remainder.cumsum(axis=0).ravel()[: room + 1]
        if ways.sum() > 1e12:
            return float("inf")
    return float(ways @ ((link.capacity - np.arange(room + 1)) // link.bit_rates[0] + 1))


def exact_seconds(link: Link) -> float:
    classes = len(_present(link))
    states = state_count(link)
    plane = states ** (1 - 1 / classes)
    return 0.003 + 3e-6 * states + 2e-10 * plane**3


def _states(link: Link, rates: Integers) -> Integers:
    points = np.zeros((1, 0), np.int64)
    used = np.zeros(1, np.int64)
    for j in reversed(range(len(rates))):
        room = _room_for_high_rates(link) if j else int(link.capacity)
        counts = (room - used) // rates[j] + 1
        parent = np.repeat(np.arange(len(counts)), counts)
        jobs = np.arange(len(parent)) - (counts.cumsum() - counts)[parent]
        points = np.column_stack((points[parent], jobs))
        used = used[parent] + rates[j] * jobs
    return points


def finite_chain(link: Link) -> tuple[Chain, Integers]:
    """Return the chain, and each state's occupancy."""
    present = _present(link)
    rates, arrivals, services = link.arrays(present)
    points = _states(link, rates)
    jobs = points[:, ::-1]
    occupancy = jobs @ rates
    fits = (occupancy < link.threshold)[:, None] & (occupancy[:, None] + rates <= link.capacity)
    entering = 1.0 * fits * arrivals
    never_fit = sum(rate for j, rate in enumerate(link.arrivals) if j not in present)
    entering[:, 0] += ~fits @ arrivals + never_fit
    units = np.eye(len(present), dtype=int)[::-1]
    chain = lattice_chain(
        points, np.vstack((units, -units)), np.hstack((entering, jobs * services))
    )
    cuts = np.column_stack((points, points.sum(axis=1), points[:, -1] - points[:, :-1].sum(axis=1)))
    return Chain(chain.targets, chain.rates, cuts), occupancy
