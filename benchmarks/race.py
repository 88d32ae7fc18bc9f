"""The product beside its peers on one problem: times, ratios, memory, and whether they agree."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from benchmarks import plain
from benchmarks.measure import Work, measure, whole
from benchmarks.plain import Question
from benchmarks.report import Report, cost
from solvers.enclosure import Enclosure

AGREED_RELATIVE = 1e-4
AGREED_ABSOLUTE = 1e-10
ENCLOSED_ABSOLUTE = 1e-12

Agreement = tuple[str, bool]


def enclosed(ours: Sequence[Enclosure], relative: float) -> Agreement:
    widest = max(each.width / max(abs(each.value), ENCLOSED_ABSOLUTE / relative) for each in ours)
    return f"enclosed to {relative:.0e} (widest {widest:.0e})", all(
        each.is_within(relative, ENCLOSED_ABSOLUTE) for each in ours
    )


def equal(ours: Sequence[Enclosure], theirs: Sequence[float]) -> Agreement:
    gaps = [
        abs(own.value - other) / max(abs(own.value), AGREED_ABSOLUTE / AGREED_RELATIVE)
        for own, other in zip(ours, theirs, strict=True)
    ]
    wording = f"equal to {AGREED_RELATIVE:.0e} (worst {max(gaps):.0e})"
    return wording, all(gap <= AGREED_RELATIVE for gap in gaps)


def overlaps(ours: Sequence[Enclosure], theirs: Sequence[tuple[float, float]]) -> Agreement:
    return "its intervals hold ours", all(
        least <= own.upper and own.lower <= greatest
        for own, (least, greatest) in zip(ours, theirs, strict=True)
    )


def contains(ours: Sequence[Enclosure], theirs: Sequence[tuple[float, float]]) -> Agreement:
    """For lower and upper bounds in turn. Algorithm 1 bounds an instant, so it may be wider."""
    outer = [(theirs[lower][0], theirs[lower + 1][1]) for lower in range(0, len(theirs), 2)]
    return "its bounds contain ours", overlaps(ours, [each for each in outer for _ in range(2)])[1]


@dataclass(frozen=True)
class Peer:
    name: str
    prepare: Callable[[Question], Work]
    agreement: Callable[[Sequence[Enclosure], Any], Agreement]


def _storm(question: Question) -> Work:
    from benchmarks import storm

    return storm.prepare(question)


STORM = Peer("Storm", _storm, equal)
POLICY_ITERATION = Peer("Policy iteration with `splu`", whole(plain.policy_iteration), equal)
ALGORITHM_1 = Peer("Algorithm 1", whole(partial(plain.algorithm_1, step=0.5)), contains)
PRECISE_ALGORITHM_1 = Peer("Algorithm 1", whole(partial(plain.algorithm_1, step=1.8)), overlaps)


@dataclass(frozen=True)
class Race:
    """`ours` and `questions` take a problem, and give their entries in the same order."""

    ours: Callable[[Any], list[Enclosure]]
    questions: Callable[[Any], list[Question]]
    warm_up: Any
    relative: float

    def prepare(self, peer: Peer, problem: Any) -> Work:
        calls = [peer.prepare(question) for question in self.questions(problem)]
        return lambda: [call() for call in calls]

    def run(self, report: Report, problem: Any, targets: Mapping[Peer, float | None]) -> None:
        report.table("Solver", "Time", "Peak memory", "Ours is faster by", "Target", "Answers")
        ours = measure(whole(self.ours), problem, self.warm_up, report.quick)
        proof = report.check(*enclosed(ours.answer, self.relative))
        report.row("Teletraffic Lab", *cost(ours), "", "", proof)
        for peer, target in targets.items():
            theirs = measure(partial(self.prepare, peer), problem, self.warm_up, report.quick)
            verdict = report.check(*peer.agreement(ours.answer, theirs.answer))
            report.row(peer.name, *cost(theirs), *report.speed_up(theirs, ours, target), verdict)
