"""The optical network: the simulator's speed beside a plain Python loop, and what the policies block."""

import random
import statistics
import time
from itertools import pairwise
from typing import Any

import networkx as nx

from benchmarks.report import Report, duration, spoken_ratio
from benchmarks.studies import measure_study, scenario_of
from models.optical_network.parameters import BENCHMARK_LOAD, POLICY_NAMES, OpticalNetwork
from service.solve import solve
from solvers.spectrum.routes import Traffic
from solvers.spectrum.simulation import Simulation


def python_loop(traffic: Traffic, load: float, requests: int) -> float:
    """Runs first fit with Python's integers as bit masks, for equally likely pairs and bit rates."""
    routes = traffic.routes
    chance = random.Random(1).random
    sizes = routes.sizes.tolist()
    rates = len(traffic.rate_shares)
    pairs = [
        [(traffic.hops(path), sizes[routes.formats[path]]) for path in range(*ends)]
        for ends in pairwise(routes.first_path.tolist())
    ]
    free = [(1 << traffic.slots) - 1] * traffic.fibre_count
    active: list[tuple[list[int], int]] = []
    blocked = 0
    for _ in range(requests):
        while (event := chance() * (load + len(active))) < len(active):
            ending = int(event)
            fibres, bits = active[ending]
            active[ending] = active[-1]
            active.pop()
            for fibre in fibres:
                free[fibre] |= bits
        rate = int(chance() * rates)
        for fibres, by_rate in pairs[int(chance() * len(pairs))]:
            starts = -1
            size = by_rate[rate]
            known = 1
            for fibre in fibres:
                starts &= free[fibre]
            while known < size:
                starts &= starts >> (step := min(known, size - known))
                known += step
            if starts:
                bits = ((1 << size) - 1) * (starts & -starts)
                for fibre in fibres:
                    free[fibre] ^= bits
                active.append((fibres, bits))
                break
        else:
            blocked += 1
    return blocked / requests


def _kernel(traffic: Traffic, policy: str, load: float, requests: int) -> tuple[float, float]:
    """Returns the requests a second, and the share that is blocked."""
    simulation = Simulation(traffic, policy, load, (1,))
    simulation.run(int(10 * load), simulation.new_tally())
    started = time.perf_counter()
    simulation.run(requests, tally := simulation.new_tally())
    return requests / (time.perf_counter() - started), tally.by_pair[:, 1].sum() / requests


def speed(report: Report) -> None:
    traffic = OpticalNetwork.parse({}).network.traffic(100)
    count = report.pick(500_000, 100_000)
    turns = []
    for _ in range(report.rounds):
        started = time.perf_counter()
        plain = python_loop(traffic, BENCHMARK_LOAD, count)
        plain_rate = count / (time.perf_counter() - started)
        own_rate, own_share = _kernel(traffic, "first-fit", BENCHMARK_LOAD, 20 * count)
        turns.append((plain_rate, own_rate, own_share))
    theirs, ours, share = map(statistics.median, zip(*turns, strict=True))
    ratios = [own / other for other, own, _ in turns]
    verdict = report.target("10 million, or 25×", ours >= 1e7 or statistics.median(ratios) >= 25)
    report.table("First fit on NSFNET", "Plain Python", "Ratio", "Target", "Answers")
    report.row(
        f"{ours:,.0f} a second",
        f"{theirs:,.0f}",
        spoken_ratio(ratios),
        verdict,
        report.check("agree", abs(plain / share - 1) < 0.15),
    )
    report.table("Policy", "Network", "Paths", "Requests a second")
    cases = [("nsfnet", 100, BENCHMARK_LOAD, 5, policy) for policy in POLICY_NAMES]
    cases += [("nsfnet", 100, BENCHMARK_LOAD, 20, "priced")]
    cases += [("germany50", 320, 1700, 5, policy) for policy in ("first-fit", "priced")]
    for name, slots, load, paths, policy in cases:
        traffic = OpticalNetwork.parse({"topology": name, "paths": paths}).network.traffic(slots)
        requests = count // (10 if policy == "capacity-loss" else 1)
        rate = statistics.median(
            _kernel(traffic, policy, load, requests)[0] for _ in range(report.rounds)
        )
        report.row(POLICY_NAMES[policy], f"{name}, {slots} slots", paths, f"{rate:,.0f}")
    germany = {"topology": "germany50", "slots": 320, "loads": [1700], "requests": 2 * count}
    seconds = measure_study(report, "optical-network/blocking", germany).seconds
    report.say(
        f"Germany50 under first fit and priced, {2 * count:,} requests each, takes {duration(seconds)}."
    )


def _links(graph: Any, km: int) -> list[list[Any]]:
    return [
        [str(start), str(end), km * (2 + place % 3) / 3]
        for place, (start, end) in enumerate(graph.edges)
    ]


BLOCKING_CASES: dict[str, dict[str, Any]] = {
    "NSFNET, 5 paths": {},
    "NSFNET, 20 paths": {"paths": 20},
    "NSFNET, 20 paths by hops": {"paths": 20, "path_order": "hops"},
    "COST239, 20 paths by hops": {
        "topology": "cost239",
        "paths": 20,
        "path_order": "hops",
        "loads": [412.18],
    },
    "Germany50, 320 slots": {
        "topology": "germany50",
        "slots": 320,
        "bit_rates": [100, 200, 400],
        "loads": [930],
    },
    "United States, 200 slots, 3 paths": {
        "topology": "janos-us",
        "slots": 200,
        "paths": 3,
        "path_order": "hops",
        "loads": [480],
    },
    "A 3 × 4 grid, 128 slots, 3 paths": {
        "links": _links(nx.grid_2d_graph(3, 4), 400),
        "slots": 128,
        "paths": 3,
        "bit_rates": [40, 100, 400],
        "loads": [100],
    },
    "A ring of 8, 80 slots": {
        "links": _links(nx.cycle_graph(8), 300),
        "slots": 80,
        "bit_rates": [50, 100, 200],
        "loads": [60],
    },
    "NSFNET, 1 path": {"paths": 1, "loads": [98]},
    "A line of 5": {
        "links": _links(nx.path_graph(5), 300),
        "bit_rates": [50, 100, 200],
        "loads": [42],
    },
}


def policies(report: Report) -> None:
    report.table("Case", "Load", "First fit", "Priced", "Less by")
    for name, case in BLOCKING_CASES.items():
        scenario = scenario_of(
            "optical-network/blocking", case | {"requests": report.pick(3_000_000, 30_000)}
        )
        first, priced = solve(scenario, threads=2).outcome.tables["blocking"].rows()
        shares = (
            f"{100 * row['value']:.2f} ± {50 * (row['upper'] - row['lower']):.2f}%"
            for row in (first, priced)
        )
        report.row(
            name, f"{first['load']:g} E", *shares, f"{1 - priced['value'] / first['value']:.0%}"
        )
