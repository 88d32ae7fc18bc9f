"""The job board: what is wanted, by whom, and which parts are being solved.

It is one small document in the shared store, changed atomically, so any number of web processes
and workers can use it. Nobody tidies up after a crash: watchers and runners renew their entries,
and the next change drops those that have lapsed.
"""

import logging
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from service.jobs.failure import Failure, Kind
from service.settings import Settings
from service.store import Store

log = logging.getLogger("teletraffic")
T = TypeVar("T")

LAPSE_SECONDS = 8.0
"""A runner that is silent for this long counts as dead."""
LONG_SECONDS = 5.0
"""Parts that may take longer than this leave one solver free for other clients."""
GRACE_SECONDS = 1.5
"""An unwanted part may run this much longer, which is cheaper than a new process."""
MOST_RESTARTS = 3


class Client(NamedTuple):
    id: str
    address: str

    @property
    def is_named(self) -> bool:
        """A client that is known only by its address may be a whole class."""
        return not self.id.startswith("@")


class Watcher(BaseModel):
    client: str
    address: str
    until: float
    failure: tuple[Kind, str, str] | None = None


class Job(BaseModel):
    title: str
    since: float
    longest: float
    """The estimated seconds of its longest part."""
    parts: int
    next_part: int = 0
    restarts: int = 0
    served: float = 0.0
    watchers: dict[str, Watcher] = {}

    @property
    def clients(self) -> set[str]:
        return {each.client for each in self.watchers.values() if not each.failure}


class Running(BaseModel):
    jobs: list[str]
    client: str
    long: bool
    started: float
    seen: float
    wanted: float
    share: float = 0.0


class State(BaseModel):
    jobs: dict[str, Job] = {}
    running: dict[str, Running] = {}
    """By the cache key of the part."""
    hosts: dict[str, tuple[int, float]] = {}
    """The solvers of each machine or process that runs parts, and when it last reported."""
    staffed: float = 0.0
    """When any host last reported."""
    lines: list[str] = []
    """What to log once this change has been stored."""

    @property
    def solvers(self) -> int:
        return sum(count for count, _ in self.hosts.values())

    def is_working_on(self, job_id: str) -> bool:
        return any(job_id in part.jobs for part in self.running.values())

    def is_unfinished(self, job_id: str) -> bool:
        job = self.jobs[job_id]
        return job.next_part < job.parts or self.is_working_on(job_id)

    def active(self) -> list[Job]:
        return [
            job for job_id, job in self.jobs.items() if job.clients and self.is_unfinished(job_id)
        ]

    def is_stranded(self, job: Job, now: float) -> bool:
        """Whether no solver is there, after time enough for a lapsed host to be replaced."""
        return (
            not self.solvers and now > max(job.since, self.staffed + LAPSE_SECONDS) + LAPSE_SECONDS
        )

    def waiting(self) -> list[str]:
        """The jobs that have a part to hand out."""
        return [
            job_id for job_id, job in self.jobs.items() if job.clients and job.next_part < job.parts
        ]

    def fairest(self) -> tuple[str, str] | None:
        """The job to serve next, and for which client: the one with the fewest parts running."""
        busy = Counter(part.client for part in self.running.values())
        long = Counter(part.client for part in self.running.values() if part.long)
        candidates = [
            (busy[client], job.served, job.since, job_id, client)
            for job_id, job in ((job_id, self.jobs[job_id]) for job_id in self.waiting())
            for client in job.clients
            if job.longest <= LONG_SECONDS or long[client] < max(self.solvers - 1, 1)
        ]
        return min(candidates)[3:] if candidates else None

    def end(self, job_id: str, outcome: str, now: float, failure: Failure | None = None) -> None:
        """Log the job's one line. A failure stays until each watcher has collected it."""
        job = self.jobs[job_id]
        self.lines.append(
            f"job={job_id} study={job.title} outcome={outcome} parts={job.parts} "
            f"seconds={now - job.since:.2f}" + (f" reason={failure.message!r}" if failure else "")
        )
        if failure is None:
            del self.jobs[job_id]
            return
        for watcher in job.watchers.values():
            watcher.failure = failure.kind, failure.message, failure.field

    def restart(self, job_id: str, now: float, reason: str) -> None:
        """Go through the job's parts again. Those in the cache are skipped."""
        job = self.jobs[job_id]
        job.next_part, job.restarts = 0, job.restarts + 1
        if job.restarts > MOST_RESTARTS and job.clients:
            self.end(job_id, "failed", now, Failure("unavailable", reason))

    def drop_watchers(self, job_id: str, names: list[str], outcome: str, now: float) -> None:
        job = self.jobs[job_id]
        was_wanted = bool(job.clients)
        for name in names:
            job.watchers.pop(name, None)
        if was_wanted and not job.clients:
            left = job.watchers
            self.end(job_id, outcome, now)
            if left:
                self.jobs[job_id] = job
        elif not job.watchers:
            del self.jobs[job_id]

    def drop_lapsed(self, now: float) -> None:
        self.hosts = {
            name: host for name, host in self.hosts.items() if host[1] > now - LAPSE_SECONDS
        }
        for key, part in list(self.running.items()):
            if part.seen < now - LAPSE_SECONDS:
                del self.running[key]
                for job_id in self.jobs.keys() & part.jobs:
                    self.restart(job_id, now, "The workers keep stopping on this job.")
        for job_id, job in list(self.jobs.items()):
            lapsed = [name for name, watcher in job.watchers.items() if watcher.until < now]
            if lapsed:
                self.drop_watchers(job_id, lapsed, "abandoned", now)

    def admit(self, client: Client, settings: Settings) -> None:
        """Raise `Failure` unless this client may add a job."""
        active = self.active()
        most = settings.client_jobs * (1 if client.is_named else 8)
        if sum(client.id in job.clients for job in active) >= most:
            raise Failure(
                "busy", f"You already have {most} jobs waiting. Let one finish, then try again."
            )
        nearby = sum(
            any(each.address == client.address for each in job.watchers.values()) for job in active
        )
        if len(active) >= settings.queue_jobs or nearby >= 0.75 * settings.queue_jobs:
            raise Failure("busy", "The server's queue is full. Try again in a moment.")


def _parse(stored: bytes | None) -> State:
    try:
        return State.model_validate_json(stored or b"{}")
    except ValidationError:
        return State()


class Board:
    def __init__(self, store: Store) -> None:
        self.store = store

    def read(self) -> State:
        return _parse(self.store.get(["board"])[0])

    def change(self, action: Callable[[State, float], T]) -> T:
        """Apply `action(state, now)` atomically. It may be called more than once."""

        def apply(stored: bytes | None) -> tuple[bytes | None, tuple[T, list[str]]]:
            state, now = _parse(stored), self.store.now()
            state.drop_lapsed(now)
            answer = action(state, now)
            changed = state.model_dump_json(exclude={"lines"}).encode()
            return None if changed == stored else changed, (answer, state.lines)

        answer, lines = self.store.update("board", apply)
        for line in lines:
            log.info(line)
        return answer
