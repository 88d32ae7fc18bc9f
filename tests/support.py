"""What tests of all layers share."""

import json

import numpy as np
import pytest

from models.declaration import InputError
from service.encoding import to_json
from service.scenario import Scenario
from service.solve import solve


def scenario(title, /, **parameters):
    model, study = title.split("/")
    return {"model": model, "study": study, "parameters": parameters}


def outcome(title, /, **parameters):
    """Solve as a user would, and check on the way that the result is strict JSON."""
    result = solve(Scenario.from_document(scenario(title, **parameters)))
    json.loads(to_json(result.document()), parse_constant=pytest.fail)
    return result.outcome


def refusal(title, /, **parameters):
    """The first problem with these parameters."""
    with pytest.raises(InputError) as caught:
        outcome(title, **parameters)
    return caught.value.problems[0]


def dense_law(generator):
    """The stationary law by plain least squares, independent of the product's solvers."""
    size = len(generator)
    system = np.vstack((np.asarray(generator, dtype=float).T, np.ones(size)))
    return np.linalg.lstsq(system, np.eye(size + 1)[-1], rcond=None)[0]


def explore(start, moves):
    """The states reached from `start`, and the dense generator of `moves(state)`."""
    states, index, jumps = [start], {start: 0}, []
    for state in states:
        for target, rate in moves(state):
            if rate > 0 and target != state:
                if target not in index:
                    index[target] = len(states)
                    states.append(target)
                jumps.append((index[state], index[target], rate))
    generator = np.zeros((len(states), len(states)))
    for source, target, rate in jumps:
        generator[source, target] += rate
        generator[source, source] -= rate
    return states, generator
