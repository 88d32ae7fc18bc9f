"""Generated traffic in the layouts of real exports, against loads that are worked out directly."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pytest

from models.declaration import InputError
from tests.traffic.files import EPOCH, estimate, moment, poisson_calls
from traffic.options import NeedsChoice

CHANCES = np.random.default_rng(7)


class Call(NamedTuple):
    n: int
    start: int
    ring: int
    talk: int
    hold: int
    wrap: int

    def at(self, later=0):
        return moment(self.start + later)

    def epoch(self, later=0):
        return int(EPOCH + self.start + later)

    @property
    def line(self):
        return self.ring + self.talk


CALLS = [
    Call(
        n, int(start), int(CHANCES.integers(5, 40)), int(talk), int(CHANCES.choice([0, 0, 90])), 45
    )
    for n, (start, talk) in enumerate(zip(*poisson_calls(11, 2, 0.03, 150, 10, 0.1), strict=True))
]


def busiest(spans):
    """The busy hour's start and load over two days, from each call's start and length."""
    start, seconds = np.array(spans, float).T
    edges = np.arange(2 * 96 + 4) * 900.0
    carried = np.clip(edges[:, None] - start, 0, seconds).sum(axis=1)
    hours = ((carried[4:] - carried[:-4]) / 3600).reshape(2, 96).mean(axis=0)
    return f"{hours.argmax() // 4:02}:{hours.argmax() % 4 * 15:02}", pytest.approx(hours.max())


def table(header, rows, separator=","):
    lines = [separator.join(map(str, row)) for row in rows]
    return "\n".join([header.replace(",", separator)] * bool(header) + lines) + "\n"


def calls(header, row, separator=","):
    return table(header, map(row, CALLS), separator)


def legs(header, rows):
    return table(header, [row for call in CALLS for row in rows(call)])


def hms(seconds):
    return f"{timedelta(seconds=seconds)!s:0>8}"


def asterisk(c, ringing=0, custom=False):
    """A row of Master.csv. With `ringing`, that of a phone which rang but did not answer."""
    talk, state = (0, "NO ANSWER") if ringing else (c.talk, "ANSWERED")
    ends = (
        c.at(),
        "" if ringing else c.at(c.ring),
        c.at(c.ring + talk),
        c.ring + talk,
        talk,
        state,
        "DOCUMENTATION",
    )
    middle = (
        f"PJSIP/trunk-{c.n:08x}",
        f"PJSIP/20{ringing}-{c.n + 9000:08x}",
        "Dial",
        '"PJSIP/200,30"',
        *ends,
    )
    if custom:
        return '"Desk"', 555, 600, "in", *middle, "", f"{c.epoch()}.{c.n}", "", c.n
    return "", 555, 600, "in", '"Desk"', *middle, "", f"{c.epoch()}.{c.n}", c.n


def freepbx(c):
    """A queue rings an agent through a local channel, which writes a row of its own."""
    local = f"Local/201@from-queue-{c.n:08x}"
    yield c.at(), f"PJSIP/trunk-{c.n:08x}", f"{local};1", c.line, c.talk, "ANSWERED"
    yield c.at(1), f"{local};2", f"PJSIP/201-{c.n + 9000:08x}", c.line - 1, c.talk, "ANSWERED"


def avaya(c):
    """The legs of a transferred call all give the call's start."""
    first = c.talk // 3 if c.n % 4 == 0 else c.talk
    for talk, ring, hold, more in (
        (first, c.ring, c.hold, first < c.talk),
        (c.talk - first, 0, 0, 0),
    ):
        if talk or ring:
            yield (
                f"{c.at():%Y/%m/%d %H:%M:%S}",
                hms(talk),
                ring,
                555,
                "I",
                200,
                200,
                "",
                0,
                c.n + 1,
                int(more),
                "E200",
                "Desk",
                "T9001",
                "Line 1",
                hold,
                0,
            )


def packets(c):
    for status, seconds in (("Start", ""), ("Interim-Update", c.line // 2), ("Stop", c.line)):
        yield c.epoch(seconds or 0), status, f"s{c.n}", seconds


def detail(c):
    stop = (
        f'\tAcct-Status-Type = Stop\n\tAcct-Session-Id = "s{c.n}"\n\tAcct-Session-Time = {c.line}\n'
    )
    return f"{c.at(c.line):%a %b %e %H:%M:%S %Y}\n{stop}\n"


ZEEK = "#separator \\x09\n#path\tconn\n#open\t2025-03-12-00-00-00\n#fields,ts,uid,id.orig_h,id.orig_p,duration,orig_bytes\n#types,time,string,addr,port,interval,count"
LINE = [(c.start, c.line) for c in CALLS]
HELD = [(c.start, c.line + c.hold) for c in CALLS]
AGENT = [(c.start, c.line + c.hold + c.wrap) for c in CALLS]
TALK = [(c.start + c.ring, c.talk) for c in CALLS]
RECORDS = {
    "asterisk, 19 columns": (calls("", asterisk), LINE),
    "asterisk, custom": (calls("", lambda c: asterisk(c, custom=True)), LINE),
    "asterisk, ring group": (legs("", lambda c: [asterisk(c, k) for k in (1, 0, 2)]), LINE),
    "asterisk, conference": (
        legs(
            "calldate,channel,dstchannel,duration,billsec,disposition",
            lambda c: [(c.at(k), f"SIP/a-{c.n:08x}", f"SIP/b-{k:08x}", c.line - k, 1, "ANSWERED") for k in range(1 + c.n % 5)],
        ),
        LINE,
    ),
    "freepbx queue": (legs("calldate,channel,dstchannel,duration,billsec,disposition", freepbx), LINE),
    "freeswitch, both legs": (
        legs(
            "",
            lambda c: [
                ("Desk", 555, 1000, "default", c.at(k), c.at(c.ring), c.at(c.line), c.line - k, c.talk, "NORMAL_CLEARING", f"{'ab'[k]}{c.n}", f"b{c.n}" * (1 - k), "", "PCMU", "PCMU")
                for k in (0, 1)
            ],
        ),
        LINE,
    ),
    "cisco": (
        calls(
            "globalCallID_callId,origLegCallIdentifier,dateTimeOrigination,callingPartyNumber,dateTimeConnect,dateTimeDisconnect,duration\nINTEGER,INTEGER,INTEGER,VARCHAR(50),INTEGER,INTEGER,INTEGER",
            lambda c: (c.n + 1, c.n + 70, c.epoch(), 2025550100, c.epoch(c.ring), c.epoch(c.line), c.talk),
        ),
        LINE,
    ),
    "avaya, no header": (legs("", avaya), HELD),
    "3cx log": (
        calls("Call Time,Call ID,Ringing,Talking", lambda c: (c.at(), f"id{c.n}", hms(c.ring), hms(c.talk))) + "Totals,,01:00:00,09:00:00\n",
        LINE,
    ),
    "3cx cdr": (calls("", lambda c: (f"Call {c.n}", f"x{c.n}", hms(c.talk), c.at(), c.at(c.ring), c.at(c.line), "TerminatedBySrc")), LINE),
    "radacct": (
        calls("radacctid,acctstarttime,acctupdatetime,acctstoptime,acctsessiontime", lambda c: (c.n, c.at(), c.at(c.line), c.at(c.line) if c.n % 9 else "NULL", c.line)),
        LINE,
    ),
    "radius packets": (legs("Event-Timestamp,Acct-Status-Type,Acct-Session-Id,Acct-Session-Time", packets), LINE),
    "radius detail": ("".join(map(detail, CALLS)), LINE),
    "zeek": (calls(ZEEK, lambda c: (c.epoch(), f"C{c.n}", "192.0.2.1", 20000 + c.n, c.line, 900), "\t") + "#close\t2025\n", LINE),
    "nfdump": (calls("ts,te,td,sa,sp,pr,ibyt", lambda c: (c.at(), c.at(c.line), c.line, "192.0.2.1", c.n, "TCP", 9)) + "Summary\nflows,bytes\n1,2\n", LINE),
    "silk": (calls("sIP,sTime,duration,eTime,bytes", lambda c: (" 192.0.2.1", f"{c.at():%Y/%m/%dT%H:%M:%S}.000", f" {c.line}.000", f"{c.at(c.line):%Y/%m/%dT%H:%M:%S}.000", c.n), "|"), LINE),
    "ipfix": (calls("flowStartMilliseconds,flowEndMilliseconds,octetDeltaCount", lambda c: (1000 * c.epoch(), 1000 * c.epoch(c.line), c.n)), LINE),
    "cicflowmeter": (calls("Flow ID,Timestamp,Flow Duration,Tot Fwd Pkts", lambda c: (c.n, f"{c.at():%d/%m/%Y %H:%M:%S}", c.line * 10**6, 7)), LINE),
    "four parts": (
        calls("Begin,Alerting (s),Conversation Time,On Hold (s),Wrap-up (min)", lambda c: (c.at(), c.ring, hms(c.talk), c.hold, c.wrap / 60)),
        AGENT,
    ),
    "a whole beside its parts": (calls("Start,Ring Time,Talk Time,Hold Time,Duration", lambda c: (c.at(), c.ring, c.talk, c.hold, c.line + c.hold)), HELD),
    "a duration that includes ringing": (calls("Start,Ring Time,Duration", lambda c: (c.at(), c.ring, c.line)), LINE),
    "a duration that does not": (calls("Start,Ring Time,Duration", lambda c: (c.at(), c.ring, c.talk)), LINE),
    "a duration from the answer": (calls("Start,Answer,End,Duration", lambda c: (c.at(), c.at(c.ring), c.at(c.line), c.talk)), LINE),
    "a unit that the end shows": (calls("Start,End,Duration", lambda c: (c.at(), c.at(c.line), 1000 * c.line)), LINE),
    "no names": (calls("", lambda c: ("x", c.at(c.ring), c.at(), c.at(c.line), c.line, c.talk)), LINE),
    "legs with a call id": (legs("Call ID,Start,Duration", lambda c: [(c.n + 1, c.at(), c.ring + 1), (c.n + 1, c.at(c.ring), c.talk)] if c.talk else [(c.n + 1, c.at(), c.ring)]), LINE),
    "rows written twice": (legs("Record,Start,Duration", lambda c: [(f"r{c.n}", c.at(), c.line)] * (1 + c.n % 2)), LINE),
    "a total with a time": (calls("Start,Duration", lambda c: (c.at(), c.line)) + f"{moment(40000)},{sum(c.line for c in CALLS)}\n", LINE),
}  # fmt: skip


def answer(found):
    return found.values["busy_hour_start"], found.values["load"]


@pytest.mark.parametrize("name", RECORDS)
def test_records_need_no_flags(tmp_path, name):
    text, spans = RECORDS[name]
    found = estimate(tmp_path, text)
    assert answer(found) == busiest(spans)
    assert found.notes[0] == found.values["reading"]


@pytest.mark.parametrize(
    "name", ["asterisk, ring group", "3cx log", "rows written twice", "nfdump"]
)
def test_every_row_is_used_or_counted(tmp_path, name):
    text = RECORDS[name][0]
    values = estimate(tmp_path, text).values
    assert values["records"] == len(CALLS)
    assert values["records"] + values["skipped"] == len(text.splitlines()) - (
        "asterisk" not in name
    )


def test_the_sentence_says_how_the_file_was_read(tmp_path):
    assert estimate(tmp_path, RECORDS["3cx log"][0]).values["reading"] == (
        "Each row is a call, which starts at 'Call Time' and keeps a channel busy for 'Ringing' + 'Talking', in seconds."
    )


def clock(c, later=0):
    return f"{c.at(later):%H:%M:%S}"


STAGES = calls(
    "id,date,q_start,q_exit,q_time,ser_start,ser_exit,ser_time",
    lambda c: (
        c.n,
        f"{c.at():%y%m%d}",
        clock(c),
        clock(c, c.ring),
        c.ring,
        clock(c, c.ring),
        clock(c, c.line),
        c.talk,
    ),
    "\t",
)
ASKED_OF_RECORDS = {
    "stages": (STAGES, "duration_column", "ser_time", TALK),
    "waiting": (calls("Start,Wait Time,Talk Time", lambda c: (c.at(), c.ring, c.talk)), "duration_column", "Wait Time+Talk Time", LINE),
    "milliseconds": (calls("Start,Duration", lambda c: (c.at(), 1000 * c.line)), "duration_unit", "milliseconds", LINE),
    "minutes": (calls("Start,Duration", lambda c: (c.at(), c.line / 60)), "duration_unit", "minutes", LINE),
    "an unknown unit": (calls("Start,Duration (ticks)", lambda c: (c.at(), c.line)), "duration_unit", "seconds", LINE),
    "an end that disagrees": (calls("Start,End,Duration", lambda c: (c.at(), c.at(c.line), c.talk)), "duration_column", "none", LINE),
    "time on hold alone": (calls("Start,Hold Time,x", lambda c: (c.at(), c.hold, c.line)), "duration_column", "x", LINE),
    "twins": (legs("Start,Duration", lambda c: [(c.at(), c.line)] * 2), "repeats", "merge", list(dict.fromkeys(LINE))),
}  # fmt: skip


@pytest.mark.parametrize("name", ASKED_OF_RECORDS)
def test_a_question_shows_the_load_of_each_choice(tmp_path, name):
    text, field, choice, spans = ASKED_OF_RECORDS[name]
    with pytest.raises(NeedsChoice) as asked:
        estimate(tmp_path, text)
    found = estimate(tmp_path, text, **{field: choice})
    assert answer(found) == busiest(spans)
    assert asked.value.problems[0].field == field
    assert f"{found.values['load']:.4g} E" in asked.value.choices[choice]


def test_a_sum_can_be_given_and_the_legs_kept(tmp_path):
    text = calls("Start,a,b (min)", lambda c: (c.at(), c.ring, c.talk / 60))
    assert answer(estimate(tmp_path, text, duration_column="a + b (min)")) == busiest(LINE)
    kept = estimate(tmp_path, RECORDS["asterisk, ring group"][0], repeats="keep")
    assert answer(kept) == busiest(LINE + 2 * [(c.start, c.ring) for c in CALLS])


def test_bare_arrivals_need_a_holding_time(tmp_path):
    text = calls(
        "Call ID,Call Date,Call Time,Outcome",
        lambda c: (c.n, f"{c.at():%Y-%m-%d}", clock(c), "done"),
    )
    with pytest.raises(NeedsChoice, match="how long it stays"):
        estimate(tmp_path, text)
    arrivals = sum(10 <= c.start / 3600 % 24 < 11 for c in CALLS) / 2
    assert answer(estimate(tmp_path, text, holding_seconds=180)) == (
        "10:00",
        pytest.approx(arrivals / 20),
    )


def test_times_of_day_with_no_date(tmp_path):
    assert answer(
        estimate(tmp_path, calls("Time,Duration", lambda c: (clock(c), c.line)))
    ) == busiest(LINE)


class Slot(NamedTuple):
    n: int
    calls: int
    other: int

    @property
    def at(self):
        return moment(1800 * self.n)

    @property
    def end(self):
        return moment(1800 * self.n + 1800)

    @property
    def erlangs(self):
        return self.calls / 10


SLOTS = [
    Slot(
        n,
        int(CHANCES.poisson(130 if n % 48 in (20, 21) else 25)),
        int(CHANCES.poisson(60 if n % 48 in (38, 39) else 12)),
    )
    for n in range(3 * 48)
]
PEAK = [s for s in SLOTS if s.n % 48 in (20, 21)]
LOAD, OTHER = np.mean([s.erlangs for s in PEAK]), np.mean([s.other / 10 for s in PEAK])
HOLDING = {"holding_seconds": 180}


def slots(header, row):
    return table(header, map(row, SLOTS))


def keyed(header, rows):
    return table(header, [row for slot in SLOTS for row in rows(slot)])


def counter(first, daily=False, size=2**64):
    totals = [sum(s.calls for s in SLOTS[n // 48 * 48 * daily : n + 1]) for n in range(len(SLOTS))]
    return slots("Time,calls", lambda s: (s.end, (first + totals[s.n]) % size))


INTERVALS = {
    "talk, hold and wrap-up": (slots("Date,Time,Calls Offered,Calls Abandoned,ASA,Avg Talk Time,Avg Hold Time,Avg ACW Time", lambda s: (*str(s.at).split(), s.calls, 1, 20, "0:02:10", "0:00:15", "0:00:35")), LOAD),
    "handle time beside its parts": (slots("Time,Calls,Avg Talk,Avg Hold,AHT", lambda s: (s.at, s.calls, 130, 15, 180)), LOAD),
    "start and end of the interval": (slots("From,To,Total Received Calls,Total Connected Calls,Avg Handling Time", lambda s: (s.at, s.end - timedelta(seconds=1), s.calls, s.calls - 2, 180)), LOAD),
    "the end before the start": (slots("EndInterval,StartInterval,Calls,AHT", lambda s: (s.end, s.at, s.calls, 180)), LOAD),
    "the interval's length": (slots("Start,Duration,Calls,Mean holding time", lambda s: (s.at, 1800, s.calls, 180)), LOAD),
    "a range of times": (slots("Date,Interval,Calls,AHT", lambda s: (s.at.date(), f"{s.at:%H:%M}-{s.end:%H:%M}", s.calls, 180)), LOAD),
    "total times": (slots("Time,Calls,Talk Time,Wrap Time", lambda s: (s.at, s.calls, hms(150 * s.calls), 30 * s.calls)), LOAD),
    "a column that sums others": (slots("Time,In (Erl),Out (Erl),Both (Erl)", lambda s: (s.at, s.erlangs, s.other / 10, (s.calls + s.other) / 10)), LOAD + OTHER),
    "ccs": (slots("Time,Usage (CCS)", lambda s: (s.at, 18 * s.erlangs)), LOAD),
    "milli-erlangs": (slots("Time,Traffic (mErl)", lambda s: (s.at, 100 * s.calls)), LOAD),
    "call-minutes": (slots("Time,Call minutes", lambda s: (s.at, 3 * s.calls)), LOAD),
    "call-seconds": (slots("Time,Traffic (call-seconds)", lambda s: (s.at, 180 * s.calls)), LOAD),
    "usage in minutes": (slots("Time,Usage (min)", lambda s: (s.at, 3 * s.calls)), LOAD),
    "a unit below": (slots("Time,Traffic\n,CCS", lambda s: (s.at, 18 * s.erlangs)), LOAD),
    "calls in progress": (slots("Time,Concurrent calls", lambda s: (s.at, s.erlangs)), LOAD),
    "mbit/s": (slots("Time,Traffic (Mbit/s)", lambda s: (s.at, 4 * s.erlangs)), LOAD, {"flow_mbps": 4}),
    "megabytes": (slots("Time,Volume (MB)", lambda s: (s.at, s.erlangs * 900)), LOAD, {"flow_mbps": 4}),
    "calls an hour": (slots("Time,Calls per hour", lambda s: (s.at, 2 * s.calls)), LOAD, HOLDING),
    "a counter": (counter(50_000), LOAD, HOLDING),
    "a counter that wraps": (counter(2**32 - 1200, size=2**32), LOAD, HOLDING),
    "a counter that resets daily": (counter(0, daily=True), LOAD, HOLDING),
    "a total class": (keyed("Time,Queue,Calls,AHT", lambda s: [(s.at, name, n, 180) for name, n in (("Sales", s.calls), ("Help", s.other), ("All", s.calls + s.other))]), LOAD + OTHER),
    "a total with no such name": (keyed("Time,Area,Erl", lambda s: [(s.at, name, n / 10) for name, n in (("Town", s.calls + s.other), ("East", s.calls), ("West", s.other))]), LOAD + OTHER),
    "a total for each day": (keyed("Time,Calls,AHT", lambda s: [(s.at, sum(e.calls for e in SLOTS[s.n : s.n + 48]), 180)] * (s.n % 48 == 0) + [(s.at, s.calls, 180)]), LOAD),
    "a queue that is open late": (keyed("Time,Queue,Calls,AHT", lambda s: [(s.at, "Main", s.calls, 180)] + [(s.at, "Late", 2, 180)] * (s.n % 48 > 20)), LOAD + 0.1),
    "cells under any name": (keyed("Report\n\nStart Time,Period (min),NE Name,GCELL,K3014:Traffic Volume on TCH (Erl)", lambda s: [(f"{s.at:%m/%d/%Y %H:%M}", 30, "BSC1", f'"LABEL={name}, x"', n / 10) for name, n in (("A", s.calls), ("B", s.other))]), LOAD + OTHER),
    "two keys, no idle rows": (keyed("square,time,country,call_in", lambda s: [(square, 1000 * int(EPOCH + 1800 * s.n), code, n) for square, code, n in ((1, 39, s.calls - s.n % 2), (1, 33, s.n % 2), (2, 39, s.other)) if n]), LOAD + OTHER, HOLDING),
    "a date and an hour": (table("Date,Hour,Traffic (Erl)", [(a.at.date(), a.at.hour, (a.calls + b.calls) / 20) for a, b in zip(SLOTS[::2], SLOTS[1::2], strict=True)]), LOAD),
    "hours from 1 to 24": (table("Date,Hour,Traffic (Erl)", [(a.at.date(), a.at.hour + 1, (a.calls + b.calls) / 20) for a, b in zip(SLOTS[::2], SLOTS[1::2], strict=True)]), LOAD),
    "times such as 1030": (slots("Date,Interval,Calls,AHT", lambda s: (f"{s.at:%Y%m%d}", int(f"{s.at:%H%M}"), s.calls, 180)), LOAD),
    "days of the week": (slots("Day,Time,Calls,AHT", lambda s: (f"{s.at:%A}", f"{s.at:%H:%M}", s.calls, 180)), LOAD),
    "a typical day": (table("Time,Calls,AHT", [(f"{s.at:%H:%M}", s.calls, 180) for s in SLOTS[:48]]), np.mean([s.erlangs for s in PEAK[:2]])),
    "a typical day by minute": (table("", [(n + 1, SLOTS[n // 30].calls) for n in range(1440)], "\t"), 30 * np.mean([s.erlangs for s in PEAK[:2]]), HOLDING),
}  # fmt: skip


@pytest.mark.parametrize("name", INTERVALS)
def test_intervals_need_no_more_than_they_lack(tmp_path, name):
    text, load, *options = INTERVALS[name]
    assert answer(estimate(tmp_path, text, **dict(*options))) == ("10:00", pytest.approx(load))
    if options:
        with pytest.raises(NeedsChoice):
            estimate(tmp_path, text)


def test_each_cell_has_its_own_busy_hour_too(tmp_path):
    row = estimate(tmp_path, INTERVALS["cells under any name"][0]).tables["classes"].rows()[1]
    own = np.mean([s.other / 10 for s in SLOTS if s.n % 48 in (38, 39)])
    assert (row["load"], row["own_load"]) == pytest.approx((OTHER, own))
    assert row["own_busy_hour_start"] == "19:00"


def test_a_missed_reading_of_a_busy_cell_is_not_zero_traffic(tmp_path):
    text = keyed(
        "Time,Cell,Erl",
        lambda s: [(s.at, "A", s.erlangs)] * (s.n not in (20, 21)) + [(s.at, "B", s.other / 10)],
    )
    assert estimate(tmp_path, text).values["load"] == pytest.approx(
        np.mean([s.erlangs for s in PEAK[2:]]) + OTHER
    )


ASKED_OF_INTERVALS = {
    "an unknown unit": (slots("Time,Traffic (TU)", lambda s: (s.at, 18 * s.erlangs)), "traffic_unit", "ccs"),
    "no unit, and not erlangs": (slots("Time,Traffic", lambda s: (s.at, 180 * s.calls)), "traffic_unit", "call-seconds"),
    "loads that disagree": (slots("Time,Calls,AHT,Erlangs", lambda s: (s.at, s.calls, 180, 3 * s.erlangs)), "erlangs_column", "none"),
    "two directions": (slots("Time,Inbound Calls,Outbound Calls,AHT", lambda s: (s.at, s.calls - 3, 3, 180)), "arrivals_column", "Inbound Calls+Outbound Calls"),
    "minutes": (slots("Time,Calls,AHT", lambda s: (s.at, s.calls, 3)), "duration_unit", "minutes"),
    "a total that is none": (keyed("Time,Queue,Calls,AHT", lambda s: [(s.at, "A", s.calls, 180), (s.at, "Total", s.calls + s.other, 180)]), "totals", "drop"),
}  # fmt: skip


@pytest.mark.parametrize("name", ASKED_OF_INTERVALS)
def test_intervals_that_could_mean_two_things_ask(tmp_path, name):
    text, field, choice = ASKED_OF_INTERVALS[name]
    with pytest.raises(NeedsChoice) as asked:
        estimate(tmp_path, text)
    assert asked.value.problems[0].field == field
    assert f"{LOAD:.4g} E from 10:00" in asked.value.choices[choice]


def test_measures_in_rows_are_not_added_up(tmp_path):
    text = keyed(
        "Time,Metric,Count", lambda s: [(s.at, "Offered", s.calls), (s.at, "Answered", s.calls - 1)]
    )
    with pytest.raises(InputError, match="cannot be added up"):
        estimate(tmp_path, text, **HOLDING)
