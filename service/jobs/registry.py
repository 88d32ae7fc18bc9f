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


class Client(NamedTuple):
    id: str
    address: str

    @property
    def is_named(self) -> bool:
        """A client that is known only by its address may be a whole class."""
        return not self.id.startswith("@")

    def most_jobs(self, settings: Settings) -> int:
        return settings.client_jobs * (1 if self.is_named else 8)


class Task(NamedTuple):
    job: str
    place: int
    """Of the part in its scenario's plan."""
    key: str
    """Of the part in the cache."""


class Lease(NamedTuple):
    """What a worker says about the task that it runs."""

    job: str
    seconds: float
    share: float


class Queue(Protocol):
    def submit(self, task: Task, priority: int) -> None:
        """Have some worker run it. Priority 0 goes first, and 9 last."""


class JobRegistry:
    def __init__(self, store: Store, settings: Settings) -> None:
        self.store, self._settings = store, settings

    def job(self, job: str) -> dict[str, Any] | None:
        """Its `scenario`, the number of its `parts`, and `since` when it is waited for."""
        stored = self.store.get([f"job:{job}"])[0]
        return orjson.loads(stored) if stored else None

    def open(self, job: str, scenario: dict[str, Any], parts: int) -> None:
        entry = {"scenario": scenario, "parts": parts, "since": time.time()}
        self.store.set(f"job:{job}", to_json(entry), KEPT_SECONDS)
        self.store.renew("open", [job], KEPT_SECONDS)

    def watchers(self, job: str) -> dict[str, float]:
        """With the seconds for which each still counts."""
        return self.store.members(f"watchers:{job}")

    def watch(self, job: str, watcher: str, client: Client) -> None:
        seconds = self._settings.abandon_seconds
        self.store.renew(f"watchers:{job}", [watcher], seconds)
        self.store.renew("jobs", [f"{job} {watcher} {client.id} {client.address}"], seconds)

    def owners(self) -> set[tuple[str, Client]]:
        """Each unfinished job, with each client that waits for it."""
        entries = (entry.split(" ", 3) for entry in self.store.members("jobs"))
        return {(job, Client(name, address)) for job, _, name, address in entries}

    def unwatch(self, job: str, watchers: list[str]) -> None:
        prefixes = tuple(f"{job} {watcher} " for watcher in watchers)
        self.store.drop(f"watchers:{job}", watchers)
        self.store.drop(
            "jobs", [each for each in self.store.members("jobs") if each.startswith(prefixes)]
        )

    def close(self, job: str, outcome: str, failure: Failure | None = None) -> None:
        """Whoever comes first logs the job's one line. A failure waits for each watcher to collect it."""
        entry, watchers = self.job(job), list(self.watchers(job))
        for watcher in watchers if failure else ():
            told = to_json(asdict(failure))  # type: ignore[arg-type]
            self.store.set(f"failure:{job}:{watcher}", told, self._settings.abandon_seconds)
        if watchers:
            self.unwatch(job, watchers)
        self.store.drop("open", [job])
        if entry and self.store.delete(f"job:{job}"):
            scenario, reason = entry["scenario"], f" reason={failure.message!r}" if failure else ""
            log.info(
                "job=%s study=%s/%s outcome=%s parts=%d seconds=%.2f%s",
                *(job, scenario["model"], scenario["study"], outcome, entry["parts"]),
                *(time.time() - entry["since"], reason),
            )

    def close_abandoned(self) -> None:
        """A job with no task under way is met by no worker. A new one has yet to get its watcher."""
        for job, left in self.store.members("open").items():
            if KEPT_SECONDS - left > 2 and not self.watchers(job):
                self.close(job, "abandoned")

    def collect_failure(self, job: str, watcher: str) -> Failure | None:
        name = f"failure:{job}:{watcher}"
        stored = self.store.get([name])[0]
        return Failure(**orjson.loads(stored)) if stored and self.store.delete(name) else None

    def leases(self, keys: list[str]) -> dict[str, Lease | None]:
        """Of the parts that are running. Those that are still queued have None."""
        stored = self.store.get([f"{state}:{key}" for state in ("queued", "lease") for key in keys])
        return {
            key: Lease(*orjson.loads(lease)) if lease else None
            for key, queued, lease in zip(keys, stored, stored[len(keys) :], strict=False)
            if queued or lease
        }

    def solvers(self) -> int:
        return sum(int(worker.split()[1]) for worker in self.store.members("workers"))
