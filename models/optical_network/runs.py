"""Simulating one point as independent runs, which spread over cores and workers, and adding them up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.declaration import refusal
from models.optical_network.network import Network
from models.study import Part, report_progress
from solvers.arrays import Floats
from solvers.batch_means import BATCHES, moments, ratio_intervals, short_batch_doubt
from solvers.spectrum.simulation import Simulation, Tally

WARM_UP_HOLDING_TIMES = 20
LONGEST_RUN, SHORTEST_RUN = 5_000_000, 250_000
MOST_RUNS = 4000
_SECONDS_AT_A_TIME = 0.2


@dataclass(frozen=True)
class Point:
    network: Network
    slots: int
    policy: str
    load: float
    seed: int
    doubled: int | None = None

    @property
    def seconds_a_request(self) -> float:
        network, words = self.network, math.ceil(self.slots / 64)
        if self.policy == "capacity-loss":
            return 2e-10 * len(network.pairs) * self.slots * network.paths + 3e-7
        unit = {"first-fit": 7e-8, "priced": 5e-7}.get(self.policy, 1.5e-7)
        return unit * words**0.7 * (1 + network.paths / 30) * (len(network.links) / 22) ** 0.3

    @property
    def warm_up(self) -> int:
        return int(WARM_UP_HOLDING_TIMES * self.load) + 100

    def simulation(self, run: int) -> Simulation:
        traffic = self.network.traffic(self.slots, self.doubled)
        return Simulation(traffic, self.policy, self.load, (self.seed, run))

    def parts(self, requests: int, with_pairs: bool = False) -> list[Part]:
        """How the requests are split does not depend on the policy, so all policies meet the same."""
        runs = max(math.ceil(requests / LONGEST_RUN), min(requests // SHORTEST_RUN, 2), 1)
        batches = runs * math.ceil(BATCHES / runs)
        sizes = np.diff(np.arange(batches + 1) * requests // batches).reshape(runs, -1).tolist()
        preparing = 1e-5 * len(self.network.pairs) * self.network.paths
        return [
            Part(
                simulate,
                (self, run, own, with_pairs),
                preparing + (sum(own) + self.warm_up) * self.seconds_a_request,
            )
            for run, own in enumerate(sizes)
        ]


def require_few_enough(points: int, requests: int) -> None:
    if points * math.ceil(requests / LONGEST_RUN) > MOST_RUNS:
        raise refusal(
            "requests",
            f"The limit is {MOST_RUNS * LONGEST_RUN:.0e} requests over all {points} points.",
        )


def simulate(point: Point, run: int, batches: list[int], with_pairs: bool) -> dict[str, Any]:
    """Each batch's share of blocked requests, and the summed `moments` of every measure."""
    simulation, links = point.simulation(run), len(point.network.links)
    traffic, done, total = simulation.traffic, 0, point.warm_up + sum(batches)
    first_paths = [traffic.hops(path) for path in traffic.routes.first_path[:-1].tolist()]
    crossed = np.array([fibre // 2 for hops in first_paths for fibre in hops])
    crossing = np.arange(len(first_paths)).repeat([len(hops) for hops in first_paths])
    weights = np.array(point.network.bit_rates) / (point.network.bit_rates @ traffic.rate_shares)

    def tally(requests: int) -> Tally:
        nonlocal done
        found, step = (
            simulation.new_tally(),
            max(int(_SECONDS_AT_A_TIME / point.seconds_a_request), 1),
        )
        for first in range(0, requests, step):
            simulation.run(count := min(step, requests - first), found)
            report_progress((done := done + count) / total)
        return found

    tally(point.warm_up)
    shares, sums = [], dict[str, Any]()
    for found in map(tally, batches):
        by_pair, by_rate = (
            (each[:, 1], each.sum(axis=1)) for each in (found.by_pair, found.by_rate)
        )
        seen = np.full(links, 2 * point.slots * found.free_slots[-1])
        measures = {
            "all": [each.sum() for each in by_rate],
            "bits": [each @ weights for each in by_rate],
            "rates": by_rate,
            "links": [np.bincount(crossed, each[crossing], links) for each in by_pair],
            "use": (seen - found.free_slots[: 2 * links].reshape(-1, 2).sum(axis=1), seen),
        } | ({"pairs": by_pair} if with_pairs else {})
        sums = {name: sums.get(name, 0) + moments(*own) for name, own in measures.items()}
        shares.append(by_rate[0].sum() / by_rate[1].sum())
    return {"shares": shares, "sums": sums}


class Runs:
    """The results of one point's parts."""

    def __init__(self, point: Point, results: Sequence[dict[str, Any]]) -> None:
        self.point, self._results = point, results
        self.shares: Floats = np.concatenate([each["shares"] for each in results])

    def _sums(self, measure: str) -> Floats:
        return np.sum([each["sums"][measure] for each in self._results], axis=0)

    def interval(
        self, measure: str, names: str = "value lower upper", confidence: float = 0.95
    ) -> dict[str, Any]:
        found = ratio_intervals(self._sums(measure), len(self.shares), confidence)
        return {
            name: each if each.ndim else float(each)
            for name, each in zip(names.split(), found, strict=False)
        }

    @property
    def doubt(self) -> str | None:
        blocked, requests = self._sums("all")[:2]
        if not blocked:
            return "no request was blocked, so only the upper end tells anything"
        return short_batch_doubt(int(requests) // len(self.shares), self.point.load)


def finished(points: Sequence[Point], results: Sequence[Any]) -> list[Runs]:
    """Of the points whose parts are all solved. Each has the same number of them."""
    count = len(results) // len(points)
    own = (results[first : first + count] for first in range(0, len(results), count))
    return [Runs(point, each) for point, each in zip(points, own, strict=True) if all(each)]
