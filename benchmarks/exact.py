"""The exact flexi-grid chain."""

from collections.abc import Sequence
from itertools import product

from benchmarks.bounds import SUPERCHANNEL_SIZE, link_of
from benchmarks.measure import measure, whole
from benchmarks.plain import Question
from benchmarks.race import PRECISE_ALGORITHM_1, Race, enclosed
from benchmarks.report import Report, cost
from models.flexi_grid import methods
from models.flexi_grid.detailed import detailed_chain
from models.flexi_grid.link import ALLOCATIONS, Allocation, Link, detailed_states
from solvers.enclosure import Enclosure

Cases = Sequence[tuple[Link, Allocation]]


def cases(channels: int, load: float) -> Cases:
    return [(link_of(channels, load), allocation) for allocation in ALLOCATIONS]


def ours(problem: Cases) -> list[Enclosure]:
    """A solve that fails is known only to lie between 0 and 1."""
    return [
        Enclosure(row.get("value", 0.5), row.get("lower", 0.0), row.get("upper", 1.0))
        for case in problem
        for row in methods.exact(*case)["flows"]
    ]


def questions(problem: Cases) -> list[Question]:
    asked = []
    for case in problem:
        chain, blocked = detailed_chain(*case)
        matrices = [chain.generator()]
        asked += [Question(matrices, indicator) for indicator in blocked]
    return asked


RACE = Race(ours, questions, cases(20, 5.0), relative=1e-6)


def _size(channels: int) -> str:
    return f"{channels} channels ({detailed_states(channels, SUPERCHANNEL_SIZE):,} states)"


def at_120(report: Report) -> None:
    channels, load = report.pick((120, 50), (36, 15))
    report.say(f"{_size(channels)}, load {load}, three policies. Algorithm 1 stops at 1e-3.")
    RACE.run(report, {"All": cases(channels, load)}, {PRECISE_ALGORITHM_1: 15})


def at_160(report: Report) -> None:
    channels, loads = report.pick((160, [32, 80, 200]), (40, [20]))
    report.say(f"{_size(channels)}, both flows.")
    report.table("Load", "Policy", "Time", "Peak memory", "Target", "Answers")
    for load, allocation in product(loads, ALLOCATIONS):
        problem = [(link_of(channels, load), allocation)]
        found = measure(whole(ours), problem, RACE.warm_up, report.rounds)
        proof = report.check(*enclosed(found.answer, RACE.relative))
        report.row(load, allocation, *cost(found), report.memory_limit(found, 2), proof)
