"""Putting a result together from its parts, and solving those in this process."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

from models.study import Part, progress_listener
from service.cache import Cache, Solved, is_failure, part_key, solve_part
from service.scenario import Result, Scenario

HEAVY_GIGABYTES = 1.0


class Plan:
    """The parts of a scenario with their cache keys. Equal parts are solved once."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.keys = [part_key(part) for part in scenario.parts]
        self.parts = dict(zip(self.keys, scenario.parts, strict=True))
        self.places = {key: place for place, key in enumerate(self.keys)}

    def missing(self, entries: Mapping[str, bytes]) -> dict[str, Part]:
        return {key: part for key, part in self.parts.items() if key not in entries}

    def result(self, entries: Mapping[str, bytes], cached: bool) -> Result | None:
        """What the entries give so far. With all of them there is always a result."""
        solved = {key: Solved.read(entries[key]) for key in self.parts if key in entries}
        values = [solved[key].value if key in solved else None for key in self.keys]
        outcome = self.scenario.study.combine(self.scenario.parameters, values)
        seconds = sum(each.seconds for each in solved.values())
        is_final = not any(map(is_failure, entries.values()))
        return Result(self.scenario, outcome, seconds, cached, is_final) if outcome else None

    def whole_result(self, entries: Mapping[str, bytes], cached: bool) -> Result:
        result = self.result(entries, cached)
        assert result is not None
        return result


def solve(
    scenario: Scenario,
    cache: Cache | None = None,
    threads: int = 1,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Result:
    """Compiled code releases the GIL, so threads use several cores."""
    plan = Plan(scenario)
    entries = cache.get(plan.keys) if cache else {}
    missing = plan.missing(entries)
    total = sum(part.seconds for part in missing.values())
    done = dict.fromkeys(missing, 0.0)
    one_at_a_time = threading.Lock()

    def work(key: str) -> None:
        part = missing[key]

        def report(share: float) -> None:
            done[key] = share * part.seconds
            on_progress(sum(done.values()) / total)

        progress_listener.set(report)
        with one_at_a_time if part.gigabytes > HEAVY_GIGABYTES else nullcontext():
            entries[key] = solve_part(part)
        if cache:
            cache.put(key, entries[key])
        report(1.0)

    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(work, missing))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return plan.whole_result(entries, cached=not missing)
