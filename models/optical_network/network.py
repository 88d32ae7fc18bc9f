"""From a topology and its bit rates to the arrays that the kernels take."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise, permutations

import numpy as np

from models.declaration import quoted, refusal
from models.optical_network.paths import Order, Path, Paths
from models.optical_network.topologies import Line
from solvers.arrays import Floats
from solvers.spectrum.routes import Routes, Traffic, routes_of


@dataclass(frozen=True)
class Network:
    """Link k has the fibres 2k, as it is listed, and 2k + 1, the other way."""

    links: tuple[Line, ...]
    demands: tuple[Line, ...]
    paths: int
    path_order: Order
    bit_rates: tuple[float, ...]
    bit_rate_weights: tuple[float, ...]
    reaches: tuple[float | None, ...]
    slot_rates: tuple[float, ...]
    guard_slots: int

    @cached_property
    def _nodes(self) -> dict[str, int]:
        names = dict.fromkeys(name for link in self.links for name in link[:2])
        return {name: place for place, name in enumerate(names)}

    @property
    def pairs(self) -> list[Line]:
        """Only the pairs with any traffic are listed."""
        return self._pairs

    @cached_property
    def _pairs(self) -> list[Line]:
        # The underscore keeps it out of the JSON that a cache key is made from.
        every = ((start, end, 1.0) for start, end in permutations(self._nodes, 2))
        return [(start, end, weight) for start, end, weight in self.demands or every if weight]

    def traffic(self, slots: int, doubled: int | None = None) -> Traffic:
        """`doubled` is a link that gets a second pair of fibres."""
        shares = (_shares([weight for *_, weight in self.pairs]), _shares(self.bit_rate_weights))
        fibre_pairs = len(self.links) if doubled is None else len(self.links) + 1
        return Traffic(_routes(self, doubled), *shares, 2 * fibre_pairs, slots)

    def candidates(self) -> list[list[tuple[list[int], int]]]:
        """List each pair's paths within reach, as their fibres and their row of the reach table."""
        nodes = self._nodes
        fibres: dict[tuple[int, int], int] = {}
        lengths = {}
        for place, (start, end, km) in enumerate(self.links):
            ends = nodes[start], nodes[end]
            fibres |= {ends: 2 * place, ends[::-1]: 2 * place + 1}
            lengths[ends] = km
        finders = {order: Paths(lengths, order) for order in (self.path_order, "km")}

        def within_reach(paths: list[Path]) -> list[tuple[list[int], int]]:
            found = []
            for path in paths:
                hops = [fibres[hop] for hop in pairwise(path)]
                km = sum(self.links[fibre // 2][2] for fibre in hops)
                rows = [
                    row
                    for row, reach in enumerate(self.reaches)
                    if reach is None or km <= reach + 1e-6
                ]
                if rows:
                    found.append((hops, max(rows, key=self.slot_rates.__getitem__)))
            return found

        known: dict[tuple[int, int], list[Path]] = {}
        candidates = []
        for start, end, _ in self.pairs:
            ends = nodes[start], nodes[end]
            back = [path[::-1] for path in known.get(ends[::-1], ())]
            known[ends] = back or finders[self.path_order].between(*ends, self.paths)
            candidates.append(
                within_reach(known[ends]) or within_reach(finders["km"].between(*ends, 1))
            )
            if not candidates[-1]:
                raise refusal(
                    "reaches",
                    f"Every path from {quoted(start)} to {quoted(end)} is longer than the longest reach. "
                    "Add a row with an empty reach, or give the demands without this pair.",
                )
        return candidates


def _shares(weights: tuple[float, ...] | list[float]) -> Floats:
    return np.divide(weights, sum(weights))


_candidates = lru_cache(4)(Network.candidates)


@lru_cache(4)
def _routes(network: Network, doubled: int | None) -> Routes:
    """A path over a doubled link is followed by its twin over the new fibre."""
    spare = 2 * len(network.links)

    def with_twin(hops: list[int], row: int) -> list[tuple[list[int], int]]:
        twin = [spare + fibre % 2 if fibre // 2 == doubled else fibre for fibre in hops]
        return [(hops, row), (twin, row)] if twin != hops else [(hops, row)]

    by_pair = [
        [route for path in own for route in with_twin(*path)] for own in _candidates(network)
    ]
    needed = np.ceil(np.divide.outer(network.bit_rates, network.slot_rates).T - 1e-9)
    sizes = np.ascontiguousarray(np.clip(needed, 1, 1e6), np.int64) + network.guard_slots
    return routes_of(by_pair, sizes)
