"""The study `optical-network / upgrades`: which link gains most from a second pair of fibres.

More slots on one link would serve only the requests that use no other, so an upgrade is a fibre.
"""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import model_validator

from models.optical_network.blocking import METHOD, about_network, difference, doubts
from models.optical_network.parameters import (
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
from models.optical_network.runs import Point, finished, require_few_enough
from models.study import Outcome, Part, Study
from models.table import Table


class Upgrades(OpticalNetwork):
    load: Load = load_parameter()
    policy: Policy = policy_parameter()
    slots: Slots = slots_parameter()
    requests: Requests = requests_parameter(400_000)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        require_few_enough(len(self.points), self.requests)
        return self

    @property
    def points(self) -> list[Point]:
        links = (None, *range(len(self.network.links)))
        return [
            Point(self.network, self.slots, self.policy, self.load, self.seed, link)
            for link in links
        ]


def plan(given: Upgrades) -> list[Part]:
    return [part for point in given.points for part in point.parts(given.requests)]


def combine(given: Upgrades, results: Sequence[Any]) -> Outcome | None:
    solved = finished(given.points, results)
    if len(solved) < 2 or solved[0].point.doubled is not None:
        return None
    base = solved[0]
    rows = []
    use = base.interval("use", "use")["use"]
    for runs in solved[1:]:
        link = runs.point.doubled or 0
        row: dict[str, Any] = dict(
            zip(("from", "to", "km"), given.network.links[link], strict=True)
        )
        row |= difference(base, runs, "reduction reduction_lower reduction_upper")
        rows.append(row | runs.interval("all", "blocking lower upper") | {"use": float(use[link])})
    rows.sort(key=lambda row: row["blocking"])
    values = base.interval("all", "blocking lower upper")
    values |= {
        "best_from": rows[0]["from"],
        "best_to": rows[0]["to"],
        "best_blocking": rows[0]["blocking"],
    }
    table = Table.from_rows([{"rank": rank} | row for rank, row in enumerate(rows, 1)])
    return Outcome(
        values, {"upgrades": table}, about_network(given, given.slots) + doubts([base]), METHOD
    )


STUDY = Study(
    "optical-network",
    "upgrades",
    "The links, ranked by how much a second pair of fibres on each lowers the blocking.",
    Upgrades,
    plan,
    combine,
    warm_up={"links": [["A", "B", 100], ["B", "C", 100]], "requests": 3000},
)
