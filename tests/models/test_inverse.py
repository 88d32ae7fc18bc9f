"""Each inverse answer against a plain scan of the forward study."""

from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.search import first_true, highest_load, next_load
from tests.support import outcome, refusal

targets = st.sampled_from([0.3, 0.1, 0.02, 1e-3])


@given(st.integers(-3, 60), st.integers(-10, 70), st.integers(1, 9))
def test_the_search_finds_the_first_number_from_any_guess(first, guess, step):
    assert first_true(lambda n: n >= first, 1, 50, guess, step) == (
        max(first, 1) if first <= 50 else None
    )


@given(st.floats(1e-5, 1e5), st.floats(1e-6, 1e6))
def test_the_highest_load_is_rounded_down(limit, guess):
    load = highest_load(lambda each: each <= limit, 1e-6, 1e6, guess)
    assert load <= limit < next_load(load) <= load * 1.001 + 1e-15


def flexi_meets(case, channels, load):
    shared = {name: case[name] for name in ("superchannel_size", "wide_ratio")}
    table = outcome(
        "flexi-grid/blocking", channels=channels, loads=[load], policies=[case["policy"]], **shared
    ).tables["blocking"]
    return (table["upper"] <= [case["narrow_target"], case["wide_target"]]).all()


flexi_cases = st.fixed_dictionaries(
    {
        "superchannel_size": st.integers(2, 5),
        "wide_ratio": st.sampled_from([0.1, 1]),
        "policy": st.sampled_from(["random", "most-filled", "any"]),
        "narrow_target": targets,
        "wide_target": st.sampled_from([0.95, 0.7, 0.1, 0.01]),
    }
)


@given(flexi_cases, st.floats(0.2, 7))
def test_flexi_grid_channels(case, load):
    size = case["superchannel_size"]
    values = outcome("flexi-grid/dimension", load=load, **case).values
    assert values["channels"] == next(n for n in count(size, size) if flexi_meets(case, n, load))


@settings(max_examples=12)
@given(flexi_cases)
def test_flexi_grid_load(case):
    channels = 6 * case["superchannel_size"]
    values = outcome("flexi-grid/max-load", channels=channels, **case).values
    assert all(
        flexi_meets(case, channels, load) for load in np.linspace(0.02, 1, 25) * values["load"]
    )
    assert not flexi_meets(case, channels, values["neighbour"])


def test_a_narrow_bound_that_falls_again_is_not_mistaken_for_the_answer():
    case = {
        "superchannel_size": 8,
        "wide_ratio": 1,
        "policy": "most-filled",
        "narrow_target": 0.07,
        "wide_target": 0.9,
    }
    loads = np.geomspace(0.2, 6, 40)
    meets = np.array([flexi_meets(case, 16, load) for load in loads])
    assert (np.diff(meets.astype(int)) > 0).any(), "this case should have a hump"
    found = outcome("flexi-grid/max-load", channels=16, **case)
    assert loads[meets.argmin() - 1] <= found.values["load"] < loads[meets.argmin()]
    assert "meet both targets again" in found.notes[0]


@given(st.sampled_from([0.2, 0.5, 0.6]), targets)
def test_the_queue(arrival, target):
    def loss(capacity, high):
        return outcome("geo-queue/bounds", capacity=capacity, arrival=[0, high], slots=1).values[
            "loss_upper"
        ]

    capacity = outcome("geo-queue/dimension", arrival=[0, arrival], target=target).values[
        "capacity"
    ]
    assert capacity == next(n for n in count(1) if loss(n, arrival) <= target * (1 + 1e-9))
    if target < 0.3:
        values = outcome("geo-queue/max-load", capacity=4, target=target).values
        assert loss(4, values["arrival"]) <= target * (1 + 1e-9) < loss(4, values["neighbour"])


@settings(max_examples=10)
@given(
    st.sampled_from(["random", "round-robin", "least-loaded", "optimal"]),
    st.sampled_from([0.2, 0.03]),
    st.floats(0, 3),
)
def test_two_cells(policy, target, first):
    traffic = {"dedicated": [round(first, 2), 1], "flexible": 1.5}

    def blocking(channels, factor=1):
        scaled = {name: (factor * np.array(rate)).tolist() for name, rate in traffic.items()}
        return (
            outcome("two-cell/policies", channels=channels, **scaled)
            .tables["policies"]
            .row(policy=policy)["blocking"]
        )

    values = outcome("two-cell/dimension", policy=policy, target=target, **traffic).values
    assert values["channels"] == next(
        n for n in count(2) if any(blocking([k, n - k]) <= target for k in range(1, n))
    )
    assert (
        values["pooled_channels"]
        <= values["channels"]
        == values["random_channels"] - values["saved"]
    )
    factor = outcome(
        "two-cell/max-load", policy=policy, target=target, channels=[4, 3], **traffic
    ).values["factor"]
    assert blocking([4, 3], factor) <= target < blocking([4, 3], 1.002 * factor)


@pytest.mark.parametrize(("loss", "share"), [(0.05, 0.3), (1e-3, 0.8)])
def test_downgrading(loss, share):
    classes, wanted = (
        {"bit_rates": [1, 3], "arrivals": [1, 3]},
        {"loss_target": loss, "share_target": share},
    )

    def meets(capacity, factor=1):
        scaled = classes | {"arrivals": [factor, 3 * factor], "capacity": capacity}
        found = (
            outcome("downgrading/finite", threshold=c, **scaled).values for c in range(1, capacity)
        )
        return any(each["rejected"] <= loss and each["below_threshold"] >= share for each in found)

    assert outcome("downgrading/dimension", **classes, **wanted).values["capacity"] == next(
        n for n in count(2) if meets(n)
    )
    factor = outcome("downgrading/max-load", capacity=20, **classes, **wanted).values["factor"]
    assert meets(20, factor)
    assert not meets(20, 1.002 * factor)


def test_a_large_downgrading_link_follows_the_closed_form():
    values = outcome("downgrading/dimension", arrivals=[0, 5000], share_target=0.5).values
    assert (values["threshold"], values["exact"]) == (7500, False)
    assert values["loss"] < 1e-6


@given(st.sampled_from([0.3, 0.7, 0.9]), st.sampled_from([1, 2]), st.sampled_from([1.1, 3]))
def test_tandem(throughput, servers, rate):
    line = {"servers": [servers, 1], "service_rates": [0.8 * rate + 0.2, 1.3]}

    def bound(buffers, **more):
        return outcome("tandem/throughput", buffers=buffers, **line, **more).values

    values = outcome("tandem/dimension", throughput=throughput, **line).values
    if values["places"] < 16:
        assert values["places"] == next(
            n
            for n in count(2)
            if any(bound([k, n - k])["balanced_throughput"] >= throughput for k in range(1, n))
        )
    assert values["exact_throughput"] >= values["balanced_throughput"] >= throughput
    most = outcome("tandem/max-load", **line).values
    assert (
        bound([4, 3], arrival=most["highest_arrival"])["balanced_loss"]
        <= 0.01
        < bound([4, 3], arrival=most["neighbour"])["balanced_loss"]
    )


@given(targets, st.integers(2, 9))
def test_the_loss_link(target, size):
    classes = {"sizes": [1, size], "loads": [0.3, 2]}
    capacity = outcome("loss-link/dimension", target=target, **classes).values["capacity"]
    assert capacity == next(
        n
        for n in count(1)
        if outcome("loss-link/multirate", capacity=n, **classes).tables["classes"]["blocking"].max()
        <= target
    )
    one_size = outcome(
        "loss-link/max-load", capacity=15, sizes=[1], loads=[1], target=target
    ).values["load"]
    assert one_size == pytest.approx(
        outcome("loss-link/erlang", channels=15, blocking=target).values["load"], rel=1e-3
    )


@pytest.mark.parametrize(
    ("study", "parameters", "size", "measure", "best"),
    [
        ("geo-queue", {"arrival": [0.8, 0.9], "departure": [0.45, 0.5]}, "capacity", "loss", 0.5),
        (
            "tandem",
            {"arrival": 3, "throughput": 2, "service_rates": [1.5, 9]},
            "places",
            "balanced_throughput",
            1.5,
        ),
    ],
)
def test_a_target_out_of_reach_says_so_with_the_best(study, parameters, size, measure, best):
    found = outcome(f"{study}/dimension", **parameters)
    assert (found.values[size], found.values["found"]) == (None, False)
    assert found.values[measure] == pytest.approx(best, abs=1e-9)
    assert "best that was reached" in found.notes[0]


def test_a_traffic_range_gives_the_answer_at_both_ends():
    values = outcome("loss-link/erlang", load=100, blocking=0.01, traffic_range=[0.9, 1.2]).values
    ends = [
        outcome("loss-link/erlang", load=load, blocking=0.01).values["channels"]
        for load in (90, 120)
    ]
    assert [values["channels_at_low_traffic"], values["channels_at_high_traffic"]] == ends
    assert (
        refusal("loss-link/erlang", load=1, channels=1, traffic_range=[1.1, 1.2]).field
        == "traffic_range"
    )
