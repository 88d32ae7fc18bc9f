"""Putting a result together from its parts, and solving those in this process."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext

from models.study import Part, listening
from service.cache import Cache, Solved, is_failure, part_key, solve_part
from service.scenario import Result, Scenario
from service.threads import run_in_threads

HEAVY_GIGABYTES = 1.0


class Plan:
    """It holds the parts of a scenario with their cache keys. Equal parts are solved once."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.keys = [part_key(part) for part in scenario.parts]
        self.parts = dict(zip(self.keys, scenario.parts, strict=True))
        self.places = {key: place for place, key in enumerate(self.keys)}

    def missing(self, entries: Mapping[str, bytes]) -> dict[str, Part]:
        return {key: part for key, part in self.parts.items() if key not in entries}

    def result(self, entries: Mapping[str, bytes], cached: bool) -> Result | None:
        """Return what the entries give so far. With all of them there is always a result."""
        solved = {key: Solved.read(entries[key]) for key in self.parts if key in entries}
        values = [solved[key].value if key in solved else None for key in self.keys]
        outcome = self.scenario.study.combine(self.scenario.parameters, values)
        seconds = sum(part.seconds for part in solved.values())
        is_final = not any(is_failure(entries[key]) for key in solved)
        return Result(self.scenario, outcome, seconds, cached, is_final) if outcome else None

    def whole_result(self, entries: Mapping[str, bytes], cached: bool) -> Result:
        result = self.result(entries, cached)
        assert result is not None
        return result


def _in_this_process(plan: Plan, key: str) -> bytes:
    return solve_part(plan.parts[key])


def solve_plans(
    plans: Sequence[Plan],
    cache: Cache | None = None,
    threads: int = 1,
    on_progress: Callable[[float], None] = lambda _: None,
    run: Callable[[Plan, str], bytes] = _in_this_process,
) -> list[Result]:
    """`run` solves the part with a key. Compiled code releases the GIL, so threads use several cores."""
    entries = cache.get([key for plan in plans for key in plan.parts]) if cache else {}
    were_cached = [not plan.missing(entries) for plan in plans]
    missing = {key: plan for plan in plans for key in plan.missing(entries)}
    all_seconds = sum(plan.parts[key].seconds for key, plan in missing.items())
    done_seconds = 0.0
    one_heavy_at_a_time = threading.Lock()

    def work(key: str) -> None:
        part = missing[key].parts[key]
        counted_share = 0.0

        def report(share: float) -> None:
            nonlocal done_seconds, counted_share
            done_seconds += (share - counted_share) * part.seconds
            counted_share = share
            on_progress(done_seconds / all_seconds)

        turn = one_heavy_at_a_time if part.gigabytes > HEAVY_GIGABYTES else nullcontext()
        with turn, listening(report):
            entries[key] = run(missing[key], key)
        if cache:
            cache.put(key, entries[key])
        report(1.0)

    run_in_threads(work, missing, threads)
    pairs = zip(plans, were_cached, strict=True)
    return [plan.whole_result(entries, was_cached) for plan, was_cached in pairs]


def solve(
    scenario: Scenario,
    cache: Cache | None = None,
    threads: int = 1,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Result:
    return solve_plans([Plan(scenario)], cache, threads, on_progress)[0]
