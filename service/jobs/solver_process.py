"""A child process that solves under a limit on time and memory.

It is started afresh, never forked, because a fork inherits locks and threads in a broken state.
It stays for the next request, so that only the first one pays for the imports.
"""

import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Generator
from contextlib import closing, suppress
from typing import IO, Any, Literal

import orjson
import psutil

from service import ONE_BLAS_THREAD, PREFIX, ROOT
from service.encoding import to_json
from service.jobs.failure import Failure
from service.settings import Settings

TICK_SECONDS = 0.05
Role = Literal["jobs", "live", "files"]


def _forward(stream: IO[bytes], lines: "queue.Queue[bytes]") -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(b"")


def _family(pid: int) -> list[psutil.Process]:
    """On Windows, a virtual environment's Python is a launcher, and the solver is its child."""
    own = psutil.Process(pid)
    return [own, *own.children(recursive=True)] if sys.platform == "win32" else [own]


class SolverProcess:
    def __init__(self, settings: Settings, role: Role = "jobs") -> None:
        """One for jobs yields the cores to the others, and one for files loads no solver."""
        self._settings, self._role, self._lock = settings, role, threading.Lock()
        self._child: subprocess.Popen[bytes] | None = None
        self._lines: queue.Queue[bytes] = queue.Queue()
        self._is_busy = False

    @property
    def is_running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def start(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            return self._start()

    def revive(self) -> None:
        """Replace one that was killed while idle, so that the next request need not wait."""
        with self._lock:
            if self._child and not self._is_busy:
                self._start()

    def _start(self) -> "subprocess.Popen[bytes]":
        if self._child is None or not self.is_running:
            self.stop()
            # Like multiprocessing's children, it looks for modules where this process does.
            path = os.pathsep.join(os.path.abspath(each) for each in sys.path if each)
            self._child = subprocess.Popen(
                [sys.executable, "-m", f"{PREFIX}service.jobs.solver_main", self._role],
                cwd=ROOT,
                env=os.environ | ONE_BLAS_THREAD | {"PYTHONPATH": path},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
            self._lines = queue.Queue()
            arguments = self._child.stdout, self._lines
            threading.Thread(target=_forward, args=arguments, daemon=True).start()
        return self._child

    def stop(self) -> None:
        child, self._child = self._child, None
        if child and child.stdin:
            with suppress(psutil.Error):
                for descendant in _family(child.pid)[1:]:
                    descendant.kill()
            child.kill()
            child.wait()
            with suppress(OSError):
                child.stdin.close()

    def solve(
        self, scenario: dict[str, Any], place: int, key: str, is_limited: bool = True
    ) -> "closing[Generator[float | bytes]]":
        request = {"task": "part", "scenario": scenario, "index": place, "key": key}
        return closing(self.run(request, is_limited))

    def run(self, request: dict[str, Any], is_limited: bool = True) -> Generator[float | bytes]:
        """Yield the share done every so often, and at last the answer.

        Raises `Failure`. Closing the iterator early ends the process.
        """
        self._is_busy = True
        child, share, answered = self.start(), 0.0, False
        deadline = time.monotonic() + self._settings.solve_seconds
        try:
            assert child.stdin
            with suppress(OSError):
                child.stdin.write(to_json(request) + b"\n")
                child.stdin.flush()
            while True:
                try:
                    line = self._lines.get(timeout=TICK_SECONDS)
                except queue.Empty:
                    line = b"progress %f\n" % share
                word, _, rest = line.partition(b" ")
                if not line.endswith(b"\n"):
                    raise Failure(
                        "crashed", "The solver was stopped before it finished. Try again."
                    )
                if word != b"progress":
                    answered = True
                    if word == b"failed":
                        raise Failure(**orjson.loads(rest))
                    yield rest[:-1]
                    return
                if is_limited:
                    self._check_limits(child.pid, deadline)
                share = float(rest)
                yield share
        finally:
            if not answered:
                self.stop()
            self._is_busy = False

    def _check_limits(self, pid: int, deadline: float) -> None:
        exceeded = ""
        if time.monotonic() > deadline:
            exceeded = f"{self._settings.solve_seconds:g} seconds"
        with suppress(psutil.Error):
            if (
                sum(each.memory_info().rss for each in _family(pid))
                > self._settings.solve_megabytes * 2**20
            ):
                exceeded = f"{self._settings.solve_megabytes:,} MB of memory"
        if exceeded:
            raise Failure(
                "limit",
                f"The solver needed more than this server's limit of {exceeded}. "
                "Try a smaller case, or the command line, which has no such limit.",
            )
