"""Whatever a file holds, reading it gives a result or a clear refusal, in bounded time and memory."""

import gzip
import io
import json
import math
import re
import zipfile
from random import Random

import pytest
import xlwt
from openpyxl import Workbook

from models.declaration import InputError
from service.encoding import estimate_document, to_json
from tests.bounds import bounded_work
from tests.traffic.files import intervals, moment, poisson_calls, records
from tests.traffic.workbooks import ods, ods_row, packed
from traffic.analysis import estimate_traffic, plan_traffic
from traffic.options import PlanOptions, TrafficOptions

CASES = 30
LONGEST_MESSAGE = 1500
START, SECONDS = poisson_calls(1, 2, 0.004, 200)
ROWS = [("start", "duration", "trunk")] + [
    (moment(int(start)), round(seconds) + 1, "Süd" if n % 3 else "Nord")
    for n, (start, seconds) in enumerate(zip(START, SECONDS, strict=True))
]
COUNTS = [20 + (7 * n) % 11 + 15 * (10 <= n % 24 <= 12) for n in range(72)]
ODD = [
    *",;:\t\"'\n\r\0 -+./%<>{}",
    "",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "NaN",
    "inf",
    "9" * 30,
    "٣",
    "²",
]
ODD += ["0000-00-00", "9999-12-31", "0001-01-01", "25:61", "+99:00", "start", "Total", "x" * 3000]


def separated(separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in ROWS)


def xlsx():
    book, stream = Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def xls():
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("calls")
    for n, row in enumerate(ROWS[:60]):
        for place, value in enumerate(row):
            sheet.write(n, place, value if place else str(value))
    book.save(stream)
    return stream.getvalue()


def spoilt_text(text, random):
    """Change a few words, most of them near the top, or one word wherever it stands."""
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(random.randint(1, 3)):
        place = int(len(pieces) * random.random() ** random.choice([1, 6]))
        old, new = pieces[place], random.choice([random.choice(ODD), random.choice(pieces)])
        if random.random() < 0.25 and len(new) < 100:
            pieces = [new if piece == old else piece for piece in pieces]
        else:
            pieces[place] = new * random.choice([1, 1, 1, 50])
    return "".join(pieces).encode()


def spoilt_bytes(content, random):
    changed = bytearray(content)
    for _ in range(random.randint(1, 4)):
        changed[random.randrange(len(changed))] = random.choice([0, 255, random.randrange(256)])
    return bytes(changed[: random.choice([None, None, random.randrange(len(changed))])])


def spoilt_sheet(content, random):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    largest = max(members, key=lambda name: len(members[name]))
    return packed(members | {largest: spoilt_text(members[largest].decode(), random)})


def json_lines():
    pairs = zip(START, SECONDS, strict=True)
    return "".join(json.dumps({"start": str(moment(a)), "duration": b}) + "\n" for a, b in pairs)


KINDS = {
    "calls": (lambda: separated(","), spoilt_text),
    "calls with semicolons": (lambda: separated(";"), spoilt_text),
    "epoch times": (lambda: records(START, SECONDS), spoilt_text),
    "counts": (lambda: intervals(3600, calls=COUNTS, aht=[120] * 72), spoilt_text),
    "erlangs": (lambda: intervals(900, erlangs=COUNTS), spoilt_text),
    "JSON lines": (json_lines, spoilt_text),
    "UTF-16": (lambda: separated("\t").encode("utf-16"), spoilt_bytes),
    "gzip": (lambda: gzip.compress(separated(",").encode(), mtime=0), spoilt_bytes),
    "zip": (lambda: packed({"é.csv": "start,duration\n2025-03-12 10:00:00,90\n"}), spoilt_bytes),
    "xlsx": (xlsx, spoilt_sheet),
    "ods": (lambda: ods("".join(ods_row(*row) for row in ROWS)), spoilt_sheet),
    "xls": (xls, spoilt_bytes),
}


def check(path, is_plan):
    """Return the refusal, if there is one."""
    work, options = (plan_traffic, PlanOptions) if is_plan else (estimate_traffic, TrafficOptions)
    try:
        with bounded_work():
            outcome = work(path, options())
    except InputError as error:
        return error
    assert is_plan or 0 <= outcome.values["load"] < math.inf
    assert to_json(estimate_document(outcome, 0))
    return None


@pytest.mark.parametrize("kind", KINDS)
def test_a_spoilt_file_gives_a_result_or_a_clear_refusal(tmp_path, kind):
    make, spoil = KINDS[kind]
    whole, path = make(), tmp_path / "export"
    for seed in range(CASES):
        path.write_bytes(spoil(whole, Random(f"{kind} {seed}")))
        if refusal := check(path, is_plan=seed % 5 == 0):
            assert refusal.field in {"file", *PlanOptions.model_fields}, seed
            assert 0 < len(to_json(refusal.problems[0].message)) < LONGEST_MESSAGE, seed
            assert str(tmp_path) not in str(refusal), seed


@pytest.mark.parametrize("filler", ["\n", " ", ",", '"', "1", ":", "a,\n", '""\n', "#\n"])
def test_long_runs_of_one_thing_take_linear_time(tmp_path, filler):
    header, _, rows = separated(",").partition("\n")
    run, path = filler * (100_000 // len(filler)), tmp_path / "export"
    for text in f"{run}{header}\n{rows}", f"{header}\n{run}{rows}", f"{header}\n{rows}{run}":
        path.write_text(text, encoding="utf-8")
        check(path, is_plan=False)
