from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from models.geo_queue.bounds import Bounds
from models.geo_queue.operator import upper_by_slot, weights_of
from tests.support import outcome, refusal

STUDY = "geo-queue/bounds"
chances = st.one_of(st.sampled_from([0.0, 1.0]), st.integers(5, 95).map(lambda n: n / 100))
inner_chances = st.integers(5, 95).map(lambda n: n / 100)


@st.composite
def queues(draw, values=chances, largest=6):
    capacity = draw(st.integers(1, largest))
    return {
        "capacity": capacity,
        "arrival": sorted((draw(values), draw(values))),
        "departure": sorted((draw(values), draw(values))),
        "length": draw(st.integers(0, capacity)),
        "start": draw(st.sampled_from(["vacuous", "empty"])),
    }


def matrix(capacity, a, d):
    """Built from the events, where the product uses the net step."""
    steps = np.zeros((capacity + 1, capacity + 1))
    for x, leaves, arrives in product(range(capacity + 1), (0, 1), (0, 1)):
        chance = (d if leaves else 1 - d) * (a if arrives else 1 - a)
        steps[x, min(max(x - leaves, 0) + arrives, capacity)] += chance
    return steps


def cost(measure, queue, a, d):
    x = np.arange(queue["capacity"] + 1)
    full = x == queue["capacity"]
    return (
        1.0
        * {
            "length": x,
            "probability": x == queue["length"],
            "switch-on": a * (x == 0),
            "loss": (1 - d) * full,
        }[measure]
    )


def rows(found, table, measure, queue, **wanted):
    own = found.tables[f"loss_{table}" if measure == "loss" else table].where(
        measure=measure, **wanted
    )
    return own.where(length=queue["length"]) if measure == "probability" else own


MEASURES = ("length", "probability", "switch-on", "loss")
# Tables 1 and 2 of the paper, for the lengths 0 to 7.
TABLES = {
    ("varying", "instant", "lower"): "0.1486 0.2909 0.1081 0.0276 0.0069 0.0017 0.00044 0.0001",
    ("varying", "average", "lower"): "0.1486 0.3093 0.1100 0.0289 0.0073 0.0018 0.00046 0.0001",
    ("varying", "instant", "upper"): "0.3750 0.5344 0.2684 0.1683 0.1053 0.0648 0.0388 0.0225",
    ("varying", "average", "upper"): "0.3750 0.5173 0.2577 0.1492 0.0902 0.0559 0.0352 0.0225",
    **{
        ("fixed", view, "lower"): "0.1486 0.3185 0.1172 0.0293 0.0073 0.0018 0.00046 0.0001"
        for view in ("instant", "average")
    },
    **{
        ("fixed", view, "upper"): "0.3750 0.4775 0.2065 0.1316 0.0846 0.0544 0.0350 0.0225"
        for view in ("instant", "average")
    },
}


@pytest.mark.parametrize("search", ["box", "grid"])
def test_tables_1_and_2_and_the_switch_on_limits(search):
    limits = outcome(STUDY, search=search).tables["limits"]
    for (assumption, view, end), printed in TABLES.items():
        found = limits.where(measure="probability", assumption=assumption, view=view)[end]
        assert [
            f"{v:.{len(p) - 2}f}" for v, p in zip(found, printed.split(), strict=True)
        ] == printed.split()
    switching = limits.where(measure="switch-on")
    assert switching["lower"].round(4).tolist() == [0.0892, 0.0892, 0.0743, 0.0866]
    assert switching["upper"].round(4).tolist() == [0.1875, 0.1875, 0.2250, 0.2000]


def test_the_grid_finds_the_papers_rates_and_the_box_finds_better():
    grid, box = (
        outcome(STUDY, search=search)
        .tables["limits"]
        .where(measure="probability", assumption="fixed", view="instant")
        for search in ("grid", "box")
    )
    assert grid["upper_arrival"] == pytest.approx([0.5, 0.55] + [0.6] * 6)
    assert grid["upper_departure"] == pytest.approx([0.8, 0.8, 0.72] + [0.7] * 5)
    assert grid["lower_arrival"] == pytest.approx([0.6, 0.6] + [0.5] * 6)
    assert box["upper"][1:3] == pytest.approx([0.477547, 0.206525], abs=6e-7)
    assert box["upper"][1] > grid["upper"][1]


@given(queues())
@example({"capacity": 3, "arrival": [0, 1], "departure": [0, 1], "length": 1, "start": "empty"})
def test_lemma_1_and_theorems_2_and_3(queue):
    found = outcome(STUDY, slots=12, **queue)
    for table, measure, view in product(("limits", "transient"), MEASURES, ("instant", "average")):
        fixed, varying = (
            rows(found, table, measure, queue, view=view, assumption=a)
            for a in ("fixed", "varying")
        )
        assert (varying["lower"] <= fixed["lower"] + 1e-8).all()
        assert (fixed["lower"] <= fixed["upper"] + 1e-12).all()
        assert (fixed["upper"] <= varying["upper"] + 1e-8).all()
    steps = matrix(queue["capacity"], queue["arrival"][0], queue["departure"][1])
    lengths = [
        (np.linalg.matrix_power(steps, n) @ cost("length", queue, 0, 0))[0] for n in range(12)
    ]
    lowest = rows(found, "transient", "length", queue, view="instant", assumption="varying")[
        "lower"
    ]
    assert lowest == pytest.approx(lengths, abs=1e-12)
    instant, average = (
        found.tables["limits"].where(assumption="varying", view=v) for v in ("instant", "average")
    )
    assert (instant["lower"] <= average["lower"] + 1e-8).all()
    assert (average["upper"] <= instant["upper"] + 1e-8).all()


@given(queues())
def test_point_intervals_give_the_precise_queue(queue):
    a, d = queue["arrival"][0], queue["departure"][1]
    queue |= {"arrival": [a, a], "departure": [d, d], "start": "empty"}
    found, steps = outcome(STUDY, slots=8, **queue), matrix(queue["capacity"], a, d)
    for measure, end in product(MEASURES, ("lower", "upper")):
        path = [
            np.linalg.matrix_power(steps, n)[0] @ cost(measure, queue, a, d)
            for n in (*range(8), 2**16)
        ]
        expected = np.tile(np.append(path[:8], np.cumsum(path[:8]) / np.arange(1, 9)), 2)
        assert rows(found, "transient", measure, queue)[end] == pytest.approx(expected, abs=1e-12)
        assert rows(found, "limits", measure, queue)[end] == pytest.approx([path[8]] * 4, abs=1e-8)


@given(queues(largest=2), st.sampled_from(MEASURES))
def test_every_probability_tree_of_three_slots(queue, measure):
    """Each node of the tree, that is each history, takes each corner in turn."""
    corners = list(product(queue["arrival"], queue["departure"]))
    size = queue["capacity"] + 1
    steps = [matrix(size - 1, *corner) for corner in corners]
    costs = [cost(measure, queue, *corner) for corner in corners]

    def all_values(x, slots, averaged):
        values = set()
        below = [all_values(y, slots - 1, averaged) if slots > 1 else {0.0} for y in range(size)]
        for step, own in zip(steps, costs, strict=True):
            reached = np.flatnonzero(step[x])
            subtrees = np.array(list(product(*(below[y] for y in reached))))
            values |= set(
                (own[x] * (averaged or slots == 1) + subtrees @ step[x, reached]).round(13)
            )
        return values

    found = outcome(STUDY, slots=3, **queue)
    for view in ("instant", "average"):
        starts = range(size if queue["start"] == "vacuous" else 1)
        values = np.array([v for x in starts for v in all_values(x, 3, view == "average")])
        values /= 3 if view == "average" else 1
        row = rows(found, "transient", measure, queue, view=view, assumption="varying").row(slot=3)
        assert (row["lower"], row["upper"]) == pytest.approx(
            (values.min(), values.max()), abs=1e-11
        )


@pytest.mark.slow
@settings(max_examples=300)
@given(queues(), st.sampled_from(["probability", "switch-on"]))
def test_limits_are_where_the_recursion_ends_up(queue, measure):
    limits = rows(outcome(STUDY, slots=1, **queue), "limits", measure, queue, assumption="varying")
    own = Bounds(**queue).queue
    starts = own.capacity + 1 if own.start == "vacuous" else 1
    for end, sign in (("lower", -1), ("upper", 1)):
        costs = sign * own.costs(measure, queue["length"])
        instants, averages = sign * upper_by_slot(weights_of(own), costs, 20_000, starts)
        assert limits[end][0] == pytest.approx(instants[-1], abs=1e-7)
        assert limits[end][1] == pytest.approx(2 * averages[-1] - averages[9999], abs=1e-5)


@given(queues(inner_chances), st.sampled_from(["probability", "switch-on"]))
def test_no_fixed_rates_beat_the_search_and_the_named_ones_attain_it(queue, measure):
    def values(a, d, power):
        by_start = np.linalg.matrix_power(matrix(queue["capacity"], a, d), power) @ cost(
            measure, queue, a, d
        )
        return by_start if queue["start"] == "vacuous" else by_start[:1]

    found = outcome(STUDY, slots=9, **queue)
    late = rows(found, "transient", measure, queue).row(slot=9, assumption="fixed", view="instant")
    limit = rows(found, "limits", measure, queue).row(assumption="fixed")
    for row, power in ((late, 8), (limit, 2**16)):
        scan = [
            values(a, d, power)
            for a, d in product(
                np.linspace(*queue["arrival"], 14), np.linspace(*queue["departure"], 14)
            )
        ]
        assert row["lower"] - 1e-9 <= np.min(scan) <= np.max(scan) <= row["upper"] + 1e-9
        for end, pick in (("lower", min), ("upper", max)):
            attained = pick(values(row[f"{end}_arrival"], row[f"{end}_departure"], power))
            assert attained == pytest.approx(row[end], abs=1e-9)


@given(queues(inner_chances), st.sampled_from(MEASURES))
def test_the_worst_case_attains_its_bound(queue, measure):
    found = outcome(STUDY, slots=1, **queue)
    for bound in ("lower", "upper"):
        chosen = found.tables["worst_case"].where(measure=measure, bound=bound)
        rates = list(enumerate(zip(chosen["arrival"], chosen["departure"], strict=True)))
        steps = np.array([matrix(queue["capacity"], *pair)[x] for x, pair in rates])
        own = [cost(measure, queue, *pair)[x] for x, pair in rates]
        for _ in range(60):
            steps = steps @ steps
            steps /= steps.sum(axis=1, keepdims=True)
        limit = rows(found, "limits", measure, queue).row(assumption="varying", view="average")
        assert steps[0] @ own == pytest.approx(limit[bound], abs=1e-8)


def test_a_long_queue_with_overlapping_intervals_is_enclosed_tightly():
    found = outcome(STUDY, capacity=150, arrival=[0.3, 0.6], departure=[0.4, 0.7], slots=2)
    assert not found.notes
    assert found.tables["limits"].where(measure="probability")["error"].max() < 1e-8


def test_a_limit_that_depends_on_the_start_says_so():
    found = outcome(STUDY, arrival=[0, 0], departure=[0, 0])
    assert "depend on the start" in found.notes[0]
    row = found.tables["limits"].row(measure="length")
    assert (row["lower"], row["upper"]) == (0, 7)


@pytest.mark.parametrize(
    ("parameters", "field", "words"),
    [
        ({"arrival": [0.6, 0.5]}, "arrival", "reversed"),
        ({"departure": [0.5, 1.2]}, "departure", "at most 1"),
        ({"departure": 0.5}, "departure", "pair"),
        ({"capacity": 0}, "capacity", "at least 1"),
        ({"slots": 2.5}, "slots", "whole number"),
        ({"length": 8}, "length", "at most the capacity"),
        ({"capacity": 4000, "slots": 30_000}, "slots", "at most 20,000"),
    ],
)
def test_bad_input_names_its_field(parameters, field, words):
    problem = refusal(STUDY, **parameters)
    assert problem.field == field
    assert words in problem.message
