import gzip
import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
import requests

from service import ROOT
from tests.servers import LAUNCH, NEVER_WARM, serving, wait_for

CALLS = ROOT / "examples" / "traffic" / "generated-calls.csv"
MANY_CALLS = b"start,duration\n" + b"2025-03-12 10:00:00,90\n" * 1_500_000
PACKED = gzip.compress(MANY_CALLS)
NDJSON = {"Accept": "application/x-ndjson"}
UNCLEAR_DATES = "start,duration\n" + "".join(
    f"03/04/2025 {hour:02}:{minute:02}:00,90\n" for hour in range(8, 12) for minute in range(60)
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upload")
    with serving(folder, compiled=False, command=NEVER_WARM, upload_megabytes=2) as running:
        yield running


def upload(server, body, headers=None, client="tester", stream=False, **options):
    headers = {"X-Teletraffic-Client": client} | (headers or {})
    url = f"{server.url}/api/v1/traffic"
    return requests.post(url, body, params=options, headers=headers, stream=stream, timeout=120)


def stored(server):
    return list(server.temporary.glob("*/upload-*"))


def begin_upload(server, client):
    """Sends the first half of a body, and waits until the server is storing it."""
    before = len(stored(server))
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    half = CALLS.read_bytes()
    connection.sendall(
        f"POST /api/v1/traffic HTTP/1.1\r\nHost: test\r\nX-Teletraffic-Client: {client}\r\n"
        f"Content-Length: {2 * len(half)}\r\n\r\n".encode()
        + half
    )
    wait_for(lambda: len(stored(server)) > before)
    return connection


def test_the_reply_is_what_the_command_prints(server):
    printed = json.loads(subprocess.check_output([*LAUNCH, "traffic", CALLS]))
    plain = upload(server, CALLS.read_bytes()).json()
    *news, last = map(json.loads, upload(server, CALLS.read_bytes(), NDJSON).iter_lines())
    for document in (printed, plain, last["result"]):
        del document["provenance"]["seconds"]
    assert printed == plain == last["result"]
    assert news
    assert all(0 <= line["progress"] <= 1 for line in news)
    assert not stored(server)


def test_the_files_of_a_form_are_read_as_one(server):
    header, *lines = CALLS.read_text().splitlines(keepends=True)
    files = [
        ("file", (f"{n}.csv", "".join([header, *part])))
        for n, part in enumerate((lines[:900], lines[900:]))
    ]
    joined = requests.post(f"{server.url}/api/v1/traffic", files=files, timeout=120).json()
    assert joined["values"] == pytest.approx(upload(server, CALLS.read_bytes()).json()["values"])


def test_a_layout_comes_back_with_the_result_and_reads_the_next_file(server):
    first = upload(server, UNCLEAR_DATES, date_order="month-first").json()
    layout = json.dumps(first["provenance"]["layout"])
    address = f"{server.url}/api/v1/traffic"
    again = requests.post(address, files={"file": UNCLEAR_DATES, "layout": layout}).json()
    assert again["tables"]["days"][0]["day"] == "2025-03-04"
    assert upload(server, UNCLEAR_DATES, layout=layout).json()["values"] == first["values"]
    changed = upload(server, UNCLEAR_DATES.replace("duration", "length"), layout=layout)
    assert (changed.status_code, changed.json()["problems"][0]["field"]) == (422, "layout")


def test_an_open_question_comes_with_its_choices(server):
    asked = upload(server, UNCLEAR_DATES)
    assert asked.status_code == 422
    assert asked.json()["problems"][0]["field"] == "date_order"
    assert {"day-first", "month-first"} <= asked.json()["choices"].keys()
    assert json.loads(upload(server, UNCLEAR_DATES, NDJSON).text.splitlines()[-1]) == asked.json()
    answered = upload(server, UNCLEAR_DATES, date_order="day-first", sheet="")
    assert answered.json()["values"]["load"] == pytest.approx(1.5)


@pytest.mark.parametrize(
    "options", [{"holding_seconds": "long"}, {"holding_seconds": "nan"}, {"colour": "red"}]
)
def test_a_wrong_option_is_named(server, options):
    reply = upload(server, b"", **options)
    assert (reply.status_code, reply.json()["problems"][0]["field"]) == (422, *options)


def test_a_body_over_the_limit_is_refused_with_or_without_a_length(server):
    for body in (bytes(2 * 2**20 + 1), iter([bytes(2**20)] * 2 + [b"x"])):
        reply = upload(server, body)
        assert reply.status_code == 413
        assert "limit of 2 MB" in reply.json()["error"]
    assert not stored(server)


@pytest.mark.parametrize("is_named", [True, False])
def test_a_class_that_uploads_at_once_waits_its_turn(server, is_named):
    def send(student):
        return upload(server, CALLS.read_bytes(), client=f"student{student}" * is_named)

    with ThreadPoolExecutor(30) as pool:
        replies = list(pool.map(send, range(30)))
    assert [reply.status_code for reply in replies] == [200] * 30
    assert len({reply.json()["values"]["load"] for reply in replies}) == 1
    assert not stored(server)


def test_one_client_cannot_fill_the_line(server):
    with ExitStack() as begun:
        for _ in range(4):
            begun.enter_context(begin_upload(server, "first"))
        assert "Your other files" in upload(server, b"x", client="first").json()["error"]
        assert upload(server, CALLS.read_bytes(), client="second").ok
    wait_for(lambda: not stored(server))


def test_half_a_file_is_never_analysed(server):
    with begin_upload(server, "half") as connection:
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(4096).startswith(b"HTTP/1.1 400")
    assert not stored(server)


def copies(server):
    """The files with call records anywhere in the server's temporary folder."""
    found = []
    for path in server.temporary.rglob("*"):
        with suppress(OSError):
            if path.read_bytes().startswith((PACKED[:100], MANY_CALLS[:100])):
                found.append(path)
    return found


@contextmanager
def stuck_upload(server):
    """A packed file in a form, whose reader is halted once it has begun to unpack."""
    wait_for(lambda: not server.solvers("files"))
    files = {"file": ("calls.csv.gz", PACKED)}
    url = f"{server.url}/api/v1/traffic"
    with requests.post(url, files=files, headers=NDJSON, stream=True, timeout=120):
        (reader,) = server.solvers("files")
        wait_for(lambda: len(copies(server)) == 2)
        reader.suspend()
        (folder,) = stored(server)
        assert all(folder in path.parents for path in copies(server))
        yield reader


def test_a_client_that_goes_away_leaves_no_file_and_no_process(server):
    with stuck_upload(server) as reader:
        pass
    wait_for(lambda: "outcome=cancelled" in server.log)
    assert not copies(server)
    assert not stored(server)
    assert not reader.is_running()


def test_a_reader_that_is_killed_leaves_no_file(server):
    with stuck_upload(server) as reader:
        reader.kill()
        wait_for(lambda: "outcome=crashed" in server.log)
    assert not copies(server)


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process")
def test_a_disk_that_fills_while_unpacking_is_the_servers_fault(server):
    """The readers inherit a limit on the size of a file, which the packed one is below."""
    wait_for(lambda: not server.solvers("files"))
    web = server.web_processes()
    before = psutil.Process().rlimit(psutil.RLIMIT_FSIZE)
    try:
        for process in web:
            process.rlimit(psutil.RLIMIT_FSIZE, (len(MANY_CALLS) // 2, before[1]))
        reply = upload(server, PACKED)
    finally:
        for process in web:
            process.rlimit(psutil.RLIMIT_FSIZE, before)
    assert reply.status_code == 503
    assert "no room" in reply.json()["error"]
    assert str(server.temporary) not in reply.text
    assert not copies(server)


def test_a_start_clears_what_a_crash_left_and_spares_a_living_server(server, tmp_path):
    """It ends the shared server, so it comes last."""

    def start_another():
        shared = ["env", f"TMPDIR={server.temporary}", *LAUNCH]
        with serving(tmp_path, compiled=False, command=shared):
            pass

    with stuck_upload(server):
        start_another()
        assert len(copies(server)) == 2
        family = server.family()
        for process in family:
            process.kill()
        server.popen.wait()
    assert len(copies(server)) == 2
    start_another()
    assert not list(server.temporary.iterdir())
