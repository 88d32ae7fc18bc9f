"""What web processes and workers know about jobs. It lies in a store that they share.

A job is a scenario that somebody waits for, and a task is one of its parts. Every entry expires
unless it is renewed, so nobody has to tidy up after a crash.
"""

import logging
import time
from dataclasses import asdict
from typing import Any, NamedTuple, Protocol

import orjson

from service.encoding import to_json
from service.jobs.failure import Failure
from service.settings import Settings
from service.store import Store

log = logging.getLogger("teletraffic")

LEASE_SECONDS = 8.0
"""A worker that is silent for this long counts as dead, and its tasks are submitted again."""
KEPT_SECONDS = 86_400
LAST_PRIORITY = 9
_CLIENTS_BEHIND_AN_ADDRESS = 8
_SECONDS_TO_GET_A_WATCHER = 2


def log_outcome(
    job: str, study: str, outcome: str, parts: int, seconds: float, failure: Failure | None = None
) -> None:
    reason = f" reason={failure.message!r}" if failure else ""
    layout = "job=%s study=%s outcome=%s parts=%d seconds=%.2f%s"
    log.info(layout, job, study, outcome, parts, seconds, reason)


class Client(NamedTuple):
    id: str
    address: str

    @property
    def is_named(self) -> bool:
        """A client that is known only by its address may be a whole class."""
        return not self.id.startswith("@")

    def most_jobs(self, settings: Settings) -> int:
        return settings.client_jobs * (1 if self.is_named else _CLIENTS_BEHIND_AN_ADDRESS)


class Task(NamedTuple):
    """A part of a job, known by its place in the scenario's plan and by its key in the cache."""

    job: str
    place: int
    key: str


class Lease(NamedTuple):
    """A worker says this about the task that it runs."""

    job: str
    seconds: float
    share: float


class Queue(Protocol):
    def submit(self, task: Task, priority: int) -> None:
        """Have some worker run it. Priority 0 goes first, and `LAST_PRIORITY` last."""


class JobRegistry:
    def __init__(self, store: Store, settings: Settings) -> None:
        self.store = store
        self._settings = settings

    def job(self, job: str) -> dict[str, Any] | None:
        """Return its `scenario`, the number of its `parts`, and `since` when it is waited for."""
        stored = self.store.get([f"job:{job}"])[0]
        return orjson.loads(stored) if stored else None

    def open(self, job: str, scenario: dict[str, Any], parts: int) -> None:
        entry = {"scenario": scenario, "parts": parts, "since": time.time()}
        self.store.set(f"job:{job}", to_json(entry), KEPT_SECONDS)
        self.store.renew("open", [job], KEPT_SECONDS)

    def watchers(self, job: str) -> dict[str, float]:
        """Return each watcher with the seconds for which it still counts."""
        return self.store.members(f"watchers:{job}")

    def watch(self, job: str, watcher: str, client: Client) -> None:
        seconds = self._settings.abandon_seconds
        self.store.renew(f"watchers:{job}", [watcher], seconds)
        self.store.renew("jobs", [f"{job} {watcher} {client.id} {client.address}"], seconds)

    def owners(self) -> set[tuple[str, Client]]:
        """Return each unfinished job, with each client that waits for it."""
        entries = (entry.split(" ", 3) for entry in self.store.members("jobs"))
        return {(job, Client(name, address)) for job, _, name, address in entries}

    def unwatch(self, job: str, watchers: list[str]) -> None:
        prefixes = tuple(f"{job} {watcher} " for watcher in watchers)
        self.store.drop(f"watchers:{job}", watchers)
        entries = [entry for entry in self.store.members("jobs") if entry.startswith(prefixes)]
        self.store.drop("jobs", entries)

    def close(self, job: str, outcome: str, failure: Failure | None = None) -> None:
        """Whoever comes first logs the job's one line. A failure waits for each watcher to collect it."""
        entry = self.job(job)
        watchers = list(self.watchers(job))
        if failure:
            told = to_json(asdict(failure))
            for watcher in watchers:
                self.store.set(f"failure:{job}:{watcher}", told, self._settings.abandon_seconds)
        if watchers:
            self.unwatch(job, watchers)
        self.store.drop("open", [job])
        if entry and self.store.delete(f"job:{job}"):
            study = "{model}/{study}".format_map(entry["scenario"])
            log_outcome(job, study, outcome, entry["parts"], time.time() - entry["since"], failure)

    def close_abandoned(self) -> None:
        """A job with no task under way is met by no worker. A new one has yet to get its watcher."""
        for job, seconds_left in self.store.members("open").items():
            age = KEPT_SECONDS - seconds_left
            if age > _SECONDS_TO_GET_A_WATCHER and not self.watchers(job):
                self.close(job, "abandoned")

    def collect_failure(self, job: str, watcher: str) -> Failure | None:
        name = f"failure:{job}:{watcher}"
        stored = self.store.get([name])[0]
        return Failure(**orjson.loads(stored)) if stored and self.store.delete(name) else None

    def mark_queued(self, key: str, seconds: float) -> bool:
        """Keep others from submitting this part for so long. Say whether nobody had done so."""
        return self.store.add(f"queued:{key}", b"yes", seconds)

    def unmark_queued(self, key: str) -> None:
        self.store.delete(f"queued:{key}")

    def take_lease(self, key: str, lease: Lease) -> bool:
        """Say whether the part had none."""
        return self.store.add(f"lease:{key}", to_json(list(lease)), LEASE_SECONDS)

    def renew_lease(self, key: str, lease: Lease) -> None:
        self.store.set(f"lease:{key}", to_json(list(lease)), LEASE_SECONDS)

    def end_lease(self, key: str) -> None:
        self.store.delete(f"lease:{key}")

    def leases(self, keys: list[str]) -> dict[str, Lease | None]:
        """Return the lease of each part that is running, and None for each that is still queued."""
        stored = self.store.get([f"{state}:{key}" for state in ("queued", "lease") for key in keys])
        marks, leases = stored[: len(keys)], stored[len(keys) :]
        return {
            key: Lease(*orjson.loads(lease)) if lease else None
            for key, mark, lease in zip(keys, marks, leases, strict=True)
            if mark or lease
        }

    def share_part(self, key: str, job: str) -> None:
        """Note that this job too needs a part that runs for another."""
        self.store.renew(f"shared:{key}", [job], self._settings.abandon_seconds)

    def jobs_sharing(self, key: str) -> list[str]:
        return list(self.store.members(f"shared:{key}"))

    def announce_worker(self, name: str, solvers: int) -> None:
        self.store.renew("workers", [f"{name} {solvers}"], LEASE_SECONDS)
        self.store.set("worker-seen", b"yes", 2 * LEASE_SECONDS)

    def withdraw_worker(self, name: str, solvers: int) -> None:
        self.store.drop("workers", [f"{name} {solvers}"])

    def has_seen_a_worker(self) -> bool:
        """It stays true for a while after the last one has gone, in case another takes over."""
        return bool(self.store.get(["worker-seen"])[0])

    def solvers(self) -> int:
        return sum(int(worker.split()[1]) for worker in self.store.members("workers"))
