"""The k shortest simple paths between two nodes."""

import heapq
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Literal

Order = Literal["km", "hops"]
Path = tuple[int, ...]
_STEPS_FOR_A_PATH = 60


class Paths:
    """Paths come by length and then hops, or by hops and then length. Lengths count in whole metres,
    so that equal sums are equal."""

    def __init__(self, links: dict[tuple[int, int], float], order: Order) -> None:
        import networkx as nx

        self._graph = nx.Graph()
        for ends, km in links.items():
            metres = round(1000 * km)
            self._graph.add_edge(
                *ends, weight=1000 * metres + 1 if order == "km" else 10**12 + metres
            )
        self._next = {
            node: [(other, edge["weight"]) for other, edge in own.items()]
            for node, own in self._graph.adj.items()
        }
        self._distances = cache(lambda end: nx.single_source_dijkstra_path_length(self._graph, end))

    def _best_first(self, start: int, end: int, steps: int) -> Iterator[Path | None]:
        """Search by A* with exact distances, and yield None if the steps run out.

        On real networks that is tens of times as fast as Yen's method, but many dead ends defeat it.
        """
        left = self._distances(end)
        frontier: list[tuple[int, int, Path]] = [(left[start], 0, (start,))]
        for _ in range(steps):
            if not frontier:
                return
            _, behind, path = heapq.heappop(frontier)
            if path[-1] == end:
                yield path
                continue
            for node, weight in self._next[path[-1]]:
                if node not in path:
                    heapq.heappush(
                        frontier, (weight - behind + left[node], behind - weight, (*path, node))
                    )
        yield None

    def between(self, start: int, end: int, count: int) -> list[Path]:
        import networkx as nx

        found = list(islice(self._best_first(start, end, _STEPS_FOR_A_PATH * (count + 2)), count))
        if None in found:
            by_yen = nx.shortest_simple_paths(self._graph, start, end, "weight")
            return [tuple(path) for path in islice(by_yen, count)]
        return list(filter(None, found))
