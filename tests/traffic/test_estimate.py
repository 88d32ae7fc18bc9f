import numpy as np
import pytest
from scipy.stats import t

from models.declaration import InputError
from models.study import progress_listener
from tests.traffic.files import estimate, intervals, moment, poisson_calls, records
from traffic.options import NeedsChoice

START, SECONDS = poisson_calls(1, 6, rate=0.1)
START, SECONDS = START.round(3), SECONDS.round(3)


def hourly_loads(first, days, start=START, seconds=SECONDS):
    def load(begin):
        overlap = np.minimum(start + seconds, begin + 3600) - np.maximum(start, begin)
        return np.maximum(overlap, 0).sum() / 3600

    return np.array([load(day * 86400 + first * 3600) for day in days])


def has_note(outcome, words):
    return any(words in note for note in outcome.notes)


def test_the_load_is_the_carried_time_with_students_interval(tmp_path):
    found, days = estimate(tmp_path, records(START, SECONDS)), hourly_loads(10.25, range(6))
    half = t.ppf(0.975, 5) * days.std(ddof=1) / np.sqrt(6)
    assert found.values["busy_hour_start"] == "10:15"
    assert found.tables["days"]["load"] == pytest.approx(days)
    assert found.values["load_lower"] == pytest.approx(days.mean() - half)
    assert found.values["load_upper"] == pytest.approx(days.mean() + half)
    assert found.values["mean_holding_seconds"] == pytest.approx(SECONDS.mean())
    assert len(found.tables["profile"]) == 96
    assert found.tables["profile"]["load"][41:45].mean() == pytest.approx(days.mean())
    assert found.tables["classes"].row(**{"class": "all"})["load"] == found.values["load"]
    assert len(found.tables["skipped"]) == 0
    assert not has_note(found, "gap")


def test_one_long_call_a_day_is_worked_out_exactly(tmp_path):
    start = np.array([0, 1, 1, 2, 2, 2]) * 86400 + 36900.0
    values = estimate(tmp_path, records(start, [3600] * 6)).values
    assert (values["busy_hour_start"], values["load"], values["days"]) == ("10:15", 2, 3)


def test_the_busy_hour_may_cross_midnight(tmp_path):
    start, seconds = poisson_calls(2, 4, rate=0.1, peak=23.5)
    values = estimate(tmp_path, records(start, seconds)).values
    assert (values["busy_hour_start"], values["days"]) == ("23:30", 3)
    days = hourly_loads(23.5, range(3), start, seconds)
    assert values["load"] == pytest.approx(days.mean(), rel=1e-4)


@pytest.mark.parametrize(
    ("hours", "days"),
    [
        ((0, 10.6), [1, 2, 3, 4, 5]),
        ((5 * 24 + 10.8, 144), [0, 1, 2, 3, 4]),
        ((48, 96), [0, 1, 4, 5]),
        ((24 + 9, 24 + 12), [0, 2, 3, 4, 5]),
    ],
)
def test_time_without_records_is_not_zero_traffic(tmp_path, hours, days):
    kept = (hours[0] * 3600 > START) | (hours[1] * 3600 < START)
    found = estimate(tmp_path, records(START[kept], SECONDS[kept]))
    assert found.tables["days"]["load"] == pytest.approx(hourly_loads(10.25, days))
    assert has_note(found, "left out")


def office(days=14, quiet=(3, 4, 10, 11), share=10):
    """12 March 2025 is a Wednesday, so these quiet days are two weekends."""
    start, seconds = poisson_calls(5, days, rate=0.1)
    kept = ~np.isin(start // 86400, quiet) | (np.arange(len(start)) % share == 0)
    return start[kept].round(3), seconds[kept].round(3)


def test_quiet_days_are_left_out_and_named(tmp_path):
    start, seconds = office(quiet=(3, 4, 6, 10, 11))
    found = estimate(tmp_path, records(start, seconds))
    working = [0, 1, 2, 5, 7, 8, 9, 12, 13]
    assert found.values["load"] == pytest.approx(
        hourly_loads(10.25, working, start, seconds).mean()
    )
    assert found.tables["days_left_out"]["weekday"].tolist() == [
        "Saturday",
        "Sunday",
        "Tuesday",
        "Saturday",
        "Sunday",
    ]
    assert has_note(found, "Tue 2025-03-18")
    assert found.tables["profile"]["load"][41:45].mean() == pytest.approx(found.values["load"])


@pytest.mark.parametrize(
    ("days", "used"),
    [
        ("all", range(14)),
        ("weekdays", [0, 1, 2, 5, 6, 7, 8, 9, 12, 13]),
        ("Sat, sunday", [3, 4, 10, 11]),
        ("2025-03-12,2025-03-17..2025-03-19", [0, 5, 6, 7]),
    ],
)
def test_the_days_can_be_chosen(tmp_path, days, used):
    start, seconds = office(share=3)
    found = estimate(tmp_path, records(start, seconds), days=days)
    hour, minute = map(int, found.values["busy_hour_start"].split(":"))
    loads = hourly_loads(hour + minute / 60, used, start, seconds)
    assert found.tables["days"]["load"] == pytest.approx(loads)


def test_days_without_traffic_are_refused(tmp_path):
    with pytest.raises(InputError, match="runs from 2025-03-12 to 2025-03-17"):
        estimate(tmp_path, records(START, SECONDS), days="2024-01-01")


@pytest.mark.parametrize("rate", [0.002, 0.02])
def test_chance_and_parts_of_days_make_no_day_quiet(tmp_path, rate):
    for seed in range(15):
        start, seconds = poisson_calls(seed, 9, rate=rate)
        kept = (start > 13 * 3600) & (start < 8.4 * 86400)
        assert estimate(tmp_path, records(start[kept], seconds[kept])).values["days_left_out"] == 0


def test_an_outage_in_one_day_is_warned_of(tmp_path):
    day = START < 86400
    assert not has_note(estimate(tmp_path, records(START[day], SECONDS[day])), "outage")
    day &= (START < 14 * 3600) | (START > 14.7 * 3600)
    assert has_note(estimate(tmp_path, records(START[day], SECONDS[day])), "outage")
    calls = [0 if 56 <= n < 59 else 40 + n % 3 for n in range(96)]
    assert has_note(
        estimate(tmp_path, intervals(900, calls=calls), holding_seconds=60), "14:00 to 14:45"
    )


def test_stray_rows_are_counted_and_change_nothing(tmp_path):
    text = records(START, SECONDS)
    clean = estimate(tmp_path, text).values
    strays = (
        "1970-01-01 00:00:00,5\n2199-01-01 10:30,5\n2025-03-13 10:30,-4\n2025-03-13 10:30,1e9\n"
    )
    found = estimate(
        tmp_path, text + strays + "2025-03-13 10:30,n/a\n2025-03-13 10:30,1,5\nTotal,9"
    )
    assert found.values == clean | {"skipped": 7}
    skipped = {row["example"]: row for row in found.tables["skipped"].rows()}
    assert len(skipped) == 6
    assert skipped["1970-01-01 00:00:00"]["rows"] == 2
    assert skipped["n/a"]["first_line"] == len(START) + 6


def test_bursts_and_fixed_holding_times_are_warned_of(tmp_path):
    start = START.repeat(4)
    found = estimate(tmp_path, records(start, np.full(len(start), 60)))
    assert found.values["peakedness"] == pytest.approx(4, rel=0.2)
    assert found.values["bursty"] is found.values["non_exponential"] is True
    assert has_note(found, "burstier than Poisson")
    assert has_note(found, "far from exponential")


def test_classes_share_the_busy_hour_and_add_up(tmp_path):
    rows = records(START, SECONDS).splitlines()
    text = "\n".join(f"{row},{'cell' if not n else f'c{n % 70}'}" for n, row in enumerate(rows))
    found = estimate(tmp_path, text)
    classes = found.tables["classes"]
    assert (len(classes), classes["class"][-1]) == (50, "(21 others)")
    assert classes["load"].sum() == pytest.approx(found.values["load"])
    assert classes["arrival_rate"].sum() == pytest.approx(found.values["arrival_rate"])
    assert classes["records_in_file"].sum() == found.values["records"]


@pytest.mark.parametrize("step", [60, 300, 600, 900, 1800, 3600])
def test_counts_of_any_interval_give_the_same_load(tmp_path, step):
    hours = np.arange(0, 2 * 86400, step) // 3600 % 24
    text = intervals(step, calls=np.where(hours == 14, 5, 1) * step // 60)
    with pytest.raises(NeedsChoice, match="mean holding time") as asked:
        estimate(tmp_path, text)
    assert (asked.value.problems[0].field, asked.value.choices) == ("holding_seconds", {})
    values = estimate(tmp_path, text, holding_seconds=120).values
    assert (values["kind"], values["busy_hour_start"]) == ("counts", "14:00")
    assert (values["load"], values["arrival_rate"]) == pytest.approx((10, 5 / 60))
    assert values["load_lower"] < 10 < values["load_upper"]


def test_counts_give_the_holding_time_where_they_can(tmp_path):
    calls = np.random.default_rng(1).poisson(50, 192)
    both = estimate(tmp_path, intervals(900, calls=calls, erlangs=calls / 10)).values
    timed = estimate(tmp_path, intervals(900, calls=calls, aht=["0:01:30"] * 192)).values
    alone = estimate(tmp_path, intervals(900, erlangs=calls / 10)).values
    assert [both["mean_holding_seconds"], timed["mean_holding_seconds"]] == pytest.approx([90, 90])
    assert [timed["load"], alone["load"]] == pytest.approx([both["load"]] * 2)
    assert alone["mean_holding_seconds"] is alone["arrival_rate"] is None


def test_gaps_and_repeats_in_counts_do_not_move_the_mean(tmp_path):
    erlangs = [7 if 40 <= n % 96 < 44 else 1 for n in range(3 * 96)]
    erlangs[96 + 41] = ""
    found = estimate(tmp_path, intervals(900, erlangs=erlangs) + f"{moment(36000)},7\n")
    assert [found.values[name] for name in ("load", "days", "skipped")] == [7, 2, 2]
    assert has_note(found, "1 gap without data, 0.25 hours")


def test_the_column_that_tells_two_cells_apart_is_found(tmp_path):
    rows = [
        f"{moment(n * 900)},{load},{at}" for n in range(96) for load, at in ((2, "a"), (3, "b"))
    ]
    found = estimate(tmp_path, "\n".join(["time,erlangs,where", *rows]))
    assert (found.values["load"], found.tables["classes"]["load"].tolist()) == (5, [2, 3])
    with pytest.raises(InputError, match="Line 3"):
        estimate(tmp_path, "\n".join(["time,erlangs", *(row[:-2] for row in rows)]))


def test_less_than_an_hour_has_no_busy_hour(tmp_path):
    with pytest.raises(InputError, match="no full hour"):
        estimate(tmp_path, records(np.arange(0.0, 1800, 5), [10] * 360))


def test_progress_rises_to_one(tmp_path):
    shares = []
    listening = progress_listener.set(shares.append)
    estimate(tmp_path, records(START, SECONDS))
    progress_listener.reset(listening)
    assert shares == sorted(shares)
    assert shares[0] < 0.5 < shares[-1] == 1
