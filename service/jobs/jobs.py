"""Ask about a scenario, and get its result or how far it has come.

Asking is all that a client does. Each poll renews its place among the job's watchers, and submits
the parts that are neither cached, queued nor leased. A client that stops asking has left.
"""

import logging
import math
import time
from contextlib import suppress
from dataclasses import dataclass

from service.cache import Cache
from service.jobs.failure import Failure
from service.jobs.live import LiveSolvers
from service.jobs.registry import (
    KEPT_SECONDS,
    LEASE_SECONDS,
    Client,
    JobRegistry,
    Lease,
    Queue,
    Task,
)
from service.memo import Memo
from service.scenario import Result, Scenario
from service.settings import Settings
from service.solve import Plan
from service.store import StoreError

log = logging.getLogger("teletraffic")

LONG_SECONDS = 5.0
"""A client's parts that take longer than this leave one solver free for the others."""
QUEUED_SECONDS = 15.0
"""A task that has not started by then is submitted again, in case it was lost on the way."""
MOST_QUEUED = 150
"""Of one client's tasks. They are topped up at each poll."""


@dataclass(frozen=True)
class Pending:
    plan: Plan
    entries: dict[str, bytes]
    share: float
    seconds_left: float
    ahead: int | None
    """About how many jobs are before this one, or None once it is being solved."""
    clients: int
    """How many clients wait for any job."""

    @property
    def pause(self) -> float:
        """Extra seconds between polls, so that many clients do not take the cores from their own jobs."""
        return min(0.015 * max(self.clients - 1, 0), 1.5)

    def so_far(self) -> Result | None:
        return self.plan.result(self.entries, cached=False)


class Jobs:
    def __init__(
        self, settings: Settings, registry: JobRegistry, cache: Cache, queue: Queue
    ) -> None:
        self._settings, self._queue, self._store = settings, queue, registry.store
        self.registry, self.cache, self.live = (
            registry,
            cache,
            LiveSolvers(settings, registry, cache),
        )
        # A class that waits for one job shares the work of a poll.
        self._plans, self._progress = Memo[Plan](64, 600), Memo[Result | Pending](64, 0.1)

    def ask(self, scenario: Scenario, client: Client, watcher: str | None) -> Result | Pending:
        """Raises `Failure`. A failure is told once, so asking again tries again.

        Without a watcher's name no job is started, and a `Pending` only estimates the wait.
        """
        try:
            return self._ask(self._plans.get(scenario.id, lambda: Plan(scenario)), client, watcher)
        except StoreError as error:
            raise Failure(
                "unavailable", f"{error} Try again in a moment.", is_passing=True
            ) from error
        except Exception as error:
            failure = Failure.of(error)
            if failure is not error and failure.kind == "crashed":
                log.exception("A solver failed on %s", scenario.document)
            raise failure from None

    def leave(self, job: str, watcher: str) -> None:
        """The job ends unless somebody else is waiting for it."""
        with suppress(StoreError):
            if list(self.registry.watchers(job)) == [watcher]:
                self.registry.close(job, "cancelled")
            self.registry.unwatch(job, [watcher])

    def _ask(self, plan: Plan, client: Client, watcher: str | None) -> Result | Pending:
        job, watchers = plan.scenario.id, dict[str, float]()
        with suppress(StoreError):
            watchers = self.registry.watchers(job)
            if watcher and (failure := self.registry.collect_failure(job, watcher)):
                raise failure
        if not watchers:
            entries = self.cache.get(plan.keys)
            cached = not plan.missing(entries)
            if not cached:
                self.live.solve(plan, entries)
            if not plan.missing(entries):
                return plan.whole_result(entries, cached)
            if watcher is None:
                return self._pending(plan, entries, {})
            self._admit(client)
            self.registry.open(job, plan.scenario.document, len(plan.parts))
            self._progress.forget(job)
        # Most polls only read.
        if watcher and watchers.get(watcher, 0) < self._settings.abandon_seconds - 1:
            self.registry.watch(job, watcher, client)
        return self._progress.get(job, lambda: self._advance(plan, client))

    def _admit(self, client: Client) -> None:
        owners, room = self.registry.owners(), self._settings.queue_jobs
        most = client.most_jobs(self._settings)
        if len({job for job, owner in owners if owner.id == client.id}) >= most:
            raise Failure(
                "busy", f"You already have {most} jobs waiting. Let one finish, then try again."
            )
        nearby = {job for job, owner in owners if owner.address == client.address}
        if len({job for job, _ in owners}) >= room or len(nearby) >= 0.75 * room:
            raise Failure("busy", "The server's queue is full. Try again in a moment.")

    def _advance(self, plan: Plan, client: Client) -> Result | Pending:
        job, entries = plan.scenario.id, self.cache.get(plan.keys)
        missing = list(plan.missing(entries))
        if not missing:
            self.registry.close(job, "solved")
            return plan.whole_result(entries, cached=False)
        entry = self.registry.job(job)
        if entry is None:
            self.registry.open(job, plan.scenario.document, len(plan.parts))
        elif (
            time.time() > entry["since"] + LEASE_SECONDS and not self._store.get(["worker-seen"])[0]
        ):
            failure = Failure(
                "unavailable", "No worker is running this version, so the job cannot go on."
            )
            self.registry.close(job, "failed", failure)
        leases = self.registry.leases(missing)
        for key, lease in leases.items():
            if lease and lease.job != job:
                self._store.renew(f"shared:{key}", [job], self._settings.abandon_seconds)
        self._submit(plan, [key for key in missing if key not in leases], client)
        return self._pending(plan, entries, leases)

    def _submit(self, plan: Plan, keys: list[str], client: Client) -> None:
        """The more work a client has under way, the lower the priority of its next task."""
        if not keys:
            return
        own_tasks, solvers = f"tasks:{client.id}", max(self.registry.solvers(), 1)
        submitted = {member.split()[0]: member for member in self._store.members(own_tasks)}
        leases = self.registry.leases(list(submitted))
        self._store.drop(
            own_tasks, [member for key, member in submitted.items() if key not in leases]
        )
        under_way = [
            max(float(submitted[key].split()[1]), lease.seconds if lease else 0)
            for key, lease in leases.items()
        ]
        added = []
        for key in keys:
            seconds, long = plan.parts[key].seconds, sum(each > LONG_SECONDS for each in under_way)
            is_enough = len(under_way) > solvers and sum(under_way) > QUEUED_SECONDS * solvers / 2
            if is_enough or len(under_way) >= MOST_QUEUED:
                break
            if seconds > LONG_SECONDS and long >= max(solvers - 1, 1):
                continue
            if self._store.add(f"queued:{key}", b"yes", QUEUED_SECONDS):
                priority = min(int(math.log2(1 + 8 * sum(under_way))), 9)
                self._queue.submit(Task(plan.scenario.id, plan.places[key], key), priority)
                under_way.append(seconds)
                added.append(f"{key} {seconds:.3g}")
        self._store.renew(own_tasks, added, KEPT_SECONDS)

    def _pending(
        self, plan: Plan, entries: dict[str, bytes], leases: dict[str, Lease | None]
    ) -> Pending:
        missing, left, solvers, ahead = plan.missing(entries), 0.0, self.registry.solvers(), None
        for key, part in missing.items():
            lease = leases.get(key)
            left += part.seconds * (
                1 - (lease.share or min(lease.seconds / part.seconds, 0.9) if lease else 0)
            )
        owners = self.registry.owners()
        if not entries and not any(leases.values()):
            others = len({job for job, _ in owners} - {plan.scenario.id})
            ahead = others if others or not solvers else None
        is_long = any(part.seconds > LONG_SECONDS for part in missing.values())
        side_by_side = max(min(solvers - is_long, len(missing)), 1)
        share = max(1 - left / sum(part.seconds for part in plan.parts.values()), 0.0)
        return Pending(plan, entries, share, left / side_by_side, ahead, len(owners))
