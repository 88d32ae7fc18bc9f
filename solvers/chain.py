"""A finite Markov chain, as the solvers take it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from solvers.arrays import Floats, Integers, kernel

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
        """Build the rate matrix Q."""
        from scipy import sparse

        size, width = self.targets.shape
        sources = np.repeat(np.arange(size), width)
        jumps = sparse.csr_array(
            (self.rates.ravel(), (sources, self.targets.ravel())), shape=(size, size)
        )
        generator = jumps - sparse.diags_array(self.rates.sum(axis=1))
        generator.eliminate_zeros()
        return generator


@kernel
def _match(flat: Integers, offsets: Integers, targets: Integers) -> None:
    """`flat` ascends, so one pass for each offset finds every `flat + offset` in it."""
    for k in range(len(offsets)):
        found = 0
        for state in range(len(flat)):
            wanted = flat[state] + offsets[k]
            while flat[found] < wanted and found + 1 < len(flat):
                found += 1
            targets[state, k] = found if flat[found] == wanted else state


def lattice_targets(points: Integers, steps: Integers) -> Integers:
    """Find, for each lattice point and step, the index of the point reached, or its own if none is.

    `points` is (states, axes), in lexicographic order as `np.argwhere` gives them. `steps` is
    (jumps, axes), with entries from -1 to 1. The result is (states, jumps).
    """
    shifted = points - points.min(axis=0) + 1
    shape = shifted.max(axis=0) + 2
    strides = np.append(np.cumprod(shape[:0:-1])[::-1], 1)
    targets = np.empty((len(points), len(steps)), np.int32)
    _match(shifted @ strides, np.asarray(steps) @ strides, targets)
    return targets


def lattice_chain(points: Integers, steps: Integers, rates: Floats) -> Chain:
    """Build the chain that takes `steps[k]` at `rates[x, k]`, unless that leaves the lattice."""
    targets = lattice_targets(points, steps)
    possible = targets != np.arange(len(points))[:, None]
    return Chain(targets, np.where(possible, rates, 0.0), points)


@kernel
def likely_state(targets: Integers, rates: Floats, start: int) -> int:
    """Find the state where a short walk of the chain ends. The walk is the same on every call."""
    state = start
    noise = np.uint64(1)
    for _ in range(min(len(targets) // 2, 20_000)):
        noise = noise * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        left = 0.0
        for k in range(rates.shape[1]):
            left += rates[state, k]
        left *= float(noise >> np.uint64(11)) / 2.0**53
        for k in range(rates.shape[1]):
            left -= rates[state, k]
            if left < 0.0:
                state = targets[state, k]
                break
    return state
