"""Markov networks: jobs move over links between nodes, and node 0 is the outside world."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from solvers.arrays import Floats, Integers
from solvers.chain import Chain, lattice_chain


@dataclass(frozen=True)
class Link:
    source: int
    target: int
    rates: tuple[float, ...]
    """They go by the jobs at the source, from 0, or for a link from outside by those at the target."""
    halts: tuple[int, ...] = ()
    """Further nodes that stop it while they are full. A full target always does."""

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target


@dataclass(frozen=True)
class Network:
    buffers: tuple[int, ...]
    links: tuple[Link, ...]
    start: tuple[int, ...]

    def chain(self, ends: Sequence[tuple[int, int]] = ()) -> tuple[Chain, int]:
        """Build the chain on the states that can be reached, and the index of the start.

        Its coordinates are the jobs at each node. Its jumps follow `ends`, by default the links.
        """
        ends = ends or [link.ends for link in self.links]
        points = np.argwhere(np.ones(np.add(self.buffers, 1), bool))
        units = np.eye(len(self.buffers) + 1, dtype=int)[:, 1:]
        steps = np.array([units[target] - units[source] for source, target in ends])
        rates = np.zeros((len(points), len(ends)))
        for link in self.links:
            rates[:, ends.index(link.ends)] = self._rates(link, points)
        start = int(np.ravel_multi_index(self.start, np.add(self.buffers, 1)))
        whole = lattice_chain(points, steps, rates).generator()
        reached = np.sort(
            scipy.sparse.csgraph.breadth_first_order(whole, start, return_predecessors=False)
        )
        chain = lattice_chain(points[reached], steps, rates[reached])
        return chain, int(np.searchsorted(reached, start))

    def _rates(self, link: Link, points: Integers) -> Floats:
        halting = [node - 1 for node in link.halts]
        is_halted = (points[:, halting] == np.array(self.buffers)[halting]).any(axis=1)
        return np.array(link.rates)[points[:, (link.source or link.target) - 1]] * ~is_halted


def state_text(jobs: Integers) -> str:
    return f"({', '.join(map(str, jobs))})"
