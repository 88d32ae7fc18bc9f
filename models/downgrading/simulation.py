"""Gillespie simulation of the finite link."""

from typing import NamedTuple

import numpy as np

from models.downgrading.link import Link
from solvers.arrays import Floats, Integers, compiled


class Run(NamedTuple):
    counts: Integers
    """The arrivals that met each of `Link.fates`."""
    seen: Integers
    """How many arrivals found each occupancy."""
    film: Integers
    """The jobs of each class at each of the asked times, then the four counts so far, and the arrivals."""


@compiled
def _run(
    rates: Integers,
    arrivals: Floats,
    services: Floats,
    threshold: int,
    jobs: Integers,
    chances: np.random.Generator,
    batch_size: int,
    times: Floats,
    run: Run,
) -> None:
    classes = len(rates)
    capacity = len(run.seen) - 1
    occupancy = (rates * jobs).sum()
    arrival_rate = arrivals.sum()
    arrived = filmed = 0
    clock = 0.0
    while filmed < len(times) or arrived < batch_size:
        total = arrival_rate
        for j in range(classes):
            total += jobs[j] * services[j]
        if filmed < len(times):
            clock += chances.exponential() / total
            while filmed < len(times) and times[filmed] < clock:
                for j in range(classes + 4):
                    run.film[filmed, j] = jobs[j] if j < classes else run.counts[j - classes]
                run.film[filmed, classes + 4] = arrived
                filmed += 1
        chance = chances.random() * total
        for event in range(2 * classes):
            j = event % classes
            chance -= arrivals[j] if event < classes else jobs[j] * services[j]
            if chance >= 0.0:
                continue
            if event >= classes:
                jobs[j] -= 1
                occupancy -= rates[j]
                break
            arrived += 1
            run.seen[occupancy] += 1
            fits = occupancy < threshold and occupancy + rates[j] <= capacity
            run.counts[0] += occupancy < threshold
            run.counts[1] += occupancy == capacity
            run.counts[2] += fits
            run.counts[3] += fits or (j == 0 and occupancy < capacity)
            if occupancy < capacity:
                jobs[j if fits else 0] += 1
                occupancy += rates[j if fits else 0]
            break


class Simulator:
    """A simulator keeps its state from one run to the next."""

    def __init__(self, link: Link, jobs: Floats, seed: int) -> None:
        self._link = link
        self._jobs = np.floor(jobs + 1e-9).astype(np.int64)
        self._chances = np.random.default_rng(seed)

    def _go(self, batch_size: int, times: Floats) -> Run:
        link = self._link
        shapes = 4, int(link.capacity) + 1, (len(times), len(link.bit_rates) + 5)
        run = Run(*(np.zeros(shape, np.int64) for shape in shapes))
        _run(*link.arrays(), int(link.threshold), self._jobs, self._chances, batch_size, times, run)
        return run

    def batch(self, arrivals: int) -> Run:
        return self._go(arrivals, np.empty(0))

    def film(self, times: Floats) -> Integers:
        return self._go(0, times).film
