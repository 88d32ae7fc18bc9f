"""The long-run mean of a cost on a chain with one closed class, enclosed.

A cost is a vector (states,) of one sign. Any solver may propose the relative costs h. The residual
is then taken in twice the working precision and solved for again, which is iterative refinement
(Moler, 1967), and `solvers.enclosure` turns the last residual into a proof.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from solvers.arrays import Floats, Integers
from solvers.chain import Chain, NotConverged
from solvers.dissection import dissect, elimination_cost
from solvers.elimination import Elimination
from solvers.enclosure import Enclosure, RelativeCosts, allow_for_rounded_rates, drift, enclose
from solvers.krylov import Krylov

ACCEPTED_RELATIVE = 1e-6
ACCEPTED_ABSOLUTE = 1e-12
"""An answer is returned only if its enclosure is within one of these two."""

MOST_REFINEMENTS = 8
FALLBACK_BYTES = 1.5e9


class Corrector(Protocol):
    @property
    def law(self) -> Floats | None: ...

    def correction(self, residual: Floats, accuracy: float = 0.0) -> Floats: ...


class Attempt(NamedTuple):
    mean: Enclosure
    costs: RelativeCosts
    shift: float
    least: Floats
    """In each state, f + Q h - shift is sure to be at least this."""


def refine(
    targets: Integers,
    rates: Floats,
    cost: Floats,
    solver: Corrector,
    relative: float,
    absolute: float,
) -> Attempt:
    """Solve f + Q h = constant by iterative refinement, and return the best attempt.

    Without a stationary law, the estimate is the middle of the enclosure. An iteration measures its
    progress in its own way. So after a pass that gained little, it is asked for all that it can give,
    and it is given up if that does not help either.
    """
    costs = RelativeCosts.zeros(len(cost))
    value = 0.0 if solver.law is None else float(solver.law @ cost)
    residual = cost - value
    last_width = np.inf
    is_slow = False
    best = Attempt(Enclosure(value, float(cost.min()), float(cost.max())), costs, 0.0, cost)
    for _ in range(MOST_REFINEMENTS):
        if best.mean.is_within(relative, absolute):
            break
        likely = abs(value) if best.mean.is_within(0.5) or value == 0.0 else 0.0
        accuracy = 0.0 if is_slow else max(relative * likely, absolute)
        costs = costs.plus(solver.correction(residual, accuracy))
        shift = value
        residual, errors = drift(targets, rates, cost, costs, shift)
        found = enclose(shift, residual, errors)
        if not np.isfinite(found.width) or (is_slow and found.width >= last_width):
            break
        if solver.law is None:
            is_slow = found.width > last_width / 10
            value = (found.lower + found.upper) / 2
            last_width = found.width
            found = Enclosure(value, found.lower, found.upper)
        if found.width < best.mean.width:
            best = Attempt(found, costs, shift, residual - errors)
    return best


def is_accepted(enclosure: Enclosure) -> bool:
    return enclosure.is_within(ACCEPTED_RELATIVE, ACCEPTED_ABSOLUTE)


def _means(
    chain: Chain, costs: Sequence[Floats], solver: Corrector, relative: float, absolute: float
) -> list[Enclosure]:
    means = []
    for cost in costs:
        found = refine(chain.targets, chain.rates, cost, solver, relative, absolute).mean
        if not is_accepted(found):
            raise NotConverged(
                f"The solver did not converge on a chain of {chain.size:,} states: it could only "
                f"place the answer between {found.lower:.3g} and {found.upper:.3g}."
            )
        widened = allow_for_rounded_rates(found, chain.size)
        means.append(widened.clipped(float(cost.min()), float(cost.max())))
    return means


def long_run_means(
    chain: Chain, costs: Sequence[Floats], elimination: Elimination | None = None
) -> tuple[list[Enclosure], Floats]:
    """Find the mean of each cost by elimination, and the stationary law."""
    solver = (elimination or Elimination(chain)).factor(chain.rates)
    return _means(chain, costs, solver, 1e-10, 1e-27), solver.law


def long_run_means_iteratively(chain: Chain, costs: Sequence[Floats]) -> list[Enclosure]:
    """Find the mean of each cost by iteration, falling back on elimination where memory allows."""
    try:
        return _means(chain, costs, Krylov(chain).factor(chain.rates), 5e-7, 1e-20)
    except NotConverged:
        if chain.size > 200_000:
            raise
        fronts = dissect(chain.targets, chain.coordinates)
        if elimination_cost(fronts)[1] > FALLBACK_BYTES:
            raise
        return long_run_means(chain, costs, Elimination(chain, fronts))[0]
