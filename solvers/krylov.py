"""The relative costs h, with f + Q h constant, by BiCGSTAB (van der Vorst, 1992).

Its time and memory grow little faster than the states, so it takes lattices that are too large to
eliminate. The chain must have one closed class. The iteration may stall, and says nothing of that:
the caller must judge h by its enclosure.

`solvers.incomplete` preconditions it, and Eisenstat's trick (1981) applies those factors and Q together
in one pass over the jumps. Q is singular, so `Krylov` has the unknown mean ride along with the iterate.
`LevelledKrylov` takes out a chain's slow motion by `solvers.levels`, which gives the mean as well.
Vectors are (states,), in the order of the factors.
"""

from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Floats, Integers, kernel
from solvers.chain import Chain, likely_state
from solvers.incomplete import Factors, factor_incompletely, room_for_factors, row_product
from solvers.lanes import LANES, aligned, less_product, load, spread, store
from solvers.levels import DOWN, SAME, UP, LevelChain, Levels, couple, level_chain, solve_levels

LEAST_REDUCTION = 1e-11
"""One run reduces the residual by this factor at most, since rounding allows little more."""
NEAR_ROUNDING = 1e-8
PATIENCE = 12
"""Below that reduction, a run ends when so many steps have not halved the residual."""


class _Coupling(NamedTuple):
    """How the states and their levels act on each other. `solvers.levels.couple` has the details."""

    chain: LevelChain
    level: Integers
    inflow: Floats
    outflow: Floats
    tallies: Floats
    """(levels * 4,). Minus what the states of each level add to W Q h, by the columns of `inflow`."""
    sums: Floats
    """(levels + 2,). Entry k + 1 is the weighted sum of f + Q h over level k."""
    steps: Floats


class _System(NamedTuple):
    factors: Factors
    coupling: _Coupling
    """It is empty for a chain without levels, so that one compiled iteration serves both kinds."""
    drag: float
    """Without levels, the unknown mean rides along as this multiple of the iterate's sum."""


@kernel
def _sweep_back(factors: Factors, values: Floats, costs: Floats) -> float:
    """Set the relative `costs` to (I - U)^-1 values, and return the sum of the values."""
    total = 0.0
    for step in range(len(values)):
        row = np.uint64(len(values) - 1 - step)
        costs[row] = values[row] + row_product(factors.upper, row, costs)
        total += values[row]
    return total


@kernel
def _sweep_on(
    factors: Factors, mean: float, values: Floats, costs: Floats, work: Floats, out: Floats
) -> None:
    """Finish the preconditioned product: the mean less Q h, through (I - L)^-1 D^-1."""
    for row in range(np.uint64(len(values))):
        total = values[row] + factors.diagonal[row] * costs[row] + mean / factors.pivots[row]
        total = work[row] = total + row_product(factors.lower, row, work)
        out[row] = total + costs[row]


@kernel
def _sweep_back_by_levels(
    factors: Factors, coupling: _Coupling, values: Floats, costs: Floats
) -> None:
    """Do as `_sweep_back`, and on the way add W Q costs to the levels' sums."""
    _, level, inflow, _, tallies, sums, _ = coupling
    tallies[:] = 0.0
    for step in range(len(values)):
        row = np.uint64(len(values) - 1 - step)
        total = costs[row] = values[row] + row_product(factors.upper, row, costs)
        own = LANES * np.int64(level[row])
        column = load(inflow, LANES * np.int64(row))
        store(tallies, own, less_product(load(tallies, own), spread(total), column))
    for k in range(len(sums) - 2):
        for side in (DOWN, SAME, UP):
            sums[k + side] -= tallies[LANES * k + side]


@kernel
def _sweep_on_by_levels(
    factors: Factors, coupling: _Coupling, values: Floats, costs: Floats, work: Floats, out: Floats
) -> None:
    """Do as `_sweep_on`, with the levels' answer to their sums added to h. The sums are cleared."""
    chain, level, _, outflow, _, sums, steps = coupling
    below, above = steps, steps[1:]
    diagonal = factors.diagonal
    mean = solve_levels(chain, sums[1:], steps)
    sums[:] = 0.0
    for row in range(np.uint64(len(values))):
        own = level[row]
        flows = np.uint64(3) * row
        total = values[row] + diagonal[row] * costs[row] + outflow[flows + np.uint64(SAME)] * mean
        total += outflow[flows] * below[own] - outflow[flows + np.uint64(UP)] * above[own]
        total = work[row] = total + row_product(factors.lower, row, work)
        out[row] = total + costs[row]


@kernel
def _multiply(system: _System, values: Floats, costs: Floats, work: Floats, out: Floats) -> None:
    """Set `out` to the preconditioned matrix times `values`. `costs` and `work` are scratch."""
    factors, coupling, drag = system
    if len(coupling.level):
        _sweep_back_by_levels(factors, coupling, values, costs)
        _sweep_on_by_levels(factors, coupling, values, costs, work, out)
    else:
        mean = drag * _sweep_back(factors, values, costs)
        _sweep_on(factors, mean, values, costs, work, out)


@kernel
def _bicgstab(
    system: _System, residual: Floats, shadow: Floats, room: Floats, goal: float, most_steps: int
) -> int:
    """Reduce the `residual` by the factor `goal`. The solution is `room[0]`, and the steps are returned."""
    solution, direction, image, second = room[0], room[1], room[2], room[3]
    costs, work = room[4], room[5]
    size = len(residual)
    rho = norm = 0.0
    for k in range(size):
        solution[k] = 0.0
        direction[k] = residual[k]
        rho += shadow[k] * residual[k]
        norm += residual[k] * residual[k]
    first = best = norm
    steps = 0
    while norm > goal**2 * first and steps < most_steps:
        steps += 1
        _multiply(system, direction, costs, work, image)
        seen = 0.0
        for k in range(size):
            seen += shadow[k] * image[k]
        alpha = rho / seen
        if not np.isfinite(alpha):
            break
        for k in range(size):
            residual[k] -= alpha * image[k]
        _multiply(system, residual, costs, work, second)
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
            best = norm
            most_steps = steps + PATIENCE
        beta = next_rho / rho * alpha / omega
        rho = next_rho
        for k in range(size):
            direction[k] = residual[k] + beta * (direction[k] - omega * image[k])
    return steps


def _no_coupling() -> _Coupling:
    nothing = np.empty(0)
    chain = LevelChain(nothing, nothing, nothing, 0)
    return _Coupling(chain, np.empty(0, np.uint16), nothing, nothing, nothing, nothing, nothing)


class Krylov:
    """An iterative stand-in for `Elimination`. It gives no stationary law."""

    law = None

    def __init__(self, chain: Chain, most_steps: int = 1500) -> None:
        self._targets = chain.targets
        self._most_steps = most_steps
        self._rates: Floats = np.empty(0)
        self._factors = room_for_factors(*chain.targets.shape)
        self._room = np.empty((7, chain.size))
        self._solution, *_, self._costs, self._work, self._right_side = self._room
        # The residual of a rare event is sparse, and breaks down as a shadow vector.
        self._shadow = np.random.default_rng(0).random(chain.size)
        self.steps = 0
        """The iterations so far."""

    def factor(self, rates: Floats) -> Self:
        """Take new rates (states, jumps)."""
        if not np.array_equal(rates, self._rates):
            self._system = self._prepare(rates)
            self._rates = rates
        return self

    def correction(self, residual: Floats, accuracy: float = 0.0) -> Floats:
        """Find an h that makes `residual + Q h` constant, to about `accuracy` if doubles allow."""
        scale = float(np.ptp(residual))
        goal = max(0.1 * accuracy / scale, LEAST_REDUCTION)
        negated = self._solve((residual - residual.mean()) / scale, goal)
        with np.errstate(all="ignore"):
            return -scale * negated

    def _factor_from(self, rates: Floats, start: int) -> None:
        anchor = likely_state(self._targets, rates, start)
        factor_incompletely(self._targets, rates, anchor, self._factors)

    def _negated_in_order(self, residual: Floats) -> Floats:
        return -residual[self._factors.order] / self._factors.pivots

    def _iterate(self, goal: float) -> None:
        self.steps += _bicgstab(
            self._system, self._right_side, self._shadow, self._room, goal, self._most_steps
        )

    def _prepare(self, rates: Floats) -> _System:
        self._factor_from(rates, start=0)
        nothing = np.zeros(len(rates))
        self._constant = np.empty(len(rates))
        """What a mean of 1 becomes under the preconditioner."""
        _sweep_on(self._factors, 1.0, nothing, nothing, self._work, self._constant)
        return _System(self._factors, _no_coupling(), drag=float(1 / self._constant.sum()))

    def _solve(self, residual: Floats, goal: float) -> Floats:
        """Return minus h, which is what the iteration finds from minus the right-hand side."""
        factors, costs, right_side = self._factors, self._costs, self._right_side
        costs[:] = 0.0
        _sweep_on(factors, 0.0, self._negated_in_order(residual), costs, self._work, right_side)
        # A constant costs nothing to add. Left in, it could dwarf the part that matters.
        constant = self._constant
        right_side -= constant * (right_side @ constant) / (constant @ constant)
        self._iterate(goal)
        _sweep_back(factors, self._solution, costs)
        return costs[factors.place]


class LevelledKrylov(Krylov):
    """The iteration for a chain with one slow coordinate, whose motion is solved exactly."""

    def __init__(self, chain: Chain, levels: Levels, most_steps: int = 1500) -> None:
        super().__init__(chain, most_steps)
        self._levels = levels
        self._inflow = aligned(chain.size * LANES).reshape(chain.size, LANES)
        self._outflow = np.empty((chain.size, 3))

    def _prepare(self, rates: Floats) -> _System:
        level, weights = self._levels
        slow = level_chain(self._targets, rates, self._levels)
        self._factor_from(rates, start=int((weights * (level == slow.mode)).argmax()))
        order = self._factors.order
        ordered = Levels(level[order], weights[order])
        couple(self._factors, ordered, self._inflow, self._outflow)
        count = len(slow.law)
        coupling = _Coupling(
            slow,
            ordered.level,
            self._inflow.ravel(),
            self._outflow.ravel(),
            tallies=aligned(count * LANES),
            sums=np.zeros(count + 2),
            steps=np.zeros(count + 1),
        )
        return _System(self._factors, coupling, drag=0.0)

    def _solve(self, residual: Floats, goal: float) -> Floats:
        factors, coupling, _ = self._system
        level, weights = self._levels
        costs = self._costs
        costs[:] = 0.0
        level_sums = np.bincount(level, weights * residual)
        coupling.sums[1:-1] = level_sums
        values = self._negated_in_order(residual)
        _sweep_on_by_levels(factors, coupling, values, costs, self._work, self._right_side)
        self._iterate(goal)
        coupling.sums[1:-1] = -level_sums
        _sweep_back_by_levels(factors, coupling, self._solution, costs)
        solve_levels(coupling.chain, coupling.sums[1:], coupling.steps)
        with np.errstate(all="ignore"):
            return costs[factors.place] + _from_mode(coupling)[level]


def _from_mode(coupling: _Coupling) -> Floats:
    """Sum the steps into the levels' relative costs, outwards from the mode, where they grow."""
    steps = coupling.steps
    mode = coupling.chain.mode
    return np.concatenate((-steps[mode:0:-1].cumsum()[::-1], [0.0], steps[mode + 1 : -1].cumsum()))
