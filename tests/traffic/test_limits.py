"""A small file cannot stand for a huge one, and no copy of a file outlives the work on it."""

import bz2
import gzip
import io
import os
import signal
import subprocess
import sys
import zipfile
from datetime import datetime

import pytest
import xlwt
from openpyxl import Workbook
from openpyxl.styles import PatternFill

from service import ROOT
from tests.traffic.files import estimate, moment, poisson_calls, records
from tests.traffic.workbooks import ods, ods_row, packed, xlsx
from traffic.scratch import clear_abandoned, scratch_folder

START, SECONDS = poisson_calls(3, 2, 0.01, 500)
CALLS = records(START, SECONDS)
LONG = "x" * 30_000
MOST_MEGABYTES = 250


def xls(fill, sheets=1):
    book, stream = xlwt.Workbook(), io.BytesIO()
    for number in range(sheets):
        fill(book.add_sheet(f"s{number}"))
    book.save(stream)
    return stream.getvalue()


def corners(sheet):
    sheet.write(0, 0, 1)
    sheet.write(30_000, 255, 1)


def one_text_everywhere(sheet):
    for row in range(4000):
        for column in range(10):
            sheet.write(row, column, LONG)


def bzip2_that_understates_its_size():
    """A gigabyte of zeros, in twenty streams, under a stated size of some kilobytes."""
    archive = bytearray(packed({"calls.csv": bz2.compress(bytes(5 * 10**7)) * 20}, method=0))
    for method_at in (8, archive.rindex(b"PK\x01\x02") + 10):
        archive[method_at] = zipfile.ZIP_BZIP2
    return bytes(archive)


FAR = '<row r="1"><c r="A1"><v>1</v></c></row><row r="7000"><c r="ALL7000"><v>1</v></c></row>'
SHARED_ROW = "<row>" + '<c t="s"><v>1</v></c>' * 10 + "</row>"
SWELLING = {
    "ods, a repeated text": (lambda: ods(ods_row(LONG, rows=1000, columns=100)), "repeat texts"),
    "ods, repeated spaces": (lambda: ods(ods_row('<text:s text:c="2000000000"/>')), "repeat texts"),
    "ods, many sheets": (lambda: ods(*[ods_row("a", rows=70_000, columns=100)] * 9), "repeated cells"),
    "xlsx, a shared text": (lambda: xlsx(SHARED_ROW * 10_000, ["a", LONG]), "repeat texts"),
    "xlsx, cells without addresses": (
        lambda: xlsx(f'<row>{"<c><v>1</v></c>" * 200}</row><row r="999999"><c><v>1</v></c></row>'),
        "spans more",
    ),
    "xlsx, small letters": (lambda: xlsx(FAR.replace('"ALL', '"xfd')), "spans more"),
    "xlsx, one sheet with many names": (lambda: xlsx(FAR, names=500), "damaged"),
    "xlsx, many in a zip": (lambda: packed({f"{n}.xlsx": xlsx(FAR) for n in range(30)}), "'1.xlsx'"),
    "xls, a shared text": (lambda: xls(one_text_everywhere), "repeat texts"),
    "xls, many sheets": (lambda: xls(corners, sheets=9), "repeated cells"),
    "zip, bzip2": (bzip2_that_understates_its_size, "limit of 300 MB"),
}  # fmt: skip
READ_EACH = """
import sys
from pathlib import Path
from models.declaration import InputError
from traffic.analysis import estimate_traffic
from traffic.options import TrafficOptions
for path in sys.argv[1:]:
    try:
        estimate_traffic(Path(path), TrafficOptions())
    except InputError as error:
        print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0], error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
def test_a_small_file_that_would_swell_is_refused_in_little_memory(tmp_path):
    for name, (make, _) in SWELLING.items():
        (tmp_path / name).write_bytes(make())
    command = [sys.executable, "-c", READ_EACH, *(tmp_path / name for name in SWELLING)]
    lines = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    for (name, (_, words)), line in zip(SWELLING.items(), lines, strict=True):
        assert words in line, name
        assert int(line.split()[0]) < MOST_MEGABYTES * 1024, name


def test_rows_and_cells_that_have_only_a_format_do_not_count(tmp_path):
    book, stream = Workbook(), io.BytesIO()
    book.active.append(["start", "duration", *"abcdefghij"])
    for start, seconds in zip(START, SECONDS, strict=True):
        book.active.append([moment(start), seconds])
    book.active.row_dimensions[1_048_576].height = 30
    book.active["XFD9000"].fill = PatternFill("solid", "FFFF00")
    book.save(stream)
    assert estimate(tmp_path, stream.getvalue()).values["records"] == len(START)


def test_the_empty_rest_of_an_ods_sheet_does_not_count(tmp_path):
    rows = [
        ods_row(datetime.strftime(moment(start), "%Y-%m-%d %H:%M:%S"), round(seconds) + 1)
        for start, seconds in zip(START, SECONDS, strict=True)
    ]
    rest = ods_row(None, rows=1_000_000, columns=16_384)
    book = ods(ods_row("start", "duration") + "".join(rows) + rest)
    assert estimate(tmp_path, book).values["records"] == len(START)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_each_way_of_packing_a_zip_is_read(tmp_path, method):
    assert estimate(tmp_path, packed({"c.csv": CALLS}, method)).values["records"] == len(START)


HOLD_A_COPY = """
import sys, time
from pathlib import Path
from models.study import listening
from traffic.analysis import estimate_traffic
from traffic.options import TrafficOptions
def hold(share):
    print("reading", flush=True)
    time.sleep(100)
with listening(hold):
    estimate_traffic(Path(sys.argv[1]), TrafficOptions())
"""


def copies(folder):
    return [path for path in folder.rglob("*") if path.is_file() and path.stat().st_size > 100]


@pytest.fixture
def reading(tmp_path):
    """A program that is in the middle of a packed file, and its temporary folder."""
    export, temporary = tmp_path / "calls.gz", tmp_path / "temporary"
    export.write_bytes(gzip.compress(CALLS.encode()))
    temporary.mkdir()
    with subprocess.Popen(
        [sys.executable, "-c", HOLD_A_COPY, export],
        cwd=ROOT,
        env=os.environ | {"TMPDIR": str(temporary)},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # A shell starts its background jobs with these ignored.
        preexec_fn=lambda: [
            signal.signal(n, signal.SIG_DFL) for n in (signal.SIGINT, signal.SIGHUP)
        ],
    ) as program:
        assert program.stdout.readline() == b"reading\n"
        assert copies(temporary)
        yield program, temporary
        program.kill()


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_program_that_is_stopped_leaves_no_copy(reading, name):
    program, temporary = reading
    program.send_signal(getattr(signal, name))
    assert program.wait() == -getattr(signal, name)
    assert not list(temporary.iterdir())


def test_the_copy_of_a_killed_program_is_cleared_and_that_of_a_living_one_is_not(reading):
    program, temporary = reading
    strangers = temporary / "teletraffic-notes"
    strangers.mkdir()
    clear_abandoned(temporary)
    assert copies(temporary)
    program.kill()
    program.wait()
    with scratch_folder(temporary):
        assert not copies(temporary)
    assert list(temporary.iterdir()) == [strangers]


def test_a_programs_own_signal_handler_stays(tmp_path):
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with scratch_folder(tmp_path):
            assert signal.getsignal(signal.SIGTERM) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGTERM, before)
