"""A child process that solves under a limit on time and memory.

It is started afresh, never forked, because a fork inherits locks and threads in a broken state.
It stays for the next request, so that only the first one pays for the imports.
"""

import logging
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import IO, Any, Literal

import orjson
import psutil

from service import ONE_BLAS_THREAD, PREFIX, ROOT
from service.encoding import to_json
from service.jobs.failure import Failure, shortage
from service.settings import MEGABYTE, Settings

log = logging.getLogger("teletraffic")

TICK_SECONDS = 0.05
_KILL_SECONDS = 5.0
Role = Literal["jobs", "live", "files", "compiling", "compiling-idly"]
"""`solver_main.py` says how they differ."""


def _forward(stream: IO[bytes], lines: "queue.Queue[bytes]") -> None:
    """An empty line says that the process has ended."""
    with suppress(OSError), stream:
        for line in stream:
            lines.put(line)
    lines.put(b"")


def _descendants(pid: int) -> list[psutil.Process]:
    """On Windows, a virtual environment's Python is a launcher, and the solver is its child."""
    return psutil.Process(pid).children(recursive=True) if sys.platform == "win32" else []


def _resident_bytes(pid: int) -> int:
    try:
        family = [psutil.Process(pid), *_descendants(pid)]
        return sum(process.memory_info().rss for process in family)
    except (psutil.Error, OSError):
        return 0


def _over_the_limit(limit: str) -> Failure:
    return Failure(
        "limit",
        f"The solver needed more than this server's limit of {limit}. "
        "Try a smaller case, or the command line, which has no such limit.",
    )


class SolverProcess:
    """Whatever goes wrong, it can be used again, and then starts a new process."""

    def __init__(self, settings: Settings, role: Role = "jobs") -> None:
        self._settings = settings
        self._role = role
        self._lock = threading.Lock()
        self._child: subprocess.Popen[bytes] | None = None
        self._lines: queue.Queue[bytes] = queue.Queue()
        self._is_busy = False
        self._is_kept_ready = False

    @property
    def is_running(self) -> bool:
        child = self._child
        return child is not None and child.poll() is None

    def keep_ready(self) -> None:
        """Start it now if that is possible, so that the next request need not wait."""
        self._is_kept_ready = True
        self.revive()

    def revive(self) -> None:
        """Replace one that is kept ready, if it was killed while idle or could not be started."""
        with self._lock, suppress(Failure):
            if self._is_kept_ready and not self._is_busy:
                self._running_child()

    def _running_child(self) -> "subprocess.Popen[bytes]":
        child = self._child
        if child is not None and child.poll() is None:
            return child
        self._kill()
        try:
            return self._launch()
        except (OSError, RuntimeError) as error:
            # The RuntimeError is a thread that could not be started.
            self._kill()
            log.warning("A solver could not be started: %s", error)
            raise shortage() from error

    def _launch(self) -> "subprocess.Popen[bytes]":
        # Like multiprocessing's children, it looks for modules where this process does.
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path if folder)
        child = self._child = subprocess.Popen(
            [sys.executable, "-m", f"{PREFIX}service.jobs.solver_main", self._role],
            cwd=ROOT,
            env=os.environ | ONE_BLAS_THREAD | {"PYTHONPATH": path},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._lines = queue.Queue()
        threading.Thread(target=_forward, args=(child.stdout, self._lines), daemon=True).start()
        return child

    def stop(self) -> None:
        self._is_kept_ready = False
        self._kill()

    def _kill(self) -> None:
        """Return when it has ended, because Windows cannot remove the files that it has open."""
        child, self._child = self._child, None
        if child is None:
            return
        with suppress(psutil.Error, OSError):
            descendants = _descendants(child.pid)
            for descendant in descendants:
                descendant.kill()
            psutil.wait_procs(descendants, _KILL_SECONDS)
        child.kill()
        child.wait()
        assert child.stdin
        with suppress(OSError):
            child.stdin.close()

    def solve(
        self, scenario: dict[str, Any], place: int, key: str, is_limited: bool = True
    ) -> "closing[Generator[float | bytes]]":
        request = {"task": "part", "scenario": scenario, "index": place, "key": key}
        return closing(self.run(request, is_limited))

    def compile(self, step: int | None = None, is_over: Callable[[], bool] = lambda: False) -> bool:
        """Compile or load one of the steps in `service.warm_up`, or else every solver.

        Say whether that was finished before `is_over` became true.
        """
        with closing(self.run({"task": "compile", "step": step}, is_limited=False)) as events:
            for event in events:
                if not isinstance(event, bytes) and is_over():
                    return False
        return True

    def run(self, request: dict[str, Any], is_limited: bool = True) -> Generator[float | bytes]:
        """Yield the share done every so often, and at last the answer.

        Raises `Failure`. Closing the iterator early ends the process.
        """
        deadline = time.monotonic() + self._settings.solve_seconds
        share = 0.0
        is_answered = False
        self._is_busy = True
        try:
            child = self._send(request)
            while True:
                word, rest = self._next_line()
                if word in (b"done", b"failed"):
                    is_answered = True
                    if word == b"failed":
                        raise Failure(**orjson.loads(rest))
                    yield rest
                    return
                if word == b"progress":
                    share = float(rest)
                if is_limited:
                    self._check_limits(child.pid, deadline)
                yield share
        finally:
            if not is_answered:
                self._kill()
            self._is_busy = False

    def _send(self, request: dict[str, Any]) -> "subprocess.Popen[bytes]":
        with self._lock:
            child = self._running_child()
        assert child.stdin
        # If the process has just ended, or been stopped, the end of its output says so.
        with suppress(OSError, ValueError):
            child.stdin.write(to_json(request) + b"\n")
            child.stdin.flush()
        return child

    def _next_line(self) -> tuple[bytes, bytes]:
        """Return the line's first word and its rest. Both are empty if none came within a tick."""
        try:
            line = self._lines.get(timeout=TICK_SECONDS)
        except queue.Empty:
            return b"", b""
        if not line.endswith(b"\n"):
            raise Failure("crashed", "The solver was stopped before it finished. Try again.")
        word, _, rest = line[:-1].partition(b" ")
        return word, rest

    def _check_limits(self, pid: int, deadline: float) -> None:
        if _resident_bytes(pid) > self._settings.solve_megabytes * MEGABYTE:
            raise _over_the_limit(f"{self._settings.solve_megabytes:,} MB of memory")
        if time.monotonic() > deadline:
            raise _over_the_limit(f"{self._settings.solve_seconds:g} seconds")
