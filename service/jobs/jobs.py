"""Ask about a scenario, and get its result or how far it has come.

Asking is all that a client does. Each poll renews its place among the job's watchers, and submits
the parts that are neither cached, queued nor leased. A client that stops asking has left.
"""

import logging
import time
from contextlib import suppress

from service.cache import Cache
from service.jobs.admitting import admit
from service.jobs.estimating import Pending, estimate
from service.jobs.failure import Failure
from service.jobs.live import LiveSolvers
from service.jobs.registry import LEASE_SECONDS, Client, JobRegistry, Queue
from service.jobs.scheduling import Scheduler
from service.memo import Memo
from service.scenario import Result, Scenario
from service.settings import Settings
from service.solve import Plan
from service.store import StoreError
from service.warm_up import Compilation

log = logging.getLogger("teletraffic")

_KEPT_JOBS = 64
_PLAN_SECONDS = 600
_PROGRESS_SECONDS = 0.1
"""A class that waits for one job shares the work of a poll for this long."""
_WATCH_RENEWAL_SECONDS = 1.0
"""A watcher's place is renewed no more often, so that most polls only read."""


class Jobs:
    def __init__(
        self,
        settings: Settings,
        registry: JobRegistry,
        cache: Cache,
        queue: Queue,
        compilation: Compilation,
    ) -> None:
        self.registry = registry
        self.cache = cache
        self.compilation = compilation
        self.live = LiveSolvers(settings, registry, cache)
        self._settings = settings
        self._scheduler = Scheduler(registry, queue)
        self._plans = Memo[Plan](_KEPT_JOBS, _PLAN_SECONDS)
        self._progress = Memo[Result | Pending](_KEPT_JOBS, _PROGRESS_SECONDS)

    def ask(self, scenario: Scenario, client: Client, watcher: str | None) -> Result | Pending:
        """Raises `Failure`. A failure is told once, so asking again tries again.

        Without a watcher's name no job is started, and a `Pending` only estimates the wait.
        """
        try:
            plan = self._plans.get(scenario.id, lambda: Plan(scenario))
            return self._ask(plan, client, watcher)
        except StoreError as error:
            message = f"{error} Try again in a moment."
            raise Failure("unavailable", message, is_passing=True) from error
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
        job = plan.scenario.id
        watchers: dict[str, float] = {}
        with suppress(StoreError):
            watchers = self.registry.watchers(job)
            if watcher and (failure := self.registry.collect_failure(job, watcher)):
                raise failure
        if not watchers:
            entries = self.cache.get(plan.keys)
            was_cached = not plan.missing(entries)
            if not was_cached:
                self.live.solve(plan, entries)
            if not plan.missing(entries):
                return plan.whole_result(entries, was_cached)
            if watcher is None:
                return estimate(plan, entries, {}, self.registry)
            admit(client, self.registry, self._settings)
            self._open(plan)
            self._progress.forget(job)
        renew_below = self._settings.abandon_seconds - _WATCH_RENEWAL_SECONDS
        if watcher and watchers.get(watcher, 0) < renew_below:
            self.registry.watch(job, watcher, client)
        return self._progress.get(job, lambda: self._advance(plan, client))

    def _open(self, plan: Plan) -> None:
        self.registry.open(plan.scenario.id, plan.scenario.document, len(plan.parts))

    def _advance(self, plan: Plan, client: Client) -> Result | Pending:
        job = plan.scenario.id
        entries = self.cache.get(plan.keys)
        missing = list(plan.missing(entries))
        if not missing:
            self.registry.close(job, "solved")
            return plan.whole_result(entries, cached=False)
        entry = self.registry.job(job)
        if entry is None:
            self._open(plan)
        elif time.time() > entry["since"] + LEASE_SECONDS and not self.registry.has_seen_a_worker():
            message = "No worker is running this version, so the job cannot go on."
            self.registry.close(job, "failed", Failure("unavailable", message))
        leases = self.registry.leases(missing)
        for key, lease in leases.items():
            if lease and lease.job != job:
                self.registry.share_part(key, job)
        self._scheduler.submit(plan, [key for key in missing if key not in leases], client)
        return estimate(plan, entries, leases, self.registry)
