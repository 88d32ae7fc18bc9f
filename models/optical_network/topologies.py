"""Topologies, and the built-in ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from math import asin, cos, radians, sin, sqrt

Line = tuple[str, str, float]
"""Two nodes, with the length of their link or the weight of their demand."""
Position = tuple[str, float, float]

NAMES = {
    "nsfnet": "NSFNET, 14 nodes",
    "cost239": "COST239, 11 nodes",
    "polska": "Poland, 12 nodes",
    "janos-us": "United States, 26 nodes",
    "nobel-eu": "Europe, 28 nodes",
    "germany50": "Germany50, 50 nodes",
}
_EARTH_RADIUS_KM = 6371
# The lengths of the DeepRMSA benchmark. Its nodes have numbers, and are drawn near their usual cities.
_BENCHMARKS = {
    "nsfnet": (
        "1-2:1050 1-3:1500 1-8:2400 2-3:600 2-4:750 3-6:1800 4-5:600 4-11:1950 5-6:1200 5-7:600 6-10:1050 "
        "6-14:1800 7-8:750 7-10:1350 8-9:750 9-10:750 9-12:300 9-13:300 11-12:600 11-13:750 12-14:300 13-14:150",
        "-122,48 -122,38 -117,32 -112,41 -105,39 -95,29 -97,40 -89,40 -81,39 -85,33 -85,46 -75,44 -72,39 -76,34",
    ),
    "cost239": (
        "1-2:900 1-3:780 1-4:1100 1-8:2620 2-3:600 2-5:800 2-6:1200 2-7:1640 2-9:2180 3-4:420 3-5:440 3-7:1860 "
        "4-5:780 4-8:1520 4-9:1320 5-6:700 5-10:1460 6-7:640 6-10:1130 6-11:1460 7-11:1640 8-9:780 8-10:1480 "
        "9-10:680 9-11:1320 10-11:640",
        "0,51.5 2,48.5 3.8,50.8 5.2,52.6 6.6,49.4 9,47.4 8.5,45.2 12,55.7 13,52.5 14.6,50.1 16.4,48",
    ),
}


@dataclass(frozen=True)
class Topology:
    links: Sequence[Line]
    demands: Sequence[Line] = ()
    """Without any, all ordered pairs are alike."""
    positions: Sequence[Position] = ()
    """Longitudes and latitudes."""
    notes: list[str] = field(default_factory=list)

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(name for link in self.links for name in link[:2]))


def great_circle_km(first: Sequence[float], second: Sequence[float]) -> float:
    """Measure between two longitudes and latitudes, to a tenth of a kilometre."""
    east, north = map(radians, first)
    other_east, other_north = map(radians, second)
    across = cos(north) * cos(other_north) * sin((other_east - east) / 2) ** 2
    return round(
        2 * _EARTH_RADIUS_KM * asin(min(sqrt(sin((other_north - north) / 2) ** 2 + across), 1)), 1
    )


def both_ways(demands: Sequence[Line]) -> list[Line]:
    """SNDlib lists most demands for one direction only, and means both."""
    pairs = {(start, end) for start, end, _ in demands}
    is_directed = any((end, start) in pairs for start, end in pairs)
    if is_directed:
        return list(demands)
    return [*demands, *((end, start, weight) for start, end, weight in demands)]


@cache
def built_in(name: str) -> Topology:
    if name in _BENCHMARKS:
        links, places = _BENCHMARKS[name]
        triples = (link.replace(":", "-").split("-") for link in links.split())
        pairs = enumerate((place.split(",") for place in places.split()), 1)
        return Topology(
            [(start, end, float(km)) for start, end, km in triples],
            positions=[(str(node), float(east), float(north)) for node, (east, north) in pairs],
        )
    import topohub

    graph = topohub.get(f"sndlib/{name}", use_names=True)
    demands = graph["graph"]["demands"]
    return Topology(
        [(edge["source"], edge["target"], edge["dist"]) for edge in graph["edges"]],
        both_ways(
            [(start, end, weight) for start in demands for end, weight in demands[start].items()]
        ),
        [(node["name"], *node["pos"]) for node in graph["nodes"]],
    )
