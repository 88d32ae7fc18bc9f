"""What tests of all layers share."""

import json

import numpy as np
import pytest

from models.declaration import InputError
from pages import PAGES
from service.encoding import to_json
from service.scenario import Scenario
from service.solve import solve
from ui.page import Site

SITE = Site(PAGES)


def scenario(title, /, **parameters):
    model, study = title.split("/")
    return {"model": model, "study": study, "parameters": parameters}


def outcome(title, /, **parameters):
    """Solve as a user would, and check on the way that the result is strict JSON."""
    result = solve(Scenario.from_document(scenario(title, **parameters)))
    json.loads(to_json(result.document()), parse_constant=pytest.fail)
    return result.outcome


def _viewed(title, parameters):
    result = solve(Scenario.from_document(scenario(title, **parameters)))
    return SITE.view(result.scenario), result.scenario.parameters, result.outcome


def sentence(title, /, **parameters):
    """The answer, as its page words it."""
    view, given, solved = _viewed(title, parameters)
    return view.answer(given, solved).sentence


def drawn(title, /, **parameters):
    view, given, solved = _viewed(title, parameters)
    return view.figures(given, solved)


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
