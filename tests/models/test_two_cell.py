from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import dense_law, explore, outcome, refusal

STUDY = "two-cell/policies"
rates = st.sampled_from([0, 0.3, 1, 2, 2.5, 4, 7.3])


@st.composite
def cases(draw, largest=8):
    sizes = st.integers(1, largest)
    return {
        "channels": [draw(sizes), draw(sizes)],
        "dedicated": [draw(rates), draw(rates)],
        "flexible": draw(rates.filter(bool)),
    }


def blocking(found):
    table = found.tables["policies"]
    return dict(zip(table["policy"], table["blocking"], strict=True))


def dense_blocking(case, to_first):
    """Blocking of the three streams under a greedy rule, from a chain built state by state."""
    (c1, c2), (first, second), flexible = case["channels"], case["dedicated"], case["flexible"]

    def moves(state):
        i, j = state
        share = 0 if i == c1 else 1 if j == c2 else to_first(i, j)
        yield (i + 1, j), (first + share * flexible) * (i < c1)
        yield (i, j + 1), (second + (1 - share) * flexible) * (j < c2)
        yield from (((i - 1, j), i), ((i, j - 1), j))

    states, generator = explore((0, 0), moves)
    streams = dense_law(generator) @ [(i == c1, j == c2, (i, j) == (c1, c2)) for i, j in states]
    return streams @ [first, second, flexible] / (first + second + flexible), streams


# Table 1 of the paper: p*, random, one-step, one-step-dedicated and optimal. Two of its last digits are corrected.
@pytest.mark.parametrize(
    ("dedicated", "channels", "expected"),
    [
        ([5, 5], [15, 15], (0.5, 0.0057, 0.0011, 0.0011, 0.0011)),
        ([10, 5], [15, 15], (0.0, 0.0365, 0.0299, 0.0276, 0.0275)),
        ([5, 5], [20, 10], (1.0, 0.0074, 0.0069, 0.0066, 0.0066)),
        ([10, 5], [20, 10], (0.8, 0.0340, 0.0209, 0.0201, 0.0201)),
        ([5, 10], [20, 10], (1.0, 0.1082, 0.1081, 0.1081, 0.1081)),
    ],
)
def test_table_1(dedicated, channels, expected):
    found = outcome(STUDY, dedicated=dedicated, flexible=5, channels=channels)
    values = [
        round(blocking(found)[p], 4)
        for p in ("random", "one-step", "one-step-dedicated", "optimal")
    ]
    assert (round(found.values["best_split"], 1), *values) == expected


# From direct sparse solves that share no code with this project, in the order of the table.
@pytest.mark.parametrize(
    ("flexible", "channels", "split", "expected"),
    [
        (
            5,
            [15, 15],
            0,
            "0.03649695 0.06208007 0.05269249 0.02994666 0.02994442 0.02994442 0.02994442 0.02757604 0.02745081",
        ),
        (
            5,
            [20, 10],
            0.80387,
            "0.03396545 0.04193795 0.03391284 0.0277583 0.05124809 0.02366281 0.02091526 0.02010632 0.0200504",
        ),
        (
            10,
            [20, 25],
            0.06731,
            "0.003282039 0.02435234 0.01825108 0.002089373 0.00371697 0.001979365 0.00179776 0.001047073 0.001039344",
        ),
    ],
)
def test_all_policies_match_independent_solves(flexible, channels, split, expected):
    found = outcome(
        STUDY, dedicated=[20, 10], flexible=2 * flexible, service_rate=2, channels=channels
    )
    assert found.values["best_split"] == pytest.approx(split, abs=5e-6)
    assert list(blocking(found).values()) == pytest.approx(
        [float(each) for each in expected.split()], rel=1e-6
    )


@settings(max_examples=15)
@given(cases(largest=3))
def test_enumerating_every_policy_finds_the_same_optimum(case):
    c1, c2 = case["channels"]
    least = min(
        dense_blocking(case, lambda i, j, rule=rule: rule[i * c2 + j])[0]
        for rule in product((0, 1), repeat=c1 * c2)
    )
    values = outcome(STUDY, **case).values
    assert values["optimal_lower"] - 1e-13 <= least <= values["optimal_upper"] + 1e-13
    assert values["optimal_blocking"] == pytest.approx(least, rel=1e-7)


@given(cases())
def test_no_policy_beats_the_optimum_and_each_curve_gives_its_blocking(case):
    found = outcome(STUDY, **case)
    own = blocking(found)
    assert own["optimal"] <= min(own.values()) * (1 + 1e-8)
    assert own["one-step"] <= own["random"] * (1 + 1e-9)
    for policy, curve in list(found.tables["switch_curves"].columns.items())[1:]:
        overall, streams = dense_blocking(case, lambda i, j, curve=curve: j >= curve[i])
        row = found.tables["policies"].row(policy=policy)
        assert row["blocking"] == pytest.approx(overall, rel=1e-7, abs=1e-13)
        if policy != "optimal":
            assert [row[f"blocking_{s}"] for s in (1, 2, "flexible")] == pytest.approx(
                streams, abs=1e-11
            )


@given(cases().filter(lambda case: len(set(case["dedicated"])) == 2))
def test_swapping_the_cells_mirrors_everything(case):
    found = outcome(STUDY, **case)
    mirror = outcome(STUDY, **case | {name: case[name][::-1] for name in ("channels", "dedicated")})
    assert blocking(mirror) == pytest.approx(blocking(found), rel=1e-7)
    assert mirror.values["best_split"] == pytest.approx(1 - found.values["best_split"], abs=1e-9)
    if found.values["optimal_blocking"] > 1e-12:
        cells, mirrored = (each.tables["optimal_grid"]["cell"] for each in (found, mirror))
        shape = np.add(case["channels"], 1)
        assert (cells.reshape(shape) == (3 - mirrored.reshape(shape[::-1]).T) % 3).all()


@given(cases(largest=4))
def test_round_robin_agrees_with_the_joint_chain(case):
    (c1, c2), (first, second), flexible = case["channels"], case["dedicated"], case["flexible"]

    def moves(state):
        i, j, turn = state
        yield from (((min(i + 1, c1), j, turn), first), ((i, min(j + 1, c2), turn), second))
        yield from (((i - 1, j, turn), i), ((i, j - 1, turn), j))
        yield (min(i + 1 - turn, c1), min(j + turn, c2), 1 - turn), flexible

    states, generator = explore((0, 0, 0), moves)
    lost = [
        (first + flexible * (1 - t)) * (i == c1) + (second + flexible * t) * (j == c2)
        for i, j, t in states
    ]
    expected = dense_law(generator) @ lost / (first + second + flexible)
    assert blocking(outcome(STUDY, **case))["round-robin"] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("dedicated", [0, 6])
@pytest.mark.parametrize("start", ["least-loaded", "one-step-dedicated"])
def test_exact_ties_do_not_make_the_iteration_cycle(dedicated, start):
    found = outcome(STUDY, channels=[12, 12], dedicated=[dedicated] * 2, flexible=9, start=start)
    assert len(found.tables["iteration"]) == 1
    assert blocking(found)["optimal"] == pytest.approx(blocking(found)["least-loaded"], rel=1e-12)


def test_states_that_do_not_matter_do_not_break_the_switch_curve():
    found = outcome(STUDY, channels=[100, 50], dedicated=[200, 5], flexible=500)
    assert not found.notes
    assert (np.diff(found.tables["switch_curves"]["optimal"]) >= 0).all()


def test_looking_ahead_finds_the_same_optimum_in_fewer_rounds(monkeypatch):
    case = {"channels": [70, 80], "dedicated": [40, 25], "flexible": 62}
    ahead = outcome(STUDY, **case)
    monkeypatch.setattr("models.two_cell.cells.MOST_PLAIN_STATES", 10**6)
    plain = outcome(STUDY, **case)
    assert blocking(ahead)["optimal"] == pytest.approx(blocking(plain)["optimal"], rel=1e-8)
    assert len(ahead.tables["iteration"]) < len(plain.tables["iteration"])


def test_the_iteration_only_improves():
    steps = outcome(STUDY).tables["iteration"]["blocking"]
    assert steps[0] == pytest.approx(0.00179776, rel=1e-6)
    assert (np.diff(steps) <= 0).all()


@pytest.mark.parametrize(
    "parameters", [{"flexible": 0}, {"dedicated": [0.1, 0.2], "flexible": 0.1}]
)
def test_no_optimal_rule_is_drawn_where_routing_does_not_matter(parameters):
    found = outcome(STUDY, **parameters)
    assert "optimal" not in found.tables["switch_curves"].columns
    assert found.notes


def test_the_surface_and_the_sweep_agree_with_single_solves():
    own = outcome(STUDY, fraction=0.5, split=1)
    surface = outcome("two-cell/surface", points=3).tables["surface"]
    assert surface.row(fraction=0.5, split=1)["blocking"] == pytest.approx(
        own.values["own_one_step_blocking"], rel=1e-14
    )
    assert surface.row(fraction=0, split=0)["blocking"] == pytest.approx(
        blocking(own)["one-step-dedicated"], rel=1e-14
    )
    sweep = outcome("two-cell/sweep", dedicated=[10, 1], swept="dedicated-2", rates=[5]).tables[
        "sweep"
    ]
    assert sweep["blocking"] == pytest.approx([blocking(own)[p] for p in sweep["policy"]], rel=1e-7)


def test_large_cells_get_their_curves_but_no_evaluation():
    large = {"channels": [10_000, 10_000], "dedicated": [6000, 5000], "flexible": 8000}
    assert "'curves'" in refusal(STUDY, **large).message
    found = outcome("two-cell/curves", **large)
    assert found.values["best_split"] == 0.4375
    assert (found.tables["switch_curves"]["one-step"] == np.arange(1, 10_001)).all()


def test_the_open_problems_on_the_papers_case():
    found = outcome("two-cell/open-problems", longest_pattern=6)
    assert list(found.values.values())[:4] == [True, True, True, False]
    # There are 23 binary Lyndon words of up to six letters.
    assert len(found.tables["patterns"].where(case="yours")) == 23


def test_relative_costs_solve_howards_equations():
    found = outcome("two-cell/relative-costs", servers=2, capacity=5, arrival=3, service_rate=2)
    assert found.values == pytest.approx(
        {"empty": 0.179334, "blocking": 0.085113, "mean": 2.00595}, abs=5e-6
    )
    _, generator = explore(0, lambda k: ((k + 1, 3 * (k < 5)), (k - 1, 2 * min(k, 2))))
    drift = 3 * (np.arange(6) == 5) + generator @ found.tables["relative_costs"]["relative_cost"]
    assert drift == pytest.approx([3 * found.values["blocking"]] * 6)


@pytest.mark.parametrize(
    ("parameters", "field", "words"),
    [
        ({"dedicated": [1, -1]}, "dedicated", "at least 0"),
        ({"dedicated": [0, 0], "flexible": 0}, "flexible", "no traffic"),
        ({"channels": [2.5, 3]}, "channels", "whole number"),
        ({"channels": [0, 3]}, "channels", "at least 1"),
        ({"channels": [3]}, "channels", "pair"),
    ],
)
def test_bad_input_names_its_field(parameters, field, words):
    problem = refusal(STUDY, **parameters)
    assert problem.field == field
    assert words in problem.message
