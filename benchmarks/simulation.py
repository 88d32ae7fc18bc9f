"""The flexi-grid simulation beside a plain Python loop, both checked against the exact chain."""

from functools import partial

import numpy as np

from benchmarks import exact, plain
from benchmarks.bounds import link_of
from benchmarks.measure import alternate, median, once, whole
from benchmarks.report import Report, cost, spoken_ratio
from models.flexi_grid import simulation
from models.flexi_grid.link import Link
from solvers.arrays import Floats, Integers

SEED = 1
BATCHES = 31
STANDARD_ERRORS = 5


def ours(link: Link, batch_size: int) -> tuple[Integers, int]:
    blocked, _, events = simulation.run(link, "random", SEED, BATCHES, batch_size)
    return blocked, events


def python_loop(link: Link, batch_size: int) -> tuple[Integers, int]:
    return plain.simulate(link, SEED, BATCHES, batch_size)


def agrees(link: Link, shares: Floats) -> bool:
    """Tells whether the blocked shares of the batches, but for the first, fit the exact chain."""
    truth = [blocking.value for blocking in exact.ours([(link, "random")])]
    error = shares[1:].std(axis=0, ddof=1) / np.sqrt(len(shares) - 1)
    return bool((np.abs(shares[1:].mean(axis=0) - truth) <= STANDARD_ERRORS * error).all())


def run(report: Report) -> None:
    link = report.pick(link_of(80, 28), link_of(24, 8))
    report.say(
        f"{link.channels} channels, load {link.narrow_load:g}, random allocation. "
        "Ours places each flow on a channel; the loop only counts superchannels by their fill."
    )
    report.table("Simulator", "Events", "Time", "Peak memory", "Events a second", "Answers")
    simulators = {
        "Teletraffic Lab": (ours, report.pick(1_000_000, 20_000)),
        "Plain Python": (python_loop, report.pick(100_000, 2_000)),
    }
    sides = [
        partial(once, whole(partial(run, link)), size, 10) for run, size in simulators.values()
    ]
    rates = []
    for (name, (_, size)), runs in zip(
        simulators.items(), alternate(sides, report.rounds), strict=True
    ):
        found = median(runs)
        blocked, events = found.answer
        rates.append([events / turn.seconds for turn in runs])
        wording = f"within {STANDARD_ERRORS} standard errors of the exact chain"
        verdict = report.check(wording, agrees(link, blocked / size))
        report.row(name, f"{events:,}", *cost(found), f"{events / found.seconds:,.0f}", verdict)
    report.say(f"Ours is faster by {spoken_ratio(np.divide(rates[0], rates[1]).tolist())}.")
