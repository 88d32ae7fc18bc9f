"""The nine policies by name: their rules, and their exact blocking."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np

from models.two_cell import switch_curves
from models.two_cell.cells import Blocking, Cells, Grid
from models.two_cell.static import best_split, pattern_blocking, random_blocking
from solvers.arrays import Booleans, Floats, Integers
from solvers.chain import NotConverged
from solvers.long_run import is_accepted
from solvers.policy_iteration import Optimum

Policy = Literal[
    "random",
    "round-robin",
    "overflow",
    "greedy-random",
    "least-loaded",
    "least-ratio",
    "one-step",
    "one-step-dedicated",
    "optimal",
]
CurvePolicy = Literal["least-loaded", "least-ratio", "one-step", "one-step-dedicated"]
CURVE_POLICIES: tuple[CurvePolicy, ...] = (
    "least-loaded",
    "least-ratio",
    "one-step",
    "one-step-dedicated",
)
POLICY_NAMES: dict[Any, str] = {
    "random": "Best random split",
    "round-robin": "Round-robin",
    "overflow": "Overflow",
    "greedy-random": "Greedy random",
    "least-loaded": "Least loaded",
    "least-ratio": "Least ratio",
    "one-step": "One-step",
    "one-step-dedicated": "One-step, dedicated",
    "optimal": "Optimal",
}
NEGLIGIBLE = 1e-12
"""Where even the optimum is only known to be below this, no rule is called optimal."""

cached_split = lru_cache(maxsize=8)(best_split)


def switch_curve(cells: Cells, policy: CurvePolicy) -> Integers:
    if policy == "least-loaded":
        return switch_curves.least_loaded(cells)
    if policy == "least-ratio":
        return switch_curves.least_ratio(cells)
    return switch_curves.one_step(cells, cached_split(cells), float(policy == "one-step"))


def rule(cells: Cells, policy: Any) -> Floats:
    """Give each state the chance that a flexible call goes to cell 1 while both cells have room."""
    if policy in CURVE_POLICIES:
        return 1.0 * switch_curves.decisions(cells, switch_curve(cells, policy))
    share = 0.5 if policy == "overflow" else cached_split(cells)
    return np.full(np.add(cells.channels, 1), share)


def optimum(grid: Grid, start: CurvePolicy = "one-step-dedicated") -> Optimum:
    found = grid.optimise(rule(grid.cells, start).astype(int))
    if not is_accepted(found.mean):
        raise NotConverged(
            f"Policy iteration did not converge: it could only place the least blocking "
            f"between {found.mean.lower:.3g} and {found.mean.upper:.3g}."
        )
    return found


def _costs_of_a_call(cells: Cells, found: Optimum) -> tuple[Floats, Floats]:
    """Return the calls lost in future for one more in each cell, wherever both have room."""
    high, low = (part.reshape(np.add(cells.channels, 1)) for part in found.relative_costs)
    here = np.s_[:-1, :-1]
    first, second = (
        cells.total * ((high[after] - high[here]) + (low[after] - low[here]))
        for after in (np.s_[1:, :-1], np.s_[:-1, 1:])
    )
    return first, second


def stakes(cells: Cells, found: Optimum) -> Floats:
    """Return the calls lost in future by one wrong decision, wherever both cells have room."""
    return np.abs(np.subtract(*_costs_of_a_call(cells, found)))


def optimal_decisions(cells: Cells, found: Optimum) -> Booleans:
    """Find the optimal rule, with ties settled as for every other policy.

    In some states the choice moves the blocking by less than the iteration resolves. If the other
    states allow a switch curve, these follow it, so that noise is never drawn as a decision.
    """
    first, second = _costs_of_a_call(cells, found)
    is_tie = np.abs(first - second) <= 1e-9 * (np.abs(first) + np.abs(second))
    inner = np.where(is_tie, cells.ties_to_first, first < second)
    matters = cells.flexible * np.abs(first - second) > 1e-7 * cells.total * found.mean.value
    busy = np.arange(cells.channels[1])
    least = np.maximum.accumulate(np.where(matters & ~inner, busy + 1, 0).max(axis=1))
    most = np.where(matters & inner, busy, cells.channels[1]).min(axis=1)
    most = np.minimum.accumulate(most[::-1])[::-1]
    curve = np.maximum.accumulate(np.clip((~inner).sum(axis=1), least, most))
    to_first = switch_curves.decisions(cells, curve)
    if (least > most).any():
        to_first[:-1, :-1] = inner
    return to_first


def evaluate(cells: Cells, policy: Policy, grid: Grid | None = None) -> Blocking:
    if policy == "random":
        return random_blocking(cells, cached_split(cells))
    if policy == "round-robin":
        return pattern_blocking(cells, (1, 2))
    grid = grid or Grid(cells)
    if policy != "optimal":
        return grid.evaluate(rule(cells, policy))[0]
    found = optimum(grid)
    return grid.evaluate(1.0 * found.policy[0])[0]._replace(error=found.mean.width)


def evaluation_seconds(cells: Cells, policy: Policy) -> float:
    if policy in ("random", "round-robin"):
        return 2e-3 + 5e-6 * sum(cells.channels)
    return cells.seconds() * (5 if policy == "optimal" else 1.3)
