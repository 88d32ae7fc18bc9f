"""Every ordinary way of saving a file gives the clean file's result, or a question."""

import gzip
import io
import json
import pickle
import zipfile
from datetime import datetime, timedelta

import pytest
import xlwt
from openpyxl import Workbook

from models.declaration import InputError
from tests.traffic.files import EPOCH, EXAMPLES, estimate, moment, poisson_calls
from traffic import options
from traffic.analysis import estimate_traffic, plan_traffic
from traffic.options import NeedsChoice

CALLS = [
    (moment(int(start)), round(seconds * 2) / 2, "Süd" if n % 3 else "Nord")
    for n, (start, seconds) in enumerate(zip(*poisson_calls(3, 2, 0.01, 500), strict=True))
]


def saved(header="start,duration,cell", time=str, length=str, separator=",", calls=CALLS):
    rows = [separator.join((time(a), length(b), cell)) for a, b, cell in calls]
    return "\n".join([header.replace(",", separator), *rows]) + "\n"


def spelt(pattern, **rest):
    return saved(time=lambda start: start.strftime(pattern), **rest)


def epoch(start):
    return EPOCH + (start - moment(0)).total_seconds()


def workbook(**sheets):
    book, stream = Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def opendocument(rows, repeated=1):
    def cell(value):
        if isinstance(value, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    opening = f'<table:table-row table:number-rows-repeated="{repeated}">'
    body = "".join(f"{opening}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        **{
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": "<office:document-content><office:body><office:spreadsheet>"
            f'<table:table table:name="calls">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def old_workbook(rows):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("calls"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss")
    for n, row in enumerate(rows):
        for place, value in enumerate(row):
            sheet.write(n, place, value, *[dated] * isinstance(value, datetime))
    book.save(stream)
    return stream.getvalue()


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return stream.getvalue()


def summary(outcome):
    values = {name: value for name, value in outcome.values.items() if name != "reading"}
    return values | {row["class"]: row["load"] for row in outcome.tables["classes"].rows()}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    found = summary(estimate(tmp_path_factory.mktemp("clean"), saved()))
    assert found["records"] == len(CALLS)
    assert found["mean_holding_seconds"] == pytest.approx(sum(c[1] for c in CALLS) / len(CALLS))
    return pytest.approx(found)


CLEAN = saved()
SHEET = [("start", "duration", "cell"), *CALLS]
SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": saved(separator="\t"),
    "spaces": saved(separator=" , "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "decimal comma": saved(separator=";", length=lambda s: str(s).replace(".", ",")),
    "thousands": saved(length=lambda s: f'"{s:,}"'),
    "exponent": saved(length=lambda s: f"{s:E}"),
    "title": "sep=,\nCall report\nExported,2025-04-01 08:00\n\n" + CLEAN,
    "blank rows": CLEAN.replace("Nord\n", "Nord\n\n,,\n  \n"),
    "letter case": saved("START TIME,Duration (S),CELL").replace("Süd", " SÜD", 1),
    "german": saved("Beginn,Dauer,Zelle"),
    "units row": saved("start,duration,cell\n,ms,", length=lambda s: str(s * 1000)),
    "minutes": saved("start,duration_min,cell", length=lambda s: str(s / 60)),
    "h:mm:ss": saved(length=lambda s: str(timedelta(seconds=s))),
    "words": saved(length=lambda s: f"{int(s // 60)}m {s % 60}s"),
    "day first": spelt("%d.%m.%Y %H:%M:%S"),
    "short year": spelt("%d/%m/%y %H:%M:%S"),
    "month first": spelt("%m/%d/%Y %I:%M:%S %p"),
    "month name": spelt('"%a, %d %b %Y %H:%M:%S GMT"'),
    "name first": spelt('"%B %d, %Y %H:%M:%S"'),
    "compact": spelt("%Y%m%d%H%M%S"),
    "offset": spelt("%Y-%m-%dT%H:%M:%S.000+05:30"),
    "date and time": spelt("%Y-%m-%d,%H:%M:%S", header="date,time,duration,cell"),
    "epoch": saved(time=lambda start: str(epoch(start))),
    "epoch ms": saved(time=lambda start: str(int(epoch(start) * 1000))),
    "serial": saved(time=lambda start: str(epoch(start) / 86400 + 25569)),
    "end": saved(
        "start,end,cell", calls=[(a, a + timedelta(seconds=b), cell) for a, b, cell in CALLS]
    ),
    "microseconds": saved("start,duration (µs),cell", length=lambda s: str(int(s * 1e6))),
    "days": saved("start,duration [days],cell", length=lambda s: str(s / 86400)),
    "yymmdd": spelt("%y%m%d,%H:%M:%S", header="date,time,duration,cell"),
    "yyyymmdd and hhmmss": spelt("%Y%m%d,%H%M%S", header="date,time,duration,cell"),
    "year, month and day": spelt("%Y,%m,%d,%H:%M:%S", header="year,month,day,time,duration,cell"),
    "json lines": "".join(
        json.dumps({"ts": epoch(a), "duration": b, "cell": cell}) + "\n" for a, b, cell in CALLS
    ),
    "gz": gzip.compress(CLEAN.encode()),
    "zip": zipped(**{"export/calls.csv": CLEAN, "README.txt": "Made by a switch."}),
    "zip of two": zipped(a=saved(calls=CALLS[:200]), b=saved(calls=CALLS[200:]).encode("cp1252")),
    "zipped workbook": zipped(calls=workbook(calls=SHEET)),
    "xls": old_workbook(SHEET),
    "ods": opendocument(SHEET),
    "workbook": workbook(calls=[["Report"], [], *SHEET], about=[["Made by", "a switch"]]),
}


@pytest.mark.parametrize("name", SAME)
def test_a_way_of_saving_gives_the_same_result(tmp_path, clean, name):
    assert summary(estimate(tmp_path, SAME[name])) == clean


ASKED = {
    "duration_unit": (
        saved(length=lambda s: f"{int(s // 60)}:{int(s % 60):02}"),
        "seconds",
        "hours and minutes",
    ),
    "duration_column": (saved("start,x,cell"), "x", "names no duration"),
    "sheet": (workbook(old=SHEET[:50], new=SHEET), "new", "2 sheets"),
    "time_zone": (
        saved(time=lambda s: f"{s}Z" if s.second % 2 else f"{s + timedelta(hours=2)}+02:00"),
        "+00:00",
        "earlier times have the offset",
    ),
}


@pytest.mark.parametrize("field", ASKED)
def test_an_ambiguous_file_asks_and_the_answer_settles_it(tmp_path, clean, field):
    content, answer, words = ASKED[field]
    with pytest.raises(NeedsChoice, match=words) as asked:
        estimate(tmp_path, content)
    question = pickle.loads(pickle.dumps(asked.value))
    assert question.problems[0].field == field
    assert answer in question.choices
    found = summary(estimate(tmp_path, content, **{field: answer}))
    if field == "duration_unit":
        floored = saved(length=lambda s: str(int(s)))
        assert found == summary(estimate(tmp_path, floored))
    else:
        assert found == clean


EITHER_ORDER = CLEAN.replace("2025-03-12", "03/04/2025").replace("2025-03-13", "04/04/2025")


def test_a_date_order_that_changes_nothing_is_named_and_not_asked(tmp_path, clean):
    found = estimate(tmp_path, EITHER_ORDER)
    assert summary(found) == clean
    assert list(found.tables["days"]["day"]) == ["2025-04-03", "2025-04-04"]
    assert "every choice gives the same load. We took: Day first" in " ".join(found.notes)


def test_a_date_order_is_asked_where_the_dates_matter(tmp_path, clean):
    with pytest.raises(NeedsChoice, match="Line 2 has '03/04/2025") as asked:
        estimate(tmp_path, EITHER_ORDER, days="weekdays")
    assert set(asked.value.choices) == {"day-first", "month-first"}
    assert (
        summary(estimate(tmp_path, EITHER_ORDER, days="weekdays", date_order="day-first")) == clean
    )
    with pytest.raises(NeedsChoice, match="Choose the date order"):
        plan_traffic(tmp_path / "upload", options.PlanOptions(growth=20))


def test_two_columns_of_classes_are_asked_about_only_for_a_plan(tmp_path, clean):
    rows = [(*call[:2], f"{call[2]},{'ab'[n % 2]}") for n, call in enumerate(CALLS)]
    assert summary(estimate(tmp_path, saved("start,duration,cell,eCell", calls=rows))) == clean
    with pytest.raises(NeedsChoice, match="could each name the groups") as asked:
        plan_traffic(tmp_path / "upload", options.PlanOptions())
    assert list(asked.value.choices) == ["cell", "eCell", "cell+eCell", "none"]


@pytest.mark.parametrize(("mark", "seconds"), [("point", 1250), ("comma", 1.25)])
def test_a_number_that_reads_both_ways_asks(tmp_path, mark, seconds):
    text = saved(length=lambda _: "1,250", separator=";")
    with pytest.raises(NeedsChoice, match=r"Line 2 has '1,250'.*1250 or 1\.25"):
        estimate(tmp_path, text)
    found = estimate(tmp_path, text, decimal_mark=mark, duration_unit="seconds")
    assert found.values["mean_holding_seconds"] == seconds


def test_a_time_zone_moves_times_that_have_an_offset(tmp_path):
    plain = estimate(tmp_path, CLEAN, time_zone="asia/kolkata").values
    moved = estimate(tmp_path, SAME["epoch"], time_zone="asia/kolkata").values
    assert (plain["busy_hour_start"], moved["busy_hour_start"]) == ("10:15", "15:45")


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Север", "cp1251"),
        ("Nîmes", "cp1252"),
        ("O’Hare", "cp1252"),
        ("SÃO JOÃO", "cp1252"),
        ("北区", "gb18030"),
        ("Cell南", "gb18030"),
        ("東京", "cp932"),
        ("さっぽろ1", "cp932"),
    ],
)
def test_a_code_page_is_recognised_and_named(tmp_path, name, page):
    found = estimate(tmp_path, CLEAN.replace("Süd", name).encode(page))
    assert name in found.tables["classes"]["class"]
    assert any(page in note for note in found.notes)


def test_a_duration_is_not_taken_for_a_spreadsheet_date(tmp_path):
    found = estimate(tmp_path, saved("start,duration_ms,cell", length=lambda _: "45000.5"))
    assert found.values["mean_holding_seconds"] == pytest.approx(45.0005)


def test_the_encoding_can_be_given(tmp_path):
    found = estimate(tmp_path, CLEAN.replace("Süd", "Łódź").encode("cp1250"), encoding="cp1250")
    assert "Łódź" in found.tables["classes"]["class"]


def test_lines_are_numbered_as_an_editor_or_a_spreadsheet_shows_them(tmp_path):
    text = "Title\n\n" + CLEAN.replace("Nord", '"No\nrd"', 1) + "Total,5,\n"
    assert estimate(tmp_path, text).tables["skipped"]["first_line"][0] == len(CALLS) + 5
    book = workbook(calls=[[], [], *SHEET, ["Total", 5]])
    assert estimate(tmp_path, book).tables["skipped"]["first_line"][0] == len(CALLS) + 4


def test_asterisk_counts_ringing_unless_billsec_is_chosen(tmp_path):
    text = (EXAMPLES / "generated-asterisk-Master.csv").read_text()
    cells = [line.rsplit(",", 4)[1:3] for line in text.splitlines()]
    held, talked = [int(a) for a, _ in cells], [int(b) for _, b in cells if int(b)]
    whole = estimate(tmp_path, text).values
    assert whole["mean_holding_seconds"] == pytest.approx(sum(held) / len(held))
    billed = estimate(tmp_path, text, duration_column="billsec")
    assert billed.values["mean_holding_seconds"] == pytest.approx(sum(talked) / len(talked))
    unanswered = billed.tables["skipped"].row(reason="the call was not answered")
    assert unanswered["rows"] == len(held) - len(talked) > 0


def archive(name, megabytes):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed,
        packed.open(name, "w") as member,
    ):
        for _ in range(megabytes):
            member.write(bytes(2**20))
    return stream.getvalue()


REFUSED = {
    "Is empty": lambda: "",
    "has a date and time": lambda: "start,duration\n",
    "holds no export": lambda: archive("__MACOSX/calls.csv", 1),
    "archive within": lambda: gzip.compress(gzip.compress(CLEAN.encode())),
    "damaged or locked": lambda: gzip.compress(CLEAN.encode())[:500],
    "both a date and a time": lambda: spelt("%Y-%m-%d"),
    "rows can be used": lambda: CLEAN + "2025-03-12 10:00,soon,a\n" * 1000,
    "quotation mark on line 2": lambda: CLEAN.replace("Nord", '"Nord', 1),
    "neither text": lambda: bytes(range(256)) * 8,
    "damaged": lambda: SAME["workbook"][:2000],
    "limit of 300 MB": lambda: archive("calls.csv", 301),
    "cells. Delete": lambda: opendocument(SHEET[:3], repeated=10**9),
    "Unpacks to more": lambda: archive("xl/workbook.xml", options.MOST_UNPACKED_BYTES // 2**20 + 1),
    "spans more": lambda: workbook(calls=[*[[]] * 1000, {"XFD": 1}]),
    "2,000,000 rows": lambda: "1,2\n" * (options.MOST_ROWS + 1000),
    "Line 1 is longer": lambda: "," * 2 * options.MOST_LINE_BYTES,
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_refusal_names_its_cause(tmp_path, words):
    with pytest.raises(InputError, match=words) as refused:
        estimate(tmp_path, REFUSED[words]())
    assert not isinstance(refused.value, NeedsChoice)


@pytest.mark.parametrize(
    ("field", "value"),
    [("encoding", "hex"), ("time_zone", "Mars"), ("start_column", "strat"), ("holding_seconds", 0)],
)
def test_a_wrong_option_is_named(tmp_path, field, value):
    with pytest.raises(InputError) as refused:
        estimate(tmp_path, CLEAN, **{field: value})
    assert refused.value.problems[0].field == field


def test_files_that_overlap_count_each_call_once(tmp_path, clean):
    paths = [tmp_path / "first.csv", tmp_path / "second.csv"]
    paths[0].write_text(saved(calls=CALLS[:300]), encoding="utf-8")
    paths[1].write_text(saved(calls=CALLS[250:]), encoding="utf-8")
    found = estimate_traffic(paths, options.TrafficOptions())
    assert found.values["skipped"] == 50
    assert summary(found) | {"skipped": 0} == clean
    paths[1].write_text(saved("start,x,cell"), encoding="utf-8")
    with pytest.raises(InputError, match=r"'second\.csv': Lacks the column 'duration'"):
        estimate_traffic(paths, options.TrafficOptions())


def test_regular_and_odd_blocks_of_a_large_file_agree(tmp_path):
    calls = [
        (moment(n * 3), 60.5 + n % 7, "a much longer name than usual" * (n == 40_000) or "b")
        for n in range(60_000)
    ]
    plain = estimate(tmp_path, saved(calls=calls))
    odd = saved(calls=calls).replace(",b\n", ', "b"\n\n', 30_000) + "Total,,\n"
    found = estimate(tmp_path, odd)
    assert summary(found) == summary(plain) | {"skipped": 1}
    assert "a much longer name than usual" in summary(plain)
    assert found.tables["skipped"]["first_line"][0] == 90_002
