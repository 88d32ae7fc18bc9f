"""Relations between two chains that a Markov coupling preserves (Leskelä, 2010).

From a related pair of states, the two chains' jumps must be paired so that the next pair is related
too. That is a maximum-flow problem. A jump that the other chain may answer by staying put needs no
partner. So the flow is complete unless some set of the remaining jumps outweighs all its partners,
and with a few jumps a state, trying every such cut is the quickest test.

A relation is an array of booleans: (states of the first chain, states of the second).
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Booleans, Floats, Integers, compiled
from solvers.chain import Chain

NEVER_DROPPED = np.iinfo(np.int16).max


@compiled
def _unmatched(
    related: Booleans,
    own: int,
    other: int,
    targets: Integers,
    rates: Floats,
    other_targets: Integers,
    other_rates: Floats,
) -> tuple[int, float, float]:
    """Find a set of one chain's jumps, as bits, whose rate exceeds that of its partners, or else 0."""
    needy = 0
    for k in range(targets.shape[1]):
        if rates[own, k] > 0.0 and not related[targets[own, k], other]:
            needy |= 1 << k
    chosen = needy
    while chosen:
        needed = offered = 0.0
        for k in range(targets.shape[1]):
            needed += rates[own, k] * (chosen >> k & 1)
        for partner in range(other_targets.shape[1]):
            for k in range(targets.shape[1]):
                if chosen >> k & 1 and related[targets[own, k], other_targets[other, partner]]:
                    offered += other_rates[other, partner]
                    break
        if needed > offered * (1 + 1e-12):
            return chosen, needed, offered
        chosen = (chosen - 1) & needy
    return 0, 0.0, 0.0


@compiled
def _failing(
    related: Booleans,
    mirrored: Booleans,
    targets: Integers,
    rates: Floats,
    other_targets: Integers,
    other_rates: Floats,
) -> Booleans:
    failing = np.zeros_like(related)
    for x in range(related.shape[0]):
        for y in range(related.shape[1]):
            failing[x, y] = related[x, y] and bool(
                _unmatched(related, x, y, targets, rates, other_targets, other_rates)[0]
                or _unmatched(mirrored, y, x, other_targets, other_rates, targets, rates)[0]
            )
    return failing


def failing_pairs(first: Chain, second: Chain, related: Booleans) -> Booleans:
    """Find the related pairs whose next steps cannot be coupled inside the relation."""
    return _failing(
        related, related.T.copy(), first.targets, first.rates, second.targets, second.rates
    )


class Obstacle(NamedTuple):
    side: int
    """0 if the first chain's jumps lack partners, and 1 if the second's do."""
    jumps: list[int]
    needed: float
    offered: float


def obstacle(first: Chain, second: Chain, related: Booleans, pair: tuple[int, int]) -> Obstacle:
    """Explain why a failing pair fails."""
    views = (related, *pair, first, second), (related.T.copy(), *pair[::-1], second, first)
    for side, (relation, own, other, chain, partner) in enumerate(views):
        bits, needed, offered = _unmatched(
            relation, own, other, chain.targets, chain.rates, partner.targets, partner.rates
        )
        if bits:
            jumps = [k for k in range(chain.rates.shape[1]) if bits >> k & 1]
            return Obstacle(side, jumps, needed, offered)
    raise ValueError("This pair can be coupled.")


def dropping_rounds(first: Chain, second: Chain, related: Booleans) -> Integers:
    """Run the subrelation algorithm, and give each pair the round that drops it.

    It is 0 for a pair that was never related. Those marked `NEVER_DROPPED` form the largest
    subrelation that a coupling preserves.
    """
    rounds = np.where(related, NEVER_DROPPED, 0).astype(np.int16)
    number = 0
    while (failing := failing_pairs(first, second, rounds == NEVER_DROPPED)).any():
        number += 1
        rounds[failing] = number
    return rounds
