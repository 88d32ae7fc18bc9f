"""The optimal routing between two cells."""

from benchmarks.plain import Question, generators
from benchmarks.race import POLICY_ITERATION, STORM, Race
from benchmarks.report import Report, cost
from benchmarks.studies import measure_study
from models.two_cell.cells import Cells, Grid
from models.two_cell.routing import optimum
from solvers.enclosure import Enclosure


def ours(cells: Cells) -> list[Enclosure]:
    return [optimum(Grid(cells)).mean]


def questions(cells: Cells) -> list[Question]:
    grid = Grid(cells)
    return [Question(generators(grid.process), grid.cost)]


RACE = Race(ours, questions, Cells((60, 64), (36.0, 24.0), 54.0), relative=1e-6)


def run(report: Report) -> None:
    cells = report.pick(Cells((100, 120), (60.0, 40.0), 90.0), Cells((20, 24), (12.0, 8.0), 18.0))
    report.say(
        f"Channels {cells.channels}, dedicated loads {cells.dedicated}, "
        f"flexible load {cells.flexible:g} ({cells.states:,} states)."
    )
    RACE.run(report, {"All": cells}, {STORM: 20, POLICY_ITERATION: None})
    seconds, memory = cost(measure_study(report, "two-cell/policies", vars(cells)))
    report.say(f"The whole study `two-cell/policies` takes {seconds} and {memory}.")
