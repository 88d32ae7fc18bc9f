"""A Markov decision process: a chain in which some rates are chosen anew in every state.

An imprecise chain with separately specified rows is one too. Its lower rate operator picks, state
by state, the extreme rates that minimise Q h (Erreygers, Rottondi, Verticale and De Bock, 2018).
"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Integers
from solvers.chain import Chain

Policy = tuple[Integers, ...]
"""It holds, for each choice, the option taken in each state: (states,)."""


@dataclass(frozen=True)
class Choice:
    """Option a gives state x the rates `rates[a, x]` on its two jumps from `column` on.

    `rates` is (options, states, 2). The choices of a process are made independently of each other.
    """

    column: int
    rates: Floats
    costs: Floats | None = None
    """What option a adds to the cost rate in state x: (options, states)."""

    @property
    def columns(self) -> slice:
        return slice(self.column, self.column + 2)


@dataclass(frozen=True)
class DecisionProcess:
    """`chain` holds every possible jump, and the rates that no choice sets."""

    chain: Chain
    choices: tuple[Choice, ...]

    def uniform_policy(self, *options: int) -> Policy:
        return tuple(np.full(self.chain.size, option) for option in options)

    def rates(self, policy: Policy) -> Floats:
        rates = self.chain.rates.copy()
        for choice, options in zip(self.choices, policy, strict=True):
            rates[:, choice.columns] = _taken(choice.rates, options)
        return rates

    def cost(self, policy: Policy, cost: Floats) -> Floats:
        for choice, options in zip(self.choices, policy, strict=True):
            if choice.costs is not None:
                cost = cost + _taken(choice.costs, options)
        return cost


def _taken(table: Floats, options: Integers) -> Floats:
    size = len(options)
    return table.reshape(-1, *table.shape[2:]).take(options * size + np.arange(size), axis=0)
