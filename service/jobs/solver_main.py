"""A solver process. It reads one request a line, and answers with lines that start with a word.

`progress SHARE` may come any number of times. Then comes `done JSON` or `failed JSON`.
"""

import importlib
import logging
import os
import queue
import signal
import sys
import tempfile
import threading
import time
from dataclasses import asdict
from functools import lru_cache
from typing import Any, BinaryIO

import orjson

from models.study import Part, progress_listener
from service import PREFIX
from service.cache import part_key, solve_part
from service.encoding import to_json
from service.file_tasks import TASKS
from service.jobs.failure import Failure

# The imports of each kind of request are its own, so that a reader of files loads no solver.


def _listen(requests: "queue.Queue[bytes]") -> None:
    for line in sys.stdin.buffer:
        requests.put(line)
    # The server has gone, however that came about, so nobody wants the answer.
    os._exit(0)


@lru_cache(maxsize=8)
def _parts(scenario: bytes) -> list[Part]:
    from service.scenario import Scenario

    return Scenario.from_document(orjson.loads(scenario)).parts


def _answer(request: dict[str, Any]) -> bytes:
    if task := TASKS.get(request["task"]):
        # What the task unpacks lies with the upload, which is removed even if this process is killed.
        tempfile.tempdir = request["folder"]
        return to_json(task(request["files"], request["options"]))
    if request["task"] == "compile":
        from service.warm_up import compile_solvers

        compile_solvers()
        return b"null"
    part = _parts(to_json(request["scenario"]))[request["index"]]
    if part_key(part) != request["key"]:
        raise Failure("unavailable", "The code has changed under the running server. Restart it.")
    return solve_part(part)


def _serve(requests: "queue.Queue[bytes]", out: BinaryIO) -> None:
    last_report = 0.0

    def say(line: bytes) -> None:
        out.write(line + b"\n")
        out.flush()

    def report(share: float) -> None:
        nonlocal last_report
        if time.monotonic() > last_report + 0.1:
            last_report = time.monotonic()
            say(b"progress %.4f" % share)

    progress_listener.set(report)
    while True:
        request = orjson.loads(requests.get())
        try:
            say(b"done " + _answer(request))
        except Exception as error:
            failure = Failure.of(error)
            if failure.kind == "crashed":
                logging.getLogger("teletraffic").exception("A solver failed on %s", request)
            say(b"failed " + to_json(asdict(failure)))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice") and sys.argv[1] == "jobs":
        os.nice(10)
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    if sys.argv[1] != "files":
        importlib.import_module(f"{PREFIX}service.scenario")
    _serve(requests, out)


if __name__ == "__main__":
    main()
