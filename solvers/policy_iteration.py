"""Howard's policy iteration (1960) for the least or greatest long-run mean cost.

Each round solves f + Q h = g for the current policy, then lets every state take the option with
the least f + Q h. The policy's own mean bounds the optimum from one side. The least entry of
f + Q h over all options bounds it from the other, for every policy, also one that changes with
time or remembers the past. The rounds end when the two meet.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from solvers.arrays import EPSILON, Floats, Integers, compiled, kernel
from solvers.decision import DecisionProcess, Policy
from solvers.elimination import Elimination
from solvers.enclosure import Enclosure, RelativeCosts, allow_for_rounded_rates, drift
from solvers.long_run import Corrector, refine

MOST_ROUNDS = 200
MOST_LOOK_AHEADS = 15


class Evaluator(Protocol):
    def factor(self, rates: Floats) -> Corrector: ...


@dataclass(frozen=True)
class Step:
    policy: Policy
    mean: Enclosure


@dataclass(frozen=True)
class Optimum:
    """`mean` holds the optimum whether or not the rounds converged: check its width."""

    mean: Enclosure
    steps: list[Step]
    relative_costs: RelativeCosts

    @property
    def policy(self) -> Policy:
        return self.steps[-1].policy


@compiled
def _improve(
    targets: Integers,
    column: int,
    rates: Floats,
    costs: Floats,
    high: Floats,
    low: Floats,
    tie: float,
    options: Integers,
    gains: Floats,
) -> int:
    """Move `options` to the best ones, keeping those within `tie` of the best.

    Adds to `gains` the most that any option could lower f + Q h, rounding included.
    Returns how many states changed.
    """
    changed = 0
    for state in range(len(options)):
        first, second = targets[state, column], targets[state, column + 1]
        first_gap = (high[first] - high[state]) + (low[first] - low[state])
        second_gap = (high[second] - high[state]) + (low[second] - low[state])
        blur = EPSILON * (abs(low[first]) + abs(low[second]) + abs(low[state]))
        current = options[state]
        surest, most = tie, 0.0
        for option in range(len(rates)):
            first_change = rates[current, state, 0] - rates[option, state, 0]
            second_change = rates[current, state, 1] - rates[option, state, 1]
            saved = costs[current, state] - costs[option, state] if len(costs) else 0.0
            if first_change == -second_change:
                # A rate that only changes its target: compare the two targets directly.
                gap = (high[first] - high[second]) + (low[first] - low[second])
                one, other = first_change * gap, 0.0
            else:
                one, other = first_change * first_gap, second_change * second_gap
            gain = one + other + saved
            error = 8 * EPSILON * (abs(one) + abs(other) + abs(saved))
            error += 4 * blur * (abs(first_change) + abs(second_change))
            most = max(most, gain + error)
            if gain - error > surest:
                surest, options[state] = gain - error, option
        gains[state] += most
        changed += options[state] != current
    return changed


def _improved(
    process: DecisionProcess, policy: Policy, costs: RelativeCosts, tie: float
) -> tuple[Policy, Floats, int]:
    better = tuple(options.astype(np.int64) for options in policy)
    gains = np.zeros(process.chain.size)
    changed = 0
    for choice, options in zip(process.choices, better, strict=True):
        extra = np.empty((0, 0)) if choice.costs is None else choice.costs
        targets = process.chain.targets
        changed += _improve(
            targets, choice.column, choice.rates, extra, *costs, tie, options, gains
        )
    return better, gains, changed


@kernel
def _relax(targets: Integers, rates: Floats, excess: Floats, values: Floats, sweeps: int) -> None:
    """Gauss-Seidel sweeps on f + Q h = g, down and up in turn, with the best of `rates[:, x]`."""
    for sweep in range(sweeps):
        for turn in range(len(values)):
            state = turn if sweep % 2 else len(values) - 1 - turn
            for option in range(len(rates)):
                total, leaving = excess[state], 0.0
                for k in range(targets.shape[1]):
                    total += rates[option, state, k] * values[targets[state, k]]
                    leaving += rates[option, state, k]
                if total < leaving * values[state]:
                    values[state] = total / leaving


def _look_ahead(
    process: DecisionProcess, excess: Floats, costs: RelativeCosts, sweeps: int
) -> RelativeCosts:
    """Lower h to what several improved steps would give. It still improves on the policy."""
    (choice,) = process.choices
    rates = np.repeat(process.chain.rates[None], len(choice.rates), axis=0)
    rates[:, :, choice.columns] = choice.rates
    values = costs.high.copy()
    _relax(process.chain.targets.astype(np.uint32), rates, excess, values, sweeps)
    return RelativeCosts(values, np.zeros_like(values))


def minimise(
    process: DecisionProcess,
    cost: Floats,
    start: Policy,
    evaluator: Evaluator | None = None,
    relative: float = 1e-8,
    absolute: float = 1e-25,
    sweeps: int = 0,
) -> Optimum:
    """The least long-run mean of `cost` (states,). Each policy on the way must have one closed class.

    The rounds end when the enclosure is within `relative` or `absolute`. `evaluator` solves for
    each policy, and is elimination unless another is given.

    In rarely visited states, plain rounds can overshoot back and forth. For a process with one
    choice that has no costs, `sweeps` of look-ahead before each improvement prevent that.
    """
    targets = process.chain.targets
    evaluator = evaluator or Elimination(process.chain)
    policy, steps = start, []
    lower, upper = -np.inf, np.inf
    for _ in range(MOST_ROUNDS):
        rates, own_cost = process.rates(policy), process.cost(policy, cost)
        solver = evaluator.factor(rates)
        mean, costs = refine(targets, rates, own_cost, solver, relative / 8, absolute / 8)
        steps.append(Step(policy, mean))
        tie = max(relative * abs(mean.value), absolute) / 4
        policy, gains, changed = _improved(process, policy, costs, tie)
        residual, errors = drift(targets, rates, own_cost, costs, mean.value)
        lower = max(lower, mean.value + float((residual - errors - gains).min()))
        upper = min(upper, mean.upper)
        has_failed = not mean.is_within(0.1, absolute)
        if (
            has_failed
            or not changed
            or Enclosure(mean.value, lower, upper).is_within(relative, absolute)
        ):
            break
        if sweeps and len(steps) <= MOST_LOOK_AHEADS:
            ahead = _look_ahead(process, cost - mean.value, costs, sweeps)
            policy = _improved(process, policy, ahead, tie)[0]
    best = Enclosure(min(step.mean.value for step in steps), lower, upper)
    return Optimum(allow_for_rounded_rates(best, len(cost)), steps, costs)


def maximise(
    process: DecisionProcess,
    cost: Floats,
    start: Policy,
    evaluator: Evaluator | None = None,
    relative: float = 1e-8,
    absolute: float = 1e-25,
) -> Optimum:
    """The greatest long-run mean cost, as minus the least of its negative."""
    choices = tuple(
        choice if choice.costs is None else replace(choice, costs=-choice.costs)
        for choice in process.choices
    )
    negated = replace(process, choices=choices)
    found = minimise(negated, -cost, start, evaluator, relative, absolute)
    steps = [Step(step.policy, -step.mean) for step in found.steps]
    costs = RelativeCosts(-found.relative_costs.high, -found.relative_costs.low)
    return Optimum(-found.mean, steps, costs)
