"""Advice from generated files, tried on fresh days of the same traffic."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import advice, agents
from benchmarks.advice import Case, generated, reading_of
from benchmarks.traffic_kinds import Kind
from models.loss_link.offered import Offered
from service.agents import staff
from tests.support import outcome
from traffic.estimating.estimate import estimate
from traffic.estimating.pascal import lost_share, offered_load
from traffic.observations import Calls
from traffic.options import AgentOptions, PlanOptions, TrafficOptions
from traffic.planning.plan import plan


def planned(case, groups=1, **options):
    reading = generated(case, groups, np.random.default_rng(0))
    return plan(reading, PlanOptions(**advice.options_of(case), **options))


def column(found, name):
    return found.tables["groups"][name].astype(float)


@given(st.integers(0, 3000), st.floats(0.2, 3), st.sampled_from([1.0, 1.01, 3.0, 40.0]))
def test_many_links_lose_what_one_does_and_the_inverse_undoes_it(channels, share, peakedness):
    load = share * (channels + 1)
    link = np.array([[channels], [load], [peakedness]], dtype=float)
    lost = lost_share(*link)[0]
    expected = Offered(peakedness=peakedness).blocking(channels, load)
    assert lost == pytest.approx(expected, rel=1e-8, abs=1e-30)
    if channels:
        carried = link[1] * (1 - lost)
        assert offered_load(carried, link[0], link[2], 9 * link[1]) == pytest.approx(load, rel=1e-4)


def test_the_generators_truth_is_erlang_b_where_that_holds():
    truth = Kind(10, profile="flat").true_blocking(200_000)
    assert truth[[5, 10, 15]] == pytest.approx([0.564, 0.2146, 0.0365], rel=0.05)


@pytest.mark.parametrize(
    "case",
    [
        Case("steady", Kind(20, 5)),
        Case("varying, full", Kind(20, variation=0.2, channels=24), tells_channels=True),
        Case("batches, full", Kind(20, batch=3, channels=24), tells_channels=True),
        Case("full, not given", Kind(20, channels=18)),
        Case("large, few days", Kind(100, 5, 600, variation=0.1)),
        Case("mixed", Kind(30, variation=0.15, batch=2, spread=5, channels=35)),
        Case("counts", Kind(20, batch=3), "counts"),
        Case("erlangs", Kind(20, batch=3), "erlangs", options=(("burst_peakedness", 3),)),
        Case("redials", Kind(20, 5, channels=18, redials=0.7), options=(("retry_share", 0.7),)),
    ],
    ids=lambda case: case.name,
)
def test_the_channels_meet_the_target_without_overbuying(case):
    verdict = advice.judge(case, groups=30, fresh_calls=200_000, files=2)
    assert verdict.holds, verdict


def test_a_group_whose_days_vary_is_not_overruled_by_many_steady_ones():
    random = np.random.default_rng(0)
    steady = generated(Case("", Kind(50), "counts"), 60, random)
    varying = generated(Case("", Kind(50, variation=0.2), "counts"), 1, random)
    joined = {
        name: np.append(getattr(steady.traffic, name), getattr(varying.traffic, name) + shift)
        for name, shift in (("start", 0), ("arrivals", 0), ("classes", 60))
    }
    mixed = replace(steady.traffic, **joined, labels=[*steady.traffic.labels, "odd"])
    options = PlanOptions(holding_seconds=300)
    among = plan(replace(steady, traffic=mixed), options).tables["groups"].row(group="odd")
    assert among["channels"] == pytest.approx(plan(varying, options).values["channels"], abs=2)


def test_a_ceiling_is_noticed_and_named_and_free_traffic_has_none():
    full = planned(Case("", Kind(20, 3, channels=18)), 10)
    assert set(column(full, "ceiling")) == {18}
    assert column(full, "load").mean() == pytest.approx(19.6, rel=0.06)
    assert "ceiling of 18" in full.tables["groups"]["note"][0]
    offered = planned(Case("", Kind(20, 3, channels=18)), measured="offered")
    assert column(offered, "load") == column(offered, "measured_load")
    for kind in (Kind(0.3), Kind(3, 5, batch=3), Kind(20, 2)):
        assert np.isfinite(column(planned(Case("", kind), 60), "ceiling")).sum() <= 1


def test_calls_by_the_clock_keep_to_a_level_without_a_ceiling():
    start = 1741564800 + np.arange(0.0, 86400, 20)
    calls = Calls(start, np.zeros(len(start), int), ["all"], np.full(len(start), 70.0))
    row = plan(reading_of(calls), PlanOptions()).tables["groups"].rows()[0]
    assert (row["ceiling"], row["load"]) == (None, pytest.approx(3.5, rel=0.01))


@pytest.mark.parametrize("variation", [0, 0.2])
def test_the_day_variation_leaves_out_chance(variation):
    found = planned(Case("", Kind(20, 15, variation=variation)), 20)
    assert np.median(column(found, "day_variation")) == pytest.approx(variation, abs=0.03)


@pytest.mark.parametrize(
    ("case", "name", "value", "words"),
    [
        (Case("", Kind(50, 1)), "day_variation", 0.2, "One day cannot show"),
        (Case("", Kind(50, 5), "erlangs"), "burst_peakedness", 3, "whether calls come in bursts"),
    ],
)
def test_what_a_file_cannot_show_is_said_and_can_be_given(case, name, value, words):
    assumed, told = planned(case), planned(case, **{name: value})
    assert words in assumed.values["unseen"]
    assert assumed.values["unseen"] in assumed.notes
    assert (told.values["unseen"], column(told, name)[0]) == (None, value)
    assert told.values["channels"] > assumed.values["channels"] + 8


def test_the_months_interval_holds_the_true_month():
    case, installed = advice.RUNNING_OUT[0]
    covered, months = advice.month_coverage(case, installed, groups=100, fresh_calls=100_000)
    assert covered >= 0.85
    assert months < 40


def test_the_trial_sees_none_of_the_later_days():
    reading = generated(Case("", Kind(20, 9)), 1, np.random.default_rng(0))
    calls = reading.traffic
    is_later = calls.start // 86400 >= np.unique(calls.start // 86400)[6]
    longer = replace(calls, seconds=np.where(is_later, 1.5, 1) * calls.seconds)
    same, grown = (
        plan(reading_of(traffic), PlanOptions(days="all")) for traffic in (calls, longer)
    )
    assert column(grown, "trial_channels") == column(same, "trial_channels")
    assert same.values["trial_blocking"] < 0.02 < 0.05 < grown.values["trial_blocking"]
    assert any("On the later days" in note for note in same.notes)
    assert planned(Case("", Kind(20, 4))).values["trial_blocking"] is None


def test_a_page_gets_a_load_and_a_peakedness_that_give_the_plans_advice():
    case = Case("", Kind(30, variation=0.2, batch=2, channels=35))
    reading = generated(case, 1, np.random.default_rng(0))
    values = estimate(reading, TrafficOptions()).values
    link = outcome(
        "loss-link/erlang",
        load=values["offered_load"],
        peakedness=values["equivalent_peakedness"],
        blocking=0.01,
    )
    assert link.values["channels"] == planned(case).values["channels"]
    assert values["load"] < 0.95 * values["offered_load"]
    assert values["ceiling"] == 35


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "most_spare"),
    [
        (Case("varying", Kind(40, 40, variation=0.15)), 0.4),
        (Case("batches", Kind(40, 20, batch=3)), 0.65),
        (Case("long", Kind(40, 20, 3600, profile="office"), "counts"), 0.3),
        (Case("hang-ups", Kind(6, 20, profile="flat", patience=60)), 0.35),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_agents_meet_the_service_level_without_padding(case, most_spare):
    verdict = agents.judge(case, files=2, fresh_calls=200_000)
    assert verdict.holds, verdict
    assert verdict.level < 0.88
    assert verdict.spare_hours < most_spare


def test_callers_who_hang_up_are_demand_and_show_their_patience():
    kind = Kind(6, 20, profile="flat", patience=60)
    reading = agents.with_hang_ups(kind, np.random.default_rng(0))
    result = staff(reading, AgentOptions(shrinkage=0.25))
    given = result.scenario.parameters
    assert (given.patience_seconds, given.holding_seconds) == pytest.approx((60, 300), rel=0.06)
    day = result.outcome.tables["intervals"]
    assert (len(day), day["load"][40:64].mean()) == (96, pytest.approx(6, rel=0.04))
    assert (day["scheduled_agents"] == np.ceil(day["agents"] / 0.75)).all()
    unknown = replace(reading, traffic=replace(reading.traffic, waited=None))
    assert estimate(unknown, TrafficOptions()).values["patience_seconds"] is None


def test_the_demand_keeps_the_files_own_intervals_and_opening_hours():
    case = Case("", Kind(20, profile="flat"), "counts", step=1800)
    reading = generated(case, 1, np.random.default_rng(0))
    demand = estimate(reading, TrafficOptions(holding_seconds=300)).tables["demand"]
    assert (demand["time"][0], demand["time"][-1], len(demand)) == ("09:00", "16:30", 16)
    assert demand["calls"] == pytest.approx(120, rel=0.08)
