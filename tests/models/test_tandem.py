from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.optimize import linprog

from models.tandem.parameters import TwoNodes
from models.tandem.soldiers import Soldiers
from pages.tandem.networks import PRESETS
from tests.support import dense_law, explore, outcome, refusal

rates = st.sampled_from([0.3, 1, 1.2, 2, 5])


@st.composite
def lines(draw, largest=6):
    def pair(values):
        return [draw(values), draw(values)]

    return {
        "arrival": draw(rates),
        "service_rates": pair(rates),
        "servers": pair(st.sampled_from([1, 2, None])),
        "buffers": pair(st.integers(1, largest)),
    }


def chain(line, balanced):
    """The states and the generator, straight from the rates on the slides."""
    n1, n2 = line["buffers"]

    def moves(state):
        i, j = state
        first, second = (
            r * min(x, s or x)
            for r, s, x in zip(line["service_rates"], line["servers"], state, strict=True)
        )
        yield (i + 1, j), line["arrival"] * (i < n1) * (j < n2 or not balanced)
        yield (i - 1, j + 1), first * (j < n2)
        yield (i, j - 1), second * (i < n1 or not balanced)

    return explore((0, 0), moves)


# From direct solves that share no code with this project.
@pytest.mark.parametrize(
    ("line", "expected", "pairs"),
    [
        ({}, (0.7757678, 0.6993541), 0),
        (
            {"arrival": 3, "service_rates": [1, 2], "servers": [3, 2], "buffers": [3, 3]},
            (1.881349, 1.702446),
            0,
        ),
        ({"service_rates": [1, 1], "buffers": [1, 1]}, (0.4, 1 / 3), 8),
    ],
)
def test_independent_solves(line, expected, pairs):
    values = outcome("tandem/throughput", **line).values
    assert (values["throughput"], values["balanced_throughput"]) == pytest.approx(
        expected, rel=1e-6
    )
    assert outcome("tandem/relation", **line).values["preserved_pairs"] == pairs


@given(lines())
def test_both_laws_agree_with_a_direct_solve_and_the_bound_is_safe(line):
    found = outcome("tandem/throughput", **line)
    for column in ("original", "balanced"):
        states, generator = chain(line, column == "balanced")
        own = found.tables["law"][column].reshape(np.add(line["buffers"], 1))
        assert [own[state] for state in states] == pytest.approx(dense_law(generator), abs=1e-10)
    assert found.values["balanced_throughput"] <= found.values["throughput"] * (1 + 1e-12)


@settings(max_examples=8)
@given(lines(largest=2))
def test_the_relation_is_that_of_linear_programs(line):
    (xs, first), (ys, second) = chain(line, False), chain(line, True)
    n1, n2 = line["buffers"]
    related = {
        (a, b)
        for (a, x), (b, y) in product(enumerate(xs), enumerate(ys))
        if x[0] < n1 or y[0] == n1 or y[1] == n2
    }

    def can_couple(a, b):
        pairs = list(related)
        sums = [[p[0] == k for p in pairs] for k in range(len(xs)) if k != a] + [
            [p[1] == k for p in pairs] for k in range(len(ys)) if k != b
        ]
        return linprog(
            np.zeros(len(pairs)),
            A_eq=sums,
            b_eq=[*np.delete(first[a], a), *np.delete(second[b], b)],
        ).success

    sizes = [len(related)]
    while failing := {pair for pair in related if not can_couple(*pair)}:
        related -= failing
        sizes.append(len(related))
    found = outcome("tandem/relation", **line)
    assert found.tables["rounds"]["pairs"].tolist() == sizes
    assert not found.tables["orders"]["preserved"].any()


@given(lines(), st.integers(0, 1000))
def test_flows_means_and_distributions_are_ordered(line, seed):
    found = outcome("tandem/coupling", **line, seed=seed, time=15)
    path, means, laws = (found.tables[name] for name in ("path", "means", "departures"))
    for link in ("in", "across", "out"):
        assert (path[f"balanced_{link}"] <= path[f"original_{link}"]).all()
    for side in ("original", "balanced"):
        assert (path[f"{side}_in"] - path[f"{side}_across"] == path[f"{side}_jobs_1"]).all()
        assert laws[side] @ laws["departures"] == pytest.approx(means[side][-1], abs=1e-9)
    assert (means["balanced"] <= means["original"] + 1e-12).all()
    assert all(
        found.values[name] for name in ("van_dijk_holds", "distributions_ordered", "path_ordered")
    )


@settings(max_examples=10)
@given(lines(largest=3))
def test_each_coupled_path_has_the_right_marginal_law(line):
    own, runs = TwoNodes(**line).line, 20_000
    totals = Soldiers([own.network(False), own.network(True)]).totals(3, seed=1, runs=runs)
    exact = outcome("tandem/coupling", **line, time=3).tables["departures"]
    for side, name in enumerate(("original", "balanced")):
        states, generator = chain(line, bool(side))
        jobs = -np.diff(totals[:, side])
        seen = [(jobs == state).all(axis=1).mean() for state in states]
        assert seen == pytest.approx(expm(3 * generator)[0], abs=2.2 / np.sqrt(runs))
        assert np.bincount(totals[:, side, 2], minlength=len(exact)) / runs == pytest.approx(
            exact[name], abs=2.2 / np.sqrt(runs)
        )


def test_falling_rates_are_solved_but_not_guaranteed():
    line = {"arrival": 2, "buffers": [3, 3], "service_table_2": [2, 0.8, 0.2]}
    found = outcome("tandem/throughput", **line)
    assert "no longer guaranteed" in found.notes[0]
    assert found.values["throughput"] > 0.2
    assert not outcome("tandem/coupling", **line).values["van_dijk_holds"]


def test_a_sweep_agrees_with_single_solves():
    row = (
        outcome("tandem/sweep", swept="buffer-2", values=[3], buffers=[4, 9])
        .tables["sweep"]
        .rows()[0]
    )
    assert row["throughput"] == outcome("tandem/throughput").values["throughput"]


def test_three_presets_are_ordered_and_the_last_has_a_witness():
    *ordered, failing = (outcome("tandem/networks", **preset.parameters) for preset in PRESETS)
    for found in ordered:
        assert found.values["ordered"]
        tails = found.tables["distributions"]
        assert (tails["first_at_least"] <= tails["second_at_least"] + 0.02).all()
    assert "path" not in ordered[2].tables
    assert list(failing.values.values()) == [False, "1 → 2", "(1, 0)", "(1, 0)", 1.5, 1.2]
    assert "does not disprove" in failing.notes[0]


@settings(max_examples=150)
@given(st.sampled_from(["line", "cycle"]), st.data())
def test_ordered_networks_have_ordered_paths(layout, data):
    forwards = ["1>2", "2>3", "3>1"] if layout == "cycle" else ["0>1", "1>2", "2>3", "3>0"]
    links, parameters = forwards + [link[::-1] for link in forwards], {}
    families = [
        "constant" if link[0] == "0" else data.draw(st.sampled_from(["constant", "per-job"]))
        for link in links
    ]
    slower = [
        data.draw(st.sampled_from([0.5, 0.5, 1, 1, 1, 1.1])) ** (1 if link in forwards else -1)
        for link in links
    ]
    for side, factors in (("first", slower), ("second", [1] * len(links))):
        columns = {
            "links": links,
            "families": families,
            "rates": list(map(str, factors)),
            "halts": [""] * len(links),
        }
        parameters |= {f"{side}_{name}": column for name, column in columns.items()}
    found = outcome("tandem/networks", layout=layout, buffers=[2, 3, 2], runs=100, **parameters)
    assert found.values["ordered"] == (not {1.1, 1.1**-1} & set(slower))
    assert (
        not found.values["ordered"]
        or (found.tables["path"]["first"] <= found.tables["path"]["second"]).all()
    )


@pytest.mark.parametrize(
    ("study", "parameters", "field", "words"),
    [
        ("throughput", {"arrival": 0}, "arrival", "not 0"),
        ("throughput", {"service_rates": [1, -1]}, "service_rates", "not -1"),
        ("throughput", {"service_table_1": [1, 2]}, "service_table_1", "needs 4"),
        ("throughput", {"buffers": [900, 900]}, "buffers", "two buffers of 500"),
        ("relation", {"buffers": [50, 50]}, "buffers", "two buffers of 40"),
        ("sweep", {"swept": "buffers", "values": [1.5]}, "values", "whole number"),
        ("coupling", {"time": 1e6}, "time", "too long"),
        ("networks", {"layout": "clusters", "clusters": "1; 1 2"}, "clusters", "partition"),
        (
            "networks",
            {"layout": "clusters", "buffers": [1] * 3, "clusters": "1; 3; 2"},
            "first_links",
            "skips a cluster",
        ),
        (
            "networks",
            {"first_rates": ["1", "__import__('os')", "1", "1"]},
            "first_rates",
            "not a positive rate",
        ),
        ("networks", {"second_families": ["table"] * 4}, "second_rates", "table of 3"),
        ("networks", {"first_halts": ["7", "", "", ""]}, "first_halts", "no node"),
    ],
)
def test_bad_input_names_its_field(study, parameters, field, words):
    problem = refusal(f"tandem/{study}", **parameters)
    assert problem.field == field
    assert words in problem.message
