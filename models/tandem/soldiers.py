"""The marching soldiers coupling of two networks with the same links (Chen, 2005).

A link fires at the greater of its two rates. Both networks then take the step with probability
smaller over greater, and otherwise only the faster one does. Each keeps its own law.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.tandem.network import Network
from solvers.arrays import Floats, Integers, compiled


@compiled
def _march(
    targets: tuple[Integers, Integers],
    rates: tuple[Floats, Floats],
    starts: tuple[int, int],
    horizon: float,
    chances: np.random.Generator,
    totals: Integers,
    record: Floats,
) -> int:
    """Fill `totals[run, network, link]`. If `record` has rows, each takes an event's time, its link
    and the two states after it, and the run ends when they are full. Return how many were filled."""
    links = rates[0].shape[1]
    recorded = 0
    for run in range(len(totals)):
        x, y = starts
        clock = 0.0
        while True:
            total = 0.0
            for link in range(links):
                total += max(rates[0][x, link], rates[1][y, link])
            clock += chances.exponential() / total
            if not clock <= horizon or 0 < recorded == len(record):
                break
            chance = chances.random() * total
            for link in range(links):
                first, second = rates[0][x, link], rates[1][y, link]
                if chance >= max(first, second):
                    chance -= max(first, second)
                    continue
                if chance < first:
                    x = targets[0][x, link]
                    totals[run, 0, link] += 1
                if chance < second:
                    y = targets[1][y, link]
                    totals[run, 1, link] += 1
                if len(record):
                    record[recorded, 0] = clock
                    record[recorded, 1] = link
                    record[recorded, 2], record[recorded, 3] = x, y
                    recorded += 1
                break
    return recorded


class Path(NamedTuple):
    """The start, and then one row for each event."""

    times: Floats
    jobs: Integers
    """They are indexed by [network, event, node]."""
    flows: Integers
    """The jobs that have crossed so far, by [network, event, link]."""


class Soldiers:
    def __init__(self, networks: Sequence[Network], ends: Sequence[tuple[int, int]] = ()) -> None:
        (first, x), (second, y) = (network.chain(ends) for network in networks)
        self.chains = first, second
        self._starts = x, y

    def _run(self, horizon: float, seed: int, runs: int, events: int) -> tuple[Integers, Floats]:
        first, second = self.chains
        totals = np.zeros((runs, 2, first.rates.shape[1]), np.int64)
        record = np.empty((events, 4))
        tables = (first.targets, second.targets), (first.rates, second.rates)
        count = _march(
            *tables, self._starts, float(horizon), np.random.default_rng(seed), totals, record
        )
        return totals, record[:count]

    def totals(self, horizon: float, seed: int, runs: int) -> Integers:
        """Count the jobs that cross by the horizon, by [run, network, link]."""
        return self._run(horizon, seed, runs, 0)[0]

    def path(self, horizon: float, seed: int, most_events: int) -> Path:
        record = self._run(horizon, seed, 1, most_events)[1]
        states = np.vstack((self._starts, record[:, 2:])).astype(int).T
        fired = np.eye(self.chains[0].rates.shape[1], dtype=int)[record[:, 1].astype(int)]
        steps = (np.diff(states) != 0)[:, :, None] * fired
        jobs = np.array(
            [chain.coordinates[own] for chain, own in zip(self.chains, states, strict=True)]
        )
        return Path(
            np.append(0.0, record[:, 0]),
            jobs,
            np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0), (0, 0))),
        )
