"""The relative costs h, with f + Q h constant, by BiCGSTAB (van der Vorst, 1992).

Its time and memory grow little faster than the states, so it takes lattices that are too large to
eliminate. The chain must have one closed class. The iteration may stall, and says nothing of that:
the caller must judge h by its enclosure.

`solvers.incomplete` preconditions it, and Eisenstat's trick (1981) applies those factors and Q together
in one pass over the jumps. `solvers.levels` takes out the slow motion, and with it the unknown mean.
Q is singular, so a chain without levels has that mean ride along with the iterate instead.
Vectors are (states,), in the order of the factors.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Integers, kernel
from solvers.chain import Chain, likely_state
from solvers.incomplete import Factors, factor_incompletely, room_for_factors, row_product
from solvers.lanes import LANES, aligned, less_product, load, spread, store
from solvers.levels import DOWN, SAME, UP, LevelChain, Levels, couple, level_chain, solve_levels

LEAST_REDUCTION = 1e-11
"""Of the residual, in one run. Rounding allows little more."""
NEAR_ROUNDING, PATIENCE = 1e-8, 12
"""Below this reduction, a run ends when so many steps have not halved the residual."""


class _System(NamedTuple):
    factors: Factors
    levels: LevelChain
    level: Integers
    inflow: Floats
    outflow: Floats
    tallies: Floats
    """(levels * 4,). Minus what the states of each level add to W Q h, by the columns of `inflow`."""
    sums: Floats
    """(levels + 2,). Entry k + 1 is the weighted sum of f + Q h over level k."""
    steps: Floats
    drag: float
    """Without levels, the unknown mean rides along as this multiple of the iterate's sum."""


@kernel
def _sweep_back(system: _System, values: Floats, costs: Floats) -> None:
    """Set the relative `costs` to (I - U)^-1 values, and add W Q costs to the sums."""
    upper, level, inflow, tallies = (
        system.factors.upper,
        system.level,
        system.inflow,
        system.tallies,
    )
    tallies[:] = 0.0
    for k in range(len(values) if system.drag else 0):
        system.sums[1] += system.drag * values[k]
    for step in range(len(values)):
        row = np.uint64(len(values) - 1 - step)
        total = costs[row] = values[row] + row_product(upper, row, costs)
        own, column = LANES * np.int64(level[row]), load(inflow, LANES * np.int64(row))
        store(tallies, own, less_product(load(tallies, own), spread(total), column))
    for k in range(len(system.sums) - 2):
        for side in (DOWN, SAME, UP):
            system.sums[k + side] -= tallies[LANES * k + side]


@kernel
def _sweep_on(system: _System, values: Floats, costs: Floats, work: Floats, out: Floats) -> None:
    """Finish the preconditioned product: the mean less Q h, through (I - L)^-1 D^-1.

    Here h is `costs` plus the levels' answer to the sums, which are then cleared.
    """
    lower, diagonal, level = system.factors.lower, system.factors.diagonal, system.level
    outflow, below, above = system.outflow, system.steps, system.steps[1:]
    mean = solve_levels(system.levels, system.sums[1:], system.steps)
    system.sums[:] = 0.0
    for row in range(np.uint64(len(values))):
        own, flows = level[row], np.uint64(3) * row
        total = values[row] + diagonal[row] * costs[row] + outflow[flows + np.uint64(SAME)] * mean
        total += outflow[flows] * below[own] - outflow[flows + np.uint64(UP)] * above[own]
        total = work[row] = total + row_product(lower, row, work)
        out[row] = total + costs[row]


@kernel
def _bicgstab(
    system: _System, residual: Floats, shadow: Floats, room: Floats, goal: float, most_steps: int
) -> int:
    """Reduce the `residual` by the factor `goal`. The solution is `room[0]`. Returns the steps."""
    solution, direction, image, second, costs = room[0], room[1], room[2], room[3], room[4]
    work, size = room[5], len(residual)
    rho = norm = 0.0
    for k in range(size):
        solution[k], direction[k] = 0.0, residual[k]
        rho += shadow[k] * residual[k]
        norm += residual[k] * residual[k]
    first = best = norm
    steps = 0
    while norm > goal**2 * first and steps < most_steps:
        steps += 1
        _sweep_back(system, direction, costs)
        _sweep_on(system, direction, costs, work, image)
        seen = 0.0
        for k in range(size):
            seen += shadow[k] * image[k]
        alpha = rho / seen
        if not np.isfinite(alpha):
            break
        for k in range(size):
            residual[k] -= alpha * image[k]
        _sweep_back(system, residual, costs)
        _sweep_on(system, residual, costs, work, second)
        along = length = 0.0
        for k in range(size):
            along += second[k] * residual[k]
            length += second[k] * second[k]
        omega = along / max(length, 1e-300)
        norm = next_rho = 0.0
        for k in range(size):
            solution[k] += alpha * direction[k] + omega * residual[k]
            residual[k] -= omega * second[k]
            norm += residual[k] * residual[k]
            next_rho += shadow[k] * residual[k]
        if norm < best / 4 and norm < NEAR_ROUNDING**2 * first:
            best, most_steps = norm, steps + PATIENCE
        beta, rho = next_rho / rho * alpha / omega, next_rho
        for k in range(size):
            direction[k] = residual[k] + beta * (direction[k] - omega * image[k])
    return steps


class Krylov:
    """An iterative stand-in for `Elimination`. It gives no stationary law."""

    law = None

    def __init__(self, chain: Chain, levels: Levels | None = None, most_steps: int = 1500) -> None:
        """Without `levels`, all states make one, and it has no weights."""
        size = chain.size
        self._levels = levels or Levels(np.zeros(size, np.uint16), np.zeros(size))
        self._targets, self._most_steps = chain.targets, most_steps
        self._rates: Floats = np.empty(0)
        self._factors, self._room = room_for_factors(*chain.targets.shape), np.empty((7, size))
        self._flows = aligned(size * LANES).reshape(size, LANES), np.empty((size, 3))
        # The residual of a rare event is sparse, and breaks down as a shadow vector.
        self._shadow = np.random.default_rng(0).random(size)
        self.steps = 0
        """The iterations so far."""

    def factor(self, rates: Floats) -> "Krylov":
        """Take new rates (states, jumps)."""
        if np.array_equal(rates, self._rates):
            return self
        targets, levels, factors = self._targets, self._levels, self._factors
        slow = level_chain(targets, rates, levels)
        start = int((levels.weights * (levels.level == slow.mode)).argmax())
        factor_incompletely(targets, rates, likely_state(targets, rates, start), factors)
        ordered = Levels(levels.level[factors.order], levels.weights[factors.order])
        couple(factors, ordered, *self._flows)
        (inflow, outflow), count = self._flows, len(slow.law)
        self._system = _System(
            factors,
            slow,
            ordered.level,
            inflow.ravel(),
            outflow.ravel(),
            aligned(count * LANES),
            np.zeros(count + 2),
            np.zeros(count + 1),
            0.0,
        )
        if not levels.weights.any():
            nothing, work, self._constant = (
                np.zeros(len(rates)),
                self._room[0],
                np.empty(len(rates)),
            )
            self._system.sums[1] = 1.0
            _sweep_on(self._system, nothing, nothing, work, self._constant)
            self._system = self._system._replace(drag=float(1 / self._constant.sum()))
        self._rates = rates
        return self

    def correction(self, residual: Floats, accuracy: float = 0.0) -> Floats:
        """An h that makes `residual + Q h` constant, to about `accuracy` if doubles allow."""
        system, (solution, *_, costs, work, right) = self._system, self._room
        scale = float(np.ptp(residual))
        scaled = (residual - residual.mean()) / scale
        own_sums = np.bincount(self._levels.level, self._levels.weights * scaled)
        system.sums[1:-1], costs[:] = own_sums, 0.0
        # This gives minus the right-hand side, so the iteration finds minus h.
        _sweep_on(system, -scaled[system.factors.order] / system.factors.pivots, costs, work, right)
        if system.drag:
            # A constant costs nothing to add. Left in, it could dwarf the part that matters.
            right -= self._constant * (right @ self._constant) / (self._constant @ self._constant)
        goal = max(0.1 * accuracy / scale, LEAST_REDUCTION)
        self.steps += _bicgstab(system, right, self._shadow, self._room, goal, self._most_steps)
        system.sums[1:-1] = -own_sums
        _sweep_back(system, solution, costs)
        solve_levels(system.levels, system.sums[1:], system.steps)
        with np.errstate(all="ignore"):
            return -scale * (costs[system.factors.place] + _from_mode(system)[self._levels.level])


def _from_mode(system: _System) -> Floats:
    """The levels' relative costs. They are summed outwards, where they grow."""
    steps, mode = system.steps, system.levels.mode
    return np.concatenate((-steps[mode:0:-1].cumsum()[::-1], [0.0], steps[mode + 1 : -1].cumsum()))
