"""The optical network, against exact chains, the published benchmark and other models."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.optical_network.parameters import OpticalNetwork
from models.optical_network.paths import Paths
from solvers.spectrum.simulation import POLICIES, Simulation
from tests.support import dense_law, explore, outcome, refusal

BLOCKING = "optical-network/blocking"
ONE_FIBRE = {
    "links": [["A", "B", 1]],
    "demands": [["A", "B", 1]],
    "guard_slots": 0,
    "reaches": [None],
    "slot_rates": [1],
}


def blocked(**parameters):
    return {row["policy"]: row for row in outcome(BLOCKING, **parameters).tables["blocking"].rows()}


def agrees(row, expected):
    """Within about four standard errors."""
    return abs(row["value"] - expected) < row["upper"] - row["lower"]


def allowed_starts(policy, is_free, size):
    """What each classic policy may choose on one spectrum, written without bits."""
    edges = np.flatnonzero(np.diff([0, *is_free, 0])).reshape(-1, 2).tolist()
    gaps = [(low, high - low) for low, high in edges if high - low >= size]
    if policy == "random-fit" or not gaps:
        return [low + shift for low, length in gaps for shift in range(length - size + 1)]
    order = {
        "first-fit": lambda gap: 0,
        "best-fit": lambda gap: gap[1],
        "exact-fit": lambda gap: gap[1] != size,
    }
    return [min(gaps, key=order[policy])[0]]


def exact_blocking(policy, slots, sizes, load):
    def starts(state, size):
        taken = {slot for start, own in state for slot in range(start, start + own)}
        return allowed_starts(policy, [slot not in taken for slot in range(slots)], size)

    def moves(state):
        yield from ((state - {call}, 1) for call in state)
        for size in sizes:
            own = starts(state, size)
            yield from ((state | {(start, size)}, load / len(sizes) / len(own)) for start in own)

    states, generator = explore(frozenset(), moves)
    return dense_law(generator) @ [
        np.mean([not starts(state, size) for size in sizes]) for state in states
    ]


@pytest.mark.parametrize(("slots", "sizes", "load"), [(10, [3, 4], 1.2), (9, [1, 3], 2.5)])
def test_one_link_agrees_with_its_exact_chain(slots, sizes, load):
    found = blocked(
        **ONE_FIBRE,
        slots=slots,
        bit_rates=sizes,
        loads=[load],
        policies=POLICIES[:4],
        requests=2 * 10**6,
    )
    for policy in POLICIES[:4]:
        assert agrees(found[policy], exact_blocking(policy, slots, sizes, load))


@pytest.mark.parametrize("size", [1, 7, 64, 100])
def test_requests_of_one_size_get_erlang_b_across_words(size):
    expected = outcome("loss-link/erlang", channels=12, load=9).values["blocking"]
    policies = [each for each in POLICIES if each != "random-fit"]
    found = outcome(
        BLOCKING,
        **ONE_FIBRE,
        slots=12 * size,
        bit_rates=[size],
        loads=[9],
        policies=policies,
        requests=10**5,
    )
    assert len(set(found.tables["blocking"]["value"])) == 1, (
        "The policies did not meet the same requests."
    )
    assert agrees(found.tables["blocking"].rows()[0], expected)
    assert found.tables["links"]["use"] == pytest.approx(9 * (1 - expected) / 24, rel=0.01)


def test_one_link_agrees_with_the_flexi_grid_model_where_they_coincide():
    """With one superchannel, a wide flow's fixed grid is no restriction."""
    flexi = outcome(
        "flexi-grid/blocking",
        channels=6,
        superchannel_size=6,
        loads=[2],
        wide_ratio=0.25,
        methods=["exact"],
        policies=["random"],
    )
    found = outcome(
        BLOCKING,
        **ONE_FIBRE,
        slots=6,
        bit_rates=[1, 6],
        bit_rate_weights=[4, 1],
        loads=[2.5],
        policies=["random-fit"],
    )
    rows = zip(found.tables["bit_rates"].rows(), flexi.tables["blocking"]["value"], strict=True)
    assert [agrees(row, expected) for row, expected in rows] == [True, True]


def test_a_line_of_one_slot_agrees_with_the_product_form():
    line = {
        "links": [["A", "B", 1], ["B", "C", 1]],
        "demands": [["A", "B", 2], ["B", "C", 1], ["A", "C", 1]],
    }
    found = outcome(
        BLOCKING, **ONE_FIBRE | line, slots=1, bit_rates=[1], loads=[4], policies=["first-fit"]
    )
    for row, expected in zip(found.tables["pairs"].rows(), [5 / 7, 4 / 7, 6 / 7], strict=True):
        assert agrees(row, expected)


def test_the_published_benchmark():
    assert blocked(policies=["first-fit"], requests=3 * 10**6)["first-fit"][
        "value"
    ] == pytest.approx(0.050, abs=0.001)
    european = blocked(topology="cost239", loads=[412.18], policies=["first-fit"])["first-fit"]
    assert agrees(european, 0.0684)
    least_loss = blocked(
        loads=[144.26], policies=["capacity-loss"], path_order="hops", requests=10**5
    )
    assert agrees(least_loss["capacity-loss"], 0.0024)
    assert blocked(paths=20, policies=["priced"])["priced"]["upper"] < 0.01


RING = [[node, (node + 1) % 7, 200 + 90 * node] for node in range(7)]


@pytest.mark.parametrize(
    "case",
    [
        {"links": RING, "slots": 70, "bit_rates": [50, 100, 150], "paths": 2, "loads": [56]},
        {"topology": "janos-us", "slots": 200, "paths": 3, "path_order": "hops", "loads": [480]},
        {"topology": "germany50", "slots": 320, "bit_rates": [100, 200, 400], "loads": [930]},
    ],
)
def test_priced_gains_a_fifth_on_networks_that_it_was_not_tuned_on(case):
    found = blocked(**case, requests=300_000)
    assert 0.01 < found["first-fit"]["value"] < 0.08
    assert found["priced"]["upper"] < 0.8 * found["first-fit"]["value"]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("slots", "rates"), [(64, [25, 100]), (130, [10, 400, 1000]), (320, [100, 3300])]
)
def test_every_placement_is_free_and_as_its_policy_says(policy, slots, rates):
    traffic = OpticalNetwork.parse({"links": RING, "bit_rates": rates}).network.traffic(slots)
    simulation, routes = Simulation(traffic, policy, 25, (3,)), traffic.routes
    for _ in range(250):
        simulation.run(1, tally := simulation.new_tally())
        *earlier, (path, start, size, _) = simulation.state.active[
            : simulation.state.counts[0]
        ].tolist()
        users = np.zeros((traffic.fibre_count, slots), int)
        for own, first, length, _ in earlier:
            users[traffic.hops(own) if own >= 0 else [], first : first + length] += 1
        pair, rate = tally.by_pair.argmax() // 2, tally.by_rate.argmax() // 2
        options = {
            each: starts
            for each in range(*routes.first_path[pair : pair + 2])
            if (
                starts := allowed_starts(
                    policy if "fit" in policy else "random-fit",
                    ~users[traffic.hops(each)].any(axis=0),
                    routes.sizes[routes.formats[each], rate],
                )
            )
        }
        assert (
            start in options[min(options) if "fit" in policy else path] if options else path == -1
        )
        assert path == min(options, default=-1) or "fit" not in policy
        users[traffic.hops(path) if path >= 0 else [], start : start + size] += 1
        is_free = np.unpackbits(simulation.state.free.view(np.uint8), axis=1, bitorder="little")
        assert (1 - is_free[:, :slots] == users).all()


@given(st.integers(0, 10**6), st.integers(3, 12), st.sampled_from(["km", "hops"]))
def test_paths_come_in_the_order_of_a_full_enumeration(seed, nodes, order):
    graph, random = (
        nx.connected_watts_strogatz_graph(nodes, 3, 0.6, seed=seed),
        np.random.default_rng(seed),
    )
    graph.add_edges_from(random.permutation(nodes)[: nodes // 2 * 2].reshape(-1, 2).tolist())
    links = {edge: 100 * int(random.integers(1, 4)) for edge in graph.edges}

    def rank(path):
        km = sum(links.get(each) or links[each[::-1]] for each in pairwise(path))
        return (km, len(path)) if order == "km" else (len(path), km)

    assert (
        list(map(rank, Paths(links, order).between(0, 2, 6)))
        == sorted(map(rank, nx.all_simple_paths(graph, 0, 2)))[:6]
    )


def test_dead_ends_do_not_stall_the_search_for_paths():
    links = dict.fromkeys([*nx.complete_graph(14).edges, (0, 14), (14, 15)], 10)
    assert Paths(links, "km").between(0, 15, 3) == [(0, 14, 15)]


def test_the_interval_covers_and_the_seed_decides():
    expected = outcome("loss-link/erlang", channels=20, load=12).values["blocking"]
    case = ONE_FIBRE | {
        "slots": 20,
        "bit_rates": [1],
        "loads": [12],
        "policies": ["first-fit"],
        "requests": 20_000,
    }
    rows = [blocked(**case, seed=seed)["first-fit"] for seed in (0, *range(200))]
    assert rows[0] == rows[1] != rows[2]
    assert 0.9 < np.mean([row["lower"] < expected < row["upper"] for row in rows]) < 0.99


def test_no_blocked_request_gives_an_upper_bound():
    row = blocked(loads=[5], policies=["first-fit"], requests=10**5)["first-fit"]
    assert (row["value"], row["lower"]) == (0, 0)
    assert 3e-5 < row["upper"] < 1e-4


def test_advice_is_safe_and_close_by_erlang_b():
    case = ONE_FIBRE | {"bit_rates": [1], "target": 0.02}
    assert outcome("optical-network/dimension", **case, load=10).values["slots"] == 17
    load = outcome("optical-network/max-load", **case, slots=17).values["load"]
    assert 0.97 < load / outcome("loss-link/erlang", channels=17, blocking=0.02).values["load"] < 1


def test_the_bottleneck_is_the_best_upgrade_and_gets_twice_the_slots():
    line = {"links": [["A", "B", 1], ["B", "C", 1]], "demands": [["A", "B", 1], ["C", "B", 9]]}
    best = (
        outcome("optical-network/upgrades", **ONE_FIBRE | line, slots=8, bit_rates=[1], load=15)
        .tables["upgrades"]
        .rows()[0]
    )
    loss = [
        outcome("loss-link/erlang", channels=n, load=a).values["blocking"]
        for n, a in ((8, 1.5), (16, 13.5))
    ]
    assert (best["from"], best["to"]) == ("B", "C")
    assert agrees(best | {"value": best["blocking"]}, np.dot(loss, [0.1, 0.9]))


@pytest.mark.parametrize(
    ("parameters", "field", "words"),
    [
        ({"links": [["A", "B", 1], ["C", "D", 1]]}, "links", "No path joins 'A' and 'C'"),
        ({"links": [["A", "B"]]}, "links", "Its km is missing"),
        ({"links": [["A", "B", -3]]}, "links", "Its km is -3"),
        ({"links": [["A", "A", 3]]}, "links", "ends where it starts"),
        ({"links": [["A", "B", 3], ["B", "A", 4]]}, "links", "listed twice"),
        ({"links": [[n, n + 1, 1] for n in range(200)]}, "links", "201 nodes"),
        ({"links": RING, "topology": "nsfnet"}, "topology", "not both"),
        ({"demands": [[1, "Paris", 1]]}, "demands", "'Paris' is not a node"),
        ({"demands": [[1, 2, 0]]}, "demands", "no traffic"),
        ({"bit_rate_weights": [1]}, "bit_rate_weights", "bit_rates has 76"),
        ({"reaches": [1000], "slot_rates": [50]}, "reaches", "longer than the longest reach"),
        ({"links": [[n, n + 1, 1] for n in range(199)], "paths": 7}, "paths", "6 for each"),
    ],
)
def test_bad_input_names_its_field(parameters, field, words):
    problem = refusal(BLOCKING, **parameters)
    assert (problem.field, words in problem.message) == (field, True), problem
