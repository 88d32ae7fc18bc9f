"""Algorithm 1 of Erreygers, Rottondi, Verticale and De Bock: a lower limit expectation.

It repeats g <- g + step * Q g with the lower rate operator, until the spread of g is small beside
its midpoint. It bounds the chance of an event at one distant instant, which is a wider question
than the long-run share of time that policy iteration bounds.
"""

import numpy as np

from solvers.arrays import Floats, Integers, compiled
from solvers.chain import NotConverged
from solvers.decision import DecisionProcess


@compiled
def _iterate(
    targets: Integers,
    weights: Floats,
    columns: Integers,
    shifts: Floats,
    values: Floats,
    tolerance: float,
    most_steps: int,
) -> tuple[float, float]:
    following = np.empty_like(values)
    least, greatest = values.min(), values.max()
    for _ in range(most_steps):
        if greatest - least <= tolerance * abs(greatest + least):
            break
        least, greatest = np.inf, -np.inf
        for state in range(len(values)):
            own = values[state]
            change = 0.0
            for k in range(targets.shape[1]):
                change += weights[state, k] * (values[targets[state, k]] - own)
            for choice in range(len(columns)):
                first = values[targets[state, columns[choice]]] - own
                second = values[targets[state, columns[choice] + np.uint32(1)]] - own
                other = shifts[state, choice, 0] * first + shifts[state, choice, 1] * second
                change += min(other, 0.0)
            following[state] = own + change
            least, greatest = min(least, own + change), max(greatest, own + change)
        values, following = following, values
    return least, greatest


def lower_limit(
    process: DecisionProcess, cost: Floats, step: float, tolerance: float, most_steps: int
) -> float:
    """Find the midpoint on which Algorithm 1 stops, for choices of two options each.

    `cost` is (states,). The lower rate operator must be ergodic, or the spread never closes.
    `step` is in units of one over the operator's norm, which is twice the largest exit rate.
    """
    count = len(process.choices)
    rates = process.rates(process.uniform_policy(*[0] * count))
    others = process.rates(process.uniform_policy(*[1] * count))
    time_step = step / (2 * max(rates.sum(axis=1).max(), others.sum(axis=1).max()))
    shifts = np.stack([(others - rates)[:, choice.columns] for choice in process.choices], axis=1)
    least, greatest = _iterate(
        process.chain.targets.astype(np.uint32),
        time_step * rates,
        np.array([choice.column for choice in process.choices], np.uint32),
        time_step * shifts,
        cost.copy(),
        tolerance,
        most_steps,
    )
    if greatest - least > tolerance * abs(greatest + least):
        raise NotConverged(f"Algorithm 1 did not reach its tolerance in {most_steps:,} steps.")
    return (least + greatest) / 2
