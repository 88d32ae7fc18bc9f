"""The study `two-cell / surface`: the one-step policy for every (f, p) (Figure 7)."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from models.declaration import parameter, whole
from models.study import Outcome, Part, Study
from models.table import Table
from models.two_cell.cells import Cells, Grid
from models.two_cell.parameters import Solvable
from models.two_cell.routing import cached_split, evaluate, evaluation_seconds
from models.two_cell.switch_curves import decisions, one_step


class Surface(Solvable):
    points: Annotated[int, *whole(2, 51)] = parameter(
        21, "Points on each axis", "How finely f and p run from 0 to 1.", rare=True
    )

    @property
    def axis(self) -> list[float]:
        return np.linspace(0, 1, self.points).round(12).tolist()


def evaluate_row(cells: Cells, fraction: float, splits: list[float]) -> list[tuple[float, float]]:
    """Neighbouring splits often give the same curve, which is then factored only once."""
    grid = Grid(cells)
    found = [grid.evaluate(1.0 * decisions(cells, one_step(cells, p, fraction)))[0] for p in splits]
    return [(blocking.overall, blocking.error) for blocking in found]


def landmarks(cells: Cells) -> dict[str, float]:
    return {
        "best_split": cached_split(cells),
        "one_step_blocking": evaluate(cells, "one-step").overall,
        "optimal_blocking": evaluate(cells, "optimal").overall,
    }


def plan(given: Surface) -> list[Part]:
    cells = given.cells
    memory = cells.gigabytes
    rows = [
        Part(evaluate_row, (cells, f, given.axis), given.points * cells.seconds(), memory)
        for f in given.axis
    ]
    return [Part(landmarks, (cells,), evaluation_seconds(cells, "optimal"), memory), *rows]


def combine(given: Surface, results: Sequence[Any]) -> Outcome | None:
    rows = [
        {"fraction": fraction, "split": split, "blocking": blocking, "error": error}
        for fraction, row in zip(given.axis, results[1:], strict=True)
        if row
        for split, (blocking, error) in zip(given.axis, row, strict=True)
    ]
    if not rows or not results[0]:
        return None
    table = Table.from_rows(rows)
    return Outcome(
        results[0],
        {"surface": table},
        [],
        "elimination",
        given.cells.states,
        float(table["error"].max()),
    )


STUDY = Study(
    "two-cell",
    "surface",
    "The blocking of the one-step policy that counts a fraction f of the flexible traffic, split by p.",
    Surface,
    plan,
    combine,
    warm_up={"channels": [2, 2], "points": 2},
)
