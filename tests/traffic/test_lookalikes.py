"""Columns that look like one thing and are another. Each load here can be worked out by hand."""

from itertools import product

import pytest

from models.declaration import InputError
from tests.traffic.files import estimate, moment, poisson_calls
from traffic.options import NeedsChoice

HOURS = range(24)


def erlangs(hour):
    return 12.5 if hour == 14 else 2.5


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def assert_busy(outcome, load=12.5, start="14:00"):
    assert outcome.values["load"] == pytest.approx(load, rel=1e-6)
    assert outcome.values["busy_hour_start"] == start


@pytest.mark.parametrize(
    ("header", "days"),
    [
        ("Date", ["17-Mar", "18-Mar", "19-Mar"]),
        ("Date", ["Mon 03/17", "Tue 03/18", "Wed 03/19"]),
        ("Datum", ['"Mo., 17. März 2025"', '"Di., 18. März 2025"']),
        ("Wochentag", ["Mo", "Di", "Mi"]),
        ("Jour", ["lundi", "mardi", "mercredi"]),
        ("Month", ["Jan", "Feb", "Mar"]),
        ("Week,Weekday", ["12,Monday", "12,Tuesday", "13,Monday", "13,Tuesday"]),
    ],
)
def test_days_under_any_label_are_averaged_and_not_added(tmp_path, header, days):
    rows = [(day, f"{hour}:00", erlangs(hour)) for day, hour in product(days, HOURS)]
    assert_busy(estimate(tmp_path, table(f"{header},Time,Erlangs", rows)))


def test_an_unknown_label_in_a_file_with_no_dates_is_a_question(tmp_path):
    rows = [(day, f"{hour}:00", erlangs(hour)) for day, hour in product(["ma", "ti"], HOURS)]
    content = table("Päivä,Time,Erlangs", rows)
    with pytest.raises(NeedsChoice, match="If it names days"):
        estimate(tmp_path, content)
    assert_busy(estimate(tmp_path, content, class_column="Päivä"), 25)


@pytest.mark.parametrize(
    ("name", "values"),
    [("MIN_ID", (0, 15, 30, 45)), ("Quarter", (1, 2, 3, 4)), ("Quarter", (0, 1, 2, 3))],
)
def test_the_quarters_of_an_hour_are_not_classes(tmp_path, name, values):
    rows = [("2025-03-17", hour, each, erlangs(hour)) for hour, each in product(HOURS, values)]
    assert_busy(estimate(tmp_path, table(f"DATE_ID,HOUR_ID,{name},Erlangs", rows)))


def half(hour):
    return "AM" if hour % 24 < 12 else "PM"


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Hour of Day", lambda hour: f"{hour % 12 or 12} {half(hour)}"),
        ("Heure", lambda hour: f"{hour:02}h00"),
        ("Time", lambda hour: f"{hour % 12 or 12}:00 - {hour % 12 + 1}:00{half(hour + 1)}"),
        ("Period", lambda hour: f"20250317{hour:02}"),
        ("Period", lambda hour: f"250317{hour:02}00"),
        ("interval", lambda hour: f"2025-03-17T{hour:02}:00:00Z/2025-03-17T{hour:02}:59:59Z"),
        ("Start", lambda hour: f"{hour:02}:00:00 PDT 2025-03-17"),
        ("Date,Time", lambda hour: f"{'' if hour else '2025-03-17'},{hour}:00"),
    ],
)
def test_rarer_spellings_of_a_time(tmp_path, header, spell):
    rows = [(spell(hour), erlangs(hour)) for hour in HOURS]
    assert_busy(estimate(tmp_path, table(f"{header},Erlangs", rows)))


def test_intervals_that_lost_their_counts_are_not_taken_for_calls(tmp_path):
    content = table("Time,Calls", [(moment(900 * n), "") for n in range(96)])
    with pytest.raises(NeedsChoice, match="Is each row one call"):
        estimate(tmp_path, content, holding_seconds=180)
    outcome = estimate(tmp_path, content, holding_seconds=180, rows="calls")
    assert outcome.values["load"] == pytest.approx(0.2)


def test_statistics_of_one_interval_are_not_added(tmp_path):
    kinds = enumerate(["Minimum", "Average", "Maximum"])
    rows = [(moment(3600 * h), kind, n + erlangs(h)) for (n, kind), h in product(kinds, HOURS)]
    with pytest.raises(InputError, match="cannot be added up"):
        estimate(tmp_path, table("Time,Statistic,Concurrent Calls", rows))


def test_a_column_of_units_speaks_for_its_neighbour(tmp_path):
    rows = [(moment(3600 * hour), 36 * erlangs(hour), "CCS") for hour in HOURS]
    assert_busy(estimate(tmp_path, table("Time,Traffic,Unit", rows)))
    with pytest.raises(InputError, match="Convert it to one unit"):
        estimate(tmp_path, table("Time,Traffic,Unit", [*rows, (moment(86400), 3, "Erl")]))


@pytest.mark.parametrize(("name", "one_mbps"), [("rxkB/s", 125), ("ifHCInOctets", 125e3 * 3600)])
def test_a_unit_of_bytes_that_is_glued_to_its_name(tmp_path, name, one_mbps):
    rows = [(moment(3600 * hour), one_mbps * erlangs(hour)) for hour in HOURS]
    assert_busy(estimate(tmp_path, table(f"Time,{name}", rows), flow_mbps=1))


def test_a_carrier_s_mean_duration_may_be_of_answered_calls_alone(tmp_path):
    rows = [(moment(3600 * h), int(40 * erlangs(h)), int(20 * erlangs(h)), 50, 180) for h in HOURS]
    content = table("Hour,Call Attempts,Answered Calls,ASR (%),ACD (sec)", rows)
    with pytest.raises(NeedsChoice, match="Answered Calls"):
        estimate(tmp_path, content)
    assert_busy(estimate(tmp_path, content, arrivals_column="Answered Calls"))


@pytest.mark.parametrize(
    ("present", "load"),
    [([("Old", "Big"), ("Old", "Big"), ("New", "Big")], 50), (["AB", "BC", "AC"], 25)],
)
def test_classes_that_take_turns_are_not_filled_in(tmp_path, present, load):
    rows = [
        (moment(86400 * day + 3600 * hour), queue, erlangs(hour) * (3 if queue == "Big" else 1))
        for (day, queues), hour in product(enumerate(present), HOURS)
        for queue in queues
    ]
    assert_busy(estimate(tmp_path, table("Time,Queue,Erlangs", rows)), load)


CALLS = [(moment(int(a)), int(b) + 30) for a, b in zip(*poisson_calls(1, 2, 0.05), strict=True)]


@pytest.fixture
def plain_load(tmp_path):
    return estimate(tmp_path, table("start,duration", CALLS)).values["load"]


@pytest.mark.parametrize(
    "header",
    [
        "Rufdauer,Gesprächszeit",
        "Durée de sonnerie,Temps de conversation",
        "Tiempo de timbrado,Tiempo hablado",
    ],
)
def test_ringing_is_not_the_whole_call_in_any_language(tmp_path, plain_load, header):
    rows = [(start, seconds % 29, seconds - seconds % 29) for start, seconds in CALLS]
    outcome = estimate(tmp_path, table(f"start,{header}", rows))
    assert outcome.values["load"] == pytest.approx(plain_load)


@pytest.mark.parametrize("header", ["Klingeldauer,Gesprächsdauer", "振铃时长,通话时长"])
def test_a_name_that_may_or_may_not_include_ringing_is_a_question(tmp_path, header):
    rows = [(start, seconds % 29, seconds - seconds % 29) for start, seconds in CALLS]
    with pytest.raises(NeedsChoice, match="may or may not include"):
        estimate(tmp_path, table(f"start,{header}", rows))


def test_a_duration_shorter_than_another_time_is_not_taken_for_the_whole(tmp_path):
    rows = [(start, seconds % 29 + 10, seconds) for start, seconds in CALLS]
    with pytest.raises(NeedsChoice, match="may not be the whole call"):
        estimate(tmp_path, table("start,Greeting Duration,Agent Time", rows))


@pytest.mark.parametrize("placeholder", ["unknown", "(not set)", "99999"])
def test_a_placeholder_is_no_call_id(tmp_path, plain_load, placeholder):
    rows = [(f"c{n}" if n % 2 else placeholder, *call) for n, call in enumerate(CALLS)]
    outcome = estimate(tmp_path, table("Call ID,start,duration", rows))
    assert outcome.values["load"] == pytest.approx(plain_load, rel=0.003)


@pytest.mark.parametrize("name", ["Correlation ID", "Master Contact ID", "Anruf-ID"])
def test_legs_are_merged_under_other_names_for_the_id(tmp_path, plain_load, name):
    rows = [(n + 1, a, each) for n, (a, b) in enumerate(CALLS) for each in (b, 9)]
    outcome = estimate(tmp_path, table(f"{name},start,duration", rows))
    assert outcome.values["load"] == pytest.approx(plain_load)


def test_weekends_with_a_handful_of_calls_are_quiet(tmp_path):
    start, seconds = poisson_calls(5, 14, 0.002, 180, base=0.2)
    rows = [
        (moment(int(a)), int(b) + 1)
        for n, (a, b) in enumerate(zip(start, seconds, strict=True))
        if moment(a).weekday() < 5 or n % 8 == 0
    ]
    content = table("start,duration", rows)
    weekdays = estimate(tmp_path, content, days="weekdays").values["load"]
    assert estimate(tmp_path, content).values["load"] == pytest.approx(weekdays)
