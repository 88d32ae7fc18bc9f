"""Erlang C and A, against the chain of the queue's length in mpmath."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.declaration import InputError
from tests.support import outcome

WAITING = "loss-link/waiting"


def by_the_chain(agents, load, patience, answer, with_level=True):
    """Times are in holding times. A caller behind j others is served after j + 1 stages."""
    with mpmath.workdps(30):
        load, leaving = mpmath.mpf(load), 1 / mpmath.mpf(patience) if patience else 0
        term, free = mpmath.mpf(1), 0
        for busy in range(agents, max(agents - 9000, 0), -1):
            term *= busy / load
            free += term
        queue = [mpmath.mpf(1)]
        while queue[-1] > 1e-22:
            queue.append(queue[-1] * load / (agents + len(queue) * leaving))
        total = free + mpmath.fsum(queue)
        length = mpmath.fsum(j * weight for j, weight in enumerate(queue)) / total

        def in_time(j):
            if not patience:
                return mpmath.gammainc(j + 1, 0, agents * answer, regularized=True)
            x = agents / leaving
            stages = mpmath.betainc(
                j + 1, x + 1, 0, -mpmath.expm1(-answer * leaving), regularized=True
            )
            return x / (x + j + 1) * stages

        found = {
            "waiting": mpmath.fsum(queue) / total,
            "abandoned": length * leaving / load,
            "mean_wait_seconds": 100 * length / load,
        }
        if with_level:
            found["service_level"] = (
                free + sum(w * in_time(j) for j, w in enumerate(queue))
            ) / total
        return {name: float(value) for name, value in found.items()}


@pytest.mark.parametrize(
    ("agents", "load", "patience"),
    [
        (12, 9, None), (1, 0.5, None), (12, 10, 2), (5, 9, 0.7), (1, 30, 0.001), (60, 12, 5), (40, 39, 30),
        (100_000, 99_500, None), (100_000, 99_900, 1.5), (100_000, 103_000, 0.2),
    ],
)  # fmt: skip
def test_every_measure_agrees_with_mpmath(agents, load, patience):
    expected = by_the_chain(agents, load, patience, 0.2, with_level=agents < 1000)
    values = outcome(
        WAITING,
        agents=agents,
        load=load,
        holding_seconds=100,
        patience_seconds=patience and 100 * patience,
    ).values
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=1e-9, abs=0)


def test_endless_patience_is_erlang_c_on_the_largest_queue():
    case = {"agents": 100_000, "load": 99_500, "answer_seconds": 0.3}
    patient, plain = (
        outcome(WAITING, **case, patience_seconds=each).values for each in (1e7, None)
    )
    assert patient == pytest.approx(plain, rel=1e-4, abs=1e-8)


@given(st.floats(0.01, 3000), st.floats(0.05, 0.999), st.sampled_from([None, 5, 600]))
def test_the_agents_are_the_fewest(load, target, patience):
    values = outcome(WAITING, load=load, service_level=target, patience_seconds=patience).values
    assert values["service_level"] >= target > (values["service_level_with_one_fewer"] or 0)


def test_each_interval_gets_the_agents_of_its_own_load():
    day = outcome(WAITING, interval_loads=[0, 10, 25]).tables["intervals"]
    assert day["time"].tolist() == ["00:00", "08:00", "16:00"]
    assert day["agents"].tolist() == [0, 14, outcome(WAITING).values["agents"]]


def test_with_calls_given_a_longer_handling_time_raises_the_load():
    short, long = (outcome(WAITING, calls=300, holding_seconds=time).values for time in (240, 360))
    assert (short["load"], short["agents"], long["load"], long["agents"]) == (40, 46, 60, 67)
    hourly = outcome(WAITING, calls=600, interval_minutes=60, holding_seconds=240, growth=50)
    assert hourly.values["load"] == 60


def test_shrinkage_and_the_cap_on_occupancy():
    case = {"load": 40, "holding_seconds": 240, "interval_loads": [40]}
    capped = outcome(WAITING, **case, most_occupancy=0.8, shrinkage=0.3)
    assert (capped.values["agents"], capped.values["scheduled_agents"]) == (50, 72)
    assert capped.tables["intervals"]["scheduled_agents"].tolist() == [72]
    assert outcome(WAITING, load=10, agents=21, shrinkage=0.3).values["scheduled_agents"] == 30
    day = outcome(WAITING, interval_calls=[300] * 8, most_occupancy=0.7).tables["intervals"]
    assert 0.67 < day["occupancy"].min() <= day["occupancy"].max() <= 0.7


@pytest.mark.parametrize(
    ("more", "tolerance"),
    [
        ({}, 0.01),
        ({"patience_seconds": 90}, 0.01),
        ({"patience_seconds": 90, "day_variation": 0.2}, 0.015),
        ({"burst_peakedness": 2}, 0.04),
    ],
)
def test_a_level_day_is_simulated_as_the_formula_has_it(more, tolerance):
    values = outcome(WAITING, calls=100, interval_calls=[100] * 48, agents=14, **more).values
    assert values["day_service_level"] == pytest.approx(values["service_level"], abs=tolerance)


def test_long_calls_carry_their_load_into_later_intervals():
    found = outcome(
        WAITING, interval_calls=[20, 20, 0, 0], holding_seconds=1800, opening_hour=23.5
    ).tables["intervals"]
    rise = 1 - np.exp(-1)
    at_closing = 20 * (1 - np.exp(-2))
    exact = [20 * (1 - rise), 20 * (1 - rise / np.e), at_closing * rise, at_closing * rise / np.e]
    assert found["load"] == pytest.approx(exact, rel=0.005)
    assert found["time"].tolist() == ["23:30", "00:00", "00:30", "01:00"]
    assert found["agents"][2:].tolist() == [11, 4]


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"interval_calls": [1] * 49}, "interval_calls"),
        ({"interval_calls": [1], "interval_minutes": 7.5}, "interval_minutes"),
        ({"calls": 1e9}, "calls"),
        ({"calls": 300, "agents": 30}, "agents"),
        ({"shrinkage": 30}, "shrinkage"),
    ],
)
def test_bad_input_names_its_field(given, field):
    with pytest.raises(InputError) as refused:
        outcome(WAITING, **given)
    assert refused.value.field == field
