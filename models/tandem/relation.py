"""The study `tandem / relation`: why couplings of the states alone do not prove the bound."""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from models.study import Outcome, single_part_study
from models.table import Table
from models.tandem.line import LINK_NAMES
from models.tandem.network import state_text
from models.tandem.parameters import TwoNodes
from solvers.arrays import Booleans
from solvers.chain import Chain
from solvers.subrelation import NEVER_DROPPED, dropping_rounds, failing_pairs, obstacle

MOST_STATES = 41**2
MOST_LISTED_STATES = 11**2


class Relation(TwoNodes):
    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        self.require_at_most(MOST_STATES)
        return self


def _test_order(name: str, original: Chain, balanced: Chain, related: Booleans) -> dict[str, Any]:
    failing = np.argwhere(failing_pairs(original, balanced, related))
    row = {"order": name, "preserved": not len(failing), "failing_pairs": len(failing)}
    if not len(failing):
        return row | dict.fromkeys(("original_state", "balanced_state", "cause"))
    x, y = map(int, failing[0])
    found = obstacle(original, balanced, related, (x, y))
    own, other = ("balanced", "original") if found.side else ("original", "balanced")
    return row | {
        "original_state": state_text(original.coordinates[x]),
        "balanced_state": state_text(balanced.coordinates[y]),
        "cause": f"the {own} line's jumps ({', '.join(LINK_NAMES[k] for k in found.jumps)}) break the order at rate "
        f"{found.needed:.4g}, and the {other} line can follow only at rate {found.offered:.4g}",
    }


def solve(given: Relation) -> Outcome:
    line = given.line
    original, balanced = (line.network(kind).chain()[0] for kind in (False, True))
    x, y = original.coordinates[:, None], balanced.coordinates[None]
    orders = [
        _test_order("coordinatewise", original, balanced, np.all(x <= y, axis=2)),
        _test_order("first-coordinate", original, balanced, x[..., 0] <= y[..., 0]),
    ]
    rounds = dropping_rounds(
        original, balanced, (x[..., 0] < line.buffers[0]) | (y == line.buffers).any(axis=2)
    )
    preserved = int((rounds == NEVER_DROPPED).sum())
    dropped = np.bincount(rounds[rounds < NEVER_DROPPED], minlength=1)
    tables = {
        "orders": Table.from_rows(orders),
        "rounds": Table(round=range(len(dropped)), pairs=rounds.size - dropped.cumsum()),
    }
    if line.states <= MOST_LISTED_STATES:
        first, second = (
            np.array([state_text(jobs) for jobs in chain.coordinates], object)
            for chain in (original, balanced)
        )
        tables["pairs"] = Table(
            original_state=first.repeat(len(second)),
            balanced_state=np.tile(second, len(first)),
            dropped_in_round=np.where(rounds == NEVER_DROPPED, None, rounds).ravel(),  # type: ignore[call-overload]
        )
    notes = [
        f"The {row['order']} order breaks with the original line in {row['original_state']} and the "
        f"balanced one in {row['balanced_state']}: {row['cause']}."
        for row in orders
        if not row["preserved"]
    ]
    values = {
        "preserved_pairs": preserved,
        "initial_pairs": int((rounds > 0).sum()),
        "rounds": len(dropped) - 1,
    }
    return Outcome(values, tables, notes, "subrelation algorithm", line.states)


STUDY = single_part_study(
    "tandem",
    "relation",
    "The two orders of the slides, and the largest relation that any Markov coupling of the two lines preserves.",
    Relation,
    solve,
    lambda given: 0.005 + given.line.states**2 * (1e-7 + 1.5e-8 * sum(given.buffers)),
)
