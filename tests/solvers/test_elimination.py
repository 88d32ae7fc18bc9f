from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.chain import NotConverged, lattice_chain
from solvers.elimination import Elimination, stationary_law
from solvers.enclosure import RelativeCosts, drift, enclose
from solvers.long_run import long_run_means, long_run_means_iteratively, refine
from tests.support import dense_law

shapes = st.lists(st.integers(2, 7), min_size=1, max_size=3)
seeds = st.integers(0, 10**6)


def random_chain(shape, seed):
    points = np.argwhere(np.ones(shape))
    steps = np.vstack((np.eye(len(shape), dtype=int), -np.eye(len(shape), dtype=int)))
    rates = np.random.default_rng(seed).lognormal(size=(len(points), len(steps)))
    return lattice_chain(points, steps, rates)


def line(up, down):
    return lattice_chain(np.arange(len(up))[:, None], [[1], [-1]], np.column_stack((up, down)))


@given(shapes, seeds)
def test_the_law_agrees_with_a_dense_solve(shape, seed):
    chain = random_chain(shape, seed)
    assert stationary_law(chain) == pytest.approx(dense_law(chain.generator().toarray()), abs=1e-10)


def test_large_fronts_satisfy_the_balance_equations():
    chain = random_chain((17, 18, 19), 1)
    law = stationary_law(chain)
    assert np.abs(law @ chain.generator() / law).max() < 1e-11
    cost = np.cos(np.arange(chain.size))
    costs = Elimination(chain).factor(chain.rates).correction(cost)
    assert cost + chain.generator() @ costs == pytest.approx(law @ cost, abs=1e-9)


@given(shapes, seeds)
def test_both_solvers_enclose_the_dense_mean(shape, seed):
    chain = random_chain(shape, seed)
    cost = np.random.default_rng(seed).random(chain.size)
    truth = dense_law(chain.generator().toarray()) @ cost
    for (mean,) in (long_run_means(chain, [cost])[0], long_run_means_iteratively(chain, [cost])):
        assert mean.lower - 1e-11 <= truth <= mean.upper + 1e-11
        assert mean.is_within(1e-6)


@pytest.mark.parametrize("load", [0.5, 30, 5000])
def test_tiny_probabilities_keep_their_digits(load):
    law = stationary_law(line(np.full(81, load), np.arange(81)))
    weights = [mpmath.mpf(load) ** k / mpmath.factorial(k) for k in range(81)]
    assert law == pytest.approx([float(w / sum(weights)) for w in weights], rel=1e-12, abs=0)


def test_two_wells_that_meet_once_in_1e18_steps_are_enclosed():
    up = np.where(np.arange(41) < 20, 1.0, 8.0)
    down = np.where(np.arange(41) <= 20, 8.0, 1.0)
    up[3] = 3.0
    weights = [Fraction(1)]
    for k in range(40):
        weights.append(weights[-1] * Fraction(up[k]) / Fraction(down[k + 1]))
    (mean,), _ = long_run_means(line(up, down), [1.0 * (np.arange(41) < 20)])
    assert mean.lower <= sum(weights[:20]) / sum(weights) <= mean.upper
    assert mean.is_within(1e-9)


def test_transient_states_get_no_mass():
    assert stationary_law(line([1, 1, 1, 0], [0, 0, 0, 1])) == pytest.approx([0, 0, 0.5, 0.5])


def test_two_closed_classes_are_refused():
    with pytest.raises(NotConverged, match="depends on where it starts"):
        stationary_law(line([0, 1, 0], [0, 1, 0]))


@given(shapes, seeds)
def test_any_vector_gives_a_true_enclosure(shape, seed):
    chain, noise = random_chain(shape, seed), np.random.default_rng(seed)
    cost = noise.random(chain.size)
    costs = RelativeCosts.zeros(chain.size).plus(noise.normal(size=chain.size) / 20)
    found = enclose(0.3, *drift(chain.targets, chain.rates, cost, costs, 0.3))
    assert found.lower <= dense_law(chain.generator().toarray()) @ cost <= found.upper


def test_a_useless_solver_is_caught_by_the_enclosure():
    class Useless:
        law = None

        def correction(self, residual, accuracy=0.0):
            return np.full(len(residual), np.nan)

    chain = random_chain((5, 5), 0)
    found = refine(chain.targets, chain.rates, np.eye(25)[0], Useless(), 1e-6, 1e-12).mean
    assert (found.lower, found.upper) == (0, 1)
