"""A solver process. It reads one request a line, and answers with lines that start with a word.

`progress SHARE` may come any number of times. Then comes `done JSON` or `failed JSON`.
"""

import gc
import importlib
import logging
import os
import queue
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from typing import Any, BinaryIO

import orjson
import psutil

from models.study import Part, progress_listener
from service import PREFIX
from service.cache import part_key, solve_part
from service.encoding import to_json
from service.file_tasks import TASKS
from service.jobs.failure import Failure

# The imports of each kind of request are its own, so that a reader of files loads no solver.

_REPORT_SECONDS = 0.1
_NICENESS = {"jobs": 10, "compiling-idly": 17}
"""Jobs yield the cores to pages and quick work, and idle compiling yields them to jobs."""
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""Compiling is quicker if it collects its garbage this rarely."""


def _listen(stream: BinaryIO, requests: "queue.Queue[bytes]") -> None:
    with suppress(OSError):
        for line in stream:
            requests.put(line)
    # The server has gone, however that came about, so nobody wants the answer.
    os._exit(0)


@lru_cache(maxsize=8)
def _parts(scenario: bytes) -> list[Part]:
    from service.scenario import Scenario

    return Scenario.from_document(orjson.loads(scenario)).parts


def _work_on_files(request: dict[str, Any]) -> bytes:
    # What the task unpacks lies with the upload, which is removed even if this process is killed.
    tempfile.tempdir = request["folder"]
    return to_json(TASKS[request["task"]](request["files"], request["options"]))


def _answer(request: dict[str, Any]) -> bytes:
    if request["task"] in TASKS:
        return _work_on_files(request)
    if request["task"] == "compile":
        from service.warm_up import compile_step

        compile_step(request["step"])
        return b"null"
    part = _parts(to_json(request["scenario"]))[request["index"]]
    if part_key(part) != request["key"]:
        raise Failure("unavailable", "The code has changed under the running server. Restart it.")
    return solve_part(part)


def _reply(request: dict[str, Any]) -> bytes:
    try:
        return b"done " + _answer(request)
    except Exception as error:
        failure = Failure.of(error)
        if failure.kind == "crashed":
            logging.getLogger("teletraffic").exception("A solver failed on %s", request)
        return b"failed " + to_json(asdict(failure))


def _serve(requests: "queue.Queue[bytes]", out: BinaryIO) -> None:
    last_report = 0.0

    def say(line: bytes) -> None:
        out.write(line + b"\n")
        out.flush()

    def report(share: float) -> None:
        nonlocal last_report
        if time.monotonic() > last_report + _REPORT_SECONDS:
            last_report = time.monotonic()
            say(b"progress %.4f" % share)

    progress_listener.set(report)
    while True:
        request = orjson.loads(requests.get())
        reply = _reply(request)
        if request["task"] in TASKS and sys.platform == "win32":
            # A file that a refusal left open in a cycle of objects could not be removed.
            gc.collect()
        say(reply)


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the server's pipes away from standard input and output, and return them.

    Whatever a library prints then goes to the log. And on Windows, a library that is being loaded
    looks at standard input, and would wait for ever behind the thread that reads from it.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nothing:
        os.dup2(nothing.fileno(), 0)
        # A program without a console has no standard error.
        os.dup2(2 if sys.stderr else nothing.fileno(), 1)
    return pipes


def _lower_priority(role: str) -> None:
    if role not in _NICENESS:
        return
    with suppress(OSError, psutil.Error):
        if sys.platform == "win32":
            is_last = role == "compiling-idly"
            psutil.Process().nice(
                psutil.IDLE_PRIORITY_CLASS if is_last else psutil.BELOW_NORMAL_PRIORITY_CLASS
            )
        else:
            os.nice(_NICENESS[role])


def main() -> None:
    role = sys.argv[1]
    # Ctrl-C reaches every process of a terminal. The one that started this decides what ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _lower_priority(role)
    gc.disable()  # Importing makes many objects that last, and searching them only takes time.
    incoming, outgoing = _take_pipes()
    requests: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    if role in ("jobs", "live"):
        importlib.import_module(f"{PREFIX}service.scenario")
    gc.freeze()
    gc.enable()
    if role.startswith("compiling"):
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _serve(requests, outgoing)


if __name__ == "__main__":
    main()
