from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.chain import NotConverged, lattice_chain
from solvers.decision import Choice, DecisionProcess
from solvers.limit_iteration import lower_limit
from solvers.policy_iteration import maximise, minimise
from tests.support import dense_law


def random_process(seed, options=3, size=4, with_costs=True):
    noise = np.random.default_rng(seed)
    chain = lattice_chain(np.arange(size)[:, None], [[1], [-1]], np.ones((size, 2)))
    rates = noise.lognormal(size=(options, size, 2)) * chain.rates
    costs = noise.random((options, size)) if with_costs else None
    return DecisionProcess(chain, (Choice(0, rates, costs),)), noise.random(size)


@given(st.integers(0, 10**6))
def test_the_optimum_is_that_of_enumeration(seed):
    process, cost = random_process(seed)
    means = []
    for options in product(range(3), repeat=4):
        policy = (np.array(options),)
        generator = replace(process.chain, rates=process.rates(policy)).generator()
        means.append(dense_law(generator.toarray()) @ process.cost(policy, cost))
    for search, truth in ((minimise, min(means)), (maximise, max(means))):
        found = search(process, cost, process.uniform_policy(0)).mean
        assert found.lower - 1e-12 <= truth <= found.upper + 1e-12
        assert found.is_within(2e-8)


def test_a_tie_keeps_the_current_option():
    process, cost = random_process(0, options=1, with_costs=False)
    twice = Choice(0, np.repeat(process.choices[0].rates, 2, axis=0))
    start = (np.array([0, 1, 1, 0]),)
    found = minimise(replace(process, choices=(twice,)), cost, start)
    assert len(found.steps) == 1
    assert found.policy[0].tolist() == [0, 1, 1, 0]


@given(st.integers(0, 10**6))
def test_the_limit_at_an_instant_is_no_tighter_than_the_average(seed):
    process, cost = random_process(seed, options=2, with_costs=False)
    average = minimise(process, cost, process.uniform_policy(0)).mean
    assert lower_limit(process, cost, 0.5, 1e-9, 10**7) <= average.upper * (1 + 1e-8)


def test_algorithm_1_says_when_it_runs_out_of_steps():
    process, cost = random_process(0, options=2, with_costs=False)
    with pytest.raises(NotConverged, match="3 steps"):
        lower_limit(process, cost, 0.5, 1e-3, 3)
