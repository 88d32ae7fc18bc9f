"""A layout says all of how a file is read, can be saved, and refuses a file that has changed."""

import json
import os
import pty
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import teletraffic_lab as lab
from models.declaration import InputError
from service.cli import app
from tests.servers import LAUNCH
from tests.traffic import test_exports, test_kinds, test_reading
from tests.traffic.files import estimate, read
from tests.traffic.test_exports import LINE, TALK, answer, busiest, calls, hms, slots
from traffic.analysis import read_traffic
from traffic.layout import Layout
from traffic.options import PlanOptions, TrafficOptions
from traffic.reading.apply.reading import apply
from traffic.reading.detect.table import open_sheet
from traffic.reading.files.sources import Source

FILES = {
    **{name: (text, {}) for name, (text, _) in (test_exports.RECORDS | test_kinds.RECORDS).items()},
    **{name: (text, dict(*more)) for name, (text, _, *more) in test_exports.INTERVALS.items()},
    **{f"asked: {name}": (own[0], {own[1]: own[2]}) for name, own in test_kinds.ASKED.items()},
    **{f"abandoned: {name}": (text, {}) for name, text in test_kinds.ABANDONED.items()},
    **{f"wide: {name}": own for name, own in test_kinds.WIDE.items()},
    **{
        name: (test_reading.SAME[name], {})
        for name in ("cp1252", "yymmdd", "thousands", "workbook")
    },
}


def layout_of(folder, content, kind=TrafficOptions, **options):
    path = folder / "first"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    accounts = []
    reading = read_traffic(path, kind.parse(options), accounts.append)
    return reading, accounts[0].layout


def assert_same(first, second):
    np.testing.assert_equal(vars(first.traffic), vars(second.traffic))
    assert (first.skipped.rows(), first.sentence) == (second.skipped.rows(), second.sentence)


@pytest.mark.parametrize("name", FILES)
def test_a_saved_layout_alone_gives_the_same_reading(tmp_path, name):
    content, options = FILES[name]
    detected, layout = layout_of(tmp_path, content, **options)
    saved = Layout.from_text(layout.text())
    assert saved.has_all_columns
    sheet = open_sheet([Source(tmp_path / "first", "first")], saved)
    assert_same(apply(sheet, saved), detected)
    again, kept = layout_of(tmp_path, content, layout=layout.text())
    assert_same(again, detected)
    assert kept.document() == layout.document()


@pytest.mark.parametrize("name", ["wide: times", "a counter", "mbit/s"])
def test_what_the_flags_said_lasts_into_the_estimate(tmp_path, name):
    content, options = FILES[name]
    saved = layout_of(tmp_path, content, **options)[1].text()
    assert (
        estimate(tmp_path, content, layout=saved).values
        == estimate(tmp_path, content, **options).values
    )


def march(header="Start,Ring time,Talk time,Cell", row=lambda c: (c.at(), c.ring, c.talk, "A")):
    return calls(header, row)


RELEASED = {
    "format": 1,
    "header_row": 1,
    "headers": ["Start", "Ring time", "Talk time", "Cell"],
    "rows": "calls",
    "roles": {
        "start": ["Start"], "start_date": [], "minute": [], "end": [], "end_date": [], "length": [],
        "duration": ["Talk time"], "arrivals": [], "answered": [], "abandon_rate": [], "erlangs": [], "class": ["Cell"],
        "added_up": [], "call": [], "partner": [], "event": [], "outcome": [], "wait": [],
    },
    "units": {"Start": "date", "Talk time": "seconds"},
    "date_order": "day-first",
    "usual_seconds": 100.0,
    "own_channels": "yes",
    "counters": [],
}  # fmt: skip
"""A layout of format 1. Every later release must read it as this one does."""
SAVED = json.dumps(RELEASED)
TALK_FROM_START = [(start, talk) for (start, _), (_, talk) in zip(LINE, TALK, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        march(),
        march().replace(",", ";"),
        "A new title\n\n" + march(),
        march("CELL,Duration,talk time,Start", lambda c: ("A", 5 * c.line, c.talk, c.at())),
        march(row=lambda c: (f"{c.at():%d/%m/%Y %H:%M:%S}", c.ring, hms(c.talk), "A")),
    ],
    ids=["the same", "semicolons", "a title", "moved and added columns", "other spellings"],
)
def test_the_next_file_is_read_by_the_layout_and_not_by_its_headers(tmp_path, text):
    assert answer(estimate(tmp_path, text, layout=SAVED)) == busiest(TALK_FROM_START)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (march("Start,Ring time,Talk (ms),Cell"), "'Talk time' is missing, and 'Talk \\(ms\\)' is new"),
        (march("Start,Talk time,Talk time,Cell"), "'Talk time' is now there twice"),
        (march(row=lambda c: (c.at(), c.ring, 1000 * c.talk, "A")), "Under 'Talk time', a call now lasts"),
        (march(row=lambda c: (c.at(), c.ring, "long", "A")), "'Talk time' now holds 'long'"),
        (march(row=lambda c: (f"{c.at():%m/%d/%Y %H:%M}", 1, c.talk, "A")), "dates under 'Start'"),
        (march("Start,Ring time,Talk time,Cell\n,s,min,"), "'Talk time' is now in 'min'"),
    ],
    ids=["renamed", "doubled", "another unit", "words", "another date order", "a row of units"],
)  # fmt: skip
def test_a_file_that_changed_is_refused_with_its_column(tmp_path, text, words):
    with pytest.raises(InputError, match=words) as refused:
        estimate(tmp_path, text, layout=SAVED)
    assert refused.value.field == "layout"


def test_a_file_without_a_header_must_keep_its_columns(tmp_path):
    text = calls("", lambda c: (c.at(), hms(c.line), "x"))
    saved = layout_of(tmp_path, text)[1].text()
    with pytest.raises(InputError, match="4 columns, where it had 3"):
        estimate(
            tmp_path, calls("", lambda c: (c.at(), hms(c.ring), hms(c.line), "x")), layout=saved
        )


def test_a_flag_wins_over_the_layout(tmp_path):
    def load(text=None, **flags):
        return answer(estimate(tmp_path, text or march(), layout=SAVED, **flags))

    assert load(duration_column="Ring time+Talk time") == busiest(LINE)
    assert load(duration_unit="milliseconds") == busiest(
        [(a, b / 1000) for a, b in TALK_FROM_START]
    )
    assert load(march("Start,Ring time,Talk,Cell"), duration_column="Talk") == busiest(
        TALK_FROM_START
    )
    ended = march("Start,Done,Talk time,Cell", lambda c: (c.at(), c.at(c.line), c.talk, "A"))
    assert load(ended, end_column="Done") == busiest(LINE)
    assert read(
        tmp_path, march(), TrafficOptions(layout=SAVED, class_column="none")
    ).traffic.labels == ["all"]


def test_the_layout_of_an_estimate_does_not_make_groups_of_topics(tmp_path):
    text = test_kinds.with_labels("call_type", ["Orders", "Repairs"])
    estimated, layout = layout_of(tmp_path, text)
    assert estimated.traffic.labels == ["Orders", "Repairs"]
    assert read(tmp_path, text, PlanOptions(layout=layout.text())).traffic.labels == ["all"]


def test_a_new_total_is_not_counted_twice(tmp_path):
    text, load = test_exports.INTERVALS["a total class"]
    first = "".join(line for line in text.splitlines(True) if ",All," not in line)
    saved = layout_of(tmp_path, first)[1].text()
    assert answer(estimate(tmp_path, text, layout=saved)) == ("10:00", pytest.approx(load))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("start,duration", "not JSON"),
        ("[1]", "no format number"),
        ('{"format": 2}', "format 2, and this version reads format 1"),
        ('{"format": 1, "model": "tandem"}', "'model'"),
        ('{"format": 1, "roles": {"begin": []}}', "roles.begin"),
        ('{"format": 1, "time_zone": "Mars"}', "not a time zone"),
        (SAVED.replace('"seconds"', '"ticks"'), "'ticks' is no unit"),
    ],
)
def test_what_is_no_layout_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words) as refused:
        estimate(tmp_path, march(), layout=text)
    assert refused.value.field == "layout"


SHORT_FILES = [
    "".join(march().splitlines(True)[:80]),
    slots("Start,Ring time,Talk time,Cell", lambda s: (s.at, s.calls, 180, "A")),
]
COLUMNS = st.lists(st.sampled_from([*RELEASED["headers"], "2", "x"]), max_size=2)
UNITS = st.sampled_from(
    ["date", "seconds", "hours", "calls", "erlangs", "Mbit/s", "day label", "HHMM"]
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.sampled_from(SHORT_FILES),
    st.dictionaries(st.sampled_from(list(RELEASED["roles"])), COLUMNS, max_size=3),
    st.dictionaries(st.sampled_from(RELEASED["headers"]), UNITS, max_size=3),
    st.fixed_dictionaries(
        {},
        optional={
            "rows": st.sampled_from(["intervals", "events", None]),
            "headers": st.just([]),
            "summed": COLUMNS,
            "counters": COLUMNS,
            "holding_seconds": st.just(60),
            "header_row": st.integers(0, 3),
            "edges": st.lists(st.integers(0, 30), max_size=3),
        },
    ),
)
def test_an_edited_layout_gives_a_reading_or_a_refusal(tmp_path_factory, text, roles, units, more):
    edited = (
        RELEASED | more | {"roles": RELEASED["roles"] | roles, "units": RELEASED["units"] | units}
    )
    try:
        traffic = read(
            tmp_path_factory.getbasetemp(), text, TrafficOptions(layout=json.dumps(edited))
        ).traffic
    except InputError as error:
        said = error.problems[0].message
    else:
        said = "Read."
        assert np.isfinite(traffic.start).all()
    assert said.endswith((".", "?"))


@pytest.mark.parametrize("command", ["traffic", "plan", "agents"])
def test_each_command_saves_a_layout_that_holds_no_row(tmp_path, command):
    export, saved = tmp_path / "calls.csv", tmp_path / "layout.json"
    export.write_text(march(row=lambda c: (c.at(), c.ring, c.talk, "Secret")))

    def run(*flags):
        return CliRunner().invoke(app, [command, str(export), *map(str, flags)])

    first = run("--duration-column", "Talk time", "--save-layout", saved)
    assert first.exit_code == 0, first.stderr
    assert json.loads(run("--layout", saved).stdout)["values"] == json.loads(first.stdout)["values"]
    assert json.loads(saved.read_text())["format"] == 1
    assert not any(text in saved.read_text() for text in ("Secret", "2025"))
    assert "--save-layout: Is one of the files" in run("--save-layout", export).stderr
    assert "--layout: Cannot read" in run("--layout", tmp_path / "missing").stderr


def test_python_takes_a_layout_as_a_dict_or_a_path(tmp_path):
    export, saved = tmp_path / "calls.csv", tmp_path / "layout.json"
    export.write_text(march())
    first = lab.traffic(export, duration_column="Talk time")
    saved.write_text(json.dumps(first.layout), encoding="utf-16")
    assert lab.traffic(export, layout=first.layout).values == first.values
    assert lab.plan(export, layout=saved).values["reading"] == first.values["reading"]


def test_the_facts_are_printed_on_a_terminal_only(tmp_path):
    (tmp_path / "calls.csv").write_text(march())
    command = [*LAUNCH, "traffic", tmp_path / "calls.csv"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    shown = os.read(screen, 2**16).decode()
    os.close(screen)
    os.close(terminal)
    seconds = round(np.mean([line for _, line in LINE]))
    for words in (
        "1 under 'Cell': A",
        f"{len(LINE) / 2:,.0f}, over 2 days",
        f"{seconds // 60} min {seconds % 60} s",
    ):
        assert words in shown
