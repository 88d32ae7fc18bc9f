"""Kinds of files that are easy to misread, against loads that are worked out from their calls."""

from datetime import date, time, timedelta

import numpy as np
import pytest

from models.declaration import InputError
from tests.traffic.files import estimate, moment, poisson_calls, read
from tests.traffic.test_exports import CALLS, LINE, TALK, answer, busiest, calls, hms, table
from tests.traffic.test_reading import old_workbook, opendocument, workbook
from traffic.analysis import plan_traffic
from traffic.options import AgentOptions, NeedsChoice, PlanOptions

RANDOM = np.random.default_rng(25)
SO_FAR = np.cumsum([call.line for call in CALLS]).tolist()


def in_order(header, rows):
    """Each call gives rows that begin with a time, and they are written as they happen."""
    written = sorted((row for call in CALLS for row in rows(call)), key=lambda row: row[0])
    return table(header, written)


def printed(header, line):
    """A fixed-width log with its header on every page."""
    lines = []
    for call in CALLS:
        if header and call.n % 60 == 0:
            lines += [header, "-" * 70]
        lines.append(line(call))
    return "\n".join(lines) + "\n"


def marked(seconds):
    return hms(seconds)[:5] + "'" + hms(seconds)[6:]


def seat_rows(call):
    yield call.at(), f"Seat {call.n}", "", "Joined"
    yield call.at(call.line), f"Seat {call.n}", hms(call.line), "Left"


def sip_rows(call):
    yield call.at(), "INVITE", f"c{call.n}@sip"
    if call.n % 7 == 0:
        yield call.at(2), "INVITE", f"c{call.n}@sip"
    yield call.at(3), "ACK", f"c{call.n}@sip"
    yield call.at(call.line), "BYE", f"c{call.n}@sip"


def shifts():
    """Twelve agents log in and out twice a day, so that their names recur."""
    spans = [
        (day * 86400 + hour * 3600 + agent * 310, 9000 + 97 * agent, agent)
        for day in range(2)
        for hour in (8, 13)
        for agent in range(12)
    ]
    rows = [(moment(start), f"A{agent}", "LOGIN") for start, _, agent in spans]
    rows += [(moment(start + length), f"A{agent}", "LOGOUT") for start, length, agent in spans]
    return table("When,Who,What", sorted(rows, reverse=True)), [span[:2] for span in spans]


BY_MINUTE = [(call.start // 60 * 60, call.line) for call in CALLS]
RECORDS = {
    "a running total beside the talk": (calls("Start,Talk Time,Total Duration", lambda c: (c.at(), hms(c.line), f"{SO_FAR[c.n] // 3600}:{hms(SO_FAR[c.n] % 3600)[3:]}")), LINE),
    "a running total beside the duration": (calls("Start,Total Duration,Duration", lambda c: (c.at(), SO_FAR[c.n], c.line)), LINE),
    "a few milliseconds": (calls("start_time,end_time,duration", lambda c: (c.epoch(), c.epoch(c.line), c.line * (1 if c.n % 90 else 1000))), LINE),
    "many milliseconds": (calls("start_time,end_time,duration", lambda c: (c.epoch(), c.epoch(c.line), c.line * (1 if c.n % 4 else 1000))), LINE),
    "milliseconds in a known export": (calls("acctstarttime,acctstoptime,acctsessiontime", lambda c: (c.at(), c.at(c.line), c.line * (1 if c.n % 90 else 1000))), LINE),
    "milliseconds between odd names": (calls("connect_ts,disconnect_ts,duration", lambda c: (c.epoch(), c.epoch(c.line), c.line * (1 if c.n % 10 else 1000))), LINE),
    "a balance that falls": (calls("Start,Remaining Duration,Talk Time", lambda c: (c.at(), 900_000 - SO_FAR[c.n], c.line)), LINE),
    "minutes and seconds that the end shows": (calls("Start,End,Duration", lambda c: (c.at(), c.at(c.line), f"{c.line // 60}:{c.line % 60:02}")), LINE),
    "a duration on both events": (in_order("time,id,event,duration", lambda c: [(c.at(), c.n, "open", c.line), (c.at(c.line), c.n, "close", c.line)]), LINE),
    "columns over dashes": ("Start               Note       Duration\n------------------- ---------- --------\n" + printed("", lambda c: f"{c.at()} {('South Gate', 'North Gate')[c.n % 2]} {c.line:8}"), LINE),
    "invite and bye": (in_order("time,method,callid", sip_rows), LINE),
    "a duration on the last row": (in_order("Time,Agent,Logged in Time,Details", seat_rows), LINE),
    "agents who come back": shifts(),
    "a printed log": (printed("  Date     Time   Ext CO Dial Number      Duration Cost", lambda c: f"{c.at(86400):%d/%m/%y %H:%M}    2{c.n % 40:02} 0{c.n % 8} {'<I>' * (c.n % 2) + '0555 12' + str(c.n % 9):16} {marked(c.line)} EU00000.00"), BY_MINUTE),
    "a printed log with halves of the day": (printed("Date       Time     Ext  Number    Duration", lambda c: f"{c.at():%Y-%m-%d %I:%M %p} {c.n % 300:>3}  {'555' * (c.n % 3):9} {hms(c.line)}"), BY_MINUTE),
    "a log with no header and no year": (printed("", lambda c: f" {c.at():%m/%d %H:%M:%S}  00{hms(c.line)} T{c.n % 8}      00{c.ring:02} 0555843964   {'A' * (c.n % 2):1} 30{c.n % 50:02}"), LINE),
    "a padded header": ("  Bytes Date first seen     Date last seen\n" + calls("", lambda c: (f"{c.n:7}", c.at(), c.at(c.line))), LINE),
    "two times with no names": (calls("", lambda c: ("x", c.at(c.line), c.at())), LINE),
    "minutes and seconds with marks": (calls("Start,Duration", lambda c: (c.at(), f"{c.line // 60}'{c.line % 60:02}''")), LINE),
}  # fmt: skip


@pytest.mark.parametrize("name", RECORDS)
def test_records_need_no_question(tmp_path, name):
    text, spans = RECORDS[name]
    assert answer(estimate(tmp_path, text)) == busiest(spans)


@pytest.mark.parametrize("name", ["invite and bye", "a duration on the last row", "a printed log"])
def test_every_row_is_used_or_counted(tmp_path, name):
    text = RECORDS[name][0]
    values = estimate(tmp_path, text).values
    header_lines = 2 if "printed" in name else 1
    assert values["records"] == len(CALLS)
    assert values["records"] + values["skipped"] == len(text.splitlines()) - header_lines


def test_events_are_not_arrivals_even_if_a_holding_time_is_given(tmp_path):
    text, spans = RECORDS["invite and bye"]
    assert answer(estimate(tmp_path, text, holding_seconds=180)) == busiest(spans)


def queue_rows(call):
    yield call.at(), f"u{call.n}", "ENTERQUEUE"
    yield call.at(call.ring), f"u{call.n}", "CONNECT"
    yield call.at(call.line + 1), f"u{call.n}", ("COMPLETEAGENT", "COMPLETECALLER")[call.n % 2]


def coded_rows(call):
    yield call.at(), f"u{call.n}", "alku"
    yield call.at(call.line), f"u{call.n}", "loppu"


SLIPS = {call.n for call in CALLS if call.n % 100 == 0 and 20 < call.line < 600}
ASKED = {
    "a running total alone": (calls("Start,Duration", lambda c: (c.at(), SO_FAR[c.n])), "counter", "yes", LINE[1:]),
    "a few rows with most of the load": (calls("Start,Duration", lambda c: (c.at(), c.line * (1000 if c.n in SLIPS else 1))), "outliers", "drop", [LINE[c.n] for c in CALLS if c.n not in SLIPS]),
    "a wait before the answer": (in_order("time,callid,event", queue_rows), "opened_by", "connect", [(start, talk + 1) for start, talk in TALK]),
    "events in unknown words": (in_order("time,tunnus,laji", coded_rows), "rows", "events", LINE),
}  # fmt: skip


@pytest.mark.parametrize("name", ASKED)
def test_an_outcome_that_is_hard_to_believe_is_asked_about(tmp_path, name):
    text, field, choice, spans = ASKED[name]
    with pytest.raises(NeedsChoice) as asked:
        estimate(tmp_path, text)
    assert (asked.value.field, choice in asked.value.choices) == (field, True)
    assert answer(estimate(tmp_path, text, **{field: choice})) == busiest(spans)


def test_a_total_for_each_agent_is_no_duration(tmp_path):
    totals = np.zeros(9, int)

    def row(call):
        totals[call.n * 7 % 9] += call.line
        return call.at(), call.line, totals[call.n * 7 % 9]

    assert answer(estimate(tmp_path, calls("Start,Talk Time,Duration", row))) == busiest(LINE)


def test_one_absurd_counter_is_asked_about(tmp_path):
    rows = [
        (moment(3600 * n), 4294967295 if n == 30 else 5 + 7 * (n % 24 == 10)) for n in range(72)
    ]
    with pytest.raises(NeedsChoice, match="4294967295"):
        estimate(tmp_path, table("Time,Erlangs", rows))
    assert answer(estimate(tmp_path, table("Time,Erlangs", rows), outliers="drop")) == ("10:00", 12)


def test_directions_are_no_events(tmp_path):
    text = calls(
        "Start,Ext,Way", lambda c: (c.at(), RANDOM.integers(30), RANDOM.choice(["In", "Out"]))
    )
    assert estimate(tmp_path, text, holding_seconds=60).values["records"] == len(CALLS)


def planned(folder, text, installed=None, **options):
    (folder / "export").write_text(text, encoding="utf-8")
    if installed:
        (folder / "installed").write_text(installed)
    table = folder / "installed" if installed else None
    return plan_traffic(folder / "export", PlanOptions.parse(options), table)


def with_labels(name, labels):
    return calls(f"start,duration,{name}", lambda c: (c.at(), c.line, RANDOM.choice(labels)))


WAITS = RANDOM.exponential(15, 500).astype(int)
GROUPS = {
    "queue_seconds": ([f"{wait}.00" for wait in WAITS], 1),
    "Queue": (WAITS, 1),
    "call_type": (["Orders", "Repairs", "Other"], 1),
    "Status": (["Completed", "Transferred"], 1),
    "Agent": (["Ann", "Bo", "Cy"], 1),
    "tower_id": ([f"tower{n}" for n in range(6)], 6),
    "antenna_id": (range(231, 235), 4),
    "Serving Cell": (range(1001, 1031), 30),
    "Skill Name": (["Cards", "Loans"], 2),
}


@pytest.mark.parametrize("name", GROUPS)
def test_a_plan_has_the_groups_that_have_channels_and_names_their_column(tmp_path, name):
    labels, count = GROUPS[name]
    values = planned(tmp_path, with_labels(name, labels)).values
    assert values["groups"] == count
    assert (f"grouped by '{name}'" if count > 1 else "All rows are one group") in values["reading"]


@pytest.mark.parametrize("name", ["Branch", "Toimipiste", "class"])
def test_a_column_that_may_name_groups_is_asked_about(tmp_path, name):
    text = with_labels(name, ["North", "South", "East"])
    with pytest.raises(NeedsChoice, match="channels of their own") as asked:
        planned(tmp_path, text)
    counts = [
        planned(tmp_path, text, class_column=own).values["groups"] for own in asked.value.choices
    ]
    assert counts == [3, 1]
    assert planned(tmp_path, text, "North,5\nSouth,6\n").values["groups"] == 3


def test_cells_that_are_numbered_anew_at_each_site_are_asked_about(tmp_path):
    nested = calls("start,duration,site,cell", lambda c: (c.at(), c.line, c.n % 2, c.n % 6))
    assert planned(tmp_path, nested).values["groups"] == 6
    crossed = calls("start,duration,site,cell", lambda c: (c.at(), c.line, c.n % 2, c.n % 3))
    with pytest.raises(NeedsChoice) as asked:
        planned(tmp_path, crossed)
    assert "cell+site" in asked.value.choices
    assert planned(tmp_path, crossed, class_column="cell+site").values["groups"] == 6


def test_the_lines_of_one_trunk_group_are_no_groups(tmp_path):
    free_at = np.zeros(40)

    def row(call):
        line = np.flatnonzero(free_at <= call.start)[0]
        free_at[line] = call.start + call.line
        return call.at(), call.line, f"T{line}"

    with pytest.raises(NeedsChoice, match="never overlap"):
        planned(tmp_path, calls("start,duration,Trunk", row))


def test_topics_in_counts_add_up_within_their_queue(tmp_path):
    rows = [
        (moment(1800 * n), queue, topic, 10 + n % 7 + 40 * (n % 48 in (20, 21)), 180)
        for n in range(96)
        for queue in ("A", "B")
        for topic in ("Orders", "Repairs")
    ]
    groups = planned(tmp_path, table("Time,Queue,Call type,Calls,AHT", rows)).tables["groups"]
    assert sorted(groups["group"]) == ["A", "B"]


def test_a_stray_mark_and_an_unknown_number_of_channels_are_named(tmp_path):
    text = with_labels("cell", ["Centre"] * 20 + ["Centre.", "Harbour", "Hill 1", "Hill-1"])
    outcome = planned(tmp_path, text, "cell,channels\nCentre,9\nHarbour,n/a\n")
    installed = {row["group"]: row["installed"] for row in outcome.tables["groups"].rows()}
    assert installed == {"Centre": 9, "Harbour": None, "Hill 1": None, "Hill-1": None}
    for words in ("'Centre.' as 'Centre'", "no number for 'Harbour'", "'Hill 1' and 'Hill-1'"):
        assert words in " ".join(outcome.notes)


HUNG_UP = RANDOM.random(len(CALLS)) < 0.3


def centre(header, answered, abandoned):
    def row(c):
        return (c.at(), *(abandoned(c) if HUNG_UP[c.n] else answered(c)))

    return calls(header, row)


ABANDONED = {
    "a status and 0": centre("Start,Duration,Status", lambda c: (c.line, "answered"), lambda c: (0, "abandon")),
    "a flag and blanks": centre("Start,Talk time,Answered (Y/N)", lambda c: (hms(c.line), "Y"), lambda c: ("", "N")),
    "a flag of the other sense": centre("Start,Talk time,Abandoned", lambda c: (c.line, 0), lambda c: ("", 1)),
    "a status and -1": centre("Start,Talk time,Status", lambda c: (c.line, "answered"), lambda c: (-1, "abandoned")),
    "no time of the answer": centre("Start,Answered at,Duration", lambda c: (c.at(c.ring), c.line), lambda c: ("", "")),
    "zeros alone": centre("Start,Duration", lambda c: (c.line,), lambda c: (0,)),
}  # fmt: skip


@pytest.mark.parametrize("name", ABANDONED)
def test_those_who_hung_up_are_kept_and_marked(tmp_path, name):
    traffic = read(tmp_path, ABANDONED[name], AgentOptions()).traffic
    assert traffic.abandoned.tolist() == HUNG_UP.tolist()
    carried = [span for span, is_lost in zip(LINE, HUNG_UP, strict=True) if not is_lost]
    assert answer(estimate(tmp_path, ABANDONED[name])) == busiest(carried)


@pytest.mark.parametrize(
    "columns",
    [
        (
            "Start,Wait time,Talk time,Outcome",
            lambda c: (c.ring, c.talk + 1, "Hangup"),
            lambda c: (c.ring, "", "Abandoned"),
        ),
        (
            "call_started,call_answered,call_ended",
            lambda c: (c.at(c.ring), c.at(c.line + 1)),
            lambda c: ("", c.at(c.ring)),
        ),
    ],
)
def test_agents_do_not_wait_and_the_waits_are_kept(tmp_path, columns):
    traffic = read(tmp_path, centre(*columns), AgentOptions()).traffic
    assert traffic.abandoned.tolist() == HUNG_UP.tolist()
    assert traffic.waited.tolist() == [call.ring for call in CALLS]
    assert traffic.seconds.tolist() == [0 if HUNG_UP[c.n] else c.talk + 1 for c in CALLS]


def test_calls_that_failed_may_be_no_demand(tmp_path):
    text = centre("Start,Duration,Result", lambda c: (c.line, "OK"), lambda c: (0, "Busy"))
    with pytest.raises(NeedsChoice, match="hung up"):
        read(tmp_path, text, AgentOptions())
    assert read(tmp_path, text, AgentOptions(no_talk="ignore")).traffic.abandoned is None


OFFERED = RANDOM.poisson([130 if n % 48 in (20, 21) else 25 for n in range(96)])
LOST = RANDOM.binomial(OFFERED, 0.2)
OFFERED_LOAD = OFFERED.reshape(2, 48)[:, 20:22].mean() / 10


@pytest.mark.parametrize(
    "names",
    [
        ("Contacts abandoned", "Contacts handled", "Contacts queued"),
        ("Aban Calls", "ACD Calls", "Transfers"),
        ("Other", "Calls answered", "Calls queued"),
    ],
)
def test_the_offered_calls_are_counted_and_not_only_the_handled(tmp_path, names):
    third = OFFERED if "queued" in names[2] else LOST // 2
    rows = [(moment(1800 * n), 180, LOST[n], OFFERED[n] - LOST[n], third[n]) for n in range(96)]
    found = estimate(tmp_path, table(f"Time,Average handle time,{','.join(names)}", rows))
    assert answer(found) == ("10:00", pytest.approx(OFFERED_LOAD))


@pytest.mark.parametrize("spell", ["{:.4%}".format, "{:.6f}".format, lambda rate: 100 * rate])
def test_a_rate_of_abandonment_raises_the_answered_calls(tmp_path, spell):
    rows = [
        (moment(1800 * n), OFFERED[n] - LOST[n], spell(LOST[n] / OFFERED[n]), 180)
        for n in range(96)
    ]
    found = estimate(tmp_path, table("Time,Calls Answered,Abandon Rate,AHT", rows))
    assert answer(found) == ("10:00", pytest.approx(OFFERED_LOAD, rel=1e-4))


def test_agents_get_the_work_of_those_who_hung_up_from_totals_too(tmp_path):
    answered = OFFERED - LOST
    rows = [(moment(1800 * n), OFFERED[n], answered[n], 180 * answered[n]) for n in range(96)]
    text = table("Time,Offered,Answered,Total talk time", rows)
    assert read(tmp_path, text, AgentOptions()).traffic.erlangs == pytest.approx(OFFERED / 10)


def test_the_weekday_settles_the_order_of_a_date(tmp_path):
    rows = [("Monday", "2/3/25", f"{hour}:00", 5 + 7 * (hour == 10)) for hour in range(24)]
    found = estimate(tmp_path, table("Day,Date,Time,Erlangs", rows))
    assert list(found.tables["days"]["day"]) == ["2025-02-03"]


HOURS = range(8, 18)
DAYS = [date(2025, 3, 17) + timedelta(days) for days in range(5)]
COUNTS = RANDOM.poisson([[[120 if hour == 10 else 40 for hour in HOURS]] * len(DAYS)] * 2)
"""By cell, day and hour. With 180 s, a twentieth of each is its load."""


def hours_across(label, title=(), erlangs=False):
    rows = [
        [DAYS[day], name, *(COUNTS[cell, day] / 20 if erlangs else COUNTS[cell, day]).tolist()]
        for day in range(len(DAYS))
        for cell, name in enumerate("AB")
    ]
    totalled = [[*row, round(sum(row[2:]), 2)] for row in rows]
    return [*title, ["Date", "Cell", *map(label, HOURS), "Total"], *totalled]


def days_across(label, corner="Interval", hour="{}:00".format):
    both = COUNTS.sum(axis=0)
    rows = [[hour(own), *both[:, place].tolist()] for place, own in enumerate(HOURS)]
    return [[corner, *map(label, DAYS)], *rows, ["Total", *both.sum(axis=1).tolist()]]


def as_csv(rows, separator=","):
    return table("", rows, separator)


def pivoted(rows):
    """The date stands only on its first row."""
    return [[row[0] if row[1] != "B" else "", *row[1:]] for row in rows]


HOLDING = {"holding_seconds": 180}
WIDE = {
    "times": (as_csv(hours_across("{}:00".format)), HOLDING),
    "ranges": (as_csv(hours_across(lambda hour: f"{hour:02}:00-{hour + 1:02}:00")), HOLDING),
    "short ranges": (as_csv(hours_across(lambda hour: f"{hour}-{hour + 1}")), HOLDING),
    "halves of the day": (as_csv(hours_across(lambda hour: f"{time(hour):%I %p}")), HOLDING),
    "numbered hours": (as_csv(hours_across("H{:02}".format)), HOLDING),
    "times as digits": (as_csv(hours_across("{:02}00".format)), HOLDING),
    "a unit before each hour": (as_csv(hours_across("erl_{:02}".format, erlangs=True)), {}),
    "a pivot table": (as_csv(pivoted(hours_across(str))), HOLDING),
    "a unit in the title": (as_csv(hours_across(str, [["Traffic (Erl)"], []], erlangs=True)), {}),
    "decimal commas": (as_csv(hours_across(str, [["Erlang"]], erlangs=True), ";").replace(".", ","), {}),
    "a unit in the sheet's name": (workbook(Voice_Erlang=hours_across(int, erlangs=True)), {}),
    "a sheet's own times": (workbook(Calls=hours_across(time), Notes=[["By", "us"]]), HOLDING),
    "a sheet's elapsed times": (workbook(Calls=hours_across(lambda hour: timedelta(hours=hour))), HOLDING),
    "dates": (as_csv(days_across("{:%d/%m/%Y}".format)), HOLDING),
    "the time in the last column": (as_csv([row[::-1] for row in days_across(str)]), HOLDING),
    "dates in a sheet": (workbook(Calls=days_across(lambda day: day, hour=time)), HOLDING),
    "dates in xls": (old_workbook(days_across(str)), HOLDING),
    "dates in ods": (opendocument(days_across(str)), HOLDING),
    "dates with no year": (as_csv(days_across("{:%d-%b}".format)), HOLDING),
    "weekdays": (as_csv(days_across("{:%A}".format, corner="")), HOLDING),
    "weekdays in German": (as_csv(days_across(lambda day: ["Mo", "Di", "Mi", "Do", "Fr"][day.weekday()], "Stunde", str)), HOLDING),
}  # fmt: skip


@pytest.mark.parametrize("name", WIDE)
def test_a_column_for_each_time_or_day(tmp_path, name):
    content, options = WIDE[name]
    load = COUNTS[:, :, HOURS.index(10)].sum(axis=0).mean() / 20
    found = estimate(tmp_path, content, **options)
    assert (*answer(found), found.values["days"]) == ("10:00", pytest.approx(load), len(DAYS))


def test_a_wide_table_that_names_no_unit_asks(tmp_path):
    text = as_csv(hours_across(str, erlangs=True))
    with pytest.raises(NeedsChoice, match="Nothing says what the numbers") as asked:
        estimate(tmp_path, text)
    assert "E from 10:00" in asked.value.choices["none"]


def test_a_wide_table_with_a_row_for_each_measure_is_not_added_up(tmp_path):
    rows = [["Measure", *(f"{hour}:00" for hour in HOURS)]]
    rows += [["Calls", *COUNTS[0, 0]], ["AHT", *(180 + COUNTS[0, 1])]]
    with pytest.raises(InputError, match="cannot be added up"):
        estimate(tmp_path, as_csv(rows), **HOLDING)


def test_heavy_tails_raise_no_question(tmp_path):
    start, _ = poisson_calls(2, 3, 0.05)
    seconds = RANDOM.lognormal(4, 1.7, len(start)).round() + 1
    text = table("Start,Duration", zip(map(moment, start.round()), seconds, strict=True))
    assert estimate(tmp_path, text).values["mean_holding_seconds"] == pytest.approx(seconds.mean())
