"""Which parts of a job go into the queue now, and how far to the front.

The more work a client has under way, the lower the priority of its next task. So a newcomer's first
point overtakes the rest of somebody's long sweep.
"""

import math

from service.jobs.registry import KEPT_SECONDS, LAST_PRIORITY, Client, JobRegistry, Queue, Task
from service.solve import Plan

LONG_SECONDS = 5.0
"""A client's parts that take longer than this leave one solver free for the others."""
QUEUED_SECONDS = 15.0
"""A task that has not started by then is submitted again, in case it was lost on the way."""
MOST_QUEUED = 150
"""A client has at most this many tasks under way. They are topped up at each poll."""
_FIRST_PRIORITY_SECONDS = 1 / 8
"""A client with less work than this under way goes first. Each doubling costs one priority."""


def _is_enough(under_way: list[float], solvers: int) -> bool:
    """Say whether more tasks would wait so long that they might be taken for lost."""
    keeps_all_busy = len(under_way) > solvers and sum(under_way) > solvers * QUEUED_SECONDS / 2
    return keeps_all_busy or len(under_way) >= MOST_QUEUED


def _would_take_the_last_solver(seconds: float, under_way: list[float], solvers: int) -> bool:
    long_tasks = sum(other > LONG_SECONDS for other in under_way)
    return seconds > LONG_SECONDS and long_tasks >= max(solvers - 1, 1)


def _priority(under_way: list[float]) -> int:
    return min(int(math.log2(1 + sum(under_way) / _FIRST_PRIORITY_SECONDS)), LAST_PRIORITY)


class Scheduler:
    def __init__(self, registry: JobRegistry, queue: Queue) -> None:
        self._registry = registry
        self._queue = queue

    def submit(self, plan: Plan, keys: list[str], client: Client) -> None:
        """Queue as many of the parts with these keys as the client's fair share allows."""
        if not keys:
            return
        group = f"tasks:{client.id}"
        solvers = max(self._registry.solvers(), 1)
        under_way = self._seconds_under_way(group)
        added = []
        for key in keys:
            seconds = plan.parts[key].seconds
            if _is_enough(under_way, solvers):
                break
            if _would_take_the_last_solver(seconds, under_way, solvers):
                continue
            if self._registry.mark_queued(key, QUEUED_SECONDS):
                task = Task(plan.scenario.id, plan.places[key], key)
                self._queue.submit(task, _priority(under_way))
                under_way.append(seconds)
                added.append(f"{key} {seconds:.3g}")
        self._registry.store.renew(group, added, KEPT_SECONDS)

    def _seconds_under_way(self, group: str) -> list[float]:
        """Return the length of each of a client's unfinished tasks, and forget the finished ones.

        A member of the group is a part's key and its estimate. A task that has overrun its estimate
        counts as long as it has taken.
        """
        store = self._registry.store
        members = {member.split()[0]: member for member in store.members(group)}
        leases = self._registry.leases(list(members))
        store.drop(group, [member for key, member in members.items() if key not in leases])
        lengths = []
        for key, lease in leases.items():
            estimate = float(members[key].split()[1])
            lengths.append(max(estimate, lease.seconds) if lease else estimate)
        return lengths
