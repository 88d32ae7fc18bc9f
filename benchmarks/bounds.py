"""The flexi-grid bounds: beside the peers at the paper's sizes, and alone at real ones."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product

from benchmarks.measure import Measurement, measure, whole
from benchmarks.plain import Question, generators
from benchmarks.race import ALGORITHM_1, POLICY_ITERATION, STORM, Peer, Race, enclosed
from benchmarks.report import Report, cost, duration, growth_exponent
from models.flexi_grid.link import Link, Policy, reduced_states
from models.flexi_grid.methods import NARROW, WIDE, LongRunBounds
from models.flexi_grid.reduced import imprecise_chain
from solvers.enclosure import Enclosure

SUPERCHANNEL_SIZE = 4
ENDS = list(product((NARROW, WIDE), (False, True)))
STUDY_ORDER = (NARROW, True), (WIDE, False), (NARROW, False), (WIDE, True)
"""As `methods.bounds` asks for them, so that two bounds share each factorisation."""
RACED: tuple[Policy, ...] = ("random", "most-filled")
EVERY_POLICY: tuple[Policy, ...] = (*RACED, "any")

Cases = Sequence[tuple[Link, Policy]]


def link_of(channels: int, load: float) -> Link:
    """The paper's link: four channels to a superchannel, and equal loads."""
    return Link(channels, SUPERCHANNEL_SIZE, load, load)


def cases(channels: int, loads: Sequence[float], policies: Sequence[Policy]) -> Cases:
    return [(link_of(channels, load), policy) for load in loads for policy in policies]


def ours(problem: Cases) -> list[Enclosure]:
    answers = []
    for link, policy in problem:
        solver = LongRunBounds(link, policy)
        found = {end: solver.extreme(*end) for end in STUDY_ORDER}
        answers += [found[end] for end in ENDS]
    return answers


def questions(problem: Cases) -> list[Question]:
    asked = []
    for link, policy in problem:
        process, blocked = imprecise_chain(link, policy)
        matrices = generators(process)
        asked += [Question(matrices, blocked[flow], greatest) for flow, greatest in ENDS]
    return asked


RACE = Race(ours, questions, cases(20, [5.0], EVERY_POLICY), relative=1e-4)


def _race(
    report: Report, channels: int, loads: Sequence[float], targets: Mapping[Peer, float | None]
) -> None:
    problem = cases(channels, loads, RACED)
    report.say(
        f"{len(ENDS) * len(problem)} bounds: {channels} channels "
        f"({reduced_states(channels, SUPERCHANNEL_SIZE):,} states), "
        f"loads {', '.join(f'{load:g}' for load in loads)}, random and most-filled."
    )
    RACE.run(report, problem, targets)


def at_80(report: Report) -> None:
    loads = report.pick((8, 28, 59.3), (2.4, 8.4, 17.8))
    _race(report, report.pick(80, 24), loads, {STORM: 50, ALGORITHM_1: 150, POLICY_ITERATION: None})


def at_160(report: Report) -> None:
    loads = report.pick((32, 80, 120), (8, 20, 30))
    _race(report, report.pick(160, 40), loads, {POLICY_ITERATION: 15})


def at_real_sizes(report: Report) -> None:
    smaller, real = report.pick([80, 160], [24]), report.pick([320, 384], [40])
    states = {each: reduced_states(each, SUPERCHANNEL_SIZE) for each in smaller + real}

    @cache
    def solved(channels: int, share: float, policy: Policy) -> Measurement:
        problem = cases(channels, [share * channels], [policy])
        return measure(whole(ours), problem, RACE.warm_up, report.quick)

    report.say("Four bounds a row. Least-filled has the same reduced chain as most-filled.")
    report.table("Channels", "States", "Load", "Policy", "Time", "Peak memory", "Target", "Answers")
    for channels, share, policy in product(real, report.loads, EVERY_POLICY):
        found = solved(channels, share, policy)
        case = channels, f"{states[channels]:,}", f"{share * channels:g}", policy
        proof = report.check(*enclosed(found.answer, RACE.relative))
        report.row(*case, *cost(found), report.memory_limit(found, 4), proof)

    share = min(report.loads, key=lambda each: abs(each - 0.5))
    report.say(f"Growth of the time with the states, at a load of {share:g} times the channels.")
    heads = (f"{channels} channels, {count:,} states" for channels, count in states.items())
    report.table("Policy", *heads, "Exponent", "Answers")
    for policy in EVERY_POLICY:
        runs = [solved(channels, share, policy) for channels in states]
        seconds = [run.seconds for run in runs]
        exponent = growth_exponent(list(states.values()), seconds)
        proof = report.check(*enclosed([end for run in runs for end in run.answer], RACE.relative))
        report.row(policy, *map(duration, seconds), f"{exponent:.2f}", proof)
