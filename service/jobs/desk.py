"""The front desk: ask about a scenario, and get its result or how far it has come.

Asking is all that a client does. The first question starts the job, each further one keeps it
alive, and a client that stops asking has left. So a web process holds no state of its own.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from models.study import Part
from service.cache import Cache, solve_part
from service.encoding import to_json
from service.jobs.board import LONG_SECONDS, Board, Client, Job, State, Watcher
from service.jobs.failure import Failure
from service.jobs.runner import order_key
from service.scenario import Result, Scenario
from service.settings import Settings
from service.solve import Plan
from service.store import StoreError

log = logging.getLogger("teletraffic")

LIVE_SECONDS = 0.3
"""Work that is estimated below this is done at once, in the web process."""


@dataclass(frozen=True)
class Pending:
    plan: Plan
    entries: dict[str, bytes]
    share: float
    seconds_left: float
    ahead: int | None
    """How many jobs are before this one, or None once it is being solved."""

    def so_far(self) -> Result | None:
        return self.plan.result(self.entries, cached=False)


class Desk:
    def __init__(
        self,
        settings: Settings,
        board: Board,
        cache: Cache,
        wake: Callable[[int], None] = lambda _: None,
    ) -> None:
        """`wake(n)` asks n idle runners to look at the board, where they do not by themselves."""
        self.settings, self.board, self.cache, self._wake = settings, board, cache, wake
        self.compiled = threading.Event()
        """Set once this process can solve without compiling first."""

    def ask(self, scenario: Scenario, client: Client, watcher: str | None) -> Result | Pending:
        """Raises `Failure`. A failure is told once, so asking again tries again.

        Without a watcher's name no job is started, and a `Pending` only estimates the wait.
        """
        try:
            return self._ask(Plan(scenario), client, watcher)
        except StoreError as error:
            raise Failure("unavailable", f"{error} Try again in a moment.") from error
        except Exception as error:
            failure = Failure.of(error)
            if failure is not error and failure.kind == "crashed":
                log.exception("A solver failed on %s", scenario.document)
            raise failure from None

    def leave(self, job_id: str, watcher: str) -> None:
        """The job ends unless somebody else is waiting for it."""

        def drop(state: State, now: float) -> None:
            if job_id in state.jobs:
                state.drop_watchers(job_id, [watcher], "cancelled", now)

        with suppress(StoreError):
            self.board.change(drop)

    def _ask(self, plan: Plan, client: Client, watcher: str | None) -> Result | Pending:
        entries = self.cache.get(plan.keys)
        missing = plan.missing(entries)
        cached = not missing
        if missing and self._is_live(plan.scenario, missing):
            entries |= self._solve_now(plan.scenario, missing)
        elif missing:
            state = self._join(plan, client, watcher) if watcher else self.board.read()
            return _pending(plan, entries, state, self.board.store.now())
        elif watcher:
            cached = not self._collect(plan.scenario.id, watcher)
        result = plan.result(entries, cached)
        assert result is not None
        return result

    def _is_live(self, scenario: Scenario, missing: dict[str, Part]) -> bool:
        if not self.compiled.is_set() or _seconds(missing) > LIVE_SECONDS:
            return False
        with suppress(StoreError):
            # The last few parts of a job are being solved already.
            return scenario.id not in self.board.read().jobs
        return True

    def _solve_now(self, scenario: Scenario, missing: dict[str, Part]) -> dict[str, bytes]:
        """Equal requests take turns, so that all but the first find the answer in the cache."""
        turn, started = f"turn:{scenario.id}", time.monotonic()
        with suppress(StoreError):
            while not self.board.store.add(turn, b"", 10 * LIVE_SECONDS):
                time.sleep(0.005)
                if len(entries := self.cache.get(list(missing))) == len(missing):
                    return entries
        try:
            entries = self.cache.get(list(missing))
            unsolved = [key for key in missing if key not in entries]
            for key in unsolved:
                entries[key] = solve_part(missing[key])
                self.cache.put(key, entries[key])
        finally:
            with suppress(StoreError):
                self.board.store.delete(turn)
        if unsolved:
            log.info(
                "job=%s study=%s outcome=solved parts=%d seconds=%.2f",
                scenario.id,
                scenario.title,
                len(unsolved),
                time.monotonic() - started,
            )
        return entries

    def _collect(self, job_id: str, watcher: str) -> bool:
        """Close the job behind a complete result. Says whether this watcher had waited for it."""

        def close(state: State, now: float) -> bool:
            job = state.jobs.get(job_id)
            if job and job.clients:
                state.end(job_id, "solved", now)
            return job is not None and watcher in job.watchers

        try:
            return job_id in self.board.read().jobs and self.board.change(close)
        except StoreError:
            return False

    def _join(self, plan: Plan, client: Client, watcher: str) -> State:
        state, now = self.board.read(), self.board.store.now()
        if self._needs_change(state, now, plan.scenario.id, watcher):
            state, failure = self.board.change(partial(self._watch, plan, client, watcher))
            if failure:
                raise failure
        if state.fairest() and len(state.running) < state.solvers:
            self._wake(state.solvers - len(state.running))
        return state

    def _needs_change(self, state: State, now: float, job_id: str, name: str) -> bool:
        """Most polls only read the board."""
        job = state.jobs.get(job_id)
        watcher = job and job.watchers.get(name)
        return (
            not job
            or not watcher
            or watcher.failure is not None
            or watcher.until < now + self.settings.abandon_seconds - 1
            or not state.is_unfinished(job_id)
        )

    def _watch(
        self, plan: Plan, client: Client, name: str, state: State, now: float
    ) -> tuple[State, Failure | None]:
        job_id = plan.scenario.id
        job = state.jobs.get(job_id)
        if job and job.clients:
            if state.is_stranded(job, now):
                no_worker = Failure("unavailable", "No worker is running, so the job cannot go on.")
                state.end(job_id, "failed", now, no_worker)
            elif not state.is_unfinished(job_id) and plan.missing(self.cache.get(plan.keys)):
                state.restart(job_id, now, "The cache cannot hold this job's results.")
        told = job and job.watchers.get(name)
        if told and told.failure:
            state.drop_watchers(job_id, [name], "failed", now)
            return state, Failure(*told.failure)
        if not job or not job.clients:
            if not plan.missing(self.cache.get(plan.keys)):
                # It was finished and collected a moment ago. The next question gets the result.
                return state, None
            state.admit(client, self.settings)
            earlier = job.watchers if job else {}
            job = state.jobs[job_id] = self._open(plan, state, now)
            job.watchers = earlier
        until = now + self.settings.abandon_seconds
        job.watchers[name] = Watcher(client=client.id, address=client.address, until=until)
        return state, None

    def _open(self, plan: Plan, state: State, now: float) -> Job:
        scenario = plan.scenario
        places = {key: index for index, key in enumerate(plan.keys)}
        parts = [(places[key], key, part.seconds) for key, part in plan.parts.items()]
        order = to_json({"scenario": scenario.document, "parts": parts})
        self.board.store.set(order_key(scenario.id), order, 86_400)
        for key in state.running.keys() & places:
            state.running[key].jobs.append(scenario.id)
        longest = max(part.seconds for part in plan.parts.values())
        return Job(title=scenario.title, since=now, longest=longest, parts=len(parts))


def _seconds(parts: dict[str, Part]) -> float:
    return sum(part.seconds for part in parts.values())


def _pending(plan: Plan, entries: dict[str, bytes], state: State, now: float) -> Pending:
    missing, left = plan.missing(entries), 0.0
    for key, part in missing.items():
        running = state.running.get(key)
        guessed = min((now - running.started) / part.seconds, 0.9) if running else 0.0
        left += part.seconds * (1 - ((running and running.share) or guessed))
    job, ahead = state.jobs.get(plan.scenario.id), None
    if job and not job.served and not state.is_working_on(plan.scenario.id):
        before = sum(each.since < job.since for each in state.active())
        ahead = before if before or not state.solvers else None
    is_long = any(part.seconds > LONG_SECONDS for part in missing.values())
    side_by_side = max(min(state.solvers - is_long, len(missing)), 1)
    share = max(1 - left / _seconds(plan.parts), 0.0)
    return Pending(plan, entries, share, left / side_by_side, ahead)
