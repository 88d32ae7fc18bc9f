"""Two cells, and the exact blocking of any rule that sees their occupancies."""

from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from models.two_cell.look_ahead import look_ahead
from solvers.arrays import Floats, Integers
from solvers.chain import Chain, lattice_targets
from solvers.decision import Choice, DecisionProcess
from solvers.dissection import Fronts, dissect
from solvers.elimination import Elimination
from solvers.long_run import long_run_means
from solvers.policy_iteration import Optimum, minimise

STEPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
CUTS = np.array([(1, 0), (0, 1), (1, 1), (1, -1)])
"""Diagonal cuts are shorter than straight ones on a lattice without diagonal steps."""
MOST_PLAIN_STATES = 61**2


@dataclass(frozen=True)
class Cells:
    """The traffic is in erlangs: only the ratios of the rates to the service rate matter."""

    channels: tuple[int, int]
    dedicated: tuple[float, float]
    flexible: float

    @property
    def total(self) -> float:
        return sum(self.dedicated) + self.flexible

    @property
    def states(self) -> int:
        return (self.channels[0] + 1) * (self.channels[1] + 1)

    @property
    def ties_to_first(self) -> bool:
        """A tie goes to the cell with less dedicated traffic, and then to cell 1."""
        return self.dedicated[0] <= self.dedicated[1]

    def loads(self, split: float, fraction: float = 1.0) -> tuple[float, float]:
        """Return each cell's load when `split` of a `fraction` of the flexible calls goes to cell 1."""
        shared = fraction * self.flexible
        return self.dedicated[0] + split * shared, self.dedicated[1] + (1 - split) * shared

    @property
    def gigabytes(self) -> float:
        """One exact evaluation takes roughly this much memory."""
        return 2e-6 * self.states

    def seconds(self) -> float:
        """Estimate how long one exact evaluation takes."""
        return 3e-4 + self.states * (7e-7 + 1.5e-9 * min(self.channels))


class Blocking(NamedTuple):
    """The blocking overall, and for the calls of cell 1, of cell 2 and of the overlap."""

    overall: float
    first: float
    second: float
    flexible: float
    error: float

    @classmethod
    def of(
        cls, cells: Cells, first: float, second: float, flexible: float, error: float
    ) -> "Blocking":
        lost = np.dot([*cells.dedicated, cells.flexible], [first, second, flexible])
        return cls(float(lost / cells.total), float(first), float(second), float(flexible), error)


@lru_cache(maxsize=2)
def _lattice(first: int, second: int) -> tuple[Integers, Integers, Fronts]:
    points = np.argwhere(np.ones((first + 1, second + 1), bool))
    targets = lattice_targets(points, STEPS)
    return points, targets, dissect(targets, points @ CUTS.T)


class Grid:
    """The chain on the occupancies. Its rules are greedy: a full cell passes its calls on."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self._points, self._targets, fronts = _lattice(*cells.channels)
        self._has_room = self._points < cells.channels
        self._elimination = Elimination(Chain(self._targets, np.empty(0), self._points), fronts)
        full = ~self._has_room
        self._blocks = np.column_stack((full, full.all(axis=1))).astype(float)
        self.cost = self._blocks @ [*cells.dedicated, cells.flexible] / cells.total

    def chain(self, to_first: Floats | float) -> Chain:
        """`to_first` is the chance that a flexible call goes to cell 1 while both have room."""
        both = self._has_room.all(axis=1)
        shares = [np.where(both, np.ravel(share), 1.0) for share in (to_first, 1 - to_first)]
        arrivals = (
            self.cells.dedicated + self.cells.flexible * np.column_stack(shares)
        ) * self._has_room
        return Chain(self._targets, np.hstack((arrivals, self._points)), self._points)

    def evaluate(self, to_first: Floats | float) -> tuple[Blocking, Floats]:
        """Return the blocking, and the stationary law on the grid."""
        (mean,), law = long_run_means(self.chain(to_first), [self.cost], self._elimination)
        return self.blocking(law, mean.width), law.reshape(self.cells.channels[0] + 1, -1)

    def blocking(self, law: Floats, error: float) -> Blocking:
        first, second, flexible = law @ self._blocks
        return Blocking.of(self.cells, first, second, flexible, error)

    @cached_property
    def process(self) -> DecisionProcess:
        """Option 1 sends a flexible call to cell 1, and option 0 to cell 2."""
        second, first = self.chain(0.0), self.chain(1.0)
        return DecisionProcess(
            first, (Choice(0, np.array([second.rates[:, :2], first.rates[:, :2]])),)
        )

    def optimise(self, start: Integers) -> Optimum:
        """Small cells take Howard's plain steps, as in the paper. Large ones look ahead."""
        is_small = self.cells.states <= MOST_PLAIN_STATES
        ahead = None if is_small else partial(look_ahead, self.process, self.cells.channels)
        policy = (start.ravel().astype(int),)
        return minimise(self.process, self.cost, policy, self._elimination, look_ahead=ahead)
