"""How far a job has come, and how long it still needs."""

from dataclasses import dataclass

from models.study import Part
from service.jobs.registry import JobRegistry, Lease
from service.jobs.scheduling import LONG_SECONDS
from service.scenario import Result
from service.solve import Plan

_MOST_SHARE_BY_THE_CLOCK = 0.9
_PAUSE_SECONDS_A_CLIENT = 0.015
_LONGEST_PAUSE_SECONDS = 1.5


@dataclass(frozen=True)
class Pending:
    plan: Plan
    entries: dict[str, bytes]
    share: float
    seconds_left: float
    ahead: int | None
    """About so many jobs are before this one. It is None once this one is being solved."""
    clients: int
    """So many clients wait for some job."""

    @property
    def pause(self) -> float:
        """Many clients poll less often, so that they do not take the cores from their own jobs."""
        others = max(self.clients - 1, 0)
        return min(_PAUSE_SECONDS_A_CLIENT * others, _LONGEST_PAUSE_SECONDS)

    def so_far(self) -> Result | None:
        return self.plan.result(self.entries, cached=False)


def _share_done(part: Part, lease: Lease | None) -> float:
    """A running part that reports no progress is judged by the clock."""
    if lease is None:
        return 0.0
    return lease.share or min(lease.seconds / part.seconds, _MOST_SHARE_BY_THE_CLOCK)


def estimate(
    plan: Plan, entries: dict[str, bytes], leases: dict[str, Lease | None], registry: JobRegistry
) -> Pending:
    missing = plan.missing(entries)
    solvers = registry.solvers()
    owners = registry.owners()

    work_left = sum(
        part.seconds * (1 - _share_done(part, leases.get(key))) for key, part in missing.items()
    )
    all_work = sum(part.seconds for part in plan.parts.values())
    share = max(1 - work_left / all_work, 0.0)

    is_long = any(part.seconds > LONG_SECONDS for part in missing.values())
    usable_solvers = solvers - 1 if is_long else solvers
    side_by_side = max(min(usable_solvers, len(missing)), 1)

    other_jobs = {job for job, _ in owners} - {plan.scenario.id}
    has_begun = bool(entries) or any(leases.values())
    is_waiting = not has_begun and (bool(other_jobs) or solvers == 0)
    ahead = len(other_jobs) if is_waiting else None
    return Pending(plan, entries, share, work_left / side_by_side, ahead, len(owners))
