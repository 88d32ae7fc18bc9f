"""The peers in plain SciPy and plain Python. They share only the rates with the product."""

import random
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from models.flexi_grid.link import Link
from solvers.arrays import EPSILON, Floats, Integers
from solvers.chain import Chain
from solvers.decision import DecisionProcess

MOST_ROUNDS = 100


class Question(NamedTuple):
    """Asks for the least or greatest mean cost, when each state takes its row from any of the generators."""

    generators: Sequence[sparse.csr_array]
    cost: Floats
    greatest: bool = False

    @property
    def sign(self) -> int:
        return -1 if self.greatest else 1

    @property
    def exit_rate(self) -> float:
        return max(-generator.diagonal().min() for generator in self.generators)


def generators(process: DecisionProcess) -> list[sparse.csr_array]:
    """Returns one rate matrix for each combination of options."""
    chain = process.chain
    combinations = product(*(range(len(choice.rates)) for choice in process.choices))
    policies = (process.uniform_policy(*options) for options in combinations)
    return [
        Chain(chain.targets, process.rates(policy), chain.coordinates).generator()
        for policy in policies
    ]


def algorithm_1(
    question: Question, step: float, tolerance: float = 1e-3, most_steps: int = 10**6
) -> tuple[float, float]:
    """Returns the least and greatest entry of the last iterate, whose midpoint the paper reports.

    `step` is in units of one over the operator's norm, which is twice the largest exit rate.
    """
    scale = step / (2 * question.exit_rate)
    first, *others = (scale * generator for generator in question.generators)
    values = question.sign * question.cost
    for _ in range(most_steps):
        least = values.min()
        greatest = values.max()
        if greatest - least <= tolerance * abs(greatest + least):
            break
        change = first @ values
        for other in others:
            np.minimum(change, other @ values, out=change)
        values += change
    values *= question.sign
    return float(values.min()), float(values.max())


def policy_iteration(question: Question) -> float:
    """Runs Howard's iteration with `splu`, from option 0 in every state."""
    cost = question.sign * question.cost
    size = len(question.cost)
    stacked = sparse.vstack(question.generators, format="csr")
    states = np.arange(size)
    policy = np.zeros(size, int)
    ones = sparse.csc_array(np.ones((size, 1)))
    rounding = 16 * EPSILON * question.exit_rate
    for _ in range(MOST_ROUNDS):
        # In f + Q h = g, h[0] is 0, which frees its column for g.
        chosen = stacked[policy * size + states].tocsc()
        relative = splu(sparse.hstack([-ones, chosen[:, 1:]], format="csc")).solve(-cost)
        mean = relative[0]
        relative[0] = 0.0
        drifts = (stacked @ relative).reshape(-1, size)
        tie = 1e-7 * abs(mean) + rounding * np.abs(relative).max()
        improves = drifts.min(axis=0) < drifts[policy, states] - tie
        if not improves.any():
            return float(question.sign * mean)
        policy = np.where(improves, drifts.argmin(axis=0), policy)
    raise RuntimeError(f"Plain policy iteration did not settle in {MOST_ROUNDS} rounds.")


def simulate(link: Link, seed: int, batches: int, batch_size: int) -> tuple[Integers, int]:
    """Simulates random allocation.

    Returns, for each batch and flow, the arrivals that find no room, and the number of all events.
    """
    chance = random.Random(seed).random
    narrow_arrival, wide_arrival, narrow_service, wide_service = link.traffic
    arrival = narrow_arrival + wide_arrival
    size = link.superchannel_size
    holding = [link.superchannels] + [0] * size  # Superchannels, by their narrow flows.
    narrow = wide = events = 0
    blocked = []
    for _ in range(batches):
        seen = no_channel = no_superchannel = 0
        while seen < batch_size:
            events += 1
            point = chance() * (arrival + wide * wide_service + narrow * narrow_service)
            if point < arrival:
                free = link.channels - narrow - size * wide
                seen += 1
                no_channel += not free
                no_superchannel += not holding[0]
                if point < wide_arrival:
                    if holding[0]:
                        holding[0] -= 1
                        wide += 1
                elif free:
                    left = int(chance() * free)
                    fill = 0
                    while (left := left - holding[fill] * (size - fill)) >= 0:
                        fill += 1
                    holding[fill] -= 1
                    holding[fill + 1] += 1
                    narrow += 1
            elif point < arrival + wide * wide_service:
                holding[0] += 1
                wide -= 1
            else:
                left = int(chance() * narrow)
                fill = 1
                while (left := left - holding[fill] * fill) >= 0:
                    fill += 1
                holding[fill] -= 1
                holding[fill - 1] += 1
                narrow -= 1
        blocked.append((no_channel, no_superchannel))
    return np.array(blocked), events
