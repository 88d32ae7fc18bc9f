"""From a file's bytes to a checked topology."""

import json
import statistics
from collections import Counter
from typing import Any

from models.declaration import InputError, quoted, refusal
from models.optical_network import checks
from models.optical_network.sketch import Place, Sketch
from models.optical_network.topologies import Line, Topology, both_ways, great_circle_km
from models.parsing import Unreadable

MOST_BYTES = 10 * 2**20
_SHORTEST_KM = 0.1
"""Two nodes at one place get a link of this length."""
_METRES_FROM = 300
"""Lengths that are so many times the direct distances are in metres."""
_USUAL_DETOUR = (0.95, 2.0)
"""Most fibres are between these multiples of the direct distance."""
_SHARE_OF_USUAL_DETOURS = 0.8
_LONGEST_CAUSE = 200


def _decoded(data: bytes) -> str:
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _sketch(data: bytes) -> Sketch:
    from networkx import NetworkXError

    from models.optical_network.formats import sketch_of

    try:
        return sketch_of(_decoded(data))
    except Unreadable:
        raise
    except KeyError as error:
        raise Unreadable(f"An entry lacks {error}, or has it as an unknown value.") from None
    except (NetworkXError, ValueError, SyntaxError) as error:
        raise Unreadable(f"It is damaged or not allowed: {str(error)[:_LONGEST_CAUSE]}.") from None
    except (TypeError, AttributeError, IndexError, RecursionError, OverflowError):
        raise Unreadable("Its nodes or links are not laid out as this format has them.") from None


def _merged(links: list[Line], notes: list[str]) -> list[Line]:
    """Keep each pair once, with the longest of its lengths, which is the safe one for the reach."""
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


def _names(sketch: Sketch) -> dict[Any, str]:
    """Nodes that share a name are told apart by their ids."""
    uses = Counter(map(str, sketch.names.values()))
    names = {
        node: f"{name} ({node})" if uses[str(name)] > 1 else str(name)
        for node, name in sketch.names.items()
    }
    for line in (*sketch.links, *sketch.demands):
        for node in line[:2]:
            if node not in names:
                raise Unreadable(
                    f"A link or a demand names {quoted(node)}, which is not a declared node."
                )
    return names


def _if_degrees(places: dict[Any, Place]) -> dict[Any, Place]:
    """If any coordinate cannot be in degrees, they are all a drawing's."""
    are_degrees = all(abs(east) <= 360 and abs(north) <= 90 for east, north in places.values())
    return places if are_degrees else {}


def _direct_km(start: Any, end: Any, places: dict[Any, Place]) -> float | None:
    are_placed = start in places and end in places
    return great_circle_km(places[start], places[end]) if are_placed else None


def _detours(sketch: Sketch, places: dict[Any, Place]) -> list[float]:
    """Return each stated length over the direct distance."""
    pairs = ((km, _direct_km(start, end, places)) for start, end, km in sketch.links)
    return [km / direct for km, direct in pairs if km and direct]


def _are_usual(detours: list[float]) -> bool:
    least, most = _USUAL_DETOUR
    usual = [detour for detour in detours if least <= detour <= most]
    return bool(usual) and len(usual) >= _SHARE_OF_USUAL_DETOURS * len(detours)


def _map_places(sketch: Sketch) -> dict[Any, Place]:
    """Return the places that are in degrees. `pos` counts only where the lengths bear it out."""
    places = _if_degrees(sketch.places)
    if sketch.places:
        detours = _detours(sketch, places)
        is_in_metres = bool(detours) and statistics.median(detours) > _METRES_FROM
    else:
        drawn = _if_degrees(sketch.drawn)
        detours = _detours(sketch, drawn)
        places = drawn if _are_usual(detours) else {}
        is_in_metres = _are_usual([detour / 1000 for detour in detours])
    if is_in_metres:
        raise Unreadable(
            "Its lengths are hundreds of times the distances between its nodes. Give them in km."
        )
    return places


def _links(sketch: Sketch, names: dict[Any, str], notes: list[str]) -> list[Line]:
    """A link with no length gets the direct distance, which `pos` never gives."""
    places = _if_degrees(sketch.places)
    links: list[Line] = []
    computed = 0
    for start, end, km in sketch.links:
        if start == end:
            continue
        if km is None:
            direct = _direct_km(start, end, places)
            if direct is None:
                raise _no_length(names[start], names[end], is_drawn=start in sketch.drawn)
            km = max(direct, _SHORTEST_KM)
            computed += 1
        links.append((names[start], names[end], km))
    if not links:
        raise Unreadable("It holds no link.")
    if computed:
        counted = "1 link has" if computed == 1 else f"{computed:,} links have"
        verb = "gets" if computed == 1 else "get"
        notes.append(
            f"{counted} no length, and {verb} the great-circle distance between the nodes' "
            "coordinates. Real fibre is longer."
        )
    return links


def _no_length(start: str, end: str, is_drawn: bool) -> Unreadable:
    message = (
        f"The link from {quoted(start)} to {quoted(end)} has no length, and its nodes have "
        "no longitude and latitude. Give it a length called km."
    )
    if is_drawn:
        message += (
            " Their pos may be a drawing's. If it is in degrees, give it as longitude and latitude."
        )
    return Unreadable(message)


def _demands(sketch: Sketch, names: dict[Any, str], notes: list[str]) -> list[Line]:
    weights = Counter[tuple[str, str]]()
    for start, end, weight in sketch.demands:
        if start != end:
            weights[names[start], names[end]] += weight
    demands = both_ways([(start, end, weight) for (start, end), weight in weights.items()])
    if len(demands) > len(weights):
        notes.append("Each demand is listed for one direction, and is taken for both.")
    return checks.check_demands(demands) if demands else []


def _completed(sketch: Sketch) -> Topology:
    notes = [f"It was read as {sketch.format}."]
    names = _names(sketch)
    listed = _links(sketch, names, notes)
    places = _map_places(sketch)
    links = _merged(checks.check_links(listed), notes)
    demands = _demands(sketch, names, notes)
    linked = {node for link in sketch.links for node in link[:2]}
    alone = [name for node, name in names.items() if node not in linked]
    if alone and not demands:
        raise Unreadable(
            f"No path reaches {quoted(alone[0])}: the network is disconnected. Link it, or remove it."
        )
    checks.check_topology(Topology(links, demands))
    positions = [(names[node], *place) for node, place in places.items() if node in linked]
    return Topology(links, demands, checks.check_positions(positions) if positions else [], notes)


def read_topology(data: bytes) -> Topology:
    if len(data) > MOST_BYTES:
        raise refusal("file", f"Is larger than the limit of {MOST_BYTES // 2**20} MB.")
    try:
        return _completed(_sketch(data))
    except (Unreadable, InputError) as error:
        cause = error.problems[0].message if isinstance(error, InputError) else error
        raise refusal("file", f"This topology cannot be used. {cause}") from None
    except (TypeError, OverflowError):
        raise refusal("file", "A node's id, a length or a weight is of the wrong kind.") from None


def parameters_of(topology: Topology) -> dict[str, Any]:
    """Return the inputs that stand for the topology in a scenario."""
    lines = {"links": topology.links, "demands": topology.demands, "positions": topology.positions}
    return {"topology": None} | {name: list(own) or None for name, own in lines.items()}
