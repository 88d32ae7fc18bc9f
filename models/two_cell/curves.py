"""The study `two-cell / curves`: what can be had at once for cells of any size."""

import numpy as np

from models.study import Outcome, single_part_study
from models.table import Table
from models.two_cell.parameters import TwoCells
from models.two_cell.routing import CURVE_POLICIES, cached_split, evaluate, switch_curve
from solvers.arrays import Integers


def curves_table(curves: dict[str, Integers]) -> Table:
    """Tabulate the rules for a base station.

    With `busy_1` calls in cell 1, give it a flexible call if cell 2 has at least the number in the
    policy's column. A full cell 1 has no row, and takes no call.
    """
    count = len(next(iter(curves.values())))
    return Table(busy_1=np.arange(count), **curves)


def solve(given: TwoCells) -> Outcome:
    cells = given.cells
    random = evaluate(cells, "random")
    return Outcome(
        values={"best_split": cached_split(cells), "random_blocking": random.overall},
        tables={
            "switch_curves": curves_table(
                {policy: switch_curve(cells, policy) for policy in CURVE_POLICIES}
            )
        },
        method="Erlang relative costs",
        error=random.error,
    )


STUDY = single_part_study(
    "two-cell",
    "curves",
    "The best random split and the switch curves of the simple policies, without evaluating them.",
    TwoCells,
    solve,
    lambda given: 0.003 + 2e-6 * sum(given.channels),
)
