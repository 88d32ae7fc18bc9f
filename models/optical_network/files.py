"""From a file's bytes to a checked topology."""

import json
import statistics
from collections import Counter
from typing import Any

from models.declaration import InputError, quoted, refusal
from models.optical_network import checks
from models.optical_network.topologies import Line, Topology, both_ways, great_circle_km
from models.parsing import Unreadable

MOST_BYTES = 10 * 2**20


def _decoded(data: bytes) -> str:
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _sketch(data: bytes) -> Any:
    from networkx import NetworkXError

    from models.optical_network.formats import sketch_of

    try:
        return sketch_of(_decoded(data))
    except Unreadable:
        raise
    except KeyError as error:
        raise Unreadable(f"An entry lacks {error}, or has it as an unknown value.") from None
    except (NetworkXError, ValueError, SyntaxError) as error:
        raise Unreadable(f"It is damaged or not allowed: {str(error)[:200]}.") from None
    except (TypeError, AttributeError, IndexError, RecursionError, OverflowError):
        raise Unreadable("Its nodes or links are not laid out as this format has them.") from None


def _merged(links: list[Line], notes: list[str]) -> list[Line]:
    """Each pair once, with the longest of its lengths, which is the safe one for the reach."""
    lengths: dict[tuple[str, str], float] = {}
    is_uneven = False
    for start, end, km in links:
        pair = (end, start) if (end, start) in lengths else (start, end)
        is_uneven |= lengths.get(pair, km) != km
        lengths[pair] = max(lengths.get(pair, km), km)
    if len({link[:2] for link in links}) < len(links):
        notes.append("Parallel links count as one, with one fibre each way.")
    if is_uneven:
        notes.append("Where a link is listed with two lengths, the longer is taken.")
    return [(start, end, km) for (start, end), km in lengths.items()]


def _completed(sketch: Any) -> Topology:
    repeated = Counter(map(str, sketch.names.values()))
    names = {
        node: str(name) + f" ({node})" * (repeated[str(name)] > 1)
        for node, name in sketch.names.items()
    }
    places = {
        node: (east, north)
        for node, (east, north) in sketch.places.items()
        if abs(east) <= 360 and abs(north) <= 90
    }
    # If any coordinate cannot be in degrees, they are a drawing's.
    places = places if len(places) == len(sketch.places) else {}
    for node in (node for line in (*sketch.links, *sketch.demands) for node in line[:2]):
        if node not in names:
            raise Unreadable(
                f"A link or a demand names {quoted(node)}, which is not a declared node."
            )
    links, computed, ratios, notes = [], 0, [], [f"It was read as {sketch.format}."]
    for start, end, km in (each for each in sketch.links if each[0] != each[1]):
        direct = (
            great_circle_km(places[start], places[end]) if {start, end} <= places.keys() else None
        )
        if km is None and direct is None:
            raise Unreadable(
                f"The link from {quoted(names[start])} to {quoted(names[end])} has no length, and its nodes have "
                "no longitude and latitude. Give it a length called km."
            )
        computed += km is None
        ratios += [km / direct] if km and direct else []
        links.append((names[start], names[end], max(direct or 0, 0.1) if km is None else km))
    if not links:
        raise Unreadable("It holds no link.")
    if ratios and statistics.median(ratios) > 300:
        raise Unreadable(
            "Its lengths are hundreds of times the distances between its nodes. Give them in km."
        )
    if computed:
        notes.append(
            f"{computed:,} links have no length, and get the great-circle distance between their "
            "coordinates. Real fibre is longer."
        )
    links = _merged(checks.check_links(links), notes)
    weights = Counter[tuple[str, str]]()
    for start, end, weight in (each for each in sketch.demands if each[0] != each[1]):
        weights[names[start], names[end]] += weight
    demands = both_ways([(start, end, weight) for (start, end), weight in weights.items()])
    if len(demands) > len(weights):
        notes.append("Each demand is listed for one direction, and is taken for both.")
    linked = {node for link in sketch.links for node in link[:2]}
    if (alone := [name for node, name in names.items() if node not in linked]) and not demands:
        raise Unreadable(
            f"No path reaches {quoted(alone[0])}: the network is disconnected. Link it, or remove it."
        )
    positions = [(names[node], *place) for node, place in places.items() if node in linked]
    topology = Topology(links, demands and checks.check_demands(demands), (), notes)
    checks.check_topology(topology)
    return Topology(links, topology.demands, positions and checks.check_positions(positions), notes)


def read_topology(data: bytes) -> Topology:
    if len(data) > MOST_BYTES:
        raise refusal("file", f"Is larger than the limit of {MOST_BYTES // 2**20} MB.")
    try:
        return _completed(_sketch(data))
    except (Unreadable, InputError) as error:
        cause = error.problems[0].message if isinstance(error, InputError) else error
        raise refusal("file", f"This topology cannot be used. {cause}") from None
    except TypeError:
        raise refusal("file", "A node's id, a length or a weight is of the wrong kind.") from None


def parameters_of(topology: Topology) -> dict[str, Any]:
    """The inputs that stand for it in a scenario."""
    lines = {"links": topology.links, "demands": topology.demands, "positions": topology.positions}
    return {"topology": None} | {name: list(own) or None for name, own in lines.items()}
