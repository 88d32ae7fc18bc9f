"""The product beside its peers on one problem: times, ratios, memory, and whether they agree."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from benchmarks import plain
from benchmarks.measure import (
    Measurement,
    Preparation,
    Work,
    alternate,
    median,
    once,
    ratios,
    timed,
    whole,
)
from benchmarks.plain import Question
from benchmarks.report import Report, cost, duration, spoken_ratio
from solvers.enclosure import Enclosure

AGREED_RELATIVE = 1e-4
AGREED_ABSOLUTE = 1e-10
ENCLOSED_ABSOLUTE = 1e-12

Agreement = tuple[str, bool]


def enclosed(ours: Sequence[Enclosure], relative: float) -> Agreement:
    floor = ENCLOSED_ABSOLUTE / relative
    widest = max(answer.width / max(abs(answer.value), floor) for answer in ours)
    holds = all(answer.is_within(relative, ENCLOSED_ABSOLUTE) for answer in ours)
    return f"enclosed to {relative:.0e} (widest {widest:.0e})", holds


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
    """Lower and upper bounds come in turn. Algorithm 1 bounds an instant, so it may be wider."""
    outer = [(theirs[lower][0], theirs[lower + 1][1]) for lower in range(0, len(theirs), 2)]
    _, holds = overlaps(ours, [interval for interval in outer for _ in range(2)])
    return "its bounds contain ours", holds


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


def _in_laps(prepare: Preparation, problems: Sequence[Any]) -> Work:
    works = [prepare(problem) for problem in problems]
    return lambda: [timed(work) for work in works]


def _joined(run: Measurement) -> Measurement:
    return replace(run, answer=[answer for lap in run.answer for answer in lap.answer])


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

    def run(
        self, report: Report, problems: Mapping[str, Any], targets: Mapping[Peer, float | None]
    ) -> None:
        """Each side solves all the named problems in one process. Several get a ratio each, too."""
        preparations: list[Preparation] = [
            whole(self.ours),
            *(partial(self.prepare, peer) for peer in targets),
        ]
        sides = [
            partial(once, partial(_in_laps, preparation), list(problems.values()), [self.warm_up])
            for preparation in preparations
        ]
        own_runs, *peer_runs = alternate(sides, report.rounds)
        report.table("Solver", "Time", "Peak memory", "Ours is faster by", "Target", "Answers")
        ours = _joined(median(own_runs))
        proof = report.check(*enclosed(ours.answer, self.relative))
        report.row("Teletraffic Lab", *cost(ours), "", "", proof)
        for (peer, target), runs in zip(targets.items(), peer_runs, strict=True):
            theirs = _joined(median(runs))
            verdict = report.check(*peer.agreement(ours.answer, theirs.answer))
            report.row(peer.name, *cost(theirs), *report.speed_up(runs, own_runs, target), verdict)
        if len(problems) > 1:
            report.table("Case", "Ours", *(f"Beside {peer.name}" for peer in targets))
            for place, name in enumerate(problems):
                own, *peers = (
                    [run.answer[place] for run in runs] for runs in (own_runs, *peer_runs)
                )
                beside = (spoken_ratio(ratios(laps, own)) for laps in peers)
                report.row(name, duration(median(own).seconds), *beside)
