"""The two-node line with blocking, and the balanced line that bounds it."""

from dataclasses import dataclass

import numpy as np

from models.tandem.network import Link, Network
from solvers.arrays import Floats
from solvers.elimination import Elimination
from solvers.enclosure import Enclosure
from solvers.erlang import birth_death_law
from solvers.long_run import long_run_means

LINK_NAMES = ("arrivals", "node 1 to node 2", "departures")
DEPARTURES = 2


@dataclass(frozen=True)
class Line:
    arrival: float
    services: tuple[tuple[float, ...], tuple[float, ...]]
    """Each node's rate with 1, 2, ... jobs, up to its buffer."""

    @property
    def buffers(self) -> tuple[int, int]:
        return len(self.services[0]), len(self.services[1])

    @property
    def states(self) -> int:
        return (self.buffers[0] + 1) * (self.buffers[1] + 1)

    @property
    def is_guaranteed(self) -> bool:
        """The theorem needs service rates that never fall as jobs are added."""
        return all((np.diff(rates) >= 0).all() for rates in self.services)

    @property
    def notes(self) -> list[str]:
        if self.is_guaranteed:
            return []
        return [
            "A service rate falls as jobs are added, so the balanced line is no longer guaranteed to be a bound."
        ]

    @property
    def seconds(self) -> float:
        """One exact solve takes roughly this long."""
        return 0.002 + self.states * (3e-6 + 3e-9 * min(self.buffers))

    def network(self, balanced: bool) -> Network:
        first, second = ((0.0, *rates) for rates in self.services)
        # The balanced line also stops its arrivals while node 2 is full, and node 2 while node 1 is.
        links = (
            Link(0, 1, (self.arrival,) * len(first), halts=(2,) if balanced else ()),
            Link(1, 2, first),
            Link(2, 0, second, halts=(1,) if balanced else ()),
        )
        return Network(self.buffers, links, (0, 0))

    def solve_original(self) -> tuple[Enclosure, Enclosure, Floats]:
        """Return the throughput, the share of arrivals lost, and the stationary law."""
        chain, _ = self.network(balanced=False).chain()
        costs = [chain.rates[:, 0].copy(), 1.0 * (chain.coordinates[:, 0] == self.buffers[0])]
        (throughput, loss), law = long_run_means(chain, costs)
        return throughput, loss, law.reshape(np.add(self.buffers, 1))

    def throughput(self) -> float:
        """Solve without an enclosure, for searches. The elimination never subtracts, so it is accurate."""
        chain, _ = self.network(balanced=False).chain()
        return float(Elimination(chain).factor(chain.rates).law @ chain.rates[:, 0])

    def _node_laws(self) -> list[Floats]:
        return [birth_death_law(np.log(self.arrival / np.array(rates))) for rates in self.services]

    def balanced_law(self) -> Floats:
        """Return the product form. Both nodes are never full together."""
        law = np.outer(*self._node_laws())
        law[-1, -1] = 0.0
        return law / law.sum()

    def solve_balanced(self) -> tuple[float, float]:
        """Return the throughput and the share of arrivals lost."""
        (first_open, first_full), (second_open, second_full) = (
            (law[:-1].sum(), law[-1]) for law in self._node_laws()
        )
        accepting = first_open * second_open
        blocking = first_full * second_open + first_open * second_full
        total = accepting + blocking
        return float(self.arrival * accepting / total), float(blocking / total)
