"""The studies `optical-network / dimension` and `max-load`, at the upper end of a 99% interval.

Both bisect, and so rely on blocking falling with the slots and rising with the load.
"""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from models.declaration import refusal
from models.optical_network.blocking import about_network
from models.optical_network.parameters import (
    MOST_LOAD,
    MOST_SLOTS,
    Load,
    OpticalNetwork,
    Policy,
    Requests,
    Slots,
    load_parameter,
    policy_parameter,
    requests_parameter,
    slots_parameter,
)
from models.optical_network.runs import Point, Runs
from models.search import Row, Target, Trials, first_true, highest_load, target_parameter, verdict
from models.study import Outcome, muted_progress, single_part_study

METHOD = "bisection on simulations"
CONFIDENCE = 0.99
LEAST_LOAD = 1e-6
BLOCKED_AT_THE_TARGET, MOST_REQUESTS = 5000, 100_000_000
_PILOT_SHARE = 12
_TRIALS = 7
"""About how many are simulated in full."""


class Search(OpticalNetwork):
    policy: Policy = policy_parameter()
    target: Target = target_parameter(
        0.01, "Blocking target", "The most that may be blocked, of all requests.", after="topology"
    )
    requests: Requests | None = requests_parameter(None, blank="enough for the target", rare=True)

    @property
    def simulated(self) -> int:
        return self.requests or int(
            min(max(BLOCKED_AT_THE_TARGET / self.target, 200_000), MOST_REQUESTS)
        )

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if self.target * self.simulated < 20:
            raise refusal(
                "target",
                f"{self.simulated:,} requests cannot show a blocking below "
                f"{20 / self.simulated:.2g}. Raise this, or the requests.",
            )
        return self


class Dimension(Search):
    load: Load = load_parameter()


class MaxLoad(Search):
    slots: Slots = slots_parameter()


def _row(point: Point, given: Search) -> Row:
    """A short pilot settles a case that is far from the target."""
    for requests in (max(given.simulated // _PILOT_SHARE, 300), given.simulated):
        with muted_progress():
            runs = Runs(point, [part.function(*part.arguments) for part in point.parts(requests)])
        row = runs.interval("all", "blocking blocking_lower blocking_upper", CONFIDENCE) | {
            "requests": requests
        }
        if row["blocking_upper"] < given.target / 2 or row["blocking_lower"] > 1.2 * given.target:
            break
    return row | verdict("simulation", target=row["blocking_upper"] <= given.target)


def _slots_an_erlang(given: Search) -> float:
    """A first guess: the mean fibre is half full when a percent is blocked."""
    traffic = given.network.traffic(1)
    routes, first = traffic.routes, traffic.routes.first_path[:-1]
    taken = (
        np.diff(routes.first_hop)[first]
        * (routes.sizes @ traffic.rate_shares)[routes.formats[first]]
    )
    return float(2.2 * traffic.pair_shares @ taken / traffic.fibre_count)


def solve_dimension(given: Dimension) -> Outcome:
    point, sizes = (
        Point(given.network, 1, given.policy, given.load, given.seed),
        range(1, MOST_SLOTS + 1),
    )
    trials = Trials("slots", lambda slots: _row(replace(point, slots=slots), given))
    guess = int(_slots_an_erlang(given) * given.load) + 10
    slots = first_true(trials.meets, 1, MOST_SLOTS, guess, guess // 10)
    reason = f"This traffic needs more than the limit of {MOST_SLOTS:,} slots."
    relied_on = "The slots were bisected, which relies on blocking falling as they rise."
    outcome = trials.size_outcome(slots, sizes, METHOD, reason, relied_on)
    outcome.notes += about_network(given, slots or MOST_SLOTS)
    return outcome


def solve_max_load(given: MaxLoad) -> Outcome:
    point = Point(given.network, given.slots, given.policy, 1, given.seed)
    trials = Trials("load", lambda load: _row(replace(point, load=load), given))
    load = highest_load(trials.meets, LEAST_LOAD, MOST_LOAD, given.slots / _slots_an_erlang(given))
    outcome = trials.load_outcome(load, LEAST_LOAD, MOST_LOAD, METHOD)
    outcome.notes += about_network(given, given.slots)
    return outcome


def _seconds(given: Search, slots: int) -> float:
    point = Point(given.network, slots, given.policy, 1, given.seed)
    return _TRIALS * sum(part.seconds for part in point.parts(given.simulated))


_SMALL = {"target": 0.2, "requests": 3000}
STUDY = single_part_study(
    "optical-network",
    "dimension",
    "The fewest slots on each fibre at which the upper end of the blocking's interval meets a target.",
    Dimension,
    solve_dimension,
    lambda given: _seconds(given, int(25 * given.load / len(given.network.links)) + 20),
    warm_up=_SMALL,
)
MAX_LOAD_STUDY = single_part_study(
    "optical-network",
    "max-load",
    "The highest load at which the upper end of the blocking's interval meets a target.",
    MaxLoad,
    solve_max_load,
    lambda given: _seconds(given, given.slots),
    warm_up=_SMALL,
)
