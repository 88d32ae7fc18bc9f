"""Runners take parts from the board, solve them in a solver process, and cache the answers."""

import logging
import secrets
import threading
import time
from contextlib import closing, suppress
from functools import partial
from typing import Any, NamedTuple

import orjson

from service.cache import Cache
from service.jobs.board import GRACE_SECONDS, LONG_SECONDS, Board, Running, State
from service.jobs.failure import Failure
from service.jobs.solver_process import SolverProcess
from service.settings import Settings
from service.store import StoreError

log = logging.getLogger("teletraffic")

BEAT_SECONDS = 0.4
IDLE_SECONDS = 0.05


def order_key(job_id: str) -> str:
    """Where a job's scenario and its parts, as (index, key, seconds), are stored."""
    return f"order:{job_id}"


class Claim(NamedTuple):
    key: str
    request: dict[str, Any]


class Runner:
    """One solver process, and the work of keeping it fed."""

    def __init__(self, settings: Settings, board: Board, cache: Cache) -> None:
        self._board, self._cache = board, cache
        self.process = SolverProcess(settings)

    def work(self, stopping: threading.Event) -> None:
        """Solve parts until none is left to take."""
        with suppress(StoreError):
            while not stopping.is_set() and self._board.read().fairest():
                claim = self._board.change(self._claim)
                if claim:
                    self._solve(claim, stopping)

    def _claim(self, state: State, now: float) -> Claim | None:
        chosen = state.fairest()
        if not chosen:
            return None
        job_id, client = chosen
        job = state.jobs[job_id]
        stored = self._board.store.get([order_key(job_id)])[0]
        order = orjson.loads(stored) if stored else {"parts": []}
        for index, key, seconds in order["parts"][job.next_part :]:
            job.next_part += 1
            if key in state.running:
                state.running[key].jobs.append(job_id)
            elif not self._cache.get([key]):
                job.served = now
                state.running[key] = Running(
                    jobs=[job_id],
                    client=client,
                    long=seconds > LONG_SECONDS,
                    started=now,
                    seen=now,
                    wanted=now,
                )
                request = {
                    "task": "part",
                    "scenario": order["scenario"],
                    "index": index,
                    "key": key,
                }
                return Claim(key, request)
        job.next_part = job.parts
        return None

    def _solve(self, claim: Claim, stopping: threading.Event) -> None:
        failure, last_beat = None, time.monotonic()
        try:
            with closing(self.process.run(claim.request)) as events:
                for event in events:
                    if isinstance(event, bytes):
                        self._cache.put(claim.key, event)
                    elif stopping.is_set():
                        break
                    elif time.monotonic() > last_beat + BEAT_SECONDS:
                        last_beat = time.monotonic()
                        if not self._board.change(partial(_beat, claim.key, event)):
                            break
        except Failure as error:
            failure = None if stopping.is_set() else error
        finally:
            if not stopping.is_set():
                self.process.start()
        self._board.change(partial(_finish, claim.key, failure))


def _beat(key: str, share: float, state: State, now: float) -> bool:
    """Report on a running part, and learn whether to go on with it."""
    part = state.running.get(key)
    if part is None:
        return False
    part.seen, part.share = now, share
    part.long = part.long or now - part.started > LONG_SECONDS
    if any(state.jobs[job_id].clients for job_id in state.jobs.keys() & part.jobs):
        part.wanted = now
    return now < part.wanted + GRACE_SECONDS


def _finish(key: str, failure: Failure | None, state: State, now: float) -> None:
    part = state.running.pop(key, None)
    for job_id in state.jobs.keys() & (part.jobs if part else ()):
        if failure and state.jobs[job_id].clients:
            state.end(job_id, "failed", now, failure)


class Host:
    """The runners of one process, and its entry on the board."""

    def __init__(self, settings: Settings, board: Board, cache: Cache) -> None:
        self._board, self._name = board, secrets.token_hex(6)
        self.runners = [Runner(settings, board, cache) for _ in range(settings.solvers)]
        self.stopping = threading.Event()
        self._active = threading.Event()
        self._threads: list[threading.Thread] = []

    def announce(self, alone: bool = False) -> None:
        """Keep this host on the board. With `alone`, stand by for as long as another is there."""

        def renew(state: State, now: float) -> bool:
            if alone and state.hosts.keys() - {self._name}:
                return False
            state.hosts[self._name], state.staffed = (len(self.runners), now), now
            return True

        def keep_renewing() -> None:
            while not self.stopping.is_set():
                with suppress(StoreError):
                    (self._active.set if self._board.change(renew) else self._active.clear)()
                self.stopping.wait(1.0)

        self._spawn(keep_renewing)

    def poll(self) -> None:
        """Let every runner look for work by itself."""

        def keep_working(runner: Runner) -> None:
            while not self.stopping.wait(IDLE_SECONDS):
                if self._active.is_set():
                    try:
                        runner.process.start()
                        runner.work(self.stopping)
                    except Exception:
                        log.exception("A runner failed, and starts again.")
                        self.stopping.wait(1.0)

        for runner in self.runners:
            self._spawn(partial(keep_working, runner))

    def _spawn(self, target: Any) -> None:
        self._threads.append(threading.Thread(target=target, daemon=True))
        self._threads[-1].start()

    def stop(self) -> None:
        self.stopping.set()
        for thread in self._threads:
            thread.join(2.0)
        for runner in self.runners:
            runner.process.stop()
        with suppress(StoreError):
            self._board.change(lambda state, _: state.hosts.pop(self._name, None))
