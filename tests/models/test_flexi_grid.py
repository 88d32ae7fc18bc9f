from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.flexi_grid import reduced
from models.flexi_grid.detailed import detailed_chain
from models.flexi_grid.link import ALLOCATIONS, FLOWS, Link, detailed_states, reduced_states
from models.flexi_grid.simulation import simulate
from solvers.chain import NotConverged
from tests.support import dense_law, explore, outcome, refusal

STUDY = "flexi-grid/blocking"


def blocking(**parameters):
    return outcome(STUDY, **parameters).tables["blocking"]


@st.composite
def links(draw, largest=5):
    size = draw(st.integers(2, largest))
    channels = size * draw(st.integers(1, 5))
    return {
        "channels": channels,
        "superchannel_size": size,
        "loads": [channels * draw(st.floats(0.02, 2))],
        "wide_ratio": draw(st.sampled_from([0, 0.05, 0.3, 1, 4])),
        "narrow_service_rate": draw(st.floats(0.1, 10)),
        "wide_service_rate": draw(st.floats(0.1, 10)),
    }


@pytest.mark.parametrize(
    ("channels", "detailed", "fewer"),
    [(40, 3003, 726), (80, 53130, 4851), (120, 324632, 15376), (160, 1221759, 35301)],
)
def test_state_counts_are_those_of_table_1(channels, detailed, fewer):
    assert (detailed_states(channels, 4), reduced_states(channels, 4)) == (detailed, fewer)
    assert len(reduced.states(channels // 4, 4).narrow) == fewer


# From direct sparse solves that share no code with this project.
@pytest.mark.parametrize(
    ("channels", "load", "policy", "expected"),
    [
        (40, 10, "random", (0.000901096, 0.007700173, 0.5171581, 0.5990394)),
        (40, 10, "least-filled", (0.02016113, 0.05178801, 0.4169857, 0.4644188)),
        (80, 28, "any", (1.366036e-07, 0.06382389, 0.5776466, 0.8558999)),
        (80, 59.3, "most-filled", (0.004592477, 0.15497, 0.8899384, 0.9883855)),
        (160, 80, "most-filled", (0.000302154, 0.07619387, 0.7504094, 0.8456239)),
    ],
)
def test_bounds_match_independent_solves(channels, load, policy, expected):
    table = blocking(channels=channels, loads=[load], policies=[policy])
    found = np.column_stack((table["lower"], table["upper"])).ravel()
    assert found == pytest.approx(expected, rel=1e-6)


def test_exact_values_match_independent_solves():
    expected = [0.0003550691, 0.7063268, 0.01464204, 0.629731, 0.04664503, 0.5896773]
    assert blocking(loads=[28], methods=["exact"])["value"] == pytest.approx(expected, rel=1e-6)


# The data behind Figures 5 and 6, published by the paper's authors at a relative 1e-3.
@pytest.mark.parametrize(
    ("method", "policy", "flow", "expected"),
    [
        ("exact", "random", "narrow", {"value": 5.15964e-07}),
        ("exact", "most-filled", "wide", {"value": 0.00225735}),
        ("approximate", "random", "wide", {"value": 0.0214559}),
        ("approximate", "most-filled", "narrow", {"value": 8.91057e-05}),
        ("limit-bounds", "random", "wide", {"lower": 0.0165536, "upper": 0.0236093}),
        ("limit-bounds", "least-filled", "narrow", {"lower": 6.54628e-05, "upper": 0.00013296}),
        ("limit-bounds", "any", "wide", {"lower": 0.00199898, "upper": 0.0779746}),
    ],
)
def test_published_values_at_load_8(method, policy, flow, expected):
    row = blocking(loads=[8], methods=[method], policies=[policy]).row(flow=flow)
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1.5e-3)


@pytest.mark.parametrize("policy", ALLOCATIONS)
def test_the_exact_chain_agrees_with_a_chain_on_the_superchannels_themselves(policy):
    size, narrow, wide, narrow_service, wide_service = 3, 2.6, 0.35, 1.3, 0.5

    def moves(state):
        def put(place, value):
            return (*state[:place], value, *state[place + 1 :])

        room = {k: size - n for k, n in enumerate(state) if 0 <= n < size}
        partial = [k for k in room if state[k]] or list(room)
        if room and policy != "random":
            room = {(min if policy == "least-filled" else max)(partial, key=state.__getitem__): 1}
        for k, n in enumerate(state):
            yield put(k, n + 1), narrow * room.get(k, 0) / max(sum(room.values()), 1)
            yield (put(k, 0), wide_service) if n < 0 else (put(k, n - 1), n * narrow_service)
            yield put(k, -1), wide / state.count(0) if n == 0 else 0

    states, generator = explore((0, 0, 0), moves)
    law = dense_law(generator)
    expected = [law @ [set(s) <= {-1, size} for s in states], law @ [0 not in s for s in states]]
    table = blocking(
        channels=9, superchannel_size=3, loads=[2], wide_ratio=0.35, policies=[policy],
        narrow_service_rate=narrow_service, wide_service_rate=wide_service, methods=["exact"],
    )  # fmt: skip
    assert table["value"] == pytest.approx(expected, rel=1e-6)


def test_the_approximate_rate_is_the_mean_over_all_placements():
    chain, _ = reduced.approximate_chain(Link(9, 3, 1, 1), "random")
    space = reduced.states(3, 3)
    for state in np.flatnonzero(space.used == 3):
        fills = [
            np.bincount(np.array(p) // 3, minlength=3)
            for p in combinations(range(9), space.narrow[state])
        ]
        alone = np.mean([(fill == 1).sum() for fill in fills if fill.all()])
        assert chain.rates[state, reduced.DEPARTURE + 1] == pytest.approx(alone)


@given(links())
def test_exact_lies_within_its_bounds_and_those_within_any_policy(link):
    table = blocking(**link, methods=["exact", "approximate", "bounds"])
    for flow in FLOWS:
        widest = table.row(policy="any", flow=flow)
        for policy in ALLOCATIONS:
            own = table.row(policy=policy, flow=flow, method="bounds")
            assert widest["lower"] <= own["lower"] + own["error"] + 1e-20
            assert own["upper"] - own["error"] <= widest["upper"] + 1e-20
            for method in ("exact", "approximate"):
                row = table.row(policy=policy, flow=flow, method=method)
                assert row["lower"] <= row["value"] <= row["upper"]
                assert own["lower"] <= row["upper"]
                assert row["lower"] <= own["upper"]


@given(links(largest=2))
def test_bounds_collapse_for_superchannels_of_two(link):
    table = blocking(**link, methods=["exact", "bounds"], policies=list(ALLOCATIONS))
    exact, bounds = table.where(method="exact"), table.where(method="bounds")
    for end in ("lower", "upper"):
        assert bounds[end] == pytest.approx(exact["value"], rel=1e-6, abs=1e-18)


@given(links())
def test_the_papers_bounds_hold_ours(link):
    table = blocking(**link, methods=["limit-bounds", "bounds"], policies=["any"])
    paper, ours = table.where(method="limit-bounds"), table.where(method="bounds")
    assert (paper["lower"] * (1 - 1.1e-3) <= ours["lower"] + 1e-20).all()
    assert (paper["upper"] * (1 + 1.1e-3) >= ours["upper"] - 1e-20).all()


@pytest.mark.parametrize("policy", ALLOCATIONS)
def test_simulated_intervals_cover_the_exact_value(policy):
    link = Link(12, 3, 4, 1.5, 2, 0.7)
    chain, blocked = detailed_chain(link, policy)
    truth = blocked @ dense_law(chain.generator().toarray())
    covered = [
        estimate.lower <= value <= estimate.upper
        for seed in range(100)
        for estimate, value in zip(simulate(link, policy, seed, 30_000), truth, strict=True)
    ]
    assert 0.9 <= np.mean(covered) < 0.995
    assert simulate(link, policy, 7, 3000) == simulate(link, policy, 7, 3000)


def test_a_simulation_that_saw_no_blocking_does_not_claim_zero():
    found = outcome(STUDY, loads=[1], methods=["simulation"], policies=["random"], arrivals=3000)
    assert (found.tables["blocking"]["upper"] >= 1e-3).all()
    assert "too rarely" in found.notes[0]


def test_running_out_of_steps_gives_no_number():
    parameters = {"channels": 8, "loads": [3], "policies": ["random"], "most_steps": 5}
    found = outcome(STUDY, methods=["bounds", "limit-bounds"], **parameters)
    assert found.tables["blocking"].row(method="limit-bounds")["upper"] is None
    assert "did not reach its tolerance" in found.notes[0]
    with pytest.raises(NotConverged):
        outcome(STUDY, methods=["limit-bounds"], **parameters)


def test_slices_stand_in_for_channels():
    assert outcome(STUDY, slices=48, slices_per_channel=2, loads=[5]).values["channels"] == 24


@pytest.mark.parametrize(
    ("parameters", "field", "words"),
    [
        ({"channels": 82}, "channels", "Try 80 or 84"),
        ({"channels": 80.5}, "channels", "whole number"),
        ({"channels": True}, "channels", "Must be a number"),
        ({"slices": 250}, "slices", "Try 240 or 252"),
        ({"slices": 240, "channels": 40}, "slices", "only one"),
        ({"superchannel_size": 1}, "superchannel_size", "at least 2"),
        ({"loads": [5, -1]}, "loads", "not -1"),
        ({"loads": []}, "loads", "at least one"),
        ({"loads": [float("inf")]}, "loads", "finite"),
        ({"chanels": 8}, "chanels", "Did you mean 'channels'"),
        ({"policies": ["mostfilled"]}, "policies", "Did you mean 'most-filled'"),
        ({"policies": ["any"], "methods": ["exact"]}, "policies", "bounds only"),
        ({"channels": 320, "methods": ["exact"]}, "channels", "works with 'bounds'"),
        ({"channels": 4000}, "channels", "works with 'simulation'"),
    ],
)
def test_bad_input_names_its_field(parameters, field, words):
    problem = refusal(STUDY, **parameters)
    assert problem.field == field
    assert words in problem.message
