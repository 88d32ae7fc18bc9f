"""A finite Markov chain, as the solvers take it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from solvers.arrays import Floats, Integers

if TYPE_CHECKING:
    from scipy import sparse


class NotConverged(Exception):
    """A solver could not vouch for its answer. The message is written for the user."""


@dataclass(frozen=True)
class Chain:
    """State x jumps to `targets[x, k]` at `rates[x, k]`. Both are (states, jumps).

    A jump that does not exist points back at x and has rate 0. A discrete-time chain fits too:
    its generator is P - I, so its rates are the probabilities of leaving.

    `coordinates[x]` places x on a lattice where no jump changes a coordinate by more than 1.
    The direct solver cuts the lattice along them, and redundant ones give it more ways to cut.
    """

    targets: Integers
    rates: Floats
    coordinates: Integers

    @property
    def size(self) -> int:
        return len(self.targets)

    def generator(self) -> "sparse.csr_array":
        """The rate matrix Q."""
        from scipy import sparse

        size, width = self.targets.shape
        sources = np.repeat(np.arange(size), width)
        jumps = sparse.csr_array(
            (self.rates.ravel(), (sources, self.targets.ravel())), shape=(size, size)
        )
        generator = jumps - sparse.diags_array(self.rates.sum(axis=1))
        generator.eliminate_zeros()
        return generator


def lattice_targets(points: Integers, steps: Integers) -> Integers:
    """For each lattice point and step, the index of the point reached, or its own if none is.

    `points` is (states, axes), in lexicographic order as `np.argwhere` gives them. `steps` is
    (jumps, axes), with entries from -1 to 1. The result is (states, jumps).
    """
    shifted = points - points.min(axis=0) + 1
    shape = shifted.max(axis=0) + 2
    strides = np.append(np.cumprod(shape[:0:-1])[::-1], 1)
    flat = shifted @ strides
    wanted = flat + (np.asarray(steps) @ strides)[:, None]
    found = np.minimum(np.searchsorted(flat, wanted), len(flat) - 1)
    targets = np.where(flat[found] == wanted, found, np.arange(len(flat)))
    return np.ascontiguousarray(targets.T, dtype=np.int32)


def lattice_chain(points: Integers, steps: Integers, rates: Floats) -> Chain:
    """The chain that takes `steps[k]` at `rates[x, k]`, unless that leaves the lattice."""
    targets = lattice_targets(points, steps)
    possible = targets != np.arange(len(points))[:, None]
    return Chain(targets, np.where(possible, rates, 0.0), points)
